"""Each bounding method, alone, against an independent dynamic program."""

import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkilter import NoSolutionError, Problem, solve
from inkilter.testing import brute_force, problems
from tests.helpers import alone, assert_proves, assert_sound, scattered

BOUNDS = ["beam", "exact", "assignment-tree", "cut-tree"]
each_bound = pytest.mark.parametrize("method", BOUNDS)


@each_bound
@given(problem=problems(max_size=10, feasible=False))
def test_proves_the_optimum_or_that_there_is_none(method, problem):
    assert_proves(problem, partial(alone, method))


@each_bound
@settings(max_examples=settings().max_examples // 2)
@given(problem=problems(8, 12), work=st.integers(0, 400), memory=st.sampled_from([0, 0.003, 0.03, 100]))
def test_is_sound_wherever_work_or_memory_ends(method, problem, work, memory):
    try:
        result = alone(method, problem, work_limit=work, memory_mb=memory)
    except NoSolutionError:
        assert math.inf in problem.costs
    else:
        assert_sound(problem, result, brute_force(problem)[0])


@given(problems(14, 22, forbidden=False))
def test_methods_agree_past_the_reach_of_brute_force(problem):
    results = [alone(method, problem, work_limit=30_000) for method in BOUNDS]
    for result in results:
        assert_sound(problem, result, min(other.cost for other in results))


@pytest.mark.parametrize("seed", range(12))
def test_cuts_and_branches_agree_with_dynamic_programming(seed):
    """Points with crossing precedences are what needs long cuts and branching on sets."""
    problem = scattered(22, pairs=12 + seed, seed=seed)
    exact, cuts = alone("exact", problem), alone("cut-tree", problem)
    assert exact.optimal
    assert cuts.optimal
    assert_sound(problem, cuts, exact.cost)


@pytest.mark.parametrize("threads", [1, 2])
def test_slots_are_used_again_in_a_long_narrow_problem(threads):
    """300 nodes in blocks of six, each block before the next, with a known cheapest way through each."""
    rng = np.random.default_rng(1)
    costs = rng.integers(10, 99, (300, 300))
    best = np.concatenate([rng.permutation(6) + first for first in range(0, 300, 6)])
    costs[best[:-1], best[1:]] = 1
    # Decoys that make the assignment useless: each is cheaper, and forces a dear step elsewhere.
    costs[best[1::2], best[:-1:2]] = 0
    pairs = [(a, b) for a in range(294) for b in range(a // 6 * 6 + 6, a // 6 * 6 + 12)]
    for method in ("exact", "beam"):
        result = alone(method, Problem(costs, pairs), threads=threads)
        assert (result.cost, result.optimal) == (299, True)


@pytest.mark.parametrize(("threads", "seed"), [(2, 0), (2, 1), (3, 2), (5, 3)])
def test_a_beam_that_is_split_between_threads_loses_no_state(threads, seed):
    problem = scattered(18, pairs=6, seed=seed)
    optimum = alone("exact", problem).cost
    first, second = (alone("beam", problem, threads=threads, work_limit=10**7) for _ in range(2))
    assert first.optimal
    assert_sound(problem, first, optimum)
    assert [step[1:] for step in first.history] == [step[1:] for step in second.history]


@pytest.mark.parametrize("seed", range(8))
def test_the_sparse_root_counts_the_arcs_that_it_began_without(seed):
    """Each node's nearest are in its own village, and the first order goes between the villages by poor roads."""
    rng = np.random.default_rng(seed)
    points = (rng.random((15, 1, 2)) * 4000 + rng.random((15, 20, 2)) * 1000).reshape(-1, 2)
    costs = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    problem = Problem(costs, [(node, node + 1) for node in range(0, 300, 10)])
    best = solve(problem, work_limit=300_000, threads=1)
    result = alone("sparse-root", problem, initial=range(300), work_limit=1_000_000)
    assert 0.8 * best.cost < result.lower_bound <= best.cost


def test_the_search_goes_on_without_memory():
    problem = scattered(60, pairs=30)
    starved, fed = (solve(problem, memory_mb=memory, work_limit=200_000, threads=1) for memory in (0, 500))
    assert starved.stop_reason == "work_limit"
    assert starved.lower_bound < fed.lower_bound
    assert starved.cost <= 1.02 * fed.cost


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1.0, 1e9])
@pytest.mark.parametrize("big", [None, 1e12, 1e100])
def test_float_proofs_hold_at_any_scale_and_beside_huge_costs(scale, big):
    rng = np.random.default_rng(2)
    costs = (1 + rng.random((10, 10)) * 1e-6) * scale
    if big:
        costs[rng.random((10, 10)) < 0.3] = big * scale
    problem = Problem(costs, [(3, 1)], round_trip=True)
    result = solve(problem)
    assert result.optimal
    assert_sound(problem, result, brute_force(problem)[0])


@each_bound
def test_integer_proofs_are_exact_at_the_limit(method):
    rng = np.random.default_rng(3)
    costs = rng.integers(0, 2, (9, 9)) * (2**58 // 9 - 5) + rng.integers(0, 5, (9, 9))
    problem = Problem(costs, [(4, 2)], round_trip=True)
    result = alone(method, problem)
    assert (result.cost, result.optimal) == (brute_force(problem)[0], True)
