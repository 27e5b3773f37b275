"""Ordinary files that are easy to misread. The costs in `cases.json` are from brute force."""

import json
import shlex
from pathlib import Path

import pytest

from tests.helpers import ROOT

CASES = json.loads((Path(__file__).parent / "inputs" / "cases.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_right_cost_or_a_word(solved, case):
    done = solved(*case["arguments"])
    is_right = done.cost is not None and done.cost == pytest.approx(case["right"], abs=0.005)
    assert is_right or any(word in done.said.lower() for word in case["or_says"]), done


@pytest.mark.parametrize(("name", "flag"), [("due-c", "--columns 'due=delivery date'"), ("long-runs", "--time-unit")])
def test_the_flag_in_the_warning_gives_the_right_cost(solved, name, flag):
    case = next(case for case in CASES if case["name"] == name)
    assert flag in solved(*case["arguments"]).said
    done = solved(*case["arguments"], *shlex.split(flag), *["min"] * (flag == "--time-unit"))
    assert (done.cost, done.said) == (case["right"], "")


@pytest.mark.parametrize(
    "command",
    [
        "changeovers.csv --jobs order-book.csv --start clean --start-time 06:00",
        "courier.csv --precedences courier-jobs.csv --start depot --capacity 6 --speed 18 --time-unit h",
        "paint.csv --precedences paint-rules.csv",
        "sheet.csv --inner-first",
    ],
)
def test_the_examples_get_no_warning(solved, command):
    arguments = [ROOT / "data" / word if word.endswith(".csv") else word for word in command.split()]
    done = solved(*arguments, "--work-limit", 1000)
    assert (done.status, done.said) == (0, "")
