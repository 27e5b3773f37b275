"""The one place where numbers become seconds.

A number counts the unit that its heading, its cell or its format gives it. `time_unit` is for those that have none.
"""

from __future__ import annotations

import datetime as dt
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ..._costs.implicit import Costs
from ..._values import units
from ..._values.errors import InputError
from ..._values.labels import show
from ..._values.moments import DAY
from ..rule import Readings
from .entries import SERIAL_OF_1970, Entry, is_serial, unix_unit

TIME_UNITS = {"s": 1, "min": 60, "h": 3600}
DATED = ("date", "datetime")
#: The days over which numbers may spread and still look like the dates of one plan.
_LONGEST_PLAN = 400
#: Beside steps that are this long, numbers of the size of Unix time are nothing odd.
_HUGE_STEP = 10**7


class Pace(NamedTuple):
    """How long steps take, and what plain numbers count."""

    steps: Costs
    #: That of those cells, a time or a distance, and whether it is from a heading or a format and not from the cells.
    unit: str | None
    is_headed: bool
    speed: Fraction | None
    time_unit: str | None


class Converted(NamedTuple):
    #: Each with the seconds in one of its values.
    entries: list[tuple[Entry, Fraction]]
    #: The seconds in one unit of a step's cell, and in a number of the answer.
    rate: Fraction
    answer_unit: Fraction
    #: Whether the numbers count from 1970, so that work does not begin at 0.
    is_unix: bool
    #: The seconds in a plain number.
    plain_unit: Fraction


def with_numbers_as_dates(entries: list[Entry], pace: Pace, readings: Readings) -> list[Entry]:
    """Unix time and a spreadsheet's serial dates become dates where they stand beside other dates."""
    instants = [entry for entry in entries if entry.is_instant]
    dated = next((entry.sample for entry in instants if entry.sample.kind in DATED), None)
    if dated is None and not _are_serial_dates(instants, entries, pace, readings):
        return entries
    spans = [
        value
        for entry in entries
        if entry.role == "duration" and entry.sample.kind == "number" and not entry.sample.unit
        for value in entry.values
    ]
    if 0 < max(spans, default=0) < 1 and any(is_serial(entry.sample) for entry in instants):
        readings.warn(
            "beside serial dates, durations below 1 may be a spreadsheet's fractions of a day, but are taken as plain "
            "numbers; for days, head the column 'duration (days)'"
        )
    converted = []
    for entry in entries:
        sample = entry.sample
        if entry.is_instant and is_serial(sample):
            readings.note(f"{entry.role}: numbers such as {show(sample.given)} are a spreadsheet's serial dates")
            kind = "datetime" if any(value % 1 for value in entry.values) else "date"
            values: list[Fraction | int] = [round((value - SERIAL_OF_1970) * DAY) for value in entry.values]
            entry = replace(entry, sample=sample._replace(kind=kind, value=values[0]), values=values)
        elif entry.is_instant and dated and (unit := unix_unit(sample)):
            if dated.zone is None:
                raise InputError(
                    f"{show(sample.given)} is Unix time, but {show(dated.given)} has no time zone; "
                    "add one, such as Z or +01:00"
                )
            sample = sample._replace(kind="datetime", value=sample.value * unit, zone=dt.timezone.utc, unit=None)
            entry = replace(entry, sample=sample, values=[value * unit for value in entry.values])
        converted.append(entry)
    return converted


def _are_serial_dates(instants: list[Entry], entries: list[Entry], pace: Pace, readings: Readings) -> bool:
    """With no date beside them, the sign is a fraction of a day where other numbers have a unit."""
    if not instants or not all(is_serial(entry.sample) for entry in instants):
        return False
    values = [value for entry in instants for value in entry.values]
    are_steps_longer = pace.steps.high > _LONGEST_PLAN and not _has_units(entries, pace)
    if max(values) - min(values) > _LONGEST_PLAN or are_steps_longer:
        return False
    has_start = not all(entry.is_closing for entry in instants)
    are_dates = has_start and _has_units(entries, pace) and any(value % 1 for value in values)
    example = show(instants[0].sample.given)
    readings.warn(
        f"numbers such as {example} are taken as a spreadsheet's serial dates; a date in --start-time settles it"
        if are_dates
        else f"numbers such as {example} look like a spreadsheet's serial dates, but are taken as plain numbers; "
        "for dates, give one in --start-time"
    )
    return are_dates


def _has_units(entries: list[Entry], pace: Pace) -> bool:
    """Whether any number is surely a time."""
    return bool(pace.time_unit) or any(entry.sample.kind != "number" or entry.sample.unit for entry in entries)


def _unix_unit(entries: list[Entry]) -> Fraction | None:
    """Set if the instants are Unix time. Beside such an opening, 0 is none and a still larger number is no limit."""
    instants = [entry for entry in entries if entry.is_instant]
    known = [entry for entry in instants if unix_unit(entry.sample)]
    if not known or any(entry.sample.kind != "number" for entry in instants):
        return None
    has_opening = not all(entry.is_closing for entry in known)
    for entry in instants:
        is_no_limit = entry.sample.value > known[0].sample.value if entry.is_closing else not entry.sample.value
        if not unix_unit(entry.sample) and not (has_opening and is_no_limit):
            return None
    return unix_unit(known[0].sample)


def _check_distance(entries: list[Entry], pace: Pace, is_unix: bool, readings: Readings) -> None:
    if pace.speed is not None or pace.unit is None or pace.unit in units.SECONDS:
        return
    are_times = bool(entries) and (is_unix or _has_units(entries, pace))
    what = "distances" if pace.unit == units.SOME_DISTANCE else f"distances in {pace.unit}"
    if are_times and pace.unit != units.SOME_DISTANCE:
        raise InputError(
            f"the costs are {what}, so beside times they need speed (--speed) or step_times (--step-times)"
        )
    if are_times or pace.unit != units.SOME_DISTANCE:
        readings.warn(
            f"the costs are {what}, and each step is taken to last as long as it costs; if it does not, give --speed "
            "or --step-times, and if it does, --speed 1"
        )


def _without_unit(entries: list[Entry], pace: Pace, is_unix: bool) -> list[str]:
    """What needs the unit of plain numbers, in words."""
    bare = [
        f"the {entry.role.replace('_', ' ')} {show(entry.sample.given)}"
        for entry in entries
        if entry.sample.kind == "number" and entry.sample.value and entry.sample.unit is None
        if not (is_unix and entry.is_instant)
    ]
    if pace.speed is not None:
        return [*bare, "the speed"]
    return bare + ["the steps' times"] * (pace.unit not in units.SECONDS and pace.steps.high > 0)


def _plain_unit(entries: list[Entry], pace: Pace, is_unix: bool, readings: Readings) -> Fraction:
    """The seconds in a plain number, or 1 if nothing has a unit. One that is borrowed gets a warning."""
    if pace.time_unit is not None:
        return Fraction(TIME_UNITS[pace.time_unit])
    bare = _without_unit(entries, pace, is_unix)
    timed = next((entry.sample for entry in entries if entry.sample.kind != "number" or entry.sample.unit), None)
    known = [
        entry.sample.unit for entry in sorted(entries, key=lambda entry: not entry.is_instant) if entry.sample.unit
    ]
    if (of_steps := units.seconds(pace.unit)) and (pace.is_headed or (timed is None and pace.speed is None)):
        known.append(of_steps)
    if not bare:
        return next(iter(known), Fraction(1))
    if len(set(known)) == 1:
        readings.warn(
            f"there is no unit for {bare[0]}, so plain numbers are taken as {units.name_of_length(known[0])}, like "
            "the others; --time-unit settles it"
        )
        return known[0]
    if timed is not None:
        raise InputError(
            f"{show(timed.given)} is a time, but there is no unit for {bare[0]}; "
            "give time_unit (--time-unit) as s, min or h"
        )
    if is_unix and pace.steps.high < _HUGE_STEP:
        readings.warn(f"the times look like Unix time, but there is no unit for {bare[0]}; give --time-unit")
    return Fraction(1)


def convert(entries: list[Entry], pace: Pace, readings: Readings) -> Converted:
    unix = _unix_unit(entries)
    _check_distance(entries, pace, unix is not None, readings)
    plain = _plain_unit(entries, pace, unix is not None, readings)
    if not (_has_units(entries, pace) or pace.unit in units.SECONDS):
        unix = None

    def factor(entry: Entry) -> Fraction:
        if entry.sample.kind != "number":
            return Fraction(1)
        if unix and entry.is_instant:
            return unix_unit(entry.sample) or unix
        return entry.sample.unit or plain

    rate = plain / pace.speed if pace.speed else units.seconds(pace.unit) or plain
    # Plain seconds since 1970 need no conversion, and the first node may begin before any window opens.
    has_opening = any(entry.is_instant and not entry.is_closing for entry in entries)
    is_unix = unix is not None and not (unix == plain == 1 and has_opening)
    return Converted([(entry, factor(entry)) for entry in entries], rate, unix or plain, is_unix, plain)
