"""A result as text for people."""

from __future__ import annotations

import itertools

from .._base.outcome import Outcome

#: Rows kept at each end of a long order on a terminal.
_ROWS_KEPT = 12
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
    totals = ["", *map(figure, itertools.accumulate(steps))]
    rows = [("#", "node", "step", "total"), *zip(places, names, ["", *map(figure, steps)], totals, strict=True)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{a:>{widths[0]}}  {b:<{widths[1]}}  {c:>{widths[2]}}  {d:>{widths[3]}}".rstrip() for a, b, c, d in rows]
    hidden = len(lines) - 1 - 2 * _ROWS_KEPT
    if shorten and hidden > _ROWS_KEPT:
        lines[1 + _ROWS_KEPT : -_ROWS_KEPT] = [f"... {hidden} more; --output FILE or a pipe gets them all"]
    ending = "" if result.optimal else f": {_STOPS.get(result.stop_reason, result.stop_reason)}"
    summary = f"total cost {figure(result.cost)}, lower bound {figure(result.lower_bound)}, {verdict(result)}"
    return "\n".join([*lines, "", summary, f"stopped after {result.runtime:.3f} s{ending}"])
