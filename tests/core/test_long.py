"""The methods that only run on long orders, and jobs whose structure must be found in the matrix."""

import numpy as np
import pytest

from benchmarks import cliffs, shortcuts, workloads
from benchmarks.instances import rounded_distances
from inkilter import Problem, solve
from inkilter._search.solve import run
from tests.helpers import alone


def long_problem(rules, is_hilly):
    """Hills make the costs asymmetric, which only regions can search."""
    rng = np.random.default_rng(0)
    pairs = np.sort(rng.permutation(500)[:200].reshape(-1, 2))
    given = {
        "pairs": {"precedences": pairs},
        "stages": {"stages": np.arange(500) // 170},
        "groups": {"precedences": pairs[:50], "together": pairs[50:]},
    }
    points = rng.integers(10_000, size=(500, 2))
    if not is_hilly:
        return Problem.from_coordinates(points, **given[rules])
    height = rng.integers(100, size=500)
    climbs = np.subtract.outer(height, height).clip(min=0) ** 2 // 100
    return Problem(rounded_distances(points) + climbs, **given[rules])


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    ("method", "rules"),
    [("strings", "pairs"), ("strings", "groups"), ("regions", "pairs"), ("regions", "groups"), ("parts", "stages")],
)
def test_each_improves_the_first_order_and_repeats(method, rules, threads):
    problem = long_problem(rules, is_hilly=method == "regions")
    first = run(problem, without=["matrix"], work_limit=0)
    result, again = (alone(method, problem, without=["matrix"], work_limit=60_000, threads=threads) for _ in range(2))
    assert problem.violations(result.order) == []
    assert result.cost == problem.cost(result.order) < 0.98 * first.cost
    assert again.order == result.order


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(
    "make", [lambda seed: workloads.changeovers(400, seed, False), lambda seed: workloads.parcels(40, 10, seed)]
)
def test_twins_in_a_plain_matrix_are_proved(make, seed):
    instance = make(seed)
    result = solve(instance.problem(), work_limit=1_000_000, threads=1)
    instance.check(result)
    assert result.optimal
    assert result.cost <= instance.cost(shortcuts.one_per_family(instance, 10))


def test_many_chains_start_from_rounds_of_the_families():
    rng = np.random.default_rng(0)
    table, family = workloads.family_table(50, rng), rng.integers(50, size=30_000)
    chains = np.arange(30_000).reshape(-1, 3)
    problem = Problem.from_families(table, family, np.vstack([chains[:, :2], chains[:, 1:]]))
    result = solve(problem, work_limit=50_000, threads=1)
    assert problem.violations(result.order) == []
    assert result.cost <= 4 * solve(Problem(table, round_trip=True)).cost


@pytest.mark.parametrize("seed", [5, 6])
def test_an_order_is_found_among_few_steps(seed):
    instance = workloads.few_steps(300, seed)
    instance.check(solve(instance.problem(), work_limit=2_000_000, target=10**6, threads=1))


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_tight_due_times_that_a_good_order_keeps_cost_little(seed):
    job = cliffs.JOBS["points"](seed)
    plain = solve(job.problem(), work_limit=50_000, threads=1)
    rng = np.random.default_rng(seed)
    shuffled, number = job.shuffled(rng)
    due = cliffs.RULES["tenth-due"](shuffled, number[plain.indices], rng, 0.03)
    result = solve(due.problem(), work_limit=1_000_000, target=1.04 * plain.cost, threads=1)
    due.check(result)
    assert result.cost <= 1.04 * plain.cost


@pytest.mark.parametrize("ends", [{}, {"round_trip": True}, {"start": 0, "end": 1}])
@pytest.mark.parametrize("kind", ["plane", "space", "matrix with forbidden steps"])
def test_edge_assembly_alone_nears_the_bound_on_plain_nodes(kind, ends):
    rng = np.random.default_rng(0)
    points = rng.random((250, 3 if kind == "space" else 2))
    problem = Problem.from_coordinates(points, **ends)
    if kind.startswith("matrix"):
        is_forbidden = rng.random((250, 250)) < 0.02
        problem = Problem(np.where(is_forbidden | is_forbidden.T, np.inf, problem.costs), **ends)
    result = alone("edge-assembly", problem, helpers=["one-tree"], work_limit=150_000)
    assert problem.violations(result.order) == []
    assert result.cost == pytest.approx(problem.cost(result.order))
    assert 0 <= result.gap < 0.02
