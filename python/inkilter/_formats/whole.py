"""A problem as plain JSON values and back, for what a TSPLIB matrix cannot hold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import timedelta, timezone
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from .._base import costs as _costs
from .._base import metrics
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.implicit import Costs, FamilyCosts, PointCosts
from .._base.instance import Instance
from .._base.labels import Labels
from .._base.moments import Clock
from .._base.network import Network
from .._base.strokes import Drawing, StrokeCosts, as_vertices
from .._base.timing import Timing
from .._native import MAX_NODES, MAX_SPAN, NO_LIMIT

_PER_NODE = ("earliest", "latest", "due", "durations")


def as_json_value(label: Any) -> Any:
    if isinstance(label, tuple):
        return [as_json_value(part) for part in label]
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


def from_json_value(value: Any) -> Any:
    return tuple(map(from_json_value, value)) if isinstance(value, list) else value


def common_notes(instance: Instance) -> dict[str, Any]:
    """The labels, the points and the unit, where there are any."""
    names = [as_json_value(name) for name in instance.labels.visible.names]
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
    if (choices := instance.choices) is not None:
        keys = {head: as_json_value(key) for head, key in choices.keys.items()}
        notes |= {
            "choices": [[keys.get(head), nodes] for head, nodes in choices.groups().items()],
            "pins": choices.pins,
        }
    if isinstance(costs, StrokeCosts):
        strokes, count = costs.drawing.strokes(), len(instance.labels.visible)
        ends = {"start": instance.start, "end": instance.end}
        settings: dict[str, Any] = {role: strokes[node][0] for role, node in ends.items() if node and node >= count}
        settings |= {"reversible": costs.reversible, "enter_anywhere": costs.enter_anywhere}
        notes |= {"strokes": strokes[:count], "settings": settings}
    elif isinstance(costs, PointCosts):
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
    if (loading := instance.loading) is not None:
        notes["loads"] = {"units": loading.units.tolist(), "capacity": loading.capacity, "scale": loading.scale}
    if instance.timing is not None:
        notes["times"] = _time_notes(instance.timing, costs)
    return notes


def _time_notes(timing: Timing, costs: Any) -> dict[str, Any]:
    clock, steps = timing.clock, timing.steps
    zone = clock.zone and (getattr(clock.zone, "key", None) or clock.offset.total_seconds())
    notes = {name: getattr(timing, name) for name in (*_PER_NODE, "factor")}
    notes["clock"] = [clock.kind, clock.is_text, *map(str, (clock.origin, clock.scale, clock.unit)), zone]
    if steps is not costs:
        notes |= {
            "steps": list(rows_of(steps)),
            "family": steps.family.tolist() if isinstance(steps, FamilyCosts) else None,
        }
    return notes


def _table_of(rows: list[Any], family: Any, names: Any, size: int) -> FamilyCosts:
    families = Labels(range(len(names)))
    diagonal = [math.inf if row[at] is None else row[at] for at, row in enumerate(rows)]
    cells = _costs.seal(_costs.with_diagonal(cells_of(rows, families), diagonal, families), families, jobs=size)
    return FamilyCosts(cells, _nodes(family, len(families)).reshape(size), tuple(map(from_json_value, names)))


def _timing_of(notes: dict[str, Any], draft: Draft) -> Timing:
    size, (kind, is_text, *fractions, zone) = (
        len(draft.labels) + len({"start", "end"} & set(draft.settings)),
        notes["clock"],
    )
    rows = Labels(range(size)) if draft.drawing else draft.labels
    origin, scale, unit = (Fraction(*map(int, text.split("/"))) for text in map(str, fractions))
    zone = zone if zone is None else ZoneInfo(zone) if isinstance(zone, str) else timezone(timedelta(seconds=zone))
    if "steps" not in notes and draft.drawing:
        steps: Costs = PointCosts(draft.drawing.vertices, "euclidean")
    elif "steps" not in notes:
        steps = draft.implicit or _costs.seal(draft.cells.copy(), draft.labels)
    elif notes["family"] is None:
        steps = _costs.seal(cells_of(notes["steps"], rows), rows)
    else:
        steps = _table_of(notes["steps"], notes["family"], range(len(notes["steps"])), size)
    earliest, latest, due, durations = (tuple(notes[name]) for name in _PER_NODE)
    limits = [time for time in (*latest, *due) if time is not None]
    if (
        {len(earliest), len(latest), len(due), len(durations)} != {size}
        or not all(type(time) is int and time >= 0 for time in (*earliest, *durations))
        or not all(type(time) is int and time < MAX_SPAN // size for time in limits)
        or not (kind in ("number", "span", "clock", "datetime") and min(scale, unit) > 0 and steps.low >= 0)
        or not 0 < notes["factor"] < math.inf
    ):
        raise ValueError
    clock = Clock(kind, bool(is_text), origin, scale, unit, zone)
    return Timing(clock, earliest, latest, due, durations, steps, float(notes["factor"]))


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
    choices = notes.get("choices", ())
    draft.stated.choices = [
        (from_json_value(key), _nodes(own, size).reshape(len(own)).tolist()) for key, own in choices
    ]
    draft.loose = {
        role for role, is_pinned in zip(("start", "end"), notes.get("pins", (True, True)), strict=True) if not is_pinned
    }
    if "strokes" in notes:
        draft.drawing = Drawing.of([as_vertices(notes["strokes"][at], "a stroke") for at in range(size)])
        draft.settings = {**notes["settings"]}
    elif "distances" in notes:
        metric, scale, rounding = (notes["distances"][key] for key in ("metric", "scale", "rounding"))
        points = metrics.checked_points(
            draft.points, labels.names, "haversine" if metric == "haversine" else "euclidean"
        )[0]
        if not 1 <= scale < 2**31 or (metric == "geo" and points.shape[1] != 2):
            raise ValueError
        draft.measure(PointCosts(points, metric, scale, rounding))
    elif "families" in notes:
        draft.implicit = _table_of(rows, notes["family"], notes["families"], size)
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
    if loads := notes.get("loads"):
        draft.stated.loads = [(node, Fraction(loads["units"][node], loads["scale"])) for node in range(size)]
        draft.stated.capacity = None if loads["capacity"] == NO_LIMIT else Fraction(loads["capacity"], loads["scale"])
    if "times" in notes:
        draft.timing = _timing_of(notes["times"], draft)
    return draft
