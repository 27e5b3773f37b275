"""From times as they were stated, in any mix of kinds and units, to a `Timing`."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from ..._costs.implicit import Costs
from ..._costs.matrix import SECONDS
from ..._native import MAX_SPAN
from ..._values import moments
from ..._values.errors import InputError
from ..._values.labels import show
from ..._values.moments import DAY, Clock, exact
from ..nodes import Nodes
from .entries import Entry, is_midnight, is_unix
from .timing import Timing

TIME_UNITS = {"s": 1, "min": 60, "h": 3600}
_NAMES = {1: "second", 60: "minute", 3600: "hour"}
#: Up to so many ticks, a decimal's float times the factor is far closer to a whole number than the rounding margin.
_FINEST = 2**44
_DATED = ("date", "datetime")


class Pace(NamedTuple):
    """How long steps take, and what plain numbers count."""

    steps: Costs
    #: The unit of those cells if they are times, by NumPy's code, and whether they are a distance.
    unit: str | None
    is_distance: bool
    speed: Fraction | None
    time_unit: str | None
    #: The seconds in the units that headings named.
    headed: frozenset[int]


class _Seconds(NamedTuple):
    """An entry's times, each a numerator times the factor."""

    role: str
    nodes: list[int]
    numerators: list[int]
    factor: Fraction

    def extreme(self, pick: Callable[[list[int]], int]) -> Fraction:
        return pick(self.numerators) * self.factor

    def ticks(self, origin: Fraction, scale: Fraction, rounds_up: bool) -> list[int]:
        per_numerator = self.factor * scale
        shift = origin * scale
        denominator = per_numerator.denominator * shift.denominator
        multiple = per_numerator.numerator * shift.denominator
        added = (denominator - 1 if rounds_up else 0) - shift.numerator * per_numerator.denominator
        return [(numerator * multiple + added) // denominator for numerator in self.numerators]


def _with_settled_dates(entries: list[Entry]) -> list[Entry]:
    side = moments.settle_dates([entry.sample for entry in entries])
    return [
        replace(entry, values=[entry.sample.readings[side] or 0] * len(entry.nodes)) if entry.sample.readings else entry
        for entry in entries
    ]


def _check_kinds(entries: list[Entry]) -> None:
    """Refuses what cannot stand beside each other."""
    instants = [entry.sample for entry in entries if entry.role != "duration"]
    dated = next((moment for moment in instants if moment.kind in _DATED), None)
    if dated is None:
        return
    for moment in instants:
        if moment.kind not in _DATED:
            raise InputError(f"{show(moment.given)} has no date, but {show(dated.given)} has; give every time its date")
        if (moment.zone is None) != (dated.zone is None):
            zoned, naive = (dated, moment) if moment.zone is None else (moment, dated)
            raise InputError(
                f"{show(zoned.given)} has a time zone, but {show(naive.given)} has none; give all or none one"
            )


def _end_days(entries: list[Entry], note: Callable[[str], None]) -> None:
    """Moves a closing date with no time of day to that day's end."""
    for role in ("latest", "due"):
        closings = [entry for entry in entries if entry.role == role]
        are_days = all(is_midnight(entry.sample) for entry in closings)
        days = [entry for entry in closings if are_days or entry.sample.kind == "date"]
        if days:
            note(f"{role}: a date with no time of day lasts to that day's end")
        for entry in days:
            entry.values = [value + DAY for value in entry.values]


def _plain_unit(entries: list[Entry], pace: Pace, note: Callable[[str], None]) -> Fraction:
    """The seconds in a plain number, or 1 if nothing is a real time."""
    if pace.time_unit is not None:
        return Fraction(TIME_UNITS[pace.time_unit])
    real = next((entry.sample for entry in entries if entry.sample.kind != "number"), None)
    if real is None:
        return exact(SECONDS[pace.unit]) if pace.unit and pace.speed is None else Fraction(1)
    bare = [
        f"the {entry.role} {show(entry.sample.given)}"
        for entry in entries
        if entry.sample.kind == "number"
        and entry.sample.value
        and (entry.role == "duration" or not is_unix(entry.sample))
    ]
    bare += ["the speed"] if pace.speed else ["the steps' times"] * (pace.unit is None and pace.steps.high > 0)
    if bare and len(pace.headed) != 1:
        raise InputError(
            f"{show(real.given)} is a time, but there is no unit for {bare[0]}; "
            "give time_unit (--time-unit) as s, min or h"
        )
    if bare:
        note(f"plain numbers are taken as {_NAMES[min(pace.headed)]}s, as in a heading; --time-unit says otherwise")
    return Fraction(min(pace.headed, default=1))


def _scale(span: Fraction, rate: Fraction, size: int) -> Fraction:
    """The most ticks for a second that leave room for the span. They are a power of ten times what makes whole the
    steps' times, if that fits."""
    finest = min(_FINEST, MAX_SPAN // size - 2)
    scale = Fraction(1)
    if span > min(2**52, MAX_SPAN // size - 2):
        raise InputError(
            f"the times span {float(span):g}, which is past the limit of {min(2**52, MAX_SPAN // size - 2):g}"
        )
    odd = rate.denominator // math.gcd(rate.denominator, 10**30)
    scale *= odd if span * odd * 1000 <= finest else 1
    while span * scale * 10 <= finest:
        scale *= 10
    return scale


def _in_seconds(entry: Entry, unit: Fraction, are_unix: bool) -> _Seconds:
    numerators, denominator = entry.over_one_denominator()
    is_plain = entry.sample.kind == "number" and not (are_unix and entry.role != "duration")
    return _Seconds(entry.role, entry.nodes, numerators, (unit if is_plain else Fraction(1)) / denominator)


def _span(times: list[_Seconds], origin: Fraction, longest_step: Fraction) -> Fraction:
    """The seconds that the ticks must reach: to the last limit or, with none, over any one time."""
    limits = [each.extreme(max) - origin for each in times if each.role in ("latest", "due")]
    others = [each.extreme(max) - origin for each in times if each.role == "earliest"]
    others += [each.extreme(max) for each in times if each.role == "duration"]
    span = max(limits) if limits else min(max([*others, longest_step]), Fraction(_FINEST))
    return span if span > 0 else Fraction(1)


def _ticks(times: list[_Seconds], role: str, clock: Clock, size: int) -> tuple[Any, ...]:
    """What the ticks cannot hold is rounded in favour of the order, so that every proof stays true."""
    is_limit = role in ("latest", "due")
    each: list[Any] = [None if is_limit else 0] * size
    for stated in (stated for stated in times if stated.role == role):
        ticks = stated.ticks(Fraction() if role == "duration" else clock.origin, clock.scale, is_limit)
        for node, time in zip(stated.nodes, ticks, strict=True):
            known = each[node]
            if known is None or (time < known if is_limit else time > known):
                each[node] = time
    return tuple(each)


def seal(entries: list[Entry], pace: Pace, nodes: Nodes, note: Callable[[str], None]) -> Timing:
    entries = _with_settled_dates(entries)
    _check_kinds(entries)
    _end_days(entries, note)
    instants = [entry for entry in entries if entry.role != "duration"]
    # The start time, if it is one, says in which kind and zone the answer is.
    firsts = sorted(instants, key=lambda entry: entry.role != "start_time")
    real = next((entry.sample for entry in firsts if entry.sample.kind != "number"), None)
    if pace.is_distance and pace.speed is None and any(entry.sample.kind != "number" for entry in entries):
        raise InputError("the costs are distances, so beside clock times they need speed (--speed) or step_times")
    unit = _plain_unit(entries, pace, note)
    are_unix = unit != 1 and bool(instants) and all(is_unix(entry.sample) for entry in instants)
    rate = unit / pace.speed if pace.speed else exact(SECONDS[pace.unit]) if pace.unit else unit
    if pace.speed:
        per = _NAMES.get(int(unit), "unit of time") if real or pace.time_unit or unit != 1 else "unit of time"
        note(f"speed: {moments.plain_number(pace.speed)} {'km' if nodes.is_in_km else 'cost units'} per {per}")
    times = [_in_seconds(entry, unit, are_unix) for entry in entries]
    starts = [each.extreme(min) for each in times if each.role == "start_time"]
    if not starts and (are_unix or (real is not None and real.kind != "span")):
        starts = [each.extreme(min) for each in times if each.role == "earliest"]
        if not starts:
            raise InputError(
                f"{show(instants[0].sample.given)} is a time, but nothing says when work begins; "
                "give start_time (--start-time)"
            )
    origin = min(starts, default=Fraction())
    size = len(nodes.labels)
    clock = Clock(
        kind="number" if real is None else "datetime" if real.kind == "date" else real.kind,
        is_text=real is not None and isinstance(real.given, str),
        origin=origin,
        scale=_scale(_span(times, origin, exact(pace.steps.high) * rate), rate, size),
        unit=Fraction(1) if are_unix else unit,
        zone=real and real.zone,
    )
    if real is not None or are_unix:
        note(f"start time: {clock.text(0)}")
    return Timing(
        clock=clock,
        earliest=_ticks(times, "earliest", clock, size),
        latest=_ticks(times, "latest", clock, size),
        due=_ticks(times, "due", clock, size),
        durations=_ticks(times, "duration", clock, size),
        steps=pace.steps,
        factor=float(rate * clock.scale),
    )
