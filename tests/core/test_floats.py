"""Bounds and proofs with floats of any mix of sizes and signs, against exact fractions."""

import itertools
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkilter import OutOfKilter, Problem, solve
from inkilter.testing import feasible_orders

ORDINARY = st.integers(-20, 99).map(lambda cost: cost + 0.1)
EXTREME = st.sampled_from([1e18, 1e300, 1e9, 5e-324, 3e-320, 1e-300]).flatmap(lambda x: st.sampled_from([x, -x]))
CELLS = [
    st.one_of(ORDINARY, ORDINARY.map(abs), ORDINARY.map(lambda cost: cost * 3), EXTREME),
    st.floats(-1e300, 1e300),
    st.integers(-50, 50).map(lambda count: count * 5e-324),
]


@st.composite
def problems(draw, cells=None):
    size, cell = draw(st.integers(2, 6)), draw(st.sampled_from(CELLS)) if cells is None else cells
    costs = [[draw(cell) for _ in range(size)] for _ in range(size)]
    pairs = draw(st.lists(st.sampled_from(list(itertools.combinations(range(size), 2))), max_size=3))
    start, end = draw(st.sampled_from([None, 0])), draw(st.sampled_from([None, size - 1]))
    return Problem(costs, pairs, start=start, end=end, round_trip=draw(st.booleans()))


def exact(problem, order):
    order = [*order, order[0]] if problem.round_trip else order
    return sum(Fraction(problem.costs[step]) for step in itertools.pairwise(order))


def assert_true(problem, result):
    optimum = min(exact(problem, order) for order in feasible_orders(problem))
    tolerance = sum(abs(Fraction(step)) for step in result.step_costs) / 10**9
    assert not problem.violations(result.order)
    # A bound that has met a cost is that cost, which is a rounded sum.
    assert all(step.bound <= optimum for step in result.history if step.bound < step.cost)
    assert result.lower_bound <= optimum + (tolerance if result.lower_bound == result.cost else 0)
    if result.optimal:
        assert exact(problem, result.order) <= optimum + tolerance


@pytest.mark.parametrize("method", [None, OutOfKilter()])
def test_a_huge_negative_cost_that_no_order_takes(method):
    result = solve(Problem([[0, 9.5, 1.5], [1.5, 0, 9.5], [-1e18, 1.5, 0]], start=0), method=method)
    assert (result.order, result.cost, result.optimal) == ([0, 2, 1], 3, True)


@settings(max_examples=600)
@given(problems(), st.sampled_from([None, OutOfKilter(relaxations=0)]))
def test_no_bound_or_proof_is_false(problem, method):
    assert_true(problem, solve(problem, method=method, threads=1))


@given(st.sampled_from([-1e300, -1e18, 1e18, 5e-324]).flatmap(lambda x: problems(st.one_of(ORDINARY, st.just(x)))))
def test_extremes_of_one_sign_leave_a_proof(problem):
    result = solve(problem, threads=1)
    assert_true(problem, result)
    assert result.optimal


def test_huge_costs_that_cancel_give_the_best_order_and_no_false_proof():
    costs = [[math.inf] * 5 for _ in range(5)]
    for path, steps in {(0, 1, 2, 3, 4): [9.5] * 4, (0, 3, 2, 1, 4): [1.5] * 4, (0, 2, 4): [1e18, -1e18]}.items():
        for (tail, head), cost in zip(itertools.pairwise(path), steps, strict=True):
            costs[tail][head] = cost
    problem = Problem(costs, start=0, end=4)
    result = solve(problem)
    assert_true(problem, result)
    assert result.cost == 6
