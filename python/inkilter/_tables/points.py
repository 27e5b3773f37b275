"""Tables of points in a plane or on the globe."""

from __future__ import annotations

import dataclasses
import re
from typing import Any, NamedTuple

import numpy as np

from .._costs.implicit import PointCosts
from .._costs.matrix import check_size
from .._costs.metrics import Floats, checked_points
from .._instance.draft import Draft
from .._native import MAX_NODES
from .._values.errors import InputError
from .._values.labels import Labels, show
from . import kinds, naming, rule_roles, strokes, tasks, words
from .header import Header
from .hints import Hints
from .suspects import flag

_DEGREES = re.compile(r"-?\d{1,3}[.,]\d+")
_KINDS = ((("lat", words.LAT), ("lon", words.LON)), (("x", words.X), ("y", words.Y)))


class Axes(NamedTuple):
    roles: tuple[str, str]
    #: For each role, the columns that may have it.
    columns: tuple[list[int], list[int]]
    #: 2 if the caller named them, 1 if their whole headings do, 0 if a word does, and -1 if only their cells do.
    rank: int


def find_axes(header: Header) -> list[Axes]:
    """The pairs of axes that the headings name, the surest first."""
    found = []
    for kind in _KINDS:
        first, second = (
            [
                at
                for at in header.candidates(role, known)
                if header.given(role) == at or header.is_exact(at, known) or header.holds_numbers(at)
            ]
            for role, known in kind
        )
        if first and second and first[0] != second[0]:
            is_given = any(header.given(role) is not None for role, _ in kind)
            is_exact = header.is_exact(first[0], kind[0][1]) and header.is_exact(second[0], kind[1][1])
            found.append(Axes((kind[0][0], kind[1][0]), (first, second), 2 if is_given else int(is_exact)))
    return sorted(found, key=lambda axes: -axes.rank)


def degrees_by_content(header: Header) -> list[Axes]:
    """Beside names, the only two columns of decimals, if they fit the globe. The latitude is first if it can be."""
    texts = {at: header.sample(at) for at in header.free()}
    decimals = [at for at, own in texts.items() if own and 2 * sum(map(bool, map(_DEGREES.fullmatch, own))) > len(own)]
    if len(decimals) != 2 or all(map(header.holds_numbers, texts)):
        return []
    first, second = (max(map(abs, kinds.amounts(texts[at])), default=0) for at in decimals)
    if min(first, second) > 90 or max(first, second) > 180:
        return []
    lat, lon = decimals if first <= 90 else reversed(decimals)
    return [Axes(("lat", "lon"), ([lat], [lon]), -1)]


def read(header: Header, found: list[Axes], names: Any = None, may_draw: bool = False) -> Draft:
    """`names` are the labels, if the table is not to give them. With `may_draw`, the points may be those of strokes."""
    hints = header.hints
    axes = _take_axes(header, found)
    if found[0].rank < 0:
        first, second = map(header.name, axes)
        hints.warn(
            f"{header.show(axes[0])} is taken as the latitude and {header.show(axes[1])} as the longitude; "
            f"{flag(lat=first, lon=second)} settles it, and {flag(x=first, y=second)} makes them flat"
        )
    if may_draw and found[0].roles[0] == "x" and (stroke := strokes.stroke_column(header)) is not None:
        return strokes.read_points(header, axes, stroke)
    header.settle_points(axes)
    body = header.body
    is_globe = found[0].roles[0] == "lat"
    check_size(len(body), MAX_NODES)
    metric = hints.metric or ("haversine" if is_globe else "euclidean")
    values = header.coordinates(axes, groups_possible=not is_globe and metric != "haversine")
    rules = rule_roles.take(header)
    lists = tasks.take_lists(header)
    labels = (
        naming.labels(header, found[0].rank == 1)
        if names is None
        else names
        if isinstance(names, Labels)
        else Labels(names)
    )
    values = _as_degrees(header, values) if metric == "haversine" and not is_globe else values
    points, _ = checked_points(values, labels.names, metric)
    pairs, stated = tasks.read_rules(header, rules, lists, labels, "points")
    hints.found.add("metric")
    if not is_globe and hints.metric is None and found[0].rank < 2 and _look_like_degrees(points):
        x, y = (header.names[at] for at in axes[:2])
        hints.warn(
            f"{show(x)} and {show(y)} look like degrees, but are taken as flat; for kilometres give "
            f"--columns lon={x},lat={y}, and otherwise --metric euclidean"
        )
    draft = dataclasses.replace(measured(points, labels, metric, hints), pairs=pairs, stated=stated)
    unit = "degrees" if is_globe else header.unit(axes[0])
    draft.stated_unit = draft.stated_unit or unit
    return draft


def measured(points: Floats, labels: Labels, metric: str, hints: Hints) -> Draft:
    """Checked points with the distances between them."""
    hints.note("unit: km on a great circle" if metric == "haversine" else f"costs: {metric} distance")
    draft = Draft(np.empty((0, 0)), labels)
    draft.measure(PointCosts(points, metric))
    return draft


def _take_axes(header: Header, found: list[Axes]) -> list[int]:
    best = found[0]
    if len(found) > 1 and found[1].rank == best.rank:
        raise InputError(
            f"{header.place}: both x,y and latitude,longitude are given, which is ambiguous; "
            "--columns x= or --columns lat= sets one pair aside"
        )
    for role, columns in zip(best.roles, best.columns, strict=True):
        if len(columns) > 1:
            doubt = f"{' or '.join(map(header.show, columns))} could be {role}; choose with --columns {role}=NAME"
            if not best.rank:
                raise InputError(f"{header.place}: {doubt}")
            header.hints.warn(f"{header.show(columns[0])} is used, but {doubt}")
    axes = [header.take(columns[0], role) for role, columns in zip(best.roles, best.columns, strict=True)]
    if best.roles[0] == "x" and header.hints.columns.get("z", "") is not None:
        like_x = "".join(words.split(header.names[axes[0]])).replace("x", "z")
        heights = [at for at in header.free() if like_x and like_x == "".join(words.split(header.names[at]))]
        heights += [at for at in header.free() if words.heading(header.names[at]) == "z"]
        axes += [
            header.take(at, "z")
            for at in [header.given("z"), *heights]
            if at is not None and "z" not in header.roles.values()
        ]
    return axes


def _as_degrees(header: Header, values: Floats) -> Floats:
    """Latitudes and longitudes from x and y. A map has the longitude as x, and a frame's columns keep their order."""
    if values.shape[1] != 2:
        return values
    fits = np.abs(values).max(0) <= 90
    x_is_latitude = bool(fits[0]) if fits[0] != fits[1] else header.body.source is not None
    header.hints.note(f"x is the {'latitude' if x_is_latitude else 'longitude'}")
    return values if x_is_latitude else values[:, ::-1]


def _look_like_degrees(points: Floats) -> bool:
    """Whether the points have many decimals, and lie close together far from the origin but within the globe."""
    if points.shape[1] != 2 or len(points) < 3:
        return False
    sizes = np.sort(np.abs(points).max(0))
    spread = np.ptp(points, axis=0).max()
    is_fine = np.mean(np.abs(points * 100 - np.round(points * 100)) > 1e-6) > 0.5
    is_close = spread <= min(sizes[1] / 2, 30) if is_fine else spread < min(sizes[1] / 20, 1)
    return bool(sizes[0] <= 90 and 5 < sizes[1] <= 180 and is_close)
