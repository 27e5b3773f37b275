"""A problem as plain JSON values and back, for what a TSPLIB matrix cannot hold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base import costs as _costs
from .._base import metrics
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.implicit import FamilyCosts, PointCosts
from .._base.instance import Instance
from .._base.labels import Labels
from .._base.network import Network
from .._native import MAX_NODES


def as_json_value(label: Any) -> Any:
    if isinstance(label, tuple):
        return [as_json_value(part) for part in label]
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


def from_json_value(value: Any) -> Any:
    return tuple(map(from_json_value, value)) if isinstance(value, list) else value


def common_notes(instance: Instance) -> dict[str, Any]:
    """The labels, the points and the unit, where there are any."""
    names = [as_json_value(name) for name in instance.labels.names]
    notes: dict[str, Any] = {}
    if names != list(range(len(names))):
        if len(set(map(from_json_value, names))) < len(names):
            raise InputError("two labels would be the same when written as text")
        notes["labels"] = names
    if instance.points is not None:
        notes |= {"points": instance.points.tolist(), "geographic": instance.geographic}
    if instance.unit is not None:
        notes["unit"] = instance.unit
    return notes


def common_draft(notes: dict[str, Any], first: int) -> Draft:
    """A draft with no costs yet. A note that is wrong raises one of Python's own errors."""
    size = notes["nodes"]
    _costs.check_size(size, MAX_NODES)
    labels = Labels(map(from_json_value, notes["labels"]) if "labels" in notes else range(first, first + size))
    start, end = (None if notes[key] is None else _nodes([notes[key]], size).item() for key in ("start", "end"))
    if len(labels) != size:
        raise ValueError
    draft = Draft(np.empty((0, 0)), labels, start=start, end=end, round_trip=notes["round_trip"])
    if "points" in notes:
        draft.points = np.array(notes["points"], dtype=np.float64).reshape(size, -1)
        draft.geographic = bool(notes["geographic"])
    draft.unit = notes["unit"] if notes.get("unit") in _costs.SECONDS else None
    return draft


def _nodes(values: Any, size: int) -> Any:
    nodes = np.array(values)
    if nodes.size and (nodes.dtype.kind != "i" or nodes.min() < 0 or nodes.max() >= size):
        raise ValueError
    return nodes.astype(np.uint32)


def notes_of(instance: Instance) -> dict[str, Any]:
    """The rules, and what it takes to make the costs from `rows_of`."""
    costs, network = instance.costs, instance.network
    notes: dict[str, Any] = {
        "pairs": instance.pairs.tolist(),
        "stages": list(instance.rules.stages().items()),
        "together": instance.rules.groups(),
    }
    if isinstance(costs, PointCosts):
        notes["distances"] = {"metric": costs.metric, "scale": costs.scale, "rounding": costs.rounding}
    elif isinstance(costs, FamilyCosts):
        notes |= {"families": [as_json_value(name) for name in costs.names], "family": costs.family.tolist()}
    if network is not None:
        names = [as_json_value(name) for name in network.names]
        notes["graph"] = {
            "nodes": names,
            "arcs": network.arcs.tolist(),
            "lengths": network.lengths.tolist(),
            "stops": network.stops,
        }
    return notes


def rows_of(costs: Any) -> Iterator[list[Any]]:
    """The rows of the matrix or of the table between families, with None for a forbidden step."""
    if not isinstance(costs, PointCosts):
        cells = (costs.table if isinstance(costs, FamilyCosts) else costs).cells
        mark = _costs.forbidden_mark(cells)
        yield from ([None if cost == mark else cost for cost in row.tolist()] for row in cells)


def cells_of(rows: list[Any], labels: Labels) -> Any:
    if len(rows) != len(labels):
        raise ValueError
    return _costs.from_rows([[math.inf if cost is None else cost for cost in row] for row in rows], labels)


def draft_of(notes: dict[str, Any], rows: list[Any], first: int) -> Draft:
    draft = common_draft(notes, first)
    labels, size = draft.labels, len(draft.labels)
    draft.pairs = _nodes(notes["pairs"], size).reshape(-1, 2)
    for node, stage in notes["stages"]:
        draft.stated.set_stage(_nodes([node], size).item(), stage, labels)
    draft.stated.groups = [_nodes(group, size).reshape(len(group)).tolist() for group in notes["together"]]
    if "distances" in notes:
        metric, scale, rounding = (notes["distances"][key] for key in ("metric", "scale", "rounding"))
        points = metrics.checked_points(
            draft.points, labels.names, "haversine" if metric == "haversine" else "euclidean"
        )[0]
        if not 1 <= scale < 2**31 or (metric == "geo" and points.shape[1] != 2):
            raise ValueError
        draft.measure(PointCosts(points, metric, scale, rounding))
    elif "families" in notes:
        families = Labels(range(len(notes["families"])))
        cells = _costs.with_diagonal(
            cells_of(rows, families),
            [math.inf if row[at] is None else row[at] for at, row in enumerate(rows)],
            families,
        )
        family = _nodes(notes["family"], len(families)).reshape(size)
        draft.implicit = FamilyCosts(
            _costs.seal(cells, families, jobs=size), family, tuple(map(from_json_value, notes["families"]))
        )
    else:
        draft.cells = cells_of(rows, labels)
    if graph := notes.get("graph"):
        names, lengths = (
            tuple(map(from_json_value, graph["nodes"])),
            np.array(graph["lengths"] or np.empty(0, dtype=np.int64)),
        )
        if lengths.dtype.kind not in "if" or not (lengths >= 0).all():
            raise ValueError
        arcs, stops = (
            _nodes(graph["arcs"], len(names)).reshape(len(lengths), 2),
            _nodes(graph["stops"], len(names)).reshape(size),
        )
        draft.network = Network(names, arcs, lengths.reshape(len(arcs)), tuple(stops.tolist()))
    return draft
