"""`Problem.from_families`: a table between families, and a family for each job."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

from inkilter import InfeasibleError, InputError, OutOfKilter, Problem, solve

NAMES = ["clean", "white", "black"]
MINUTES = [[0, 5, 8], [15, 2, 7], [40, 30, 3]]
BOOK = {"a": "black", "b": "white", "c": "black", "d": "white"}
STEPS = {(tail, head): MINUTES[i][j] for i, tail in enumerate(NAMES) for j, head in enumerate(NAMES)}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(MINUTES, NAMES, NAMES),
        pd.DataFrame(MINUTES, NAMES, NAMES)[NAMES[::-1]],
        pd.DataFrame(MINUTES, pd.Index(NAMES, name="from"), NAMES).reset_index(),
        pd.DataFrame([(*pair, cost) for pair, cost in STEPS.items()], columns=["from", "to", "minutes"]),
        STEPS,
        {tail: {head: STEPS[tail, head] for head in NAMES} for tail in NAMES},
    ],
)
@pytest.mark.parametrize("book", [BOOK, pd.Series(BOOK), pd.Series(BOOK, dtype="category")])
def test_the_diagonal_counts_in_every_shape(table, book):
    problem = Problem.from_families(table, book, start="clean")
    assert (problem.labels, problem.start) == (["a", "b", "c", "d", "clean"], "clean")
    result = solve(problem)
    assert (result.step_costs, result.optimal) == ([5, 2, 7, 3], True)


@pytest.mark.parametrize("blank", [None, math.nan, ""])
def test_a_blank_diagonal_is_nothing(blank):
    problem = Problem.from_families([[blank, 4], [6, blank]], [0, 1, 0])
    assert problem.costs.tolist() == [[0, 4, 0], [6, 0, 6], [0, 4, 0]]


def test_a_family_that_may_not_follow_itself():
    table = [[math.inf, 4], [6, 0]]
    assert solve(Problem.from_families(table, [0, 0, 0, 1, 1])).step_costs == [4, 6, 4, 6]
    with pytest.raises(InfeasibleError):
        solve(Problem.from_families(table, [0, 0, 0, 1]))


def test_a_family_is_split_where_it_is_a_cheap_way_between_others():
    table = np.full((4, 4), 100)
    table[0] = table[:, 0] = 1
    np.fill_diagonal(table, 0)
    result = solve(Problem.from_families(table, [0] * 50 + [1, 2, 3] * 50))
    assert (result.cost, result.optimal) == (4, True)


def test_a_job_wins_over_a_family_of_its_name():
    assert len(Problem.from_families(STEPS, {"clean": "white", "b": "black"}, start="clean")) == 2


def test_both_ends_may_name_families():
    problem = Problem.from_families(STEPS, BOOK, start="clean", end="white")
    assert problem.labels[4:] == ["clean", "white"]
    assert solve(problem).cost == 8 + 3 + 30 + 2 + 2


def test_a_family_in_a_rule_means_all_of_its_jobs():
    for rules in ({"precedences": [("black", "white")]}, {"stages": {"black": 1, "white": 2}}):
        assert solve(Problem.from_families(STEPS, BOOK, **rules)).step_costs == [3, 30, 2]


def test_the_papers_method_takes_families():
    assert solve(Problem.from_families(STEPS, BOOK, [("a", "b")]), method=OutOfKilter()).cost == 35


def test_a_long_book_needs_no_matrix():
    problem = Problem.from_families(MINUTES, np.arange(30_000) % 3)
    result = solve(pickle.loads(pickle.dumps(problem)))
    assert (result.cost, result.optimal) == (5 + 7 + 9999 * (2 + 3), True)
    with pytest.raises(InputError, match="20,000"):
        _ = problem.costs


@pytest.mark.parametrize(
    ("book", "message"),
    [
        ({"a": "whte"}, "the job 'a': its family 'whte' is not in the table of costs, .* 'white'"),
        ({"a": None}, "the job 'a' has no family"),
        (pd.Series(["white", math.nan], ["a", "b"]), "the job 'b' has no family"),
        ({"a": ["white"]}, "the job 'a'"),
        ({}, "at least one|no nodes"),
        ("white", "the families"),
        (["white"] * 200_001, "200,000"),
    ],
    ids=range(7),
)
def test_a_bad_book(book, message):
    with pytest.raises(InputError, match=message):
        Problem.from_families(STEPS, book)
