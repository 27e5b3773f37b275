"""The few nodes whose times or loads clash. Each finding is a proof that no order exists."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._native import NO_LIMIT, ROUNDING_MARGIN
from .instance import Instance
from .loading import Loading
from .strokes import StrokeCosts
from .timing import Timing

#: The most nodes for which the quickest ways between all are found, and for which the steps are looked at at all.
_MOST_CLOSED, _MOST_STEPPED = 400, 3000


def clash(instance: Instance) -> str | None:
    timing, loading = instance.timing, instance.loading
    found = loading and _of_loads(instance, loading)
    if not found and timing is not None and timing.deadlines is not None:
        found = _of_ways(instance, timing) or _of_durations(instance, timing)
    return found or None


def _options(instance: Instance) -> dict[int, list[int]]:
    """The nodes that can be visited, by the head of their choice."""
    options: dict[int, list[int]] = {}
    for node, head in zip(
        *(own[instance.allowed].tolist() for own in (np.arange(len(instance.heads)), instance.heads)), strict=True
    ):
        options.setdefault(head, []).append(node)
    return options


def _of_loads(instance: Instance, loading: Loading) -> str | None:
    name, amount, units = instance.labels.show, loading.amount, loading.units.tolist()
    above = f"above the capacity of {amount(loading.capacity)}"
    certain, options = instance.certain, _options(instance)
    least, most = (sum(pick(units[node] for node in nodes) for nodes in options.values()) for pick in (min, max))
    bounded = "" if least == most else "at least "
    for node, load in enumerate(units):
        if abs(load) > loading.capacity and certain[node]:
            return f"{name(node)} {'takes on' if load > 0 else 'drops'} {amount(abs(load))}, which is {above}"
    if instance.start is not None and certain[instance.start] and units[instance.start] < 0:
        return f"the start {name(instance.start)} drops {amount(-units[instance.start])} before anything is taken on"
    if most < 0:
        return f"{bounded}{amount(-most)} more is dropped than is taken on"
    return f"the loads add up to {bounded}{amount(least)}, which is {above}" if least > loading.capacity else None


def _limit(instance: Instance, timing: Timing, node: int) -> str:
    name, text, latest = instance.labels.show(node), timing.clock.text, timing.latest[node]
    if latest is not None and latest == timing.last_begin(node):
        return f"{name} closes at {text(latest)}"
    begin = f", so must begin by {text(int(timing.last_begin(node)))}," if timing.durations[node] else ""
    return f"{name} is due at {text(timing.due[node] or 0)}{begin}"


def _quickest(instance: Instance, timing: Timing) -> NDArray[np.int64]:
    """From the beginning of each node to the arrival at each other, a time that no way beats."""
    size, most = len(instance.labels), NO_LIMIT // 4
    steps = np.minimum(timing.steps.cells * timing.factor + ROUNDING_MARGIN, most).astype(np.int64)
    steps += np.array([min(time, most) for time in timing.durations])[:, None]
    steps[(instance.costs.cells > max(instance.costs.high, 0)) | np.eye(size, dtype=bool)] = most
    if instance.start is not None:
        steps[:, instance.start] = most
    if size > _MOST_CLOSED:
        return np.asarray(np.minimum(steps, steps.min(1)[:, None] + steps.min(0)))
    for through in range(size):
        np.minimum(steps, steps[:, through, None] + steps[through], out=steps)
    return np.asarray(steps)


def _of_ways(instance: Instance, timing: Timing) -> str | None:
    size, name, text = len(instance.labels), instance.labels.show, timing.clock.text
    certain, has_steps = instance.certain, size <= _MOST_STEPPED and not isinstance(instance.costs, StrokeCosts)
    start = instance.start if instance.start is not None and certain[instance.start] else None
    closed = [node for node in range(size) if certain[node] and timing.earliest[node] > timing.last_begin(node)]
    # A node that closes before the start time is better explained by the way to it.
    for node in closed:
        if timing.earliest[node] or not has_steps or start in (None, node):
            return f"{_limit(instance, timing, node)} and cannot begin before {text(timing.earliest[node])}"
    if not has_steps or timing.deadlines is None:
        return None
    least, latest = _quickest(instance, timing), timing.deadlines.latest
    ready, never = np.array([min(time, NO_LIMIT // 8) for time in timing.earliest]), NO_LIMIT // 8
    if start is not None:
        ready = np.where(np.arange(size) == start, ready, np.maximum(ready, ready[start] + least[start]))
    is_missed = (ready > latest) & (ready < never)
    for head, nodes in _options(instance).items() if is_missed.any() else ():
        if is_missed[nodes].all():
            each = (
                f"{_limit(instance, timing, node)} and cannot be reached before {text(int(ready[node]))}"
                for node in nodes[:3]
            )
            return f"no member of {instance.ruled.show(head)} can be visited: " * (len(nodes) > 1) + "; ".join(each)
    arrival = ready[:, None] + least
    is_late = (arrival > latest) & (arrival < never) & ~np.eye(size, dtype=bool) & certain & certain[:, None]
    for first, second in instance.pairs[is_late[tuple(instance.pairs.T)]][:1].tolist():
        soonest = text(int(arrival[first, second]))
        limit = f"{_limit(instance, timing, second)} and must follow {name(first)}"
        return f"{limit}, after which it cannot be reached before {soonest}"
    for first, second in np.argwhere(is_late & is_late.T)[:1].tolist():
        return (
            " and ".join(_limit(instance, timing, node).rstrip(",") for node in (first, second))
            + ", and whichever comes second is late"
        )
    return None


def _of_durations(instance: Instance, timing: Timing) -> str | None:
    """The work alone may be too much for a deadline."""
    ends = sorted(
        (timing.last_begin(node) + timing.durations[node], node) for node in np.flatnonzero(instance.certain).tolist()
    )
    work, text = 0, timing.clock.text
    for count, (end, node) in enumerate(ends, 1):
        work += timing.durations[node]
        if end < work < math.inf:
            others = f"{instance.labels.show(node)} and {count - 1:,} more must be finished by {text(int(end))}"
            return f"{others}, but their durations alone last until {text(work)}"
    return None
