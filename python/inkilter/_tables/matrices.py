"""Tables that are a square matrix, with labels or bare."""

from __future__ import annotations

import re

import numpy as np

from .._base import numbers
from .._base.costs import HOW_TO_FORBID, check_size, from_rows
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.labels import Labels, fold, show
from .grid import HEADER_DEPTH, Grid, Row

_BARE_INTEGERS = re.compile(r"\s*[0-9-][0-9 \t\n-]*")


def cost(value: float | None, text: str, where: str) -> float:
    """A parsed cost, or the complaint about its text."""
    if value is not None:
        return value
    if not text:
        raise InputError(f"{where} is empty, which is ambiguous: {HOW_TO_FORBID}")
    raise InputError(f"{where} is {show(text)}, which is not a number; {HOW_TO_FORBID}")


def _is_bare(row: Row) -> bool:
    """Whether a row has numbers only, but perhaps for a mark on the diagonal."""
    odd = [cell for cell in row.cells[:50] if cell and not numbers.is_number(cell)]
    return not odd or (len(odd) == 1 and odd[0].lower() in ("-", "x", "nan", "na", "n/a") and len(row.cells) > 1)


def read_if_labelled(grid: Grid) -> Draft | None:
    """The matrix under a header whose labels are those in one column of all the rows below it, if there is one."""
    for top, header in enumerate(grid.rows[:HEADER_DEPTH]):
        below = grid.rows[top + 1 :]
        if not below or len(header.cells) - len(below) not in (0, 1):
            continue
        names = set(map(fold, header.cells))
        moved = (
            at for at, cell in enumerate(below[0].cells) if cell and fold(cell) in names and not numbers.is_number(cell)
        )
        at = next(moved, 0)
        # A symmetric matrix of bare numbers also has its first column in its first row.
        if not at and numbers.is_number(header.cells[0]):
            continue
        rows = [Row(row.line, [row.cell(at), *row.cells[:at], *row.cells[at + 1 :]]) for row in [header, *below]]
        if sorted(map(fold, rows[0].cells[-len(below) :])) == sorted(fold(row.cells[0]) for row in rows[1:]):
            return _read_labelled(Grid(rows, grid.delimiter), 0)
    return None


def read_integers(text: str, first: int) -> Draft | None:
    """A quick way for a bare square of integers between spaces or tabs. Any other text gives None."""
    if not _BARE_INTEGERS.fullmatch(text):
        return None
    try:
        cells = np.loadtxt(text.split("\n"), dtype=np.int64, ndmin=2)
    except (ValueError, OverflowError):
        return None
    # Some NumPy versions take integers that do not fit through floats.
    if len(cells) != cells.shape[1] or max(cells.max(), -int(cells.min())) > 2**53:
        return None
    check_size(len(cells))
    return _bare(Draft(cells, Labels(range(first, first + len(cells)))), " ")


def read(grid: Grid, first: int) -> Draft:
    """A matrix that `read_if_labelled` does not know: a bare one, or one with a fault to name."""
    # A row may be one short for an empty diagonal, and a title is shorter still.
    width = len(grid.rows[len(grid.rows) // 2].cells)
    top = next(
        at for at, row in enumerate(grid.rows) if len(row.cells) >= min(width, max(2, width - 1)) or _is_bare(row)
    )
    rows = grid.rows[top:]
    stated = numbers.parse(rows[0].cells[0]) if len(rows[0].cells) == 1 and len(rows) > 1 else None
    if isinstance(stated, int):
        check_size(stated)
        if len(rows) - 1 != stated:
            raise InputError(
                f"line {rows[0].line} announces {stated} rows, but {len(rows) - 1} follow, up to line {rows[-1].line}"
            )
        rows = rows[1:]
    if sum(map(_is_bare, rows[1:])) * 2 < len(rows) - 1 or (len(rows) == 1 and not _is_bare(rows[0])):
        return _read_labelled(grid, top)
    if not _is_bare(rows[0]) and len(rows) > len(rows[0].cells):
        return _read_cells(grid, rows[1:], Labels(rows[0].cells), list(range(len(rows[0].cells))))
    if _has_numbers_for_labels(rows):
        return _read_labelled(grid, top)
    size = max(len(rows[0].cells), 1)
    check_size(size)
    return _bare(_read_cells(grid, rows, Labels(range(first, first + size)), list(range(size))), grid.delimiter)


def _has_numbers_for_labels(rows: list[Row]) -> bool:
    """Whether the corner is no number, while the diagonal of a bare matrix would be numbers all along."""
    return (
        len(rows) > 2
        and not numbers.is_number(rows[0].cells[0])
        and (
            numbers.is_number(rows[1].cell(1))
            or rows[0].cells[1:3] == [rows[1].cells[0], rows[2].cells[0]]
            or not _is_bare(rows[0])
        )
    )


def _bare(draft: Draft, delimiter: str) -> Draft:
    """Decides whether -1 marks a precedence, as it does if it puts the first node first or the last last."""
    marks = draft.cells == -1
    np.fill_diagonal(marks, True)
    if len(marks) > 1 and (marks[:, 0].all() or marks[-1].all()) and (len(marks) > 2 or delimiter in (" ", "\t")):
        draft.follow_sop_convention()
    elif delimiter in (" ", "\t") and marks.sum() > len(marks) and draft.cells.min() == -1:
        raise InputError(
            "the -1 in this bare matrix is ambiguous: for precedences, fill the first column with -1 below its top "
            "as TSPLIB does; for costs, give the rows and columns labels"
        )
    return draft


def _read_labelled(grid: Grid, top: int) -> Draft:
    header, rows = grid.rows[top], grid.rows[top + 1 :]
    if not rows or max(len(row.cells) for row in rows) < 2 <= len(rows):
        raise InputError(
            f"line {header.line}: this is no table that inkilter knows; it reads a square matrix, or the columns "
            "from,to,cost or x,y or latitude,longitude"
        )
    check_size(len(rows))
    seen: dict[str, int] = {}
    for row in rows:
        if not row.cells[0]:
            raise InputError(f"line {row.line} has no label")
        if seen.setdefault(row.cells[0], row.line) != row.line:
            raise InputError(
                f"lines {seen[row.cells[0]]} and {row.line} both have the label {show(row.cells[0])}; "
                "a list of steps needs the header from,to,cost"
            )
    labels = Labels(seen)
    has_corner = len(header.cells) > len(rows) or not labels.matches(header.cells[0])
    columns: list[int] = []
    for name in header.cells[has_corner:]:
        if not labels.matches(name):
            raise InputError(
                f"line {header.line}: the column {show(name)} has no row; the nearest row label is "
                f"{labels.show(labels.nearest(name) or 0)}. A table that is no matrix needs the columns from,to,cost "
                "or x,y or latitude,longitude"
            )
        columns.append(labels.match(name, f"line {header.line}"))
    if len(set(columns)) < len(columns):
        raise InputError(f"line {header.line}: two columns are for {labels.show(max(columns, key=columns.count))}")
    for node in sorted(set(range(len(rows))) - set(columns))[:1]:
        raise InputError(f"line {rows[node].line}: the row {labels.show(node)} has no column")
    return _read_cells(grid, [Row(row.line, row.cells[1:]) for row in rows], labels, np.argsort(columns).tolist())


def _read_cells(grid: Grid, rows: list[Row], labels: Labels, columns: list[int]) -> Draft:
    """`columns` says where in a row each node's cost is."""
    size, in_order = len(labels), columns == sorted(columns)
    for node, row in enumerate(rows[:size]):
        # Only with a delimiter can the last cell be there but empty.
        if len(row.cells) > size or len(row.cells) < size - (grid.delimiter != " "):
            advice = (
                f"; an empty cell is ambiguous: {HOW_TO_FORBID}"
                if len(row.cells) < size and grid.delimiter != " "
                else ""
            )
            raise InputError(f"line {row.line}: row {labels.show(node)} has {len(row.cells)} costs, not {size}{advice}")
    if len(rows) != size:
        raise InputError(f"the matrix has {size} columns but {len(rows)} rows, which end at line {rows[-1].line}")
    decimal_comma = numbers.uses_decimal_comma(rows, grid.delimiter)
    table = []
    for node, row in enumerate(rows):
        texts = row.cells + [""] * (size - len(row.cells))
        texts = texts if in_order else [texts[column] for column in columns]
        texts[node] = "0"
        values = numbers.parse_all(texts, decimal_comma)
        if None in values:
            head = values.index(None)
            cost(None, texts[head], f"line {row.line}: the cost from {labels.show(node)} to {labels.show(head)}")
        table.append(values)
    return Draft(from_rows(table, labels), labels)
