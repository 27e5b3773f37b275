"""A problem and a result as text for people."""

from __future__ import annotations

import functools
import itertools

from .._base.costs import SECONDS
from .._base.instance import Instance
from .._base.labels import show
from .._base.outcome import Outcome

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
    name, counts = instance.labels.names, ((len(instance.labels), "node"), (len(instance.pairs), "precedence"))
    rules = ((len(instance.rules.stage_names), "stage"), (len(instance.rules.groups()), "unbroken run"))
    parts = [
        f"{count:,} {thing}{'s' * (count != 1)}" for count, thing in [*counts, *(rule for rule in rules if rule[0])]
    ]
    parts += [
        f"{role} {show(name[node])}"
        for role, node in (("start", instance.start), ("end", instance.end))
        if node is not None
    ]
    unit = [] if instance.unit is None else [f"unit: {_UNITS[instance.unit]}"]
    return "\n".join(map(printable, [*instance.notes, *unit, ", ".join(parts + ["round trip"] * instance.round_trip)]))


def printable(label: object) -> str:
    """A label on one line, with nothing that a terminal would act on."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(label))


def verdict(result: Outcome) -> str:
    if result.optimal:
        return "proved optimal"
    return f"gap {result.gap:.2%}" if result.gap >= 5e-5 else "gap below 0.01%"


def describe(result: Outcome, shorten: bool) -> str:
    """The order with each step's cost, then the total and the bound."""
    names, steps = [printable(label) for label in result.order], result.step_costs
    places = [str(place) for place in range(1, len(names) + 1)]
    if len(steps) == len(names):
        places, names = [*places, "back"], [*names, names[0]]
    shown = functools.partial(amount, unit=result._route.unit)
    totals = ["", *map(shown, itertools.accumulate(steps))]
    rows = [("#", "node", "step", "total"), *zip(places, names, ["", *map(shown, steps)], totals, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{a:>{widths[0]}}  {b:<{widths[1]}}  {c:>{widths[2]}}  {d:>{widths[3]}}".rstrip() for a, b, c, d in rows]
    hidden = len(lines) - 1 - 2 * _ROWS_KEPT
    if shorten and hidden > _ROWS_KEPT:
        lines[1 + _ROWS_KEPT : -_ROWS_KEPT] = [f"... {hidden} more; --output FILE or a pipe gets them all"]
    ending = "" if result.optimal else f": {_STOPS.get(result.stop_reason, result.stop_reason)}"
    summary = f"total cost {shown(result.cost)}, lower bound {shown(result.lower_bound)}, {verdict(result)}"
    return "\n".join([*lines, "", summary, f"stopped after {result.runtime:.3f} s{ending}"])
