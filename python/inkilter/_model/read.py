"""`read`: a problem from any supported file."""

from __future__ import annotations

import os
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._base.draft import Draft
from .._base.files import FilePath, decode, reading
from .._base.instance import assemble
from .._base.labels import Labels, show
from .._base.precedences import Pairs, as_pairs
from .._formats import tsplib, tsplib_syntax
from .._tables import grid, matrices, tables
from .problem import Problem


def read(
    path: FilePath,
    *,
    precedences: Any = None,
    start: Hashable = None,
    end: Hashable = None,
    round_trip: bool | None = None,
) -> Problem:
    """Read a problem from a table (CSV, TSV, xlsx), a TSPLIB file or a bare matrix, recognised by its content.

    A table brings its own labels, as text. Other nodes are numbered from 0.

    Parameters
    ----------
    path
        The file.
    precedences
        Pairs of labels, or the path of a two-column table. They add to the file's own.
    start, end, round_trip
        As for `Problem`. None keeps what the file says.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in more than one way. The message names the line.
    InfeasibleError
        If the precedences form a cycle, or clash with the start or the end.
    """
    return read_numbered(path, precedences, start, end, round_trip, first=0)


def read_numbered(
    path: FilePath, precedences: Any, start: Any, end: Any, round_trip: bool | None, first: int
) -> Problem:
    """`read`, where nodes without labels are numbered from `first`."""
    with reading(path) as data:
        draft = _draft(data, first)
    labels = draft.labels
    return Problem._of(
        assemble(
            draft.cells,
            labels,
            np.vstack([draft.pairs, _pairs(precedences, labels)]),
            draft.start if start is None else labels.match(start, "start"),
            draft.end if end is None else labels.match(end, "end"),
            draft.round_trip if round_trip is None else round_trip,
            draft.points,
            draft.geographic,
        )
    )


def _draft(data: bytes, first: int) -> Draft:
    if grid.is_workbook(data):
        return tables.read(grid.load(data), first)
    text = decode(data)
    if bare := matrices.read_integers(text, first):
        return bare
    if tsplib_syntax.is_tsplib(text):
        return tsplib.read(tsplib_syntax.parse(text), first)
    return tables.read(grid.split(text), first)


def _pairs(precedences: Any, labels: Labels) -> Pairs:
    if isinstance(precedences, str | os.PathLike):
        with reading(precedences) as data:
            return tables.read_precedences(grid.load(data), labels)
    nodes = [
        labels.match(name, f"the precedence ({show(a)}, {show(b)})")
        for a, b in as_pairs(precedences)
        for name in (a, b)
    ]
    return np.array(nodes, dtype=np.uint32).reshape(-1, 2)
