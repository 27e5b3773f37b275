"""From times as they were stated, in any mix of kinds and units, to a `Timing`."""

from __future__ import annotations

import math
from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from typing import Any, NamedTuple

from .._native import MAX_SPAN
from . import moments
from .costs import SECONDS
from .errors import InputError
from .implicit import Costs
from .instance import Instance
from .labels import show
from .moments import DAY, Clock, Moment, exact
from .timing import Timing

TIME_UNITS = {"s": 1, "min": 60, "h": 3600}
_NAMES = {1: "second", 60: "minute", 3600: "hour"}
#: Up to so many ticks, a decimal's float times the factor is far closer to a whole number than the rounding margin.
_FINEST = 2**44
_UNIX_SECONDS = (10**9, 2**32)

#: A role, a node and its time. The roles are "earliest", "latest", "due", "duration" and "start_time".
Entry = tuple[str, int, Moment]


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


def _is_midnight(moment: Moment) -> bool:
    """Frames and workbooks hold a date as its midnight."""
    is_stored = type(moment.given).__name__ in ("Timestamp", "datetime64") or str(moment.given).endswith(" 00:00:00")
    return is_stored and type(moment.given) is not datetime and moment.value % DAY == 0 and moment.zone is None


def _in_one_kind(entries: list[Entry], note: Callable[[str], None]) -> list[Entry]:
    """Settles the dates, and refuses what cannot stand beside each other."""
    side = moments.settle_dates([moment for *_, moment in entries])
    entries = [
        (role, node, own._replace(value=own.readings[side] or Fraction()) if own.readings else own)
        for role, node, own in entries
    ]
    instants = [moment for role, _, moment in entries if role != "duration"]
    if dated := [moment for moment in instants if moment.kind in ("date", "datetime")]:
        for moment in instants:
            if moment.kind not in ("date", "datetime"):
                raise InputError(
                    f"{show(moment.given)} has no date, but {show(dated[0].given)} has; give every time its date"
                )
            if (moment.zone is None) != (dated[0].zone is None):
                zoned, naive = (dated[0], moment) if moment.zone is None else (moment, dated[0])
                raise InputError(
                    f"{show(zoned.given)} has a time zone, but {show(naive.given)} has none; give all or none one"
                )
    for closing in ("latest", "due"):
        own = [moment for role, _, moment in entries if role == closing]
        are_days = all(map(_is_midnight, own))
        if any(are_days or moment.kind == "date" for moment in own):
            note(f"{closing}: a date with no time of day lasts to that day's end")
            entries = [
                (
                    role,
                    node,
                    moment._replace(value=moment.value + DAY)
                    if role == closing and (are_days or moment.kind == "date")
                    else moment,
                )
                for role, node, moment in entries
            ]
    return entries


def _plain_unit(entries: list[Entry], pace: Pace, note: Callable[[str], None]) -> Fraction:
    """The seconds in a plain number, or 1 if nothing is a real time."""
    if pace.time_unit is not None:
        return Fraction(TIME_UNITS[pace.time_unit])
    real = next((moment for *_, moment in entries if moment.kind != "number"), None)
    if real is None:
        return exact(SECONDS[pace.unit]) if pace.unit and pace.speed is None else Fraction(1)
    bare = [
        f"the {role} {show(own.given)}"
        for role, _, own in entries
        if own.kind == "number" and own.value and not _is_unix(role, own)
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


def _is_unix(role: str, moment: Moment) -> bool:
    return role != "duration" and moment.kind == "number" and _UNIX_SECONDS[0] <= moment.value < _UNIX_SECONDS[1]


def _scale(span: Fraction, rate: Fraction, size: int) -> Fraction:
    """The most ticks for a second that leave room for the span. They are a power of ten times what makes whole the
    steps' times, if that fits."""
    finest, scale = min(_FINEST, MAX_SPAN // size - 2), Fraction(1)
    if span > min(2**52, MAX_SPAN // size - 2):
        raise InputError(
            f"the times span {float(span):g}, which is past the limit of {min(2**52, MAX_SPAN // size - 2):g}"
        )
    odd = rate.denominator // math.gcd(rate.denominator, 10**30)
    scale *= odd if span * odd * 1000 <= finest else 1
    while span * scale * 10 <= finest:
        scale *= 10
    return scale


def seal(entries: list[Entry], pace: Pace, instance: Instance, note: Callable[[str], None]) -> Timing:
    entries = _in_one_kind(entries, note)
    instants = [(role, moment) for role, _, moment in entries if role != "duration"]
    # The start time, if it is one, says in which kind and zone the answer is.
    firsts = sorted(instants, key=lambda instant: instant[0] != "start_time")
    real = next((moment for _, moment in firsts if moment.kind != "number"), None)
    if pace.is_distance and pace.speed is None and any(moment.kind != "number" for *_, moment in entries):
        raise InputError("the costs are distances, so beside clock times they need speed (--speed) or step_times")
    unit = _plain_unit(entries, pace, note)
    is_unix = unit != 1 and bool(instants) and all(_is_unix(*instant) for instant in instants)
    rate = unit / pace.speed if pace.speed else exact(SECONDS[pace.unit]) if pace.unit else unit
    if pace.speed:
        per = _NAMES.get(int(unit), "unit of time") if real or pace.time_unit or unit != 1 else "unit of time"
        note(f"speed: {moments.plain_number(pace.speed)} {'km' if instance.is_in_km else 'cost units'} per {per}")
    stated: dict[str, dict[int, Fraction]] = {
        role: {} for role in ("earliest", "latest", "due", "duration", "start_time")
    }
    for role, node, moment in entries:
        value = moment.value * (unit if moment.kind == "number" and not (is_unix and role != "duration") else 1)
        known = value if role == "duration" else stated[role].get(node, value)
        stated[role][node] = max(known, value) if role == "earliest" else min(known, value)
    needs_start = is_unix or (real is not None and real.kind != "span")
    if needs_start and not (stated["start_time"] or stated["earliest"]):
        raise InputError(
            f"{show(instants[0][1].given)} is a time, but nothing says when work begins; give start_time (--start-time)"
        )
    origin = stated["start_time"].get(
        0, min(stated["earliest"].values()) if needs_start and stated["earliest"] else Fraction()
    )
    size, limits = (
        len(instance.labels),
        [value - origin for role in ("latest", "due") for value in stated[role].values()],
    )
    others = [
        *(value - origin for value in stated["earliest"].values()),
        *stated["duration"].values(),
        exact(pace.steps.high) * rate,
    ]
    scale = _scale(
        max(limits or [min(max(others), Fraction(_FINEST))]) if max(limits or others) > 0 else Fraction(1), rate, size
    )
    kind = "number" if real is None else "datetime" if real.kind == "date" else real.kind
    clock = Clock(
        kind,
        real is not None and isinstance(real.given, str),
        origin,
        scale,
        Fraction(1) if is_unix else unit,
        real and real.zone,
    )
    if real is not None or is_unix:
        note(f"start time: {clock.text(0)}")

    def ticks(role: str, shift: Fraction, rounded: Callable[[Fraction], int], default: Any) -> tuple[Any, ...]:
        own = {node: rounded((value - shift) * scale) for node, value in stated[role].items()}
        return tuple(own.get(node, default) for node in range(size))

    # What the ticks cannot hold is rounded in favour of the order, so that every proof stays true.
    latest, due = (ticks(role, origin, math.ceil, None) for role in ("latest", "due"))
    earliest = ticks("earliest", origin, lambda time: max(math.floor(time), 0), 0)
    return Timing(
        clock, earliest, latest, due, ticks("duration", Fraction(), math.floor, 0), pace.steps, float(rate * scale)
    )
