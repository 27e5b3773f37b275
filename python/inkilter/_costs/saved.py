"""Tables of costs as plain JSON values, and back."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from .._values.labels import Labels
from .._values.saved import from_json_value, saved_nodes
from . import matrix
from .implicit import FamilyCosts, PointCosts


def rows_of(costs: Any) -> Iterator[list[Any]]:
    """The rows of the matrix or of the table between families, with None for a forbidden step."""
    if not isinstance(costs, PointCosts):
        cells = (costs.table if isinstance(costs, FamilyCosts) else costs).cells
        mark = matrix.forbidden_mark(cells)
        yield from ([None if cost == mark else cost for cost in row.tolist()] for row in cells)


def cells_of(rows: list[Any], labels: Labels) -> Any:
    if len(rows) != len(labels):
        raise ValueError
    return matrix.from_rows([[math.inf if cost is None else cost for cost in row] for row in rows], labels)


def table_of(rows: list[Any], family: Any, names: Any, size: int) -> FamilyCosts:
    families = Labels(range(len(names)))
    diagonal = [math.inf if row[at] is None else row[at] for at, row in enumerate(rows)]
    cells = matrix.seal(matrix.with_diagonal(cells_of(rows, families), diagonal, families), families, jobs=size)
    return FamilyCosts(cells, saved_nodes(family, len(families)).reshape(size), tuple(map(from_json_value, names)))
