"""Problems and checks that several test files use."""

import math
from pathlib import Path

import numpy as np

from inkilter import Problem
from inkilter._search.solve import run
from inkilter.testing import check_order

ROOT = Path(__file__).resolve().parent.parent
METHODS = ("annealing", "evolution", "untangling", "beam", "exact", "assignment-tree", "cut-tree")


def alone(method, problem, **options):
    """The default search with one method only."""
    return run(problem, without=[other for other in METHODS if other != method], **{"threads": 1, **options})


def scattered(size, pairs=0, seed=0):
    """Points in a square with random precedences: from about 80 nodes on, too hard for a quick proof."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2)) * 1000
    costs = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    return Problem(costs, [sorted(rng.choice(size, 2, replace=False)) for _ in range(pairs)])


def tolerance(problem, result):
    """What `optimal` promises with float costs, and 0 with integers."""
    return 1e-9 * sum(map(abs, result.step_costs)) if problem.costs.dtype.kind == "f" else 0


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
