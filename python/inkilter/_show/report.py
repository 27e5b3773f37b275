"""A problem and a result as text for people."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

from .._base.costs import SECONDS
from .._base.instance import Instance
from .._base.outcome import Outcome, Route
from .._base.strokes import StrokeCosts
from .._native import NO_LIMIT

#: Rows kept at each end of a long order on a terminal.
_ROWS_KEPT = 12
_UNITS = dict(
    zip(
        SECONDS,
        ("weeks", "days", "hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"),
        strict=True,
    )
)
_STOPS = {
    "target": "the target was reached",
    "gap": "the gap was small enough",
    "time_limit": "the time ran out",
    "work_limit": "the work limit was reached",
    "stalled": "progress had stalled",
    "completed": "the method was complete",
    "callback": "the callback asked to stop",
    "interrupted": "it was interrupted",
}


def figure(cost: float) -> str:
    """An integer in full, and a float without the noise of its last digits."""
    return str(cost) if isinstance(cost, int) else f"{cost:.10g}"


def amount(cost: float, unit: str | None) -> str:
    """A cost, with its unit if it is a time."""
    if unit is None:
        return figure(cost)
    seconds = round(cost * SECONDS[unit], 9)
    count, name = (seconds, "second") if unit == "s" or seconds % 60 else (seconds / 60, "minute")
    return f"{figure(count)} {name}{'s' * (count != 1)}"


def describe_input(instance: Instance) -> str:
    counts = ((len(instance.labels.visible), "node"), (len(instance.pairs), "precedence"))
    rules = (
        (len(instance.rules.stage_names), "stage"),
        (len(instance.rules.groups()), "unbroken run"),
        (len(instance.choices.groups()) if instance.choices else 0, "choice"),
    )
    parts = [
        f"{count:,} {thing}{'s' * (count != 1)}" for count, thing in [*counts, *(rule for rule in rules if rule[0])]
    ]
    parts += [
        f"{role} {_show_end(instance, node)}"
        for role, node in (("start", instance.start), ("end", instance.end))
        if node is not None
    ]
    if (timing := instance.timing) is not None:
        windows = sum(
            bool(opens) or closes is not None for opens, closes in zip(timing.earliest, timing.latest, strict=True)
        )
        counted = ((windows, "window"), (sum(due is not None for due in timing.due), "due time"))
        parts += [f"{count:,} {thing}{'s' * (count != 1)}" for count, thing in counted if count]
    if (loading := instance.loading) is not None:
        parts.append("loads" if loading.capacity == NO_LIMIT else f"capacity {loading.amount(loading.capacity)}")
    unit = [] if instance.unit is None else [f"unit: {_UNITS[instance.unit]}"]
    return "\n".join(map(printable, [*instance.notes, *unit, ", ".join(parts + ["round trip"] * instance.round_trip)]))


def _show_end(instance: Instance, node: int) -> str:
    if isinstance(instance.costs, StrokeCosts) and node >= len(instance.labels.visible):
        return _point(instance.costs.coordinates[instance.costs.offsets[node]].tolist())
    return instance.labels.show(node) if instance.certain[node] else instance.ruled.show(instance.heads[node])


def _point(point: Sequence[float]) -> str:
    return f"({point[0]:.7g}, {point[1]:.7g})"


def printable(label: object) -> str:
    """A label on one line, with nothing that a terminal would act on."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(label))


def verdict(result: Outcome) -> str:
    if result.optimal:
        return "proved optimal"
    return f"gap {result.gap:.2%}" if result.gap >= 5e-5 else "gap below 0.01%"


def table(route: Route, marks: Sequence[tuple[int, str]] = ()) -> list[str]:
    """A header, and a line for each visit: its cost, its time and load where there are any, and what it breaks."""
    names, clock = [printable(label) for label in route.labels], route.clock
    places = [str(place) for place in range(1, len(names[route.visible]) + 1)]
    places = [*[""] * route.hidden[0], *places, *[""] * route.hidden[1]]
    if len(route.steps) == len(names):
        places, names = [*places, "back"], [*names, names[0]]
    shown = functools.partial(amount, unit=route.unit)
    columns = [["#", *places], ["node", *names], ["step", "", *map(shown, route.steps)]]
    columns.append(["total", "", *map(shown, itertools.accumulate(route.steps))])
    if route.drawing is not None:
        vertices, offsets = route.drawing
        for heading, ends in (("from", offsets[:-1]), ("to", offsets[1:] - 1)):
            columns.append([heading, *map(_point, vertices[ends].tolist())])
    if clock is not None:
        columns.append(["begins", *map(clock.text, route.begins)])
        columns.append(["wait", *(clock.span(wait) if wait else "" for wait in route.waits)])
    if route.loads is not None:
        columns.append(["load", *map(figure, route.loads)])
    widths = [max(map(len, column)) for column in columns]
    lines = [
        "  ".join(
            cell.ljust(width) if at == 1 else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in itertools.zip_longest(*columns, fillvalue="")
    ]
    for place, fault in marks:
        lines[place + 1] += f"  ! {printable(fault)}"
    return [line.rstrip() for line in lines]


def describe(result: Outcome, shorten: bool) -> str:
    """The order with each step's cost, then the total and the bound."""
    lines, shown = table(result._route), functools.partial(amount, unit=result._route.unit)
    hidden = len(lines) - 1 - 2 * _ROWS_KEPT
    if shorten and hidden > _ROWS_KEPT:
        lines[1 + _ROWS_KEPT : -_ROWS_KEPT] = [f"... {hidden} more; --output FILE or a pipe gets them all"]
    ending = "" if result.optimal else f": {_STOPS.get(result.stop_reason, result.stop_reason)}"
    summary = f"total cost {shown(result.cost)}, lower bound {shown(result.lower_bound)}, {verdict(result)}"
    return "\n".join([*lines, "", summary, f"stopped after {result.runtime:.3f} s{ending}"])
