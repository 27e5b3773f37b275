"""A problem's times in whole ticks, and when the nodes of an order begin."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._costs.implicit import Costs
from ..._native import NO_LIMIT, ROUNDING_MARGIN
from ..._values.moments import Clock
from ..._values.records import Record


class Deadlines(NamedTuple):
    """As the core reads them: nothing is later than the horizon, which is past every limit."""

    earliest: NDArray[np.int64]
    latest: NDArray[np.int64]
    durations: NDArray[np.int64]
    back_by: NDArray[np.int64]
    horizon: int


def _step_ticks(cell: float, factor: float) -> int:
    return int(min(float(cell) * factor, 1e300) + ROUNDING_MARGIN)


@dataclass(frozen=True, eq=False)
class Ticks(Record):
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
    #: Empty, or each node's price for lateness. The deadlines of a node that has one are no rule.
    late_prices: tuple[float | None, ...] = ()
    #: The seconds in a unit of time in the terms, if the caller has given one.
    time_unit: int | None = None

    def is_hard(self, node: int) -> bool:
        return not self.late_prices or self.late_prices[node] is None

    def last_begin(self, node: int) -> float:
        latest = self.latest[node]
        due = self.due[node]
        return min(math.inf if latest is None else latest, math.inf if due is None else due - self.durations[node])

    @cached_property
    def _hard_limits(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """When each node must begin, and when a return to it must be."""
        pairs = zip(self.due, self.durations, strict=True)
        by_due = np.array([NO_LIMIT if due is None else max(due - time, -1) for due, time in pairs], dtype=np.int64)
        back_by = np.array([NO_LIMIT if time is None else max(time, -1) for time in self.latest], dtype=np.int64)
        for limits in (by_due, back_by) if self.late_prices else ():
            limits[[price is not None for price in self.late_prices]] = NO_LIMIT
        return np.minimum(by_due, back_by), back_by

    def up_to(self, longest: int) -> Deadlines:
        """With a horizon that is past every hard limit, and that cuts no time short of `longest`."""
        latest, back_by = self._hard_limits
        horizon = 1 + max(longest, *(int(limits[limits < NO_LIMIT].max(initial=0)) for limits in (latest, back_by)))
        earliest = np.array([time if time < horizon else horizon for time in self.earliest], dtype=np.int64)
        durations = np.array([time if time < horizon else horizon for time in self.durations], dtype=np.int64)
        return Deadlines(earliest, latest, durations, back_by, horizon)

    @cached_property
    def deadlines(self) -> Deadlines | None:
        """None if nothing can be late against a rule."""
        return None if self._hard_limits[0].min() == NO_LIMIT else self.up_to(0)

    @cached_property
    def longest(self) -> int:
        """The most ticks in any one time or step."""
        limits = (abs(time) for time in (*self.latest, *self.due) if time is not None)
        return max(*self.earliest, *self.durations, *limits, _step_ticks(self.steps.high, self.factor))

    def timetable(self, path: list[int], round_trip: bool) -> tuple[list[int], list[int]]:
        """When each node begins and how long it is waited for. A round trip's return comes last."""
        if not path:
            return [], []
        walk = path + path[:1] * round_trip
        steps = [0 if cell == math.inf else _step_ticks(cell, self.factor) for cell in self.steps.along(walk)]
        begins = []
        waits = []
        now = 0
        for at, node in enumerate(walk):
            now += self.durations[walk[at - 1]] + steps[at - 1] if at else 0
            waits.append(max(self.earliest[node] - now, 0) if at < len(path) else 0)
            now += waits[-1]
            begins.append(now)
        return begins, waits
