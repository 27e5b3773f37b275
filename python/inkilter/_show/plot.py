"""Pictures of a result. matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.errors import InputError, require
from .._base.files import FilePath, as_path, check_writable, write_atomically
from .._base.outcome import Outcome, Route
from .report import amount, printable, verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROUTE, _TIE, _BOUND = "#1f5fa8", "#d9822b", "#2b8a3e"
#: Above these counts, labels and precedences would hide the order.
_MOST_LABELS = 40
_MOST_TIES = 150
_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_destination(path: FilePath) -> None:
    require("matplotlib", "plot", "drawing")
    if as_path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"cannot draw to {path}: the name must end in one of {', '.join(_FORMATS)}")
    check_writable(path)


def draw(result: Outcome, path: FilePath | None) -> Figure:
    require("matplotlib", "plot", "drawing")
    make: Any
    if path is None:
        from matplotlib.pyplot import figure as make
    else:
        from matplotlib.figure import Figure as make

        check_destination(path)
    sheet: Figure = make(figsize=(10, 8), layout="constrained")
    above, below = sheet.subplots(2, 1, height_ratios=[3, 1])
    route = result._route
    is_map = route.points is not None and route.points.shape[1] > 1
    (_draw_strokes if route.drawing else _draw_map if is_map else _draw_steps)(above, route)
    things = "strokes" if route.drawing else "nodes"
    above.set_title(f"{len(result.order)} {things}, cost {amount(result.cost, route.unit)}, {verdict(result)}")
    _draw_history(below, result)
    if path is not None:
        picture = io.BytesIO()
        sheet.savefig(picture, format=as_path(path).suffix.lower()[1:], dpi=120)
        write_atomically(path, [picture.getvalue()])
    return sheet


def _names(route: Route) -> list[str]:
    return [text if len(text) <= 24 else f"{text[:23]}…" for text in map(printable, route.labels)]


def _ties(route: Route) -> tuple[list[tuple[int, int]], str]:
    """The precedences to draw, as places in the order, and what to call them. Implied ones are left out."""
    places = np.argsort(route.indices)[np.searchsorted(np.sort(route.indices), route.pairs)]
    reach = [0] * len(route.indices)
    ties = []
    for first, second in places[np.lexsort((places[:, 1], -places[:, 0]))].tolist():
        if not reach[first] >> second & 1:
            reach[first] |= reach[second] | 1 << second
            ties.append((first, second))
    if len(ties) <= _MOST_TIES:
        return ties, "must come before"
    shown = ties[:: math.ceil(len(ties) / _MOST_TIES)]
    return shown, f"must come before ({len(shown)} of {len(ties)} drawn)"


def _draw_map(axes: Axes, route: Route) -> None:
    assert route.points is not None
    points = route.points[list(route.indices)]
    x, y = (points[:, 1], points[:, 0]) if route.geographic else (points[:, 0], points[:, 1])
    is_small = len(x) <= _MOST_LABELS
    walk = [*range(len(x)), *[0] * route.round_trip]
    axes.plot(
        x[walk],
        y[walk],
        "-o",
        color=_ROUTE,
        linewidth=1.4 if is_small else 0.9,
        markersize=5 if is_small else 2,
        label="route",
    )
    axes.plot(x[0], y[0], "s", color=_BOUND, markersize=10, label="start")
    if len(others := np.delete(route.points, route.indices, 0)):
        others = others[:, 1::-1] if route.geographic else others[:, :2]
        axes.plot(
            *others.T, "o", color="#999999", fillstyle="none", markersize=4 if is_small else 1.5, label="not chosen"
        )
    ties, legend = _ties(route)
    for count, tie in enumerate(ties):
        style = {"linewidth": 1.2 if is_small else 0.8, "alpha": 0.9, "zorder": 1}
        axes.plot(x[list(tie)], y[list(tie)], ":", color=_TIE, label=None if count else legend, **style)  # type: ignore[arg-type]
    for place, name in enumerate(_names(route) if is_small else []):
        axes.annotate(
            f"{place + 1}. {name}",
            (x[place], y[place]),
            (5, 6),
            textcoords="offset points",
            fontsize=9,
            parse_math=False,
        )
    stretch = 1 / max(math.cos(math.radians(float(y.mean()))), 0.1) if route.geographic else 1
    axes.set_aspect(stretch, adjustable="datalim")
    axes.margins(0.08 if is_small else 0.02)
    axes.set(xlabel="longitude" if route.geographic else "x", ylabel="latitude" if route.geographic else "y")
    axes.legend(fontsize=9)


def _draw_strokes(axes: Axes, route: Route) -> None:
    """The strokes, and the travel between them."""
    assert route.drawing is not None
    vertices, offsets = route.drawing
    entries, exits = vertices[offsets[:-1]], vertices[offsets[1:] - 1]
    is_small, steps = len(entries) <= _MOST_LABELS, len(route.steps)
    width = 1.4 if is_small else max(0.9 - 0.15 * math.log10(len(entries)), 0.2)
    axes.plot(*np.insert(vertices, offsets[1:], np.nan, 0).T, color=_ROUTE, linewidth=width, label="stroke")
    axes.plot(*entries[np.diff(offsets) == 1].T, ".", color=_ROUTE, markersize=3 * width)
    travel = np.stack([exits, np.roll(entries, -1, 0), np.full_like(exits, np.nan)], 1)[:steps].reshape(-1, 2)
    axes.plot(*travel.T, color=_TIE, linewidth=width, label="travel")
    axes.plot(*entries[0], "s", color=_BOUND, markersize=8, label="start")
    for place, entry in enumerate(entries[route.visible] if is_small else (), 1):
        axes.plot(*entry, "o", color=_TIE, markersize=4)
        axes.annotate(str(place), entry, (4, 4), textcoords="offset points", fontsize=9)
    axes.set_aspect(1, adjustable="datalim")
    axes.set(xlabel="x", ylabel="y")
    axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


def _draw_steps(axes: Axes, route: Route) -> None:
    """A bar for each step between two nodes, and an arch above them for each precedence."""
    names = _names(route) + _names(route)[: route.round_trip]
    steps, is_small = [float(step) for step in route.steps], len(names) <= _MOST_LABELS
    bars = axes.bar(np.arange(len(steps)) + 1.5, steps, width=0.8 if is_small else 1, color=_ROUTE, label="step cost")
    if is_small:
        axes.bar_label(
            bars, [str(step) if isinstance(step, int) else f"{step:.4g}" for step in route.steps], fontsize=8
        )
        axes.set_xticks(
            range(1, len(names) + 1), names, rotation=45, ha="right", rotation_mode="anchor", parse_math=False
        )
    else:
        axes.set_xlabel("place in the order")
    top = max([0.0, *steps])
    span = top - min([0.0, *steps]) or 1.0
    ties, legend = _ties(route)
    angles = np.linspace(0, math.pi, 30)
    longest = max((second - first for first, second in ties), default=1)
    for count, (first, second) in enumerate(ties):
        x = 1 + (first + second) / 2 + (second - first) / 2 * np.cos(angles)
        y = top + span * (0.12 + 0.5 * math.sqrt((second - first) / longest) * np.sin(angles))
        axes.plot(x, y, color=_TIE, linewidth=1.2 if is_small else 0.5, label=None if count else legend)
    if is_small:
        axes.vlines(
            sorted({place + 1 for tie in ties for place in tie}), 0, top + 0.12 * span, _TIE, "dotted", linewidth=0.8
        )
    axes.set_ylim(top=top + span * (0.78 if ties else 0.22))
    axes.set_yticks([tick for tick in axes.get_yticks() if top - span <= tick <= top + 0.1 * span])
    axes.set_ylabel("cost")
    axes.legend(fontsize=9, ncols=2, loc="upper right")


def _draw_history(axes: Axes, result: Outcome) -> None:
    times, costs, bounds = np.array([*result.history, (result.runtime, result.cost, result.lower_bound)], dtype=float).T
    axes.step(times, costs, where="post", color=_ROUTE, label="cost")
    axes.step(times, bounds, where="post", color=_BOUND, label="lower bound")
    axes.set(xscale="log", xlabel="seconds", ylabel="cost")
    # The first order and the first bound are far off, and would flatten the rest.
    later = min(2, len(times) - 1)
    low, high = bounds[later], costs[later]
    if high > low:
        axes.set_ylim(low - 0.15 * (high - low), high + 0.15 * (high - low))
    axes.legend(fontsize=9)
