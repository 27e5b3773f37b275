"""A problem's times in whole ticks, and when the nodes of an order begin."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import NO_LIMIT, ROUNDING_MARGIN
from .implicit import Costs
from .labels import Labels
from .moments import Clock


class Deadlines(NamedTuple):
    """As the core reads them: nothing is later than the horizon, which is past every limit."""

    earliest: NDArray[np.int64]
    latest: NDArray[np.int64]
    durations: NDArray[np.int64]
    back_by: NDArray[np.int64]
    horizon: int


@dataclass(frozen=True, eq=False)
class Timing:
    """Ticks count from the start time. Each tuple has an entry for every node."""

    clock: Clock
    earliest: tuple[int, ...]
    #: When a node must have begun, which is also when a round trip from it must be back, and when it must be finished.
    latest: tuple[int | None, ...]
    due: tuple[int | None, ...]
    durations: tuple[int, ...]
    #: A step takes its cell times the factor.
    steps: Costs
    factor: float

    def __reduce__(self) -> tuple[Any, ...]:
        return Timing, tuple(getattr(self, name) for name in self.__dataclass_fields__)

    def last_begin(self, node: int) -> float:
        latest, due = self.latest[node], self.due[node]
        return min(math.inf if latest is None else latest, math.inf if due is None else due - self.durations[node])

    @cached_property
    def deadlines(self) -> Deadlines | None:
        limits = [self.last_begin(node) for node in range(len(self.latest))]
        if min(limits) == math.inf:
            return None
        closings = [math.inf if latest is None else latest for latest in self.latest]
        horizon = int(max(0, *(limit for limit in (*limits, *closings) if limit < math.inf))) + 1
        earliest, durations = (
            np.array([min(time, horizon) for time in own], dtype=np.int64) for own in (self.earliest, self.durations)
        )
        latest, back_by = (
            np.array([NO_LIMIT if limit == math.inf else max(limit, -1) for limit in own], dtype=np.int64)
            for own in (limits, closings)
        )
        return Deadlines(earliest, latest, durations, back_by, horizon)

    def timetable(self, path: list[int], round_trip: bool) -> tuple[list[int], list[int]]:
        """When each node begins and how long it is waited for. A round trip's return comes last."""
        walk = path + path[:1] * round_trip
        steps = [
            0 if cell == math.inf else int(min(float(cell) * self.factor, 1e300) + ROUNDING_MARGIN)
            for cell in self.steps.along(walk)
        ]
        begins, waits, now = [], [], 0
        for at, node in enumerate(walk):
            now += self.durations[walk[at - 1]] + steps[at - 1] if at else 0
            waits.append(max(self.earliest[node] - now, 0) if at < len(path) else 0)
            now += waits[-1]
            begins.append(now)
        return begins, waits

    def violations(self, path: list[int], round_trip: bool, labels: Labels) -> Iterator[tuple[int, str]]:
        """Each with its place in the order."""
        begins, text = self.timetable(path, round_trip)[0], self.clock.text
        for at, (node, begin) in enumerate(zip(path, begins, strict=False)):
            latest, due, end = self.latest[node], self.due[node], begin + self.durations[node]
            if latest is not None and begin > latest:
                yield at, f"{labels.show(node)} closes at {text(latest)}, but begins at {text(begin)}"
            if due is not None and end > due:
                yield at, f"{labels.show(node)} is due at {text(due)}, but is finished at {text(end)}"
        if path and round_trip and (back_by := self.latest[path[0]]) is not None and begins[-1] > back_by:
            yield len(path), f"the trip must be back by {text(back_by)}, but is back at {text(begins[-1])}"
