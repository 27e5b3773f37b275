"""Plain lists and objects in JSON, and NumPy's own files."""

from __future__ import annotations

import contextlib
import io
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._costs import matrix as costs
from .._instance.draft import Draft
from .._tables import halves, objects, shapes, sources
from .._tables.hints import Hints
from .._values.errors import InputError
from .._values.labels import Labels, show

NPY = b"\x93NUMPY"
BEGINNING = rb"(?:\xef\xbb\xbf)*\s*"
_JSON = re.compile(BEGINNING + rb'(?:\{\s*["}]|\[\s*[\[{])')


def is_json(text: bytes) -> bool:
    return _JSON.match(text) is not None


def numbered(size: int, hints: Hints) -> Labels:
    costs.check_size(size)
    return Labels(range(hints.first, hints.first + size))


def matrix(cells: Any, labels: Labels, hints: Hints, shape: str) -> Draft:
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
    labels = numbered(shape[0], hints)
    if len(data) - file.tell() < shape[0] ** 2 * kind.itemsize:
        raise InputError(f"the file is cut short of the {shape[0]} rows that its header announces")
    cells = np.frombuffer(data, kind, shape[0] ** 2, file.tell()).reshape(shape, order="F" if is_by_columns else "C")
    return matrix(cells, labels, hints, "a NumPy matrix")


def parse_json(text: bytes) -> Any:
    try:
        return json.loads(text.decode().lstrip("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None


@contextlib.contextmanager
def as_documented(what: str) -> Iterator[None]:
    """JSON that lacks a key, or has a value of another type, raises Python's own errors on the way."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, LookupError, AttributeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{what} is not as documented ({type(error).__name__}: {error})") from None


def read_json(content: Any, hints: Hints) -> Draft:
    if isinstance(content, list):
        if all(isinstance(row, dict) for row in content):
            if not any(content):
                raise InputError("the JSON holds nothing")
            return shapes.read(sources.from_rows(records(content), has_header=False), hints)
        return matrix(nulls_forbidden(content), numbered(len(content), hints), hints, "a matrix in JSON")
    if content and all(isinstance(row, dict) for row in content.values()):
        rows = {tail: {head: x for head, x in row.items() if x is not None} for tail, row in content.items()}
        return objects.read_costs(rows, None, hints)
    raise InputError(
        f"the JSON has the keys {show(list(content))}; inkilter reads a routing service's matrix, a VROOM request, "
        "GeoJSON points, a list of rows or of records, or an object of objects"
    )


def records(given: list[dict[str, Any]]) -> list[list[Any]]:
    """A header and rows."""
    names = list(dict.fromkeys(name for record in given for name in record))
    return [names, *([record.get(name) for name in names] for record in given)]


def nulls_forbidden(rows: list[Any]) -> list[Any]:
    return [[math.inf if cost is None else cost for cost in row] if isinstance(row, list) else row for row in rows]


def is_position(given: Any) -> bool:
    return (
        isinstance(given, list)
        and len(given) > 1
        and all(type(x) in (int, float) and abs(x) < 1e100 for x in given[:2])
    )
