import json
import shutil
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest

from inkilter._cli import main

INPUTS = Path(__file__).parent / "inputs"


class Run(NamedTuple):
    status: int
    out: str
    #: Warnings and errors, and the lines on how the input was understood.
    said: str
    notes: str

    @property
    def answer(self):
        return json.loads(self.out or "{}")

    @property
    def cost(self):
        return self.answer.get("cost")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with a copy of the inputs."""
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(folder, capsys):
    """Runs the command line there."""

    def command(*arguments):
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            status = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        lines = err.splitlines()
        said = [line for line in lines if line.startswith("inkilter: ")]
        return Run(status, out, "\n".join(said), "\n".join(line for line in lines if line not in said))

    return command


@pytest.fixture
def solved(run):
    return lambda *arguments: run("solve", *arguments, "--json", "--threads", "1")
