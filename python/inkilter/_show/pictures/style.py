"""What all panels share: colours, names, and the precedences that are worth drawing."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._instance.outcome import Route
from ..report import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROUTE, TIE, BOUND, FAINT = "#1f5fa8", "#d9822b", "#2b8a3e", "#999999"
FAULT = "#c92a2a"
#: Above these counts, labels and precedences would hide the order.
MOST_LABELS = 40
_MOST_TIES = 150


def short(label: object) -> str:
    text = printable(label)
    return text if len(text) <= 24 else f"{text[:23]}…"


def legend(axes: Axes) -> None:
    """Beside the panel, where it hides nothing."""
    axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def ties(route: Route) -> tuple[list[tuple[int, int]], str]:
    """The precedences to draw, as places in the order, and what to call them. Implied ones are left out."""
    places = np.argsort(route.indices)[np.searchsorted(np.sort(route.indices), route.pairs)]
    reach = [0] * len(route.indices)
    found = []
    for first, second in places[np.lexsort((places[:, 1], -places[:, 0]))].tolist():
        if not reach[first] >> second & 1:
            reach[first] |= reach[second] | 1 << second
            found.append((first, second))
    if len(found) <= _MOST_TIES:
        return found, "must come before"
    shown = found[:: math.ceil(len(found) / _MOST_TIES)]
    return shown, f"must come before ({len(shown)} of {len(found)} drawn)"
