"""TSPLIB's SOP, ATSP and TSP files, by the definitions in Reinelt's description of the format."""

from __future__ import annotations

import math
import re
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs.implicit import PointCosts
from .._costs.matrix import forbidden_mark, from_rows
from .._costs.metrics import Floats
from .._instance.draft import Draft
from .._native import MAX_NODES, MAX_ROWS
from .._tables.hints import Hints
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import Labels, show
from . import export, prizes, sets, windows
from .tsplib_syntax import Document, Section

_SECTIONS = {"EDGE_WEIGHT_SECTION", "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "PRECEDENCE_SECTION", "DEPOT_SECTION"}
#: Keys that state a rule, with the value at which they state none.
_RULES = {"DISTANCE": None, "VEHICLES": "1", "SALESMEN": "1"}
_LIMIT_KEY = re.compile(r"^VEHICLES?_|(?<![A-Z])(?:MAX|MIN|MAXIMUM|MINIMUM|LIMIT|THRESHOLD)(?![A-Z])")
#: The other keys that may hold a number: those that are read, and those that tell a file's name or its best cost.
_KNOWN_KEY = re.compile(
    r"NAME|DIMENSION|SCALE|CAPACITY|SERVICE_TIME|DEMAND_DIMENSION|GTSP_SETS|GROUPS|TSPSOL|.*(?:OPT|BEST|BOUND).*"
)
#: Whether the numbers fill the upper triangle row by row, as they also do for the lower one by columns.
_TRIANGLES = {"UPPER_ROW": True, "LOWER_COL": True, "LOWER_ROW": False, "UPPER_COL": False}
#: Keeps every distance an exact integer in a float.
_LARGEST_COORDINATE = 1e15


def _geo_degrees(points: Floats) -> Floats:
    """Degrees from the format's degrees and minutes."""
    whole = np.trunc(points)
    return np.asarray(whole + 5 * (points - whole) / 3)


#: Each metric's dimensions, its distance, and how that is rounded.
_METRICS = {
    **{
        f"{short}_{axes}D": (axes, name, "nearest")
        for axes in (2, 3)
        for short, name in (("EUC", "euclidean"), ("MAN", "manhattan"), ("MAX", "chebyshev"))
    },
    "CEIL_2D": (2, "euclidean", "up"),
    "ATT": (2, "att", "up"),
    "GEO": (2, "geo", "down"),
}


def _scale(document: Document) -> int:
    """LKH's factor, by which every distance is multiplied before it is rounded."""
    text = document.keys.get("SCALE", (0, "1"))[1]
    scale = numbers.parse(text)
    if not isinstance(scale, int) or not 1 <= scale < 2**31:
        raise InputError(f"{document.where('SCALE')}SCALE is {show(text)}, not a whole number from 1 to 2**31 - 1")
    return scale


def _scaled(cells: NDArray[Any], scale: int, is_sop: bool, labels: Labels) -> NDArray[Any]:
    """Explicit costs times SCALE. The marks of forbidden steps and of precedences stay."""
    mark = forbidden_mark(cells)

    def times(cost: float) -> float:
        if cost == mark or (is_sop and cost == -1):
            return math.inf if cost == mark else -1
        return math.floor(Fraction(str(cost)) * scale + Fraction(1, 2))

    return cells if scale == 1 else from_rows([list(map(times, row)) for row in cells.tolist()], labels)


def read(document: Document, hints: Hints) -> Draft:
    first = hints.first
    kind = _kind(document)
    for key, (line, value) in document.keys.items():
        if not _KNOWN_KEY.fullmatch(key) and key not in (*_RULES, *prizes.LIMITS) and numbers.is_number(value):
            hints.warn(
                f"line {line}: {key} is no key that inkilter knows; if it states a rule, the order is not held to it"
            )
    scale = _scale(document)
    metric = document.word("EDGE_WEIGHT_TYPE") or "EXPLICIT"
    size = document.dimension(MAX_ROWS if metric == "EXPLICIT" else MAX_NODES)
    labels = Labels(range(first, first + size))
    if metric == "SPECIAL" and export.has_notes(document.comments) and "EDGE_WEIGHT_SECTION" not in document.sections:
        draft = Draft(np.empty((0, 0)), labels)
    elif metric == "EXPLICIT":
        draft = Draft(_scaled(_explicit(document, labels), scale, kind in ("SOP", *sets.TYPES[2:]), labels), labels)
        shown = document.sections.get("DISPLAY_DATA_SECTION") or document.sections.get("NODE_COORD_SECTION")
        if shown:
            draft.points = _points(shown, size, 3 if document.word("NODE_COORD_TYPE") == "THREED_COORDS" else 2)
    elif metric not in _METRICS:
        known = ", ".join(["EXPLICIT", *_METRICS])
        raise InputError(f"{document.where('EDGE_WEIGHT_TYPE')}EDGE_WEIGHT_TYPE {metric} is not one of {known}")
    elif "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError(f"{document.where('EDGE_WEIGHT_TYPE')}both {metric} and an EDGE_WEIGHT_SECTION give the costs")
    else:
        axes, measure, rounded = _METRICS[metric]
        points = _points(document.section("NODE_COORD_SECTION"), size, axes)
        if scale > 1 and scale * max(np.abs(points).max(), 1) > _LARGEST_COORDINATE:
            raise InputError(f"{document.where('SCALE')}SCALE takes a coordinate past {_LARGEST_COORDINATE:g}")
        draft = Draft(np.empty((0, 0)), labels)
        draft.measure(PointCosts(_geo_degrees(points) if metric == "GEO" else points, measure, scale, rounded))
    if kind == "SOP":
        draft.follow_sop_convention()
    else:
        draft.round_trip = True
    draft = export.restore(draft, document.comments, first)
    _add_sections(draft, document)
    sets.add_sections(draft, document)
    prizes.add_scores(draft, document)
    windows.add_sections(draft, document, scale, may_skip="skipped" in hints.terms or kind == prizes.TYPE)
    prizes.add_limits(draft, document, scale, hints)
    return draft


def _kind(document: Document) -> str:
    """The file's type, once nothing in it is a rule that we would drop."""
    kind = document.word("TYPE")
    if kind == "TOUR":
        raise InputError("this is a tour, not a problem")
    refused = [
        (section.line, name)
        for name, section in document.sections.items()
        if name not in _SECTIONS | windows.SECTIONS | sets.SECTIONS | {prizes.SECTION}
    ]
    refused += [(line, key) for key, (line, value) in document.keys.items() if key in _RULES and value != _RULES[key]]
    refused += [
        (line, key) for key, (line, _) in document.keys.items() if _LIMIT_KEY.search(key) and key not in prizes.LIMITS
    ]
    if kind and kind not in ("SOP", "ATSP", "TSP", prizes.TYPE, *windows.TYPES, *sets.TYPES):
        refused.append((document.keys["TYPE"][0], f"TYPE {kind}"))
    if refused:
        names = ", ".join(f"{name} (line {line})" for line, name in sorted(refused))
        several = any(key in ("VEHICLES", "SALESMEN") for _, key in refused)
        cause = (
            "the file needs several vehicles, and it routes one"
            if several
            else "it knows precedences, windows, loads, choices and prizes"
        )
        raise InputError(f"inkilter cannot honour {names}; {cause}")
    if not kind and "EDGE_WEIGHT_SECTION" in document.sections:
        raise InputError("there is no TYPE to say whether this is a SOP, an ATSP or a TSP")
    return kind


def _explicit(document: Document, labels: Labels) -> NDArray[Any]:
    size = len(labels)
    section = document.section("EDGE_WEIGHT_SECTION")
    layout = document.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    is_upper = _TRIANGLES.get(layout.replace("_DIAG", ""))
    diagonal = "_DIAG" in layout
    if layout != "FULL_MATRIX" and is_upper is None:
        raise InputError(f"{document.where('EDGE_WEIGHT_FORMAT')}there is no EDGE_WEIGHT_FORMAT {layout} for a matrix")
    wanted = size * size if is_upper is None else size * (size - 1) // 2 + size * diagonal
    rows = section.rows()
    values = [value for _, row in rows for value in row]
    # SOP files repeat the dimension, so one that is a number short must not pass as a file that does not.
    if (
        document.word("TYPE") == "SOP"
        and values[:1] == [size]
        and (len(values) > wanted or len(rows[0][1]) == 1 < size)
    ):
        del values[0]
    if len(values) != wanted:
        odd = (
            [line for line, row in rows[1:] if len(row) != size]
            if size <= len(rows) <= size + 1 and is_upper is None
            else []
        )
        raise InputError(
            f"line {[*odd, section.last_line][0]}: the EDGE_WEIGHT_SECTION has {len(values):,} numbers, but a {layout} "
            f"of DIMENSION {size} has {wanted:,}{'; the file may be cut short' if len(values) < wanted else ''}"
        )
    if is_upper is None:
        # NumPy picks int64 only if every value is an integer that fits, and needs no pass over each row.
        cells = np.array(values).reshape(size, size)
        if cells.dtype == np.int64 and max(cells.max(), -int(cells.min())) <= 2**53:
            return cells
        return from_rows([values[row * size : (row + 1) * size] for row in range(size)], labels)
    table = []
    used = 0
    for row in range(size):
        count = (size - 1 - row if is_upper else row) + diagonal
        part = values[used : used + count]
        blank = [0] * (size - count)
        table.append([*blank, *part] if is_upper else [*part, *blank])
        used += count
    triangle = from_rows(table, labels)
    return np.asarray(triangle + triangle.T)


def _points(section: Section, size: int, axes: int) -> Floats:
    values = [(line, value) for line, row in section.rows() for value in row]
    if len(values) != size * (axes + 1):
        odd = [line for line, text in section.lines if len(text.split()) != axes + 1]
        raise InputError(
            f"line {[*odd, section.last_line][0]}: the {section.name} has {len(values):,} numbers, but "
            f"DIMENSION {size} needs {size * (axes + 1):,}: a node's number and {axes} coordinates for each"
        )
    points = np.full((size, axes), np.nan)
    for at in range(0, len(values), axes + 1):
        (line, node) = values[at]
        point = [value for _, value in values[at + 1 : at + 1 + axes]]
        if not isinstance(node, int) or not 1 <= node <= size or not np.isnan(points[node - 1, 0]):
            raise InputError(f"line {line}: the node number {show(node)} is repeated, or not from 1 to {size}")
        if max(map(abs, point)) > _LARGEST_COORDINATE:
            raise InputError(f"line {line}: a coordinate is past the limit of {_LARGEST_COORDINATE:g}")
        points[node - 1] = point
    return points


def _add_sections(draft: Draft, document: Document) -> None:
    if section := document.sections.get("PRECEDENCE_SECTION"):
        nodes = section.nodes(len(draft.labels))
        if len(nodes) % 2 or any(first[0] != second[0] for first, second in zip(nodes[::2], nodes[1::2], strict=True)):
            raise InputError(
                f"line {section.line}: the PRECEDENCE_SECTION must hold pairs of nodes, the earlier one first"
            )
        draft.pairs = np.vstack(
            [draft.pairs, np.array([node - 1 for _, node in nodes], dtype=np.uint32).reshape(-1, 2)]
        )
    if section := document.sections.get("DEPOT_SECTION"):
        depots = [node - 1 for _, node in section.nodes(len(draft.labels))]
        if len(depots) != 1 or draft.start not in (None, depots[0]):
            raise InputError(f"line {section.line}: inkilter can honour a DEPOT_SECTION only if it names the one start")
        draft.start = depots[0]
