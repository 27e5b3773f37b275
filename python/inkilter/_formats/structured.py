"""JSON (OSRM's tables, GeoJSON, plain lists and objects), GPX and NumPy's own files."""

from __future__ import annotations

import io
import json
import math
import re
from collections.abc import Mapping
from typing import Any
from xml.parsers import expat

import numpy as np

from .._costs import matrix as costs
from .._instance.draft import Draft
from .._tables import halves, objects, points, shapes, sources
from .._tables.header import Header
from .._tables.hints import Hints
from .._values.errors import InputError
from .._values.files import decode
from .._values.labels import Labels, fold, show

NPY = b"\x93NUMPY"
_BEGINNING = rb"(?:\xef\xbb\xbf)*\s*"
_JSON = re.compile(_BEGINNING + rb'(?:\{\s*["}]|\[\s*[\[{])')
_XML = re.compile(_BEGINNING + rb"<(?:\?xml|gpx\b|!--|!DOCTYPE)")
_OSRM_UNITS = {"durations": "seconds", "distances": "metres"}


def is_json(text: bytes) -> bool:
    return _JSON.match(text) is not None


def is_xml(text: bytes) -> bool:
    return _XML.match(text) is not None


def _numbered(size: int, hints: Hints) -> Labels:
    costs.check_size(size)
    return Labels(range(hints.first, hints.first + size))


def _matrix(cells: Any, labels: Labels, hints: Hints, shape: str) -> Draft:
    diagonal: list[Any] = []
    draft = Draft(
        costs.convert(cells, labels.names, diagonal)[0], labels, unit=costs.time_unit(cells), diagonal=diagonal
    )
    hints.note(shape)
    halves.settle(draft.cells, labels, hints, draft.cells == costs.forbidden_mark(draft.cells))
    halves.warn_of_minus_one(draft.cells, hints)
    return draft


def read_npy(data: bytes, hints: Hints) -> Draft:
    file = io.BytesIO(data)
    layout = np.lib.format
    try:
        read_header = layout.read_array_header_1_0 if layout.read_magic(file)[0] == 1 else layout.read_array_header_2_0
        shape, is_by_columns, kind = read_header(file)
    except Exception as error:
        # The header is a Python literal, and what parsing a damaged one raises has no common base.
        raise InputError(f"the file is not a readable .npy array ({error})") from None
    if kind.kind not in "biufm":
        raise InputError(f"the array holds {kind}, not numbers; save it with dtype=float. Objects are never unpickled")
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"the costs must be a square matrix, but have the shape {shape}")
    labels = _numbered(shape[0], hints)
    if len(data) - file.tell() < shape[0] ** 2 * kind.itemsize:
        raise InputError(f"the file is cut short of the {shape[0]} rows that its header announces")
    cells = np.frombuffer(data, kind, shape[0] ** 2, file.tell()).reshape(shape, order="F" if is_by_columns else "C")
    return _matrix(cells, labels, hints, "a NumPy matrix")


def read_json(text: bytes, hints: Hints) -> Draft:
    try:
        content = json.loads(text.decode().lstrip("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    if isinstance(content, list):
        if all(isinstance(row, dict) for row in content):
            if not any(content):
                raise InputError("the JSON holds nothing")
            return shapes.read(sources.from_rows(_records(content), has_header=False), hints)
        return _matrix(_nulls_forbidden(content), _numbered(len(content), hints), hints, "a matrix in JSON")
    if content.get("type") in ("FeatureCollection", "Feature", "MultiPoint", "Point"):
        return _geojson(content, hints)
    if isinstance(content.get("code"), str) or any(isinstance(content.get(key), list) for key in _OSRM_UNITS):
        return _osrm(content, hints)
    if content and all(isinstance(row, dict) for row in content.values()):
        rows = {tail: {head: x for head, x in row.items() if x is not None} for tail, row in content.items()}
        return objects.read_costs(rows, None, hints)
    raise InputError(
        f"the JSON has the keys {show(list(content))}; inkilter reads a table with 'durations' or 'distances', "
        "GeoJSON points, a list of rows or of records, or an object of objects"
    )


def _records(records: list[dict[str, Any]]) -> list[list[Any]]:
    names = list(dict.fromkeys(name for record in records for name in record))
    return [names, *([record.get(name) for name in names] for record in records)]


def _nulls_forbidden(rows: list[Any]) -> list[Any]:
    return [[math.inf if cost is None else cost for cost in row] if isinstance(row, list) else row for row in rows]


def _osrm(reply: dict[str, Any], hints: Hints) -> Draft:
    if str(reply.get("code", "Ok")).lower() != "ok":
        raise InputError(f"the reply is the error {show(reply['code'])}: {show(reply.get('message', ''))}")
    keys = [key for key in _OSRM_UNITS if isinstance(reply.get(key), list)]
    if not keys:
        raise InputError("the reply has neither 'durations' nor 'distances'; ask the table service")
    if (wanted := (hints.columns.get("cost") or "").lower()) and (
        chosen := [key for key in keys if key.startswith(wanted)]
    ):
        keys = chosen[:1]
        hints.found.add("cost")
    if len(keys) > 1:
        hints.warn("'durations' is taken as the cost, but 'distances' could be; choose with --columns cost=distances")
    rows = reply[keys[0]]
    (tails, heads) = (_waypoints(reply.get(key)) for key in ("sources", "destinations"))
    places: list[list[Any]] = [[place.get("location") for place in side] for side in (tails, heads)]
    if (tails and heads and places[0] != places[1]) or any(
        not isinstance(row, list) or len(row) != len(rows) for row in rows
    ):
        raise InputError("the sources and the destinations differ; ask for the table between all the places")
    labels = _numbered(len(rows), hints)
    names = [place.get("name") for place in tails]
    # A waypoint is named after its street, which may have no name or several stops.
    if (
        len(names) == len(rows)
        and all(name and isinstance(name, str) for name in names)
        and len(set(names)) == len(names)
    ):
        labels = Labels(names)
    draft = _matrix(_nulls_forbidden(rows), labels, hints, f"a routing table: cost = {show(keys[0])}")
    hints.note(f"unit: {_OSRM_UNITS[keys[0]]}")
    if len(tails) == len(rows) and all(map(_is_position, places[0])):
        draft.points = np.array([place[1::-1] for place in places[0]], dtype=np.float64)
        draft.geographic = True
    return draft


def _waypoints(given: Any) -> list[dict[str, Any]]:
    return given if isinstance(given, list) and all(isinstance(place, dict) for place in given) else []


def _is_position(given: Any) -> bool:
    return (
        isinstance(given, list)
        and len(given) > 1
        and all(type(x) in (int, float) and abs(x) < 1e100 for x in given[:2])
    )


def _geojson(content: dict[str, Any], hints: Hints) -> Draft:
    if content.get("crs") and not re.search(r"CRS:?84|\b4326\b", str(content["crs"])):
        raise InputError("the GeoJSON states a 'crs' other than degrees; export it in WGS 84, as RFC 7946 requires")
    single = content if content["type"] == "Feature" else {"geometry": content}
    features = content.get("features") if content["type"] == "FeatureCollection" else [single]
    places = []
    for number, feature in enumerate(features if isinstance(features, list) else (), 1):
        geometry = feature.get("geometry") if isinstance(feature, dict) else None
        kind, given = (
            (geometry.get("type"), geometry.get("coordinates")) if isinstance(geometry, dict) else (None, None)
        )
        positions: list[Any] = given if kind == "MultiPoint" and isinstance(given, list) else [given]
        if kind not in ("Point", "MultiPoint") or not all(map(_is_position, positions)):
            raise InputError(
                f"feature {number} is no point with a longitude and a latitude: its geometry is {show(kind)}"
            )
        properties = feature.get("properties") if isinstance(feature.get("properties"), dict) else {}
        identity = {"id": feature["id"]} if "id" in feature else {}
        places += [(position[1], position[0], identity | properties) for position in positions]
    return _places(places, hints, "GeoJSON")


def _places(places: list[tuple[Any, Any, dict[str, Any]]], hints: Hints, shape: str) -> Draft:
    """Latitudes and longitudes with their properties, as a table of points."""
    if not places:
        raise InputError(f"the {shape} file holds no points")
    filled = [{key: sources.as_text(value) for key, value in properties.items()} for *_, properties in places]
    if any(properties_of.get("name") for properties_of in filled):
        filled = [
            properties_of | {"name": properties_of.get("name") or f"point {number}"}
            for number, properties_of in enumerate(filled, 1)
        ]
    names, *rows = _records(filled)
    head = [*(f"point's {axis}" if axis in map(fold, names) else axis for axis in ("latitude", "longitude")), *names]
    table = sources.from_rows([head, *([*place[:2], *row] for place, row in zip(places, rows, strict=True))], True)
    hints.note(f"format: {shape}")
    return points.read(Header(table.row(0), table[1:], hints), [points.Axes(("lat", "lon"), ([0], [1]), 2)])


def gpx_points(data: bytes) -> dict[str, list[tuple[Any, Any, dict[str, Any]]]]:
    """The latitudes, longitudes and names of each kind of point."""
    found: dict[str, list[tuple[Any, Any, dict[str, Any]]]] = {"wpt": [], "rtept": [], "trkpt": []}
    path: list[str] = []

    def enter(name: str, attributes: Mapping[str, str]) -> None:
        path.append(name.rpartition(" ")[2])
        if path[0] != "gpx":
            raise InputError(f"the XML is {show(path[0])}, not GPX")
        if path[-1] in found and "extensions" not in path:
            found[path[-1]].append((attributes.get("lat"), attributes.get("lon"), {"name": ""}))

    def add_text(text: str) -> None:
        if path[-1:] == ["name"] and path[-2] in found and "extensions" not in path:
            found[path[-2]][-1][2]["name"] += text

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"the file declares the entity {show(name)}, which is not expanded; write out its text")

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = enter
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = add_text
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(decode(data).lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    return found


def read_gpx(data: bytes, hints: Hints) -> Draft:
    """The waypoints or, if there are none, the points of the routes."""
    found = gpx_points(data)
    kind = "wpt" if found["wpt"] else "rtept"
    if not found[kind] and found["trkpt"]:
        raise InputError("the GPX file holds a recorded track, but no waypoints to put in order")
    if unused := sum(len(places) for other, places in found.items() if other != kind):
        hints.note(f"not used: {unused:,} points of routes and tracks")
    return _places([(lat, lon, {"name": tags["name"].strip()}) for lat, lon, tags in found[kind]], hints, "GPX")
