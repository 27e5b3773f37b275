"""The matrix replies of routing services: OSRM, Google's Distance Matrix and Routes, and Valhalla."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._costs.matrix import check_size
from .._instance.draft import Draft
from .._tables.hints import Hints
from .._values import numbers, units
from .._values.errors import InputError
from .._values.labels import Labels, show
from . import structured

_DIFFERENT_ENDS = "the sources and the destinations differ; ask for the table between all the places"
_MEASURES = ("durations", "distances")


class _Reply(NamedTuple):
    #: The rows of each of the `_MEASURES` that it has. Durations are in seconds, and None forbids a step.
    tables: dict[str, Any]
    distance_unit: str = "metres"
    names: Sequence[Any] = ()
    #: Longitudes and latitudes.
    positions: Sequence[Any] = ()


def read(content: Any, hints: Hints) -> Draft | None:
    """None if the JSON is no such reply."""
    parse = _parser(content)
    if parse is None:
        return None
    with structured.as_documented("the routing service's reply"):
        reply = parse(content)
    return _draft(reply, hints)


def _parser(content: Any) -> Callable[[Any], _Reply] | None:
    first = content[0] if isinstance(content, list) and content else content
    if not isinstance(first, dict):
        return None
    error = first.get("error")
    if (isinstance(error, dict) and "message" in error) or (isinstance(error, str) and "error_code" in first):
        raise InputError(f"the reply is the error {show(error['message'] if isinstance(error, dict) else error)}")
    if isinstance(content, list):
        is_routes = any(isinstance(own, dict) and own.keys() & {"originIndex", "destinationIndex"} for own in content)
        return _google_routes if is_routes else None
    if "sources_to_targets" in content:
        return _valhalla
    if isinstance(content.get("rows"), list) and ("status" in content or "elements" in str(content["rows"][:1])[:20]):
        return _google_matrix
    is_osrm = isinstance(content.get("code"), str) or any(isinstance(content.get(key), list) for key in _MEASURES)
    return _osrm if is_osrm else None


def _draft(reply: _Reply, hints: Hints) -> Draft:
    keys = [key for key in _MEASURES if key in reply.tables]
    if not keys:
        raise InputError("the reply has neither durations nor distances; ask the table service for them")
    wanted = (hints.columns.get("cost") or "").lower().removesuffix("meters").replace("time", "duration")
    if chosen := [key for key in keys if wanted and key.startswith(wanted)]:
        keys = chosen[:1]
        hints.found.add("cost")
    if len(keys) > 1:
        hints.warn("'durations' is taken as the cost, but 'distances' could be; choose with --columns cost=distances")
    size = len(reply.tables[keys[0]])
    labels = structured.numbered(size, hints)
    names = [name if isinstance(name, str) else "" for name in reply.names] if len(reply.names) == size else [""] * size
    # A waypoint is named after its street, which may have no name or several stops.
    if all(names) and len(set(names)) == size:
        labels = Labels(names)

    def table(key: str, own: Hints) -> Draft:
        rows = reply.tables[key]
        if len(rows) != size or any(not isinstance(row, list) or len(row) != size for row in rows):
            raise InputError(_DIFFERENT_ENDS)
        draft = structured.matrix(structured.nulls_forbidden(rows), labels, own, f"a routing table: cost = {show(key)}")
        draft.stated_unit = "s" if key == "durations" else reply.distance_unit
        own.note(f"unit: {units.name(draft.stated_unit)}")
        return draft

    draft = table(keys[0], hints)
    if keys[0] == "distances" and "durations" in reply.tables:
        draft.timed_steps = lambda: table("durations", hints.scratch())
        hints.note("a step takes as long as 'durations' says")
    draft.places = names
    if len(reply.positions) == size and all(map(structured.is_position, reply.positions)):
        draft.points = np.array([place[1::-1] for place in reply.positions], dtype=np.float64)
        draft.geographic = True
    return draft


def _objects(given: Any) -> list[dict[str, Any]]:
    return given if isinstance(given, list) and all(isinstance(place, dict) for place in given) else []


def _osrm(reply: dict[str, Any]) -> _Reply:
    if str(reply.get("code", "Ok")).lower() != "ok":
        raise InputError(f"the reply is the error {show(reply['code'])}: {show(reply.get('message', ''))}")
    tails, heads = (_objects(reply.get(key)) for key in ("sources", "destinations"))
    positions = [place.get("location") for place in tails]
    if tails and heads and positions != [place.get("location") for place in heads]:
        raise InputError(_DIFFERENT_ENDS)
    tables = {key: reply[key] for key in _MEASURES if isinstance(reply.get(key), list)}
    return _Reply(tables, names=[place.get("name") for place in tails], positions=positions)


def _tables(rows: list[list[Any]], **measures: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    """From rows of elements, where None has no route. A measure that no element has is left out."""
    tables = {key: [[own and value(own) for own in row] for row in rows] for key, value in measures.items()}
    return {key: table for key, table in tables.items() if any(cell is not None for row in table for cell in row)}


def _google_matrix(reply: dict[str, Any]) -> _Reply:
    if reply.get("status", "OK") != "OK":
        raise InputError(f"the reply is the error {show(reply['status'])}: {show(reply.get('error_message', ''))}")
    names = reply.get("origin_addresses", reply.get("originAddresses", []))
    if names != reply.get("destination_addresses", reply.get("destinationAddresses", [])):
        raise InputError(_DIFFERENT_ENDS)
    rows = [row["elements"] for row in reply["rows"]]
    for tail, row in enumerate(rows, 1):
        for head, element in enumerate(row, 1):
            if (status := element.get("status", "OK")) not in ("OK", "ZERO_RESULTS"):
                raise InputError(f"the step from place {tail} to place {head} has the status {show(status)}")
    tables = _tables(
        [[element if element.get("status", "OK") == "OK" else None for element in row] for row in rows],
        durations=lambda element: (element.get("duration_in_traffic") or element.get("duration", {})).get("value"),
        distances=lambda element: element.get("distance", {}).get("value"),
    )
    return _Reply(tables, names=names)


def _google_routes(elements: list[dict[str, Any]]) -> _Reply:
    """The elements come in any order, and leave out a number that is 0."""
    steps = {(own.get("originIndex", 0), own.get("destinationIndex", 0)): own for own in elements}
    size = max(map(max, steps)) + 1
    check_size(size)
    for tail, head in ((tail, head) for tail in range(size) for head in range(size) if tail != head):
        if (tail, head) not in steps:
            raise InputError(
                f"there is no element from originIndex {tail} to destinationIndex {head}: {_DIFFERENT_ENDS}"
            )
        if (status := steps[tail, head].get("status") or {}).get("code"):
            raise InputError(f"the element from {tail} to {head} is the error {show(status.get('message', status))}")
    has_distances = any("distanceMeters" in own for own in elements)

    def found(step: tuple[int, int]) -> dict[str, Any] | None:
        own = steps.get(step, {})
        is_measured = own.keys() & {"duration", "staticDuration", "distanceMeters"}
        return own if own.get("condition", "ROUTE_EXISTS" if is_measured else "") == "ROUTE_EXISTS" else None

    def seconds(element: dict[str, Any]) -> float | None:
        text = element.get("duration", element.get("staticDuration"))
        if text is not None and not (text.endswith("s") and numbers.is_number(text[:-1])):
            raise InputError(f"the duration {show(text)} is not seconds such as '160s'")
        return text and numbers.parse(text[:-1])

    rows = [[found((tail, head)) for head in range(size)] for tail in range(size)]
    return _Reply(
        _tables(rows, durations=seconds, distances=lambda own: own.get("distanceMeters", 0) if has_distances else None)
    )


def _valhalla(reply: dict[str, Any]) -> _Reply:
    """With an element for each step or, if it is not verbose, a table for each measure."""
    steps = reply["sources_to_targets"]
    sides = [reply.get(key) or [] for key in ("sources", "targets")]
    sides = [side[0] if len(side) == 1 and isinstance(side[0], list) else side for side in sides]
    tails, heads = ([[place.get("lon"), place.get("lat")] for place in side] for side in sides)
    if len(tails) == len(heads) and not all(map(_is_same_place, tails, heads)):
        raise InputError(_DIFFERENT_ENDS)
    if isinstance(steps, dict):
        tables = {key: steps[key] for key in _MEASURES if isinstance(steps.get(key), list)}
    else:
        rows = [sorted(row, key=lambda own: own.get("to_index", 0)) for row in steps]
        rows.sort(key=lambda row: row[0].get("from_index", 0))
        tables = _tables(rows, durations=lambda own: own.get("time"), distances=lambda own: own.get("distance"))
    return _Reply(tables, "miles" if str(reply.get("units")).startswith("mi") else "km", positions=tails)


def _is_same_place(one: list[Any], other: list[Any]) -> bool:
    """A place may be snapped to another edge as a source than as a target."""
    return None in one + other or math.dist(one, other) < 0.002
