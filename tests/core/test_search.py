"""The default search, and its heuristics alone."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import instances, workloads
from inkilter import OutOfKilter, Problem, solve
from inkilter.testing import brute_force, check_order, feasible_orders, problems
from tests.helpers import alone, assert_proves, assert_sound, scattered, tolerance


@given(problems(max_size=11, feasible=False), st.sampled_from([1, 2, 3]))
def test_small_problems_are_proved(problem, threads):
    assert_proves(problem, partial(solve, threads=threads))


@given(problems(2, 9))
def test_evolution_finds_small_optima(problem):
    result = alone("evolution", problem, work_limit=10_000)
    optimum = brute_force(problem)[0]
    assert_sound(problem, result, optimum)
    assert result.cost - optimum <= tolerance(problem, result)


@given(problems(30, 70, forbidden=False), st.sampled_from([1, 2]))
def test_larger_orders_are_feasible(problem, threads):
    result = solve(problem, work_limit=8000, threads=threads)
    assert_sound(problem, result, result.cost)


@given(
    problems(max_size=9),
    st.sampled_from([None, OutOfKilter()]),
    st.sampled_from([{"time_limit": 0}, {"work_limit": 0}, {}]),
)
def test_never_worse_than_initial(problem, method, limit):
    for initial in (brute_force(problem)[1], next(feasible_orders(problem))):
        assert solve(problem, initial=initial, method=method, **limit).cost <= problem.cost(initial)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_work_limit_repeats(threads):
    problem = scattered(120, pairs=60)
    runs = [solve(problem, work_limit=150_000, threads=threads, seed=seed) for seed in (1, 1, 2)]
    traces = [(run.order, [step[1:] for step in run.history]) for run in runs]
    assert traces[0] == traces[1] != traces[2]


def test_with_no_limit_it_stops_by_itself_and_repeats():
    first, second = (solve(scattered(90, pairs=45), threads=2) for _ in range(2))
    assert first.stop_reason == "stalled"
    assert (first.order, first.lower_bound) == (second.order, second.lower_bound)


def test_a_target_steers_nothing():
    problem = scattered(120, pairs=60)
    full = solve(problem, work_limit=100_000, threads=2)
    middle = full.history[len(full.history) // 2].cost
    short = solve(problem, work_limit=100_000, threads=2, target=middle)
    assert (short.stop_reason, short.cost) == ("target", middle)
    assert [step[1:] for step in short.history] == [step[1:] for step in full.history[: len(short.history)]]


@pytest.mark.parametrize("round_trip", [False, True])
def test_finds_a_path_hidden_among_forbidden_steps(round_trip):
    rng = np.random.default_rng(5)
    hidden = [0, *(rng.permutation(149) + 1).tolist()]
    costs = np.where(rng.random((150, 150)) < 0.012, rng.integers(1, 50, (150, 150)), math.inf)
    costs[hidden, np.roll(hidden, -1)] = 99
    pairs = [[hidden[place] for place in sorted(rng.choice(150, 2, replace=False))] for _ in range(10)]
    problem = Problem(costs, pairs, round_trip=round_trip)
    assert check_order(problem, solve(problem).order) <= 99 * 150


def test_reversals_solve_points_on_a_circle():
    angles = np.random.default_rng(0).permutation(400) * 2 * math.pi / 400
    problem = Problem.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)]), round_trip=True)
    assert solve(problem, work_limit=100_000).cost == pytest.approx(800 * math.sin(math.pi / 400))


def test_history_only_improves():
    result = solve(scattered(100, pairs=40), work_limit=200_000)
    for before, after in itertools.pairwise(result.history):
        assert before.time <= after.time <= result.runtime
        assert before.cost >= after.cost >= after.bound >= before.bound
        assert before[1:] != after[1:]
    assert result.history[-1][1:] == (result.cost, result.lower_bound)


@pytest.mark.usefixtures("public")
@pytest.mark.parametrize(
    "name",
    [
        "ESC47",
        "ESC78",
        "ft53.4",
        "p43.1",
        "rbg109a",
        "R.200.100.1",
        "R.200.1000.15",
        "R.300.100.30",
        "gsm.153.124",
        "ry48p",
        "ftv64",
    ],
)
def test_published_optima_are_proved(name):
    instance = instances.load(*instances.select([name]))
    result = solve(instance.problem(), work_limit=20_000_000, threads=2)
    instance.check(result)
    assert (result.cost, result.optimal) == (instance.best_known, True)


@pytest.mark.parametrize("seed", [0, 1])
def test_rerouting_beats_local_search_on_random_costs(seed):
    instance = workloads.random_costs(500, seed)
    rerouted, evolved = (alone(method, instance.problem(), work_limit=200_000) for method in ("rerouting", "evolution"))
    instance.check(rerouted)
    assert rerouted.cost < 0.95 * evolved.cost


def test_pairs_go_back_beside_their_neighbours_on_a_long_round():
    """Each delivery lies a few places after its pickup on a circle, so that the circle is the best round."""
    angles = np.arange(200) * 2 * math.pi / 200
    shuffled = np.array([0, *np.random.default_rng(0).permutation(199) + 1])
    points = np.column_stack([np.cos(angles), np.sin(angles)])[np.argsort(shuffled)] * 1e4
    pairs = [(first + at, first + at + 3) for first in range(1, 194, 6) for at in range(3)]
    instance = workloads.round_trip(instances.rounded_distances(points), shuffled[pairs])
    result = alone("evolution", instance.problem(), target=instance.cost(shuffled.tolist()), work_limit=2_000_000)
    assert instance.cost(result.order) == instance.cost(shuffled.tolist())
