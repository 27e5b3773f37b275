"""Costs that are given in one direction only, and cells that may not mean what they say."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs.matrix import forbidden_mark
from .._values.errors import InputError
from .._values.labels import Labels
from .hints import Hints


def empty_half(marked: NDArray[np.bool_]) -> NDArray[np.bool_] | None:
    """The cells on one side of the diagonal, if all those are marked and not all on the other side."""
    size = len(marked)
    above = all(marked[row, row + 1 :].all() for row in range(size))
    below = all(marked[row, :row].all() for row in range(size))
    if above == below:
        return None
    lower = np.tri(size, k=-1, dtype=bool)
    return lower.T if above else lower


def mirror(cells: NDArray[Any], unlisted: NDArray[np.bool_], labels: Labels) -> None:
    """Gives each unlisted step the cost of its reverse. Two that are listed must agree."""
    for tail in range(len(cells)):
        there = cells[tail, :tail]
        back = cells[:tail, tail]
        no_there = unlisted[tail, :tail]
        no_back = unlisted[:tail, tail]
        for head in np.flatnonzero((there != back) & ~no_there & ~no_back)[:1].tolist():
            one, other = ("inf" if cost == forbidden_mark(cells) else cost for cost in (there[head], back[head]))
            raise InputError(
                f"the costs are not symmetric: from {labels.show(tail)} to {labels.show(head)} is {one}, "
                f"and back is {other}; make them agree, or leave out --symmetric"
            )
        there[no_there] = back[no_there]
        back[no_back] = there[no_back]


def settle(cells: NDArray[Any], labels: Labels, hints: Hints, unlisted: NDArray[np.bool_] | None = None) -> None:
    """Mirrors a matrix if it is said to be symmetric, and warns if it only looks like half of one."""
    zeros = empty_half(cells == 0)
    if hints.symmetric:
        gaps = [marked for marked in (zeros, unlisted) if marked is not None]
        mirror(cells, np.logical_or.reduce(gaps) if gaps else np.zeros(cells.shape, dtype=bool), labels)
        hints.note("each cost holds in both directions")
    elif zeros is not None and len(cells) > 2:
        hints.warn(
            "half of the matrix is 0, so those steps are free; if each cost holds in both directions, add --symmetric"
        )


def warn_of_minus_one(cells: NDArray[Any], hints: Hints) -> None:
    if cells.min() == -1 and np.count_nonzero(cells < 0) == (count := np.count_nonzero(cells == -1)):
        hints.warn(f"-1 is taken as a cost, in {count:,} of the cells; if it means no road, write inf in its place")
