"""Changes to an instance that leave its best order the best. Each also gives the factor on its costs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .instances import Instance


def relabel(instance: Instance) -> tuple[Instance, int]:
    old = np.random.default_rng(0).permutation(len(instance.costs))
    new = np.argsort(old)
    end = None if instance.end is None else int(new[instance.end])
    return replace(
        instance,
        costs=instance.costs[np.ix_(old, old)],
        pairs=new[instance.pairs],
        start=int(new[instance.start]),
        end=end,
    ), 1


def reverse(instance: Instance) -> tuple[Instance, int]:
    start, end = (instance.start, None) if instance.end is None else (instance.end, instance.start)
    return replace(instance, costs=instance.costs.T, pairs=instance.pairs[:, ::-1], start=start, end=end), 1


def scale(instance: Instance) -> tuple[Instance, int]:
    return replace(instance, costs=instance.costs * 1009, best_known=instance.best_known * 1009), 1009


def shift(instance: Instance) -> tuple[Instance, int]:
    """Adds a constant to every row and every column, up to a typical cost in size."""
    size = max(int(np.median(instance.costs[instance.costs > 0])), 1)
    rows, columns = np.random.default_rng(0).integers(-size, size + 1, (2, len(instance.costs)))
    if instance.end is not None:
        rows[instance.end] = columns[instance.start] = 0
    added = int(rows.sum() + columns.sum())
    return replace(instance, costs=instance.costs + rows[:, None] + columns, best_known=instance.best_known + added), 1


TRANSFORMS: dict[str, Callable[[Instance], tuple[Instance, int]]] = {
    "relabel": relabel,
    "reverse": reverse,
    "scale": scale,
    "shift": shift,
}
