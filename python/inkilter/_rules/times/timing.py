"""The rule that windows and due times make, and how it is saved."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple
from zoneinfo import ZoneInfo

from ..._costs import matrix
from ..._costs.implicit import Costs, FamilyCosts
from ..._costs.saved import cells_of, rows_of, table_of
from ..._costs.strokes import StrokeCosts
from ..._native import MAX_SPAN
from ..._values.errors import InputError
from ..._values.labels import Labels
from ..._values.moments import DAY, Clock
from ..nodes import Nodes
from ..rule import Pairs, Rule, counted
from . import clashes
from .conversion import TIME_UNITS
from .terms import TimeTerms
from .ticks import Deadlines

_PER_NODE = ("earliest", "latest", "due", "durations")


def _zone_name(zone: tzinfo) -> str | None:
    """The name that zoneinfo, pytz or dateutil has for a zone. One with a fixed offset needs none."""
    if key := getattr(zone, "key", None):
        return str(key)
    if zone.utcoffset(None) is not None:
        return None
    name = str(getattr(zone, "zone", None) or getattr(zone, "_filename", "")).rpartition("zoneinfo/")[2]
    try:
        return ZoneInfo(name).key
    except (ValueError, LookupError, OSError):
        warnings.warn(f"the time zone {zone} has no known name, so only its offset at the start is saved", stacklevel=2)
        return None


class CoreTimes(NamedTuple):
    deadlines: Deadlines
    steps: Costs
    factor: float


@dataclass(frozen=True, eq=False)
class Timing(TimeTerms, Rule):
    IS_RESOURCE: ClassVar = True

    def _counts(self) -> tuple[int, int]:
        """The windows and the due times."""
        windows = sum(
            bool(opens) or closes is not None for opens, closes in zip(self.earliest, self.latest, strict=True)
        )
        return windows, len(self.due) - self.due.count(None)

    @property
    def keywords(self) -> list[str]:
        counts = zip(("windows", "due", "late_costs"), (*self._counts(), len(self.late_prices)), strict=True)
        return [keyword for keyword, count in counts if count]

    def summary(self) -> list[str]:
        windows, due_times = self._counts()
        return (
            counted(windows, "window")
            + counted(due_times, "due time")
            + counted(len(self.late_prices) - self.late_prices.count(None), "late cost")
        )

    def excesses(self, nodes: Nodes, path: list[int]) -> Iterator[tuple[int, str]]:
        begins = self.timetable(path, nodes.round_trip)[0]
        text = self.clock.text
        for at, (node, begin) in enumerate(zip(path, begins, strict=False)):
            if not self.is_hard(node):
                continue
            latest = self.latest[node]
            due = self.due[node]
            end = begin + self.durations[node]
            if latest is not None and begin > latest:
                yield (
                    at,
                    f"{nodes.labels.show(node)} closes at {self.clock.deadline(latest)}, but begins at {text(begin)}",
                )
            if due is not None and end > due:
                yield (
                    at,
                    f"{nodes.labels.show(node)} is due at {self.clock.deadline(due)}, but is finished at {text(end)}",
                )
        if (
            path
            and nodes.round_trip
            and self.is_hard(path[0])
            and (back_by := self.latest[path[0]]) is not None
            and begins[-1] > back_by
        ):
            yield (
                len(path),
                f"the trip must be back by {self.clock.deadline(back_by)}, but is back at {text(begins[-1])}",
            )

    def overload(self, nodes: Nodes) -> str | None:
        return clashes.too_much_work(self, nodes)

    def clash(self, nodes: Nodes, pairs: Pairs) -> str | None:
        return clashes.out_of_reach(self, nodes, pairs) or self.overload(nodes)

    def for_core(self) -> dict[str, Any]:
        return {} if self.deadlines is None else {"times": CoreTimes(self.deadlines, self.steps, self.factor)}

    def for_terms(self) -> CoreTimes:
        """For an objective that may count any time, as far as the core's ticks reach."""
        return CoreTimes(self.up_to(min(self.longest, MAX_SPAN // len(self.durations) - 2)), self.steps, self.factor)

    def saved(self, nodes: Nodes) -> dict[str, Any]:
        clock = self.clock
        zone = clock.zone and (_zone_name(clock.zone) or clock.offset.total_seconds())
        notes = {name: getattr(self, name) for name in (*_PER_NODE, "factor")}
        notes["clock"] = [clock.kind, clock.is_text, *map(str, (clock.origin, clock.scale, clock.unit)), zone]
        if self.steps is not nodes.costs:
            notes["steps"] = list(rows_of(self.steps))
            notes["family"] = self.steps.family.tolist() if isinstance(self.steps, FamilyCosts) else None
        return {"times": notes} | ({"late_costs": self.late_prices} if self.late_prices else {})

    def shown(self, nodes: Nodes, path: list[int]) -> dict[str, Any]:
        begins, waits = self.timetable(path, nodes.round_trip)
        return {
            "clock": self.clock,
            "begins": tuple(begins),
            "waits": tuple(waits),
            "overruns": tuple(self.overruns(path, begins)) if self.late_prices else (),
            "term_unit": self.term_unit,
            "has_unit": bool(self.time_unit) or self.clock.kind != "number" or self.clock.unit != 1,
            "durations": tuple(self.durations[node] for node in path),
            "windows": tuple((self.earliest[node], self.latest[node], self.due[node]) for node in path),
        }

    def with_costs(self, costs: Costs) -> Timing:
        return replace(self, steps=costs) if isinstance(self.steps, StrokeCosts) else self


class SavedTiming(NamedTuple):
    """A saved `Timing`, which waits for the costs of its problem."""

    #: All of its fields but the steps, which are None if they are the costs.
    fields: dict[str, Any]
    steps: Costs | None

    @classmethod
    def of(cls, notes: dict[str, Any], time_unit: int | None) -> SavedTiming:
        kind, is_text, *fractions, zone = notes["clock"]
        origin, scale, unit = (Fraction(*map(int, text.split("/"))) for text in map(str, fractions))
        if zone is not None:
            zone = ZoneInfo(zone) if isinstance(zone, str) else timezone(timedelta(seconds=zone))
        fields: dict[str, Any] = {name: tuple(notes[name]) for name in _PER_NODE}
        size = len(fields["earliest"])
        limits = [time for time in (*fields["latest"], *fields["due"]) if time is not None]
        if (
            {len(times) for times in fields.values()} != {size}
            or not all(type(time) is int and time >= 0 for time in (*fields["earliest"], *fields["durations"]))
            or not all(type(time) is int and time < MAX_SPAN // size for time in limits)
            or kind not in ("number", "span", "clock", "datetime")
            or min(scale, unit) <= 0
            or time_unit not in (None, *TIME_UNITS.values())
            or not 0 < notes["factor"] < math.inf
        ):
            raise ValueError
        # The file does not say which due times were dates. They were if all are midnights.
        dues = frozenset(fields["due"]) - {None}
        are_days = kind == "datetime" and zone is None and not any((origin + due / scale) % DAY for due in dues)
        fields["clock"] = Clock(kind, bool(is_text), origin, scale, unit, zone, dues if are_days else frozenset())
        fields["time_unit"] = time_unit
        fields["factor"] = float(notes["factor"])
        if "steps" not in notes:
            return cls(fields, None)
        if notes["family"] is None:
            rows = Labels(range(size))
            return cls(fields, matrix.seal(cells_of(notes["steps"], rows), rows))
        return cls(fields, table_of(notes["steps"], notes["family"], range(len(notes["steps"])), size))

    def on(self, nodes: Nodes) -> Timing:
        steps = self.steps or nodes.costs
        if len(self.fields["earliest"]) != len(nodes.labels):
            raise InputError(
                "the file has its times from inkilter, so no point to start from or to end at can be added"
            )
        if steps.low < 0:
            raise InputError(f"the file has a step time of {steps.low}, but none can be negative")
        return Timing(steps=steps, **self.fields)
