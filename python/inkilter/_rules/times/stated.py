"""Times as files and keywords state them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypedDict

import numpy as np

from ..._values import moments
from ..._values.errors import InputError
from ..._values.labels import Labels, is_missing, listed, show
from ..._values.moments import Moment
from ..loads import quantity
from ..rule import Setting, Statement
from . import night, schedule
from .conversion import TIME_UNITS, Pace
from .entries import Entry, likeness
from .timing import SavedTiming, Timing

_RANGE = re.compile(r"\s+(?:-|to|until|till|bis|à|a|tot|do|até)\s+|\s*(?:[\u2013\u2014;]|\.\.|, )\s*")
#: The sign of the infinity that stands for no limit in each role.
_ENDLESS = {"latest": 1, "due": 1, "earliest": -1}


class Keywords(TypedDict, total=False):
    windows: Any
    due: Any
    durations: Any
    step_times: Any
    speed: Any
    start_time: Any
    time_unit: Literal["s", "min", "h"] | None


TIME_KEYWORDS = Keywords.__optional_keys__
TIME_TERMS = {"lateness", "finish"}


def _checked(role: str, value: Any, what: str, unit: Fraction | None = None) -> Moment | None:
    """`unit` is the seconds that a number counts, if a heading or a format tells."""
    moment = moments.parse(value, what)
    if moment is None or (moment.kind == "endless" and moment.value == _ENDLESS.get(role)):
        return None
    if unit and moment.kind == "number":
        moment = moment._replace(unit=unit)
    if moment.kind == "endless" or (role == "duration" and (moment.kind.startswith("date") or moment.value < 0)):
        wanted = "a length of time from 0 up" if role == "duration" else "finite"
        raise InputError(f"{what} is {show(value)}, which is not {wanted}")
    return moment


@dataclass
class StatedTimes(Statement):
    #: By role and likeness. Of two limits on one node both hold.
    entries: dict[tuple[Any, ...], Entry] = field(default_factory=dict)
    #: Of two durations the later holds.
    durations: dict[int, Moment] = field(default_factory=dict)
    #: The times of a file that inkilter wrote.
    saved: SavedTiming | None = None
    #: The windows that span midnight, with their length if that may be a slip.
    overnight: dict[int, Fraction | int] = field(default_factory=dict)

    def add(self, role: str, node: int, value: Any, what: str, unit: Fraction | None = None) -> None:
        if (moment := _checked(role, value, what, unit)) is None:
            return
        if role == "duration":
            self.durations[node] = moment
        else:
            self._enter(role, node, moment)

    def _enter(self, role: str, node: int, moment: Moment) -> None:
        key = (role, likeness(moment))
        entry = self.entries.get(key) or self.entries.setdefault(key, Entry(role, moment))
        entry.nodes.append(node)
        entry.values.append(moment.value)

    def add_window(self, node: int, window: Any, what: str, unit: Fraction | None = None) -> None:
        """A pair, or a text such as 08:00-12:00. One such as 22:00-02:00 ends on the next day."""
        if is_missing(window) or (isinstance(window, str) and not window.strip()):
            return
        is_text = isinstance(window, str)
        ends = _RANGE.split(window.strip("[]() ")) if is_text else listed(window, what)
        ends = window.split("-") if is_text and len(ends) == 1 else ends
        if len(ends) != 2:
            raise InputError(f"{what} is {show(window)}, not an earliest and a latest time such as 08:00-12:00")
        opens = _checked("earliest", ends[0], f"{what}: the earliest time", unit)
        closes = _checked("latest", ends[1], f"{what}: the latest time", unit)
        if opens and closes and opens.kind == closes.kind == "clock" and closes.value < opens.value:
            closes = closes._replace(value=closes.value + moments.DAY)
            self.overnight[node] = 0 if is_text else closes.value - opens.value
        for role, moment in (("earliest", opens), ("latest", closes)):
            if moment is not None:
                self._enter(role, node, moment)

    def span_midnight(self) -> None:
        """Once the columns of a table are in, whose rows may open in one and close in another."""
        self.overnight |= night.span_midnight(list(self.entries.values()))

    def renumber(self, rank: list[int]) -> None:
        self.overnight = {rank[node]: length for node, length in self.overnight.items()}
        for entry in self.entries.values():
            entry.nodes = [rank[node] for node in entry.nodes]
        self.durations = {rank[node]: moment for node, moment in self.durations.items()}

    def inherit(self, table: StatedTimes, members: Mapping[int, list[int]], labels: Labels) -> None:
        if table.saved or table.durations:
            raise InputError("durations belong in the table of jobs; --columns duration= sets a column aside")
        self.overnight |= {node: length for row, length in table.overnight.items() for node in members.get(row, ())}
        for entry in table.entries.values():
            for row, value in zip(entry.nodes, entry.values, strict=True):
                for node in members.get(row, ()):
                    self._enter(entry.role, node, entry.sample._replace(value=value))

    def restore(self, notes: dict[str, Any], labels: Labels) -> None:
        if "times" in notes:
            self.saved = SavedTiming.of(notes["times"], notes.get("time_unit"))

    def seal(self, setting: Setting) -> Timing | None:
        timing = self._timing(setting)
        if setting.late_prices and (timing is None or timing.deadlines is None):
            setting.readings.warn("lateness is minimised, but no node has a due time or a window that closes")
        if timing is None or setting.terms <= {"steps"}:
            return timing
        return timing.priced(setting.late_prices).fitted(bool(setting.terms & TIME_TERMS))

    def _timing(self, setting: Setting) -> Timing | None:
        is_stated = self.entries or self.durations or TIME_KEYWORDS & setting.given.keys()
        if not is_stated and (self.saved or "finish" not in setting.terms):
            return self.saved and self.saved.on(setting.nodes)
        if self.saved is not None:
            raise InputError("the file has its times from inkilter, and no more can be added to them")
        name = setting.nodes.labels.show
        for node, window in setting.of_nodes("windows"):
            self.add_window(node, window, f"the window of {name(node)}")
        for node, due in setting.of_nodes("due"):
            if moment := moments.parse_plain(due) or _checked("due", due, f"the due time of {name(node)}"):
                self._enter("due", node, moment)
        self._add_durations(setting)
        self.add("start_time", 0, setting.given.get("start_time"), "start_time")
        entries = list(self.entries.values())
        night.settle(entries, self.overnight, setting.nodes, setting.readings)
        return schedule.seal(entries, _pace(setting), setting.nodes, setting.readings)

    def _add_durations(self, setting: Setting) -> None:
        """Adds the caller's, and enters all. Most of them repeat, and each is looked at once."""
        labels = setting.nodes.labels
        given = setting.given.get("durations")
        if isinstance(given, str) or not np.iterable(given):
            if moment := _checked("duration", given, f"the duration of {labels.show(0)}"):
                self.durations |= dict.fromkeys(range(len(labels.visible)), moment)
        else:
            known: dict[int, Moment] = {}
            for node, value in setting.of_nodes("durations"):
                moment = known.get(value) if type(value) is int else None
                if moment := moment or _checked("duration", value, f"the duration of {labels.show(node)}"):
                    self.durations[node] = moment
                    if type(value) is int:
                        known[value] = moment
        nodes_by_moment: dict[int, list[int]] = {}
        for node, moment in self.durations.items():
            nodes_by_moment.setdefault(id(moment), []).append(node)
        for nodes in nodes_by_moment.values():
            moment = self.durations[nodes[0]]
            entry = self.entries.setdefault(("duration", likeness(moment)), Entry("duration", moment))
            entry.nodes += nodes
            entry.values += [moment.value] * len(nodes)


def _pace(setting: Setting) -> Pace:
    given = setting.given
    nodes = setting.nodes
    time_unit = given.get("time_unit")
    speed = quantity(given.get("speed"), "the speed")
    if time_unit is not None and (not isinstance(time_unit, str) or time_unit not in TIME_UNITS):
        raise InputError(f"time_unit must be 's', 'min' or 'h', not {show(time_unit)}")
    if speed is not None and not 1e-30 < speed < 1e30:
        raise InputError(f"the speed must be above 0, not {show(given['speed'])}")
    if "step_times" in given and speed is not None:
        raise InputError("give step_times or speed, not both")
    steps, unit, heading = setting.step_table(given.get("step_times"), speed is not None)
    if steps.low < 0:
        cause = "a step takes as long as it costs, and a cost" if steps is nodes.costs else "a step time"
        raise InputError(
            f"{cause} is {steps.low}, but a step time cannot be negative" + "; give step_times" * (steps is nodes.costs)
        )
    return Pace(steps, unit or heading, unit is None, speed, time_unit)
