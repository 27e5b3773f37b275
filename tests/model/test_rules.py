"""How stages and groups are stated, checked, explained and kept."""

import copy
import math
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from inkilter import InfeasibleError, InputError, OutOfKilter, Problem, read, solve, solve_many
from inkilter.testing import feasible_orders, problems
from tests.helpers import drawings, structured


def line(precedences=(), **rules):
    return Problem.from_coordinates([(x, 0) for x in range(4)], precedences, labels=["a", "b", "c", "d"], **rules)


@pytest.mark.parametrize(
    "stages",
    [
        {"c": -1, "a": 0.5, "d": 7},
        [2, None, 1, 3],
        np.array([2, math.nan, 1, 3]),
        pd.Series({"d": 3, "c": 1, "a": 2}),
        pd.Series([2, None, 1, 3], dtype="Int64"),
    ],
)
def test_ways_to_give_stages(stages):
    orders = ["".join(order) for order in feasible_orders(line(stages=stages))]
    assert sorted(orders) == ["bcad", "cabd", "cadb", "cbad"]


def test_directly_after():
    assert solve(line([("d", "b")], together=[("b", "d")], start="a")).order == ["a", "c", "d", "b"]


def test_a_run_does_not_wrap_round_a_trip():
    problem = line(together=[("a", "d")], round_trip=True)
    assert problem.violations(list("abcd")) == ["'a' and 'd' must be together, but 'b' comes between them"]


def test_a_broken_stage_is_explained():
    assert line(stages=[1, 2, 1, 2]).violations(list("abcd")) == ["'c' (stage 1) must come before 'b' (stage 2)"]
    with pytest.raises(InputError, match=r"initial order .* 'c'"):
        solve(line(stages=[1, 2, 1, 2]), initial=list("abcd"))


@pytest.mark.parametrize(
    ("rules", "names"),
    [
        ({"precedences": [("b", "a")], "stages": {"a": 1, "b": 2}}, "ab"),
        ({"precedences": [("a", "c"), ("c", "b")], "together": [("a", "b")]}, "abc"),
        ({"stages": [1, 3, 2, None], "together": [("a", "b")]}, "abc"),
        ({"stages": {"a": 2, "d": 1}, "start": "a"}, "ad"),
        ({"together": [("a", "b")], "start": "a", "end": "b"}, "ab"),
    ],
)
def test_a_contradiction_names_its_nodes(rules, names):
    with pytest.raises(InfeasibleError, match="contradict") as caught:
        line(**rules)
    assert all(repr(name) in str(caught.value) for name in names)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"stages": [1, 2]}, "2 values for 4 nodes"),
        ({"stages": {"e": 1}}, "'e'"),
        ({"stages": {"a": "early"}}, "stage of 'a' is 'early'"),
        ({"stages": {"a": math.inf}}, "finite"),
        ({"stages": 3}, "stages"),
        ({"together": [("a", "b"), ("b", "c")]}, "'b' is in two groups"),
        ({"together": ["a", "b"]}, "each group of together"),
        ({"together": [("a", "e")]}, "'e'"),
    ],
)
def test_bad_rules(rules, message):
    with pytest.raises(InputError, match=message):
        line(**rules)


@pytest.mark.parametrize(("name", "value"), [("stages", [1, 1, 2, 2]), ("together", [("a", "c")])])
def test_the_papers_method_refuses_by_name(name, value):
    with pytest.raises(InputError, match=f"OutOfKilter cannot honour {name}"):
        solve(line(**{name: value}), method=OutOfKilter())


@given(problem=problems(max_size=6, rules=True) | structured(3, 6) | drawings(1, 4))
def test_every_mix_is_written_pickled_and_copied(tmp_path_factory, problem):
    path = tmp_path_factory.getbasetemp() / "mix"
    problem.write(path)
    orders = {tuple(order): problem.cost(order) for order in feasible_orders(problem)}
    for twin in (read(path), pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert {tuple(order): twin.cost(order) for order in feasible_orders(twin)} == orders


def test_rules_reach_other_processes():
    with ProcessPoolExecutor(1) as pool:
        results = solve_many([line(stages=[2, 1, 4, 3]), line([("a", "d")], together=[("a", "d")])], executor=pool)
    assert [result.cost for result in results] == [5, 5]


def test_other_solvers_see_stages_and_cannot_miss_groups(tmp_path):
    line(stages=[1, 3, 2, 4], start="a", end="d").write(path := tmp_path / "line")
    path.write_text("".join(row for row in path.read_text().splitlines(True) if not row.startswith("COMMENT")))
    assert solve(read(path)).order == [0, 2, 1, 3]
    line(together=[("a", "c")]).write(path)
    assert "EDGE_WEIGHT_SECTION" not in path.read_text()


def test_many_points_are_written_without_a_matrix(tmp_path):
    points = np.random.default_rng(0).random((25_000, 2))
    problem = Problem.from_coordinates(points, [(9, 4)], stages=np.arange(25_000) // 1000)
    problem.write(tmp_path / "points")
    twin, order = read(tmp_path / "points"), range(25_000)
    assert (twin.cost(order), twin.violations(order)) == (problem.cost(order), ["9 must come before 4"])
    assert repr(twin) == repr(problem)
