"""An order of an instance's nodes, with all that it takes to show it."""

from __future__ import annotations

import numpy as np

from .._native import NO_LIMIT
from .implicit import FamilyCosts
from .instance import Instance
from .outcome import Route
from .strokes import StrokeCosts


def route(instance: Instance, path: list[int]) -> Route:
    """`instance` must be drawn along the path, if it has strokes."""
    labels, count = tuple(instance.labels.names[node] for node in path), len(instance.labels.visible)
    # A pair is between the members that are visited.
    members = np.arange(len(instance.labels), dtype=np.uint32)
    members[instance.heads[path]] = path
    costs, steps, timing, loading = instance.costs, tuple(instance.steps(path)), instance.timing, instance.loading
    begins, waits = timing.timetable(path, instance.round_trip) if timing else ([], [])
    return Route(
        tuple(path),
        labels,
        steps,
        instance.round_trip,
        instance.pairs if instance.choices is None else members[instance.pairs],
        instance.points,
        instance.geographic,
        instance.unit,
        instance.network,
        timing.clock if timing else None,
        tuple(begins),
        tuple(waits),
        tuple(map(loading.amount, loading.on_leaving(path))) if loading else None,
        costs.drawn(path) if isinstance(costs, StrokeCosts) else None,
        (path[0] >= count, path[-1] >= count),
        instance.columns,
        tuple(costs.names[row] for row in costs.family[path].tolist()) if isinstance(costs, FamilyCosts) else (),
        tuple(timing.durations[node] for node in path) if timing else (),
        tuple((timing.earliest[node], timing.latest[node], timing.due[node]) for node in path) if timing else (),
        loading.amount(loading.capacity) if loading and loading.capacity != NO_LIMIT else None,
    )
