"""The harness must itself be able to fail."""

import math

import pytest
from hypothesis import find, given

from inkilter import Problem
from inkilter.testing import brute_force, check_order, feasible_orders, problems


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1, 2], "once"),
        ([0, 1, 1, 3], "once"),
        ([1, 0, 2, 3], "0 must come before 1"),
        ([0, 2, 1, 3], "1 must come before 2"),
        ([0, 1, 3, 2], "from 2 to 0"),
    ],
)
def test_the_checker_refuses(order, message):
    costs = [[1] * 4, [1] * 4, [math.inf, 1, 1, 1], [1] * 4]
    with pytest.raises(AssertionError, match=message):
        check_order(Problem(costs, [(1, 2)], round_trip=True), order)


@given(problems(max_size=6, feasible=False))
def test_brute_force_agrees_with_enumeration(problem):
    best = brute_force(problem)
    assert (best and best[0]) == min((check_order(problem, order) for order in feasible_orders(problem)), default=None)


@pytest.mark.parametrize(
    "shape",
    [
        lambda problem: problem.round_trip,
        lambda problem: len(problem) > 3 and problem.start is None and problem.end is None,
        lambda problem: len(problem.precedences) > 2 * len(problem),
        lambda problem: problem.costs.min() < 0,
        lambda problem: problem.costs.dtype.kind == "f",
        lambda problem: brute_force(problem) is None,
    ],
)
def test_every_shape_is_generated(shape):
    assert shape(find(problems(feasible=False), shape))
