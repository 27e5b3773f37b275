"""The order in which a problem's nodes were given, which a result is compared with."""

from __future__ import annotations

import numpy as np

from .._costs.strokes import StrokeCosts
from .problem import Problem, total


def cost_as_given(problem: Problem) -> float | None:
    """The rows from the start to the end, with the first member of each choice and each stroke as it is drawn.
    None if that breaks a rule."""
    instance = problem._instance
    allowed = np.flatnonzero(instance.allowed)
    heads = instance.heads
    path = np.sort(allowed[np.unique(heads[allowed], return_index=True)[1]]).tolist()
    first, last = (-1 if node is None else heads[node] for node in (instance.start, instance.end))
    path.sort(key=lambda node: int(heads[node] == last) - int(heads[node] == first))
    if problem.violations(instance.labels.names[node] for node in path if node < len(problem)):
        return None
    if isinstance(costs := instance.costs, StrokeCosts):
        instance = instance.with_ways(costs.ways[np.unique(costs.ways[:, 0], return_index=True)[1]])
    return None if instance.excesses(path) else total(instance.steps(path), costs.is_integer)
