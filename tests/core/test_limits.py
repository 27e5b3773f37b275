"""Windows, due times and loads in every mix with the other rules, against brute force."""

import itertools
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkilter import InfeasibleError, NoSolutionError, Problem, solve
from inkilter._search.solve import run
from inkilter.testing import brute_force, feasible_orders, problems
from tests.helpers import alone, assert_sound, tolerance


def with_resources(*sizes, **options):
    return problems(*sizes, rules=["stages", "together", "families", "windows", "due", "loads"], **options).filter(
        lambda problem: problem._instance.loading or (problem._instance.timing and problem._instance.timing.deadlines)
    )


@settings(max_examples=3 * settings().max_examples)
@given(
    with_resources(1, 9, feasible=False), st.sampled_from([[], [], ["annealing", "relaxed"]]), st.sampled_from([1, 2])
)
def test_every_mix_is_proved(problem, without, threads):
    best = brute_force(problem)
    if best is None:
        with pytest.raises(InfeasibleError) as caught:
            run(problem, without=without, threads=threads)
        if closest := caught.value.closest:
            faults = problem.violations(closest)
            assert faults
            assert not any(word in fault for fault in faults for word in ("must come", "together", "forbidden"))
    else:
        result = run(problem, without=without, threads=threads)
        assert_sound(problem, result, best[0])
        assert result.optimal or result.stop_reason == "completed"
        assert problem.violations(result.order) == []


@given(with_resources(2, 8, feasible=False), st.sampled_from([[], ["matrix"]]))
def test_the_relaxation_is_sound(problem, without):
    best = brute_force(problem)
    try:
        result = alone("relaxed", problem, without=without, work_limit=3000)
    except InfeasibleError:
        assert best is None
    except NoSolutionError:
        pass
    else:
        assert_sound(problem, result, best[0])


@given(with_resources(2, 7, forbidden=False), st.sampled_from([[], ["matrix"]]))
def test_annealing_alone_finds_an_order(problem, without):
    assert_sound(problem, alone("annealing", problem, without=without, work_limit=10_000), brute_force(problem)[0])


@given(with_resources(20, 45), st.sampled_from([1, 2]))
@settings(max_examples=settings().max_examples // 3)
def test_methods_agree_past_the_reach_of_brute_force(problem, threads):
    results = []
    for without in (["annealing"], ["labels"], ["matrix"]):
        try:
            results.append(run(problem, without=without, work_limit=10_000, threads=threads))
        except NoSolutionError as error:
            assert error.closest is None or problem.violations(error.closest)  # noqa: PT017
    for result in results:
        assert_sound(problem, result, min(other.cost for other in results))


@given(with_resources(1, 7))
def test_never_worse_than_initial(problem):
    initial = next(feasible_orders(problem))
    result = solve(problem, initial=initial, work_limit=0)
    assert result.cost <= problem.cost(initial) + tolerance(problem, result)


def obeys(order, steps, windows, due, durations, loads, capacity, start_time, round_trip):
    """The rules as the manual words them, in fractions."""
    now, load = start_time, 0
    for at, node in enumerate(order):
        now += durations[order[at - 1]] + steps[order[at - 1]][node] if at else 0
        now, load = max(now, windows[node][0]), load + loads[node]
        if now > windows[node][1] or now + durations[node] > due[node] or not 0 <= load <= capacity:
            return False
    return not round_trip or now + durations[order[-1]] + steps[order[-1]][0] <= windows[0][1]


@pytest.mark.parametrize("seed", range(6))
def test_decimals_drawn_blindly_are_exact(seed):
    rng, refused = random.Random(seed), 0
    for _ in range(60):
        size, speed, round_trip = rng.randint(2, 5), rng.choice([1, 3, Fraction(7, 10)]), rng.random() < 0.4

        def tenths(low, high, size=size):
            return [Fraction(rng.randint(low, high), 10) for _ in range(size)]

        costs = [tenths(0, 3) for _ in range(size)]
        rules = {"due": tenths(5, 20), "durations": tenths(0, 2), "loads": tenths(-1, 2)}
        windows, start_time = list(zip(tenths(-2, 4), tenths(4, 16), strict=True)), tenths(0, 2)[0]
        steps = [[cost / speed for cost in row] for row in costs]
        orders = [list(order) for order in itertools.permutations(range(size)) if not (round_trip and order[0])]
        given = {"windows": windows, "capacity": Fraction(3, 10), "start_time": start_time, "round_trip": round_trip}
        feasible = [order for order in orders if obeys(order, steps, **rules, **given)]
        problem = Problem(
            [list(map(float, row)) for row in costs],
            **{name: list(map(float, values)) for name, values in rules.items()},
            windows=[tuple(map(float, window)) for window in windows],
            capacity=0.3,
            start_time=float(start_time),
            speed=float(speed),
            round_trip=round_trip,
        )
        assert [order for order in orders if not problem.violations(order)] == feasible
        assert list(feasible_orders(problem)) == feasible
        if feasible:
            assert solve(problem).cost == pytest.approx(min(map(problem.cost, feasible)))
        else:
            refused += 1
            with pytest.raises(InfeasibleError):
                solve(problem)
    assert 5 < refused < 55


@pytest.mark.parametrize("rule", ["loads", "due"])
def test_a_large_problem_with_easy_limits_starts_from_a_good_order(rule):
    size, rng = 1500, random.Random(0)
    if rule == "loads":
        points = [(rng.randrange(1000), rng.randrange(1000)) for _ in range(size)]
        problem = Problem.from_coordinates(points, loads=[3, -3] * (size // 2), capacity=9)
    else:
        table = [[rng.randint(5, 40) * (a != b) for b in range(10)] for a in range(10)]
        families = [rng.randrange(10) for _ in range(size)]
        problem = Problem.from_families(table, families, durations=10, due=[50 * (job + 1) for job in range(size)])
    result = solve(problem, work_limit=0)
    assert problem.violations(result.order) == []
    assert result.cost < problem.cost(range(size)) / 8
