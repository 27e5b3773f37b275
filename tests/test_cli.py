import json
import os
import signal
import struct
import subprocess
import sys

import pytest

from inkilter import _cli, read
from inkilter._cli import main
from tests.helpers import ROOT, scattered

PAINT = [ROOT / "data" / "paint.csv", "--precedences", ROOT / "data" / "paint-rules.csv", "--start", "clean"]


@pytest.fixture
def cli(capsys):
    """Runs a command, and gives its status, output and errors."""
    return lambda *args: (main(list(map(str, args))), *capsys.readouterr())


@pytest.fixture
def hard(tmp_path):
    scattered(150, pairs=70).write(tmp_path / "hard.sop")
    return tmp_path / "hard.sop"


def test_json_has_the_fixed_keys(python):
    done = python("-m", "inkilter", "solve", *PAINT, "--json")
    assert (done.returncode, done.stderr.splitlines()[-1]) == (0, "8 nodes, 2 precedences, start 'clean'")
    assert list(json.loads(done.stdout)) == ["order", "cost", "lower_bound", "gap", "optimal", "stop_reason", "runtime"]


@pytest.mark.parametrize("suffix", ["csv", "json", "tour"])
def test_what_is_saved_can_be_checked_and_resumed(cli, hard, suffix):
    saved = hard.with_name(f"order.{suffix}")
    first = json.loads(cli("solve", hard, "--work-limit", "1e4", "--start", 7, "--output", saved, "--json")[1])
    assert (first["order"][0], sorted(first["order"])) == (7, list(range(1, 151)))
    assert cli("check", hard, saved, "--quiet") == (0, f"valid order, cost {first['cost']}\n", "")
    assert json.loads(cli("solve", hard, "--initial", saved, "--time-limit", 0, "--json")[1])["cost"] == first["cost"]


def test_an_order_saved_by_python_is_checked(cli, hard):
    result = _cli.solve(read(hard), work_limit=100)
    result.write(hard.with_name("order.csv"))
    assert cli("check", hard, hard.with_name("order.csv"))[:2] == (0, f"valid order, cost {result.cost}\n")


def test_an_invalid_order_is_explained(cli, file):
    status, out, _ = cli("check", PAINT[0], file("clean\nwhite\ncream\nyellow\norange\nred\nblue\nblack\n"), *PAINT[1:])
    assert (status, out) == (1, "invalid order:\n  'red' must come before 'yellow'\n")


@pytest.mark.parametrize(
    ("args", "status", "message"),
    [
        (["--end", "blak"], 2, "nearest label is 'black'"),
        (["--end", "red"], 1, "'red' is the end"),
        (["--time-limit", "-1"], 2, "time_limit"),
        (["--k-opt", "3"], 2, "needs --method"),
        (["--output", "no/such/folder/order.csv"], 2, "cannot write"),
        (["--output", "order.txt"], 2, ".csv, .json, .tour"),
        (["--plot", "no/such/folder/order.png"], 2, "cannot write"),
        (["--output", PAINT[0]], 2, "holds the problem"),
    ],
)
def test_a_fault_is_reported_with_no_result(cli, args, status, message):
    found, out, err = cli("solve", *PAINT, *args)
    assert (found, out) == (status, "")
    assert message in err


def test_the_papers_method_and_the_gap_flag(cli, hard):
    assert (
        "the method was complete"
        in cli("solve", *PAINT, "--method", "out-of-kilter", "--k-opt", 0, "--relaxations", 1)[1]
    )
    assert "the gap was small enough" in cli("solve", hard, "--gap", 0.6)[1]


def test_a_pipe_gets_every_row_and_no_bar(cli, hard):
    status, out, err = cli("solve", hard, "--time-limit", 0.3)
    assert (status, len(out.splitlines()), err) == (0, 156, f"{read(hard).describe()}\n")
    assert ", gap " in out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_ctrl_c_saves_the_order(cli, hard):
    import fcntl
    import termios

    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 100, 0, 0))
    saved = hard.with_name("order.tour")
    command = [sys.executable, "-m", "inkilter", "solve", hard, "--time-limit", "600", "--output", saved]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        screen = b""
        while b"gap" not in screen:
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in screen:
            screen += os.read(ours, 4096)
    os.close(ours)
    assert process.returncode == 130
    assert b"... 126 more" in screen
    assert cli("check", hard, saved)[0] == 0
