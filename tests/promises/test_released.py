"""Programs written for a release keep working, and the files that it wrote keep opening."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from inkilter import OutOfKilter, read, solve
from inkilter._cli import main
from tests.promises import save

SAVED = Path(__file__).parent / "version-1"
NAMES = list(save.problems())
needs_numpy_2_pickles = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "1.26.1", reason="this NumPy cannot read the arrays that NumPy 2 pickled"
)


def saved(name):
    return json.loads((SAVED / f"{name}.json").read_text())


def assert_same(problem, original):
    assert problem.labels == original.labels
    # TSPLIB writes -1 over the steps against a precedence or out of the end, which no order takes.
    usable = np.ones((len(problem), len(problem)), dtype=bool)
    for first, second in original.precedences:
        usable[original.labels.index(second), original.labels.index(first)] = False
    if original.end is not None:
        usable[original.labels.index(original.end)] = False
    assert np.array_equal(problem.costs[usable], original.costs[usable])
    for part in ("precedences", "start", "end", "round_trip"):
        assert getattr(problem, part) == getattr(original, part)


@pytest.mark.parametrize("name", NAMES)
def test_a_tsplib_file_opens_whole(name):
    problem = read(SAVED / f"{name}.sop")
    assert problem.labels == save.problems()[name].labels
    assert solve(problem).cost == saved("answers")[name]["cost"]
    assert_same(problem, save.problems()[name])


@pytest.mark.parametrize("suffix", ["csv", "json", "tour"])
@pytest.mark.parametrize("name", NAMES)
def test_an_order_opens_whole(name, suffix, capsys):
    assert main(["check", str(SAVED / f"{name}.sop"), str(SAVED / f"{name}.{suffix}")]) == 0
    assert capsys.readouterr().out == f"valid order, cost {saved('answers')[name]['cost']:.10g}\n"


@needs_numpy_2_pickles
@pytest.mark.parametrize("name", NAMES)
def test_pickles_open_whole_and_still_work(name, tmp_path):
    problem, result, method = pickle.loads((SAVED / f"{name}.pickle").read_bytes())
    assert_same(problem, save.problems()[name])
    assert method == OutOfKilter("min-cost", 3, 2)
    assert {"indices": result.indices.tolist(), "cost": result.cost} == saved("answers")[name]
    assert result.history[-1].cost == problem.cost(result.order) == solve(problem).cost
    assert (result.statistics is not None) == (name == "numbered")
    assert pickle.loads(pickle.dumps(result)) == result
    assert "optimal" in repr(result)
    for suffix in ("csv", "json", "tour"):
        result.write(tmp_path / f"order.{suffix}")
        assert (tmp_path / f"order.{suffix}").read_bytes() == (SAVED / f"{name}.{suffix}").read_bytes()


@needs_numpy_2_pickles
def test_a_pickle_opens_before_anything_is_imported(python):
    code = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))[0].labels)"
    assert python("-c", code, SAVED / "points.pickle").stdout == "['a', 'b', 'c', 'd']\n"


def test_every_name_keeps_its_parameters():
    now = save.names()
    for name, before in saved("names").items():
        assert name in now
        if before is not None:
            kept = [each for each in now[name] if each[0] in {old[0] for old in before}]
            # None stands for the old default, except for latitudes and longitudes, where that gave a wrong result.
            before = [[*old[:2], "None"] if old[0] == "metric" else old for old in before]
            assert kept == before, name
            assert all(kind == "VAR_KEYWORD" or default for _, kind, default in now[name][len(before) :]), name
            positional = [each for each in before if each[1].startswith("POSITIONAL")]
            assert now[name][: len(positional)] == positional, name


def test_every_flag_keeps_its_choices():
    now = save.flags()
    for command, flags in saved("flags").items():
        for flag, choices in flags.items():
            assert set(choices or ()) <= set(now[command][flag] or ())
