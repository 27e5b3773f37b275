"""Which kind of table of costs a table is."""

from __future__ import annotations

import re

from .._instance.draft import Draft
from .._values import numbers
from . import matrices, points, steps, strokes, words
from .header import Header
from .hints import Hints
from .table import HEADER_DEPTH, Row, Table

#: A table with more columns than this is a matrix, and its labels are not searched for roles.
_MOST_HEADINGS = 500
_WORD = re.compile(r"[^\W\d]")


def _headers(table: Table, hints: Hints) -> list[Header]:
    """The rows that may be a header."""
    tops = range(min(len(table), HEADER_DEPTH if table.source is None else 1))
    rows = {top: table.row(top) for top in tops if 1 < table.width(top) <= _MOST_HEADINGS}
    # A row of numbers names no role, unless the caller says so.
    worded = (top for top, row in rows.items() if hints.columns or _WORD.search(" ".join(row.cells)))
    return [Header(rows[top], table[top + 1 :], hints) for top in worded]


def has_roles(table: Table) -> bool:
    """Whether a header names the columns of steps or of points."""
    return any(
        steps.ends_by_heading(header) or points.find_axes(header) or strokes.line_columns(header)
        for header in _headers(table, Hints())
    )


def holds_costs(table: Table) -> bool:
    """Whether a sheet is more than a cover: its header names roles, or two rows have costs beside their first cell."""
    counts = [sum(map(numbers.is_quantity, table.row(at, 50).cells[1:])) for at in range(min(len(table), 50))]
    is_wide = sum(table.width(at) > 2 for at in range(len(counts))) > 1
    is_small_square = len(table) == 2 and table.width(0) == 2 and all(map(numbers.is_number, table.row(0).cells))
    return (is_wide and sum(map(bool, counts)) > 1) or is_small_square or has_roles(table)


def read(table: Table, hints: Hints) -> Draft:
    """Any table of costs or points."""
    if matrix := matrices.read_if_bare(table, hints) or matrices.read_if_labelled(table, hints):
        return matrix
    headers = _headers(table, hints)
    for header in headers:
        if ends_of_lines := strokes.line_columns(header):
            return strokes.read_lines(header, ends_of_lines)
        axes = points.find_axes(header)
        ends = steps.ends_by_heading(header)
        is_given = header.given("from") is not None or header.given("to") is not None
        is_exact = ends and header.is_exact(ends[0], words.FROM) and header.is_exact(ends[1], words.TO)
        is_sure = is_given or is_exact or (axes and axes[0].rank)
        if (axes or ends) and not is_sure and matrices.is_square_under(Row(header.place, header.names), header.body):
            break
        if axes and not (ends and axes[0].rank < (3 if is_given else 2 if is_exact else 1)):
            return points.read(header, axes, may_draw=True)
        if ends:
            return steps.read(header, ends)
    if (unnamed := _unnamed(table, hints)) and (ends := steps.ends_by_content(unnamed)):
        return steps.read(unnamed, ends)
    return matrices.read(table, hints)


def _unnamed(table: Table, hints: Hints) -> Header | None:
    """The columns of a table that is too long to be a matrix, under headings of unknown words or under none."""
    width = table.width(len(table) // 2)
    top = next(at for at in range(len(table)) if table.width(at) >= width)
    first = table.row(top)
    rows = len(table) - top
    if not 3 <= width <= _MOST_HEADINGS or (width > 12 and all(map(numbers.is_number, table.row(-1, 12).cells))):
        return None
    has_header = table.source is not None or not any(map(numbers.is_quantity, first.cells))
    header = Header(first if has_header else Row(first.place, [""] * width), table[top + has_header :], hints)
    has_text = sum(not header.holds_numbers(at) and len(header.sample(at)) > 1 for at in range(min(width, 12))) > 1
    is_square = abs(rows - int(table.ends.max()) + table.margin) <= 1
    # A matrix that is cut short or ends in notes is to be refused as one.
    return header if has_text or (not is_square and rows > width + 1 and (has_header or width == 3)) else None
