"""`read`: a problem from any supported file."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from typing import Any

from .._base.errors import InputError
from .._base.files import FilePath, reading
from .._base.labels import Labels, show
from .._base.precedences import Pairs
from .._formats import detect
from .._tables import objects, tasks
from .._tables.hints import Hints
from .problem import Problem, finish


def read(
    path: FilePath,
    *,
    precedences: Any = None,
    start: Hashable = None,
    end: Hashable = None,
    round_trip: bool | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    metric: str | None = None,
    symmetric: bool = False,
) -> Problem:
    """Read a problem from a table, a workbook, TSPLIB, JSON, GPX or .npy, recognised by its content.

    A table brings its own labels, as text. Other nodes are numbered from 0. `Problem.describe` says how the file
    was understood, and a reading that is not sure gets a warning.

    Parameters
    ----------
    path
        The file, which may be gzipped. ``book.xlsx#Sheet`` names a sheet.
    precedences
        As for `Problem`, or the path of a table of them. They add to the file's own.
    start, end, round_trip
        As for `Problem`. None keeps what the file says.
    columns
        Which column has which role, such as ``{"cost": "km"}``. None for a column says that none has the role.
    sheet
        The workbook's sheet. By default, the first visible one that holds a table.
    metric
        For points, as in `Problem.from_coordinates`.
    symmetric
        A step that is listed in one direction holds in both, and an all-zero half of a matrix counts as not listed.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in more than one way. The message names the line.
    InfeasibleError
        If the precedences form a cycle, or clash with the start or the end.
    """
    return read_with(Hints.checked(columns, metric, symmetric, 0), path, sheet, precedences, start, end, round_trip)


def read_with(
    hints: Hints, path: FilePath, sheet: str | None, precedences: Any, start: Any, end: Any, round_trip: bool | None
) -> Problem:
    path, named = detect.split_sheet(path)
    if sheet is not None and (not isinstance(sheet, str) or named not in (None, sheet)):
        raise InputError(f"sheet must be the name of one sheet, not {show(sheet)}{f' beside #{named}' * bool(named)}")
    with reading(path) as data:
        draft = detect.problem(data, sheet or named, hints)
        if hints.metric is not None and "metric" not in hints.found:
            raise InputError("the file gives its own costs, so --metric does not apply; it is for a table of points")
    del data
    labels = draft.labels
    pairs = _pairs(precedences, labels, hints)
    hints.check_all_found()
    ends = (None if name is None else labels.match(name, role) for role, name in (("start", start), ("end", end)))
    return Problem._of(
        finish(draft, pairs, next(ends), next(ends), draft.round_trip if round_trip is None else round_trip, hints)
    )


def _pairs(precedences: Any, labels: Labels, hints: Hints) -> Pairs:
    if not isinstance(precedences, str | os.PathLike):
        return objects.read_precedences(precedences, labels, hints, by_text=True)
    path, sheet = detect.split_sheet(precedences)
    with reading(path) as data:
        return tasks.read(
            detect.table(data, sheet, lambda table: tasks.holds_labels(table, labels), hints), labels, hints
        )
