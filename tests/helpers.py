"""Problems and checks that several test files use."""

import itertools
import math
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from inkilter import InfeasibleError, Problem
from inkilter._search.solve import run
from inkilter.testing import brute_force, check_order

ROOT = Path(__file__).resolve().parent.parent
METHODS = (
    "annealing",
    "evolution",
    "untangling",
    "rerouting",
    "beam",
    "exact",
    "priced",
    "assignment-tree",
    "cut-tree",
    "diving",
    "twins",
    "runs",
    "run-ends",
    "sparse-root",
    "lin-kernighan",
    "one-tree",
    "regions",
    "strings",
    "parts",
    "labels",
    "relaxed",
    "rebuilding",
    "edge-assembly",
    "fixed-ways",
    "nearest",
)


def alone(method, problem, without=(), helpers=(), **options):
    """The default search with one method only, and those that it needs."""
    others = [other for other in METHODS if other not in (method, *helpers)]
    return run(problem, without=[*without, *others], **{"threads": 1, **options})


def assert_proves(problem, search):
    """`search(problem)` proves the optimum, or that there is no order."""
    best = brute_force(problem)
    if best is None:
        with pytest.raises(InfeasibleError):
            search(problem)
    else:
        result = search(problem)
        assert_sound(problem, result, best[0])
        assert (result.optimal, result.stop_reason) == (True, "optimal")


def scattered(size, pairs=0, seed=0):
    """Points in a square with random precedences: from about 80 nodes on, too hard for a quick proof."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2)) * 1000
    costs = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    return Problem(costs, [sorted(rng.choice(size, 2, replace=False)) for _ in range(pairs)])


@st.composite
def structured(draw, least, most):
    """Points, some of them at one place, in every metric and with any mix of rules."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    size, side = rng.randint(least, most), rng.choice([3, 20, 80])
    metric = draw(st.sampled_from(["euclidean", "manhattan", "chebyshev", "haversine"]))
    axes = 2 if metric == "haversine" else rng.choice([1, 2, 2, 3])
    places = [[rng.randrange(side) for _ in range(axes)] for _ in range(rng.choice([size // 3, 9 * size]))]
    order = rng.sample(range(size), size)

    def runs(share):
        cuts = [0, *(at for at in range(1, size) if rng.random() < share), size]
        return [order[first:end] for first, end in itertools.pairwise(cuts)]

    rules = {"round_trip": draw(st.booleans()), "end": order[-1] if rng.random() < 0.3 else None}
    rules["start"] = order[0] if rules["round_trip"] or rng.random() < 0.5 else None
    if draw(st.booleans()):
        free = rng.choice([0, 0, 0.3])
        rules["stages"] = {node: at for at, run in enumerate(runs(3 / size)) for node in run if rng.random() >= free}
    if draw(st.booleans()):
        rules["together"] = [run for run in runs(0.25) if rng.random() < 0.6]
    pairs = [order[rng.randrange(size) :][:: rng.randint(1, size)][:2] for _ in range(rng.choice([0, 0, 1, size // 9]))]
    pairs = [pair for pair in pairs if len(pair) == 2]
    problem = Problem.from_coordinates([rng.choice(places) for _ in order], pairs, metric=metric, **rules)
    return problem if draw(st.booleans()) else Problem(problem.costs.round().astype(int), pairs, **rules)


@st.composite
def drawings(draw, least, most):
    """Open and closed strokes and dots, some of them equal, with any mix of rules. There may be no order."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    size, side = rng.randint(least, most), rng.choice([4, 40])
    strokes = [[(rng.randrange(side), rng.randrange(side)) for _ in range(rng.randint(1, 3))] for _ in range(size)]
    strokes = [stroke + stroke[: rng.randrange(2)] for stroke in strokes]
    options = {name: rng.random() < 0.7 for name in ("reversible", "enter_anywhere")}
    options |= {role: (rng.randrange(side), 0) for role in ("start", "end") if rng.random() < 0.4}
    order, share = [0, *rng.sample(range(1, size), size - 1)], rng.choice([0, 0.3])
    if size > 2 and rng.random() < share:
        options["choices"] = {"either": [order.pop(), order.pop()]}
        order.append("either")
    if rng.random() < share:
        options["stages"] = {name: at // 2 for at, name in enumerate(order) if rng.random() < 0.7}
    if rng.random() < share:
        options["together"] = [order[1:3]]
    if rng.random() < share:
        options["windows"] = {node: (rng.randrange(side), rng.randrange(side, 2 * side * size)) for node in range(size)}
        options |= {"durations": rng.randrange(3), "speed": rng.choice([1, 2])}
    if rng.random() < share:
        options |= {"loads": [rng.randint(-1, 2) for _ in strokes], "capacity": size}
    pairs = [pair for pair in itertools.combinations(order, 2) if rng.random() < share / size]
    return Problem.from_strokes(strokes, pairs, round_trip=rng.random() < 0.4, **options)


def tolerance(problem, result):
    """What `optimal` promises with float costs, and 0 with integers."""
    return 0 if problem._instance.costs.is_integer else 1e-9 * sum(map(abs, result.step_costs))


def assert_sound(problem, result, optimum):
    """The order is feasible, its cost is true, and no bound or proof is false."""
    slack = tolerance(problem, result)
    assert abs(check_order(problem, result.order) - result.cost) <= slack / 1000
    assert result.cost == problem.cost(result.order)
    assert max(result.lower_bound, *(step.bound for step in result.history)) - optimum <= slack
    assert result.lower_bound <= result.cost < math.inf
    if result.optimal:
        assert result.cost - optimum <= slack
        assert (result.lower_bound, result.gap) == (result.cost, 0)
