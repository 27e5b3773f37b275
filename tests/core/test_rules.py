"""Stages, groups and families in every mix, through every method, against brute force."""

import itertools
import math
import random
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inkilter import InfeasibleError, NoSolutionError, Problem, solve
from inkilter._search.solve import run
from inkilter.testing import brute_force, check_order, feasible_orders, problems
from tests.helpers import alone, assert_proves, assert_sound, structured, tolerance

RULES = ("stages", "together", "families")


@given(problems(max_size=11, feasible=False, rules=RULES), st.sampled_from([1, 2]))
def test_every_mix_is_proved(problem, threads):
    assert_proves(problem, partial(solve, threads=threads))


@pytest.mark.parametrize("method", ["beam", "exact", "assignment-tree", "cut-tree"])
@given(problem=problems(max_size=10, feasible=False, rules=RULES))
def test_each_bound_proves_every_mix(method, problem):
    assert_proves(problem, partial(alone, method))


@given(problem=problems(2, 9, rules=RULES))
def test_evolution_finds_small_optima(problem):
    result = alone("evolution", problem, work_limit=10_000)
    optimum = brute_force(problem)[0]
    assert_sound(problem, result, optimum)
    assert result.cost - optimum <= tolerance(problem, result)


@given(problems(2, 12, feasible=False, rules=RULES))
def test_diving_finds_an_order_or_proves_that_there_is_none(problem):
    if brute_force(problem) is None:
        with pytest.raises(InfeasibleError):
            alone("diving", problem)
    else:
        check_order(problem, alone("diving", problem).order)


@given(problems(max_size=11, rules=RULES) | structured(6, 11), st.sampled_from([1, 2]), st.integers(0, 3000))
def test_the_search_without_a_matrix_is_sound(problem, threads, work):
    try:
        result = run(problem, without=["matrix"], work_limit=work, threads=threads)
    except NoSolutionError:
        assert math.inf in problem.costs
    else:
        assert_sound(problem, result, brute_force(problem)[0])


@given(structured(6, 11))
def test_trees_alone_prove_symmetric_problems(problem):
    result = alone("one-tree", problem, without=["matrix"])
    assert_sound(problem, result, brute_force(problem)[0])
    # A tree knows nothing of pairs, or of stages that leave nodes out.
    assert result.optimal or problem.precedences or "stages" in repr(problem) or result.stop_reason == "completed"


@pytest.mark.parametrize("seed", range(4))
def test_trees_that_branch_deeply_lose_no_order(seed):
    """A tree knows nothing of the stages within a group, and so meets many paths that break them."""
    rng = random.Random(seed)
    for _ in range(100):
        points = [(rng.randrange(80), rng.randrange(80)) for _ in range(8)]
        rules = {"stages": [0, 0, 1, 1, 1, 2, 2, 3], "together": [range(8)], "start": 0}
        problem = Problem.from_coordinates(points, metric="manhattan", **rules)
        assert_sound(problem, alone("one-tree", problem, without=["matrix"]), brute_force(problem)[0])


@given(problems(30, 70, forbidden=False, rules=RULES) | structured(30, 90), st.sampled_from([1, 2]))
def test_searches_with_and_without_a_matrix_agree(problem, threads):
    results = [run(problem, without=without, work_limit=8000, threads=threads) for without in ([], ["matrix"])]
    for result in results:
        assert_sound(problem, result, min(other.cost for other in results))


@given(problems(max_size=8, rules=RULES), st.sampled_from([{"time_limit": 0}, {"work_limit": 0}]))
def test_never_worse_than_initial(problem, limit):
    for initial in (brute_force(problem)[1], next(feasible_orders(problem))):
        assert solve(problem, initial=initial, **limit).cost <= problem.cost(initial)


def obeys(order, pairs, stages, groups, start, end):
    """The rules as the interface words them."""
    at = {node: place for place, node in enumerate(order)}
    return (
        all(at[a] < at[b] for a, b in pairs)
        and all(at[a] < at[b] for a in stages for b in stages if stages[a] < stages[b])
        and all(max(map(at.get, group)) - min(map(at.get, group)) == len(group) - 1 for group in groups)
        and start in (None, order[0])
        and end in (None, order[-1])
    )


@pytest.mark.parametrize("seed", range(8))
def test_rules_drawn_blindly_are_refused_exactly_if_they_contradict(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(60):
        size = rng.randint(2, 6)
        pairs = [tuple(rng.sample(range(size), 2)) for _ in range(rng.choice([0, 0, 1, 2]))]
        stages = {node: rng.randrange(4) for node in range(size) if rng.random() < 0.6}
        numbers = [rng.randrange(3) for _ in range(size)]
        groups = [group for number in (0, 1) if (group := [node for node in range(size) if numbers[node] == number])]
        start, end = (node if rng.random() < 0.3 else None for node in rng.sample(range(size), 2))
        rules = {"stages": stages, "together": groups, "start": start, "end": end}
        rules["round_trip"] = start is not None and rng.random() < 0.5
        costs = [[rng.randrange(50) for _ in range(size)] for _ in range(size)]
        orders = list(map(list, itertools.permutations(range(size))))
        feasible = [order for order in orders if obeys(order, pairs, stages, groups, start, end)]
        if not feasible:
            refused += 1
            with pytest.raises(InfeasibleError, match=r"\d.* before .*\d"):
                Problem(costs, pairs, **rules)
            continue
        problem = Problem(costs, pairs, **rules)
        assert list(feasible_orders(problem)) == feasible
        assert [order for order in orders if not problem.violations(order)] == feasible
        assert solve(problem).cost == brute_force(problem)[0] == min(map(problem.cost, feasible))
        assert run(problem, without=["matrix"], work_limit=0).order in feasible
    assert 5 < refused < 55
