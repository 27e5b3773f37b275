"""Which format a file has, by its content."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from .._instance.draft import Draft
from .._tables import halves, shapes, sources, workbooks
from .._tables.hints import Hints
from .._tables.table import Table
from .._values.errors import InputError
from .._values.files import FilePath, as_path, decode
from .._values.labels import show
from . import structured, tsplib, tsplib_syntax, windows


def split_sheet(path: FilePath) -> tuple[FilePath, str | None]:
    """The file and the sheet of ``book.xlsx#Sheet``, unless a file has that very name."""
    name = os.fspath(as_path(path))
    for at in (at for at, char in enumerate(name) if char == "#"):
        if not os.path.lexists(name) and os.path.isfile(name[:at]):  # noqa: PTH113 - `Path` raises on a name that is too long
            return Path(name[:at]), name[at + 1 :]
    return path, None


def _check_no_sheet(sheet: str | None) -> None:
    if sheet is not None:
        raise InputError(f"the file is no workbook, so it has no sheet {show(sheet)}")


def table(
    data: bytes, sheet: str | None, holds_table: Callable[[Table], bool], hints: Hints, fallback: str = " "
) -> Table:
    if workbooks.is_workbook(data):
        return workbooks.choose(data, sheet, holds_table, hints)
    _check_no_sheet(sheet)
    return sources.from_text(sources.as_utf8(data), fallback)


def problem(data: bytes, sheet: str | None, hints: Hints) -> Draft:
    if workbooks.is_workbook(data):
        return shapes.read(table(data, sheet, shapes.holds_costs, hints), hints)
    _check_no_sheet(sheet)
    if data.startswith(structured.NPY):
        return structured.read_npy(data, hints)
    text = sources.as_utf8(data)
    if structured.is_json(text):
        return structured.read_json(text, hints)
    if structured.is_xml(text):
        return structured.read_gpx(text, hints)
    if not tsplib_syntax.is_tsplib(text):
        if (timed := windows.read_plain(text, hints.first)) is not None:
            hints.note("a matrix of costs and times, and a window for each node")
        return timed or shapes.read(sources.from_text(text), hints)
    document = tsplib_syntax.parse(decode(text))
    draft = tsplib.read(document, hints.first)
    hints.note(f"TSPLIB {document.word('TYPE')}: {document.word('EDGE_WEIGHT_TYPE') or 'EXPLICIT'} costs")
    if hints.symmetric and draft.implicit is None:
        halves.settle(draft.cells, draft.labels, hints)
    return draft
