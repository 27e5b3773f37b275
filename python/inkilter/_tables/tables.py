"""Tables with named columns: lists of steps, points and precedences."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Sequence

import numpy as np

from .._base import numbers
from .._base.costs import check_size, from_steps
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.labels import Labels, fold, show
from .._base.metrics import LATITUDE, LONGITUDE, METRICS, checked_points, distances
from .._base.precedences import EARLIER, LATER, Pairs, heading
from . import matrices
from .grid import HEADER_DEPTH, Grid, Row

_FROM = ("from", "source", "origin")
_TO = ("to", "target", "destination")
_COST = ("cost", "weight", "distance", "time", "minutes", "duration", "changeover")
NAME = ("label", "name", "node", "stop", "job", "city", "place", "id")
#: Columns that state a rule which no order of ours would be held to.
_RULES = {
    "demand",
    "capacity",
    "time window",
    "window",
    "earliest",
    "latest",
    "ready time",
    "due",
    "due date",
    "due time",
    "deadline",
}


def read(grid: Grid, first: int) -> Draft:
    """Any table of costs or points."""
    if matrix := matrices.read_if_labelled(grid):
        return matrix
    for top, header in enumerate(grid.rows[:HEADER_DEPTH]):
        names = set(map(heading, header.cells[:50]))
        for kind in ((_FROM, _TO), (("x",), ("y",)), (LATITUDE, LONGITUDE)):
            if all(names.intersection(words) for words in kind):
                rows = _body(grid, top)
                return _steps(grid, header, rows) if kind[0] is _FROM else _points(grid, header, rows, first)
    return matrices.read(grid, first)


def _body(grid: Grid, top: int) -> list[Row]:
    header, rows = grid.rows[top], grid.rows[top + 1 :]
    for name in header.cells:
        if heading(name) in _RULES:
            raise InputError(
                f"line {header.line}: inkilter cannot honour the column {show(name)}; remove it to go on without"
            )
    if not rows:
        raise InputError(f"no rows follow the header on line {header.line}")
    for row in rows:
        if len(row.cells) > len(header.cells):
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the header has {len(header.cells)}; "
                "a cell with a comma in it needs quotation marks"
            )
    return rows


def column(header: Row, words: Collection[str]) -> int | None:
    """The column with the first of the words that heads any."""
    for word in words:
        found = [at for at, name in enumerate(header.cells) if heading(name) == word]
        if len(found) > 1:
            raise InputError(f"line {header.line}: two columns are called {show(word)}")
        if found:
            return found[0]
    return None


def _label(row: Row, at: int) -> str:
    if not row.cell(at):
        raise InputError(f"line {row.line}: a label is missing")
    return row.cell(at)


def _steps(grid: Grid, header: Row, rows: list[Row]) -> Draft:
    ends = [column(header, _FROM) or 0, column(header, _TO) or 0]
    others = [at for at, name in enumerate(header.cells) if at not in ends and name]
    likely = [at for at in others if heading(header.cells[at]) in _COST] or others
    costs = column(header, ["cost"]) if len(likely) > 1 else next(iter(likely), None)
    if costs is None:
        raise InputError(f"line {header.line}: a list of steps needs from, to and one column called cost")
    spellings: dict[str, str] = {}
    for row in rows:
        for name in (_label(row, at) for at in ends):
            if spellings.setdefault(fold(name), name) != name:
                other = show(spellings[fold(name)])
                raise InputError(f"line {row.line}: it is ambiguous whether {show(name)} and {other} are one node")
    check_size(len(spellings))
    labels = Labels(spellings.values())
    decimal_comma = numbers.uses_decimal_comma(((row.line, [row.cell(costs)]) for row in rows), grid.delimiter)
    steps: dict[tuple[int, int], tuple[float, int]] = {}
    for row in rows:
        tail, head = (labels.index(row.cell(at), "") for at in ends)
        if tail != head:
            where = f"line {row.line}: the cost from {labels.show(tail)} to {labels.show(head)}"
            cost = matrices.cost(numbers.parse(row.cell(costs), decimal_comma), row.cell(costs), where)
            known, line = steps.setdefault((tail, head), (cost, row.line))
            if known != cost:
                raise InputError(f"{where} is {cost}, but line {line} says {known}")
    return Draft(from_steps({step: cost for step, (cost, _) in steps.items()}, labels), labels)


def _points(grid: Grid, header: Row, rows: list[Row], first: int) -> Draft:
    plane = [at for axis in "xyz" if (at := column(header, [axis])) is not None]
    globe = [at for words in (LATITUDE, LONGITUDE) if (at := column(header, words)) is not None]
    if len(plane) > 1 and len(globe) > 1:
        raise InputError(f"line {header.line}: both x,y and latitude,longitude are given, which is ambiguous")
    axes, metric = (globe, "haversine") if len(globe) > 1 else (plane, "euclidean")
    check_size(len(rows))
    named = column(header, NAME)
    if named is None:
        named = next((at for at in range(len(header.cells)) if at not in axes and rows[0].cell(at)), None)
    texts = [(row.line, [row.cell(at) for at in axes]) for row in rows]
    decimal_comma = numbers.uses_decimal_comma(texts, grid.delimiter, groups_possible=metric != "haversine")
    table = []
    for line, cells in texts:
        table.append(numbers.parse_all(cells, decimal_comma))
        for at, text, value in zip(axes, cells, table[-1], strict=True):
            if value is None:
                raise InputError(
                    f"line {line}: {header.cells[at]} is {f'{show(text)}, not a number' if text else 'empty'}"
                )
    names = range(first, first + len(rows)) if named is None else [_label(row, named) for row in rows]
    points, labels = checked_points(table, names, metric)
    return Draft(distances(points, METRICS[metric]), labels, points=points, geographic=metric == "haversine")


def read_precedences(grid: Grid, labels: Labels) -> Pairs:
    """Two columns of labels, with or without titles and a header above them."""
    rows = grid.rows
    top = next((at for at, row in enumerate(rows) if any(map(labels.matches, row.cells[:50]))), len(rows))
    headers = [(at, roles) for at, row in enumerate(rows[:top]) if (roles := _roles(row)) is not None]
    if headers:
        top, columns = headers[-1][0] + 1, headers[-1][1]
        width = len(rows[top - 1].cells)
    else:
        top, columns, width = _past_unknown_header(rows, top, labels), [0, 1], 2
    pairs = []
    for row in rows[top:]:
        if len(row.cells) > width or not all(map(row.cell, columns)):
            raise InputError(f"line {row.line}: a precedence needs two labels, before and after, not {show(row.cells)}")
        pairs.append([labels.match(row.cell(at), f"line {row.line}") for at in columns])
    return np.array(pairs, dtype=np.uint32).reshape(-1, 2)


def _roles(row: Row) -> list[int] | None:
    """The columns of the earlier and the later node, if the row is a header that says which is which."""
    names = list(map(heading, row.cells))
    earlier, later = ([at for at, name in enumerate(names) if name in words] for words in (EARLIER, LATER))
    if len(earlier) == len(later) == 1:
        return earlier + later
    if len(names) != 2 or len(earlier + later) != 1:
        return None
    (at,) = earlier + later
    if names[at] in ("before", "after"):
        raise InputError(
            f"line {row.line}: the header {show(row.cells)} is ambiguous; call the columns before and after"
        )
    return [at, 1 - at] if earlier else [1 - at, at]


def _past_unknown_header(rows: Sequence[Row], top: int, labels: Labels) -> int:
    """Where the pairs begin. A row above them that may be a misspelt pair counts as one, and so is refused."""
    for at, row in enumerate(rows[:top]):
        is_pair = any(numbers.is_number(cell) or labels.nearest(cell, 0.7) is not None for cell in row.cells[:2])
        if top == len(rows) or at >= HEADER_DEPTH or (len(row.cells) == 2 and is_pair):
            return at
    if top and len(rows[top - 1].cells) > 1:
        header = rows[top - 1]
        warnings.warn(
            f"line {header.line}, {show(header.cells)}, is taken as a header, with the earlier node on the left",
            stacklevel=2,
        )
    return top
