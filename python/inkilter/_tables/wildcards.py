"""`*` in a list of steps, which stands for any other family.

Until all families are known it is the last row and column of the draft, with the cost of `*,*` on the diagonal.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs.matrix import check_size, forbidden_mark
from .._instance.draft import Draft
from .._values.errors import InputError
from .._values.labels import Labels, Mark, fold, is_missing, show
from . import halves
from .hints import Hints

ANY = "*"
#: How alike two labels must be for one to be a slip for the other.
_ALIKE = 0.8


def is_meant(labels: Labels, listed: NDArray[np.bool_], hints: Hints) -> bool:
    """Among nodes whose steps are all listed, it is one more node."""
    if labels.get(ANY) is None:
        return False
    return hints.has_diagonal or int(np.count_nonzero(listed)) < len(labels) * (len(labels) - 1)


def fill(draft: Draft, listed: NDArray[np.bool_], default: Any, hints: Hints) -> None:
    """Prices the steps that are not listed: by `from,*`, or else by `*,to`, or else by the `default` of `*,*`."""
    star = draft.labels.index(ANY, "")
    cells = draft.cells
    if hints.symmetric:
        halves.mirror(cells, ~listed, draft.labels)
        listed = listed | listed.T
    rest = forbidden_mark(cells) if default is None or default == np.inf else default
    by_head = np.where(listed[star], cells[star], cells.dtype.type(rest))
    for tail in range(len(cells)):
        cells[tail] = np.where(listed[tail], cells[tail], cells[tail, star] if listed[tail, star] else by_head)
    np.fill_diagonal(cells, 0)
    cells[star, star] = rest
    order = [*range(star), *range(star + 1, len(cells)), star]
    draft.reorder(order)
    draft.labels = Labels(draft.labels.names[node] for node in order)
    draft.has_wildcard = True
    hints.note(f"{ANY} stands for any other")


def cover(draft: Draft, names: Iterable[Any], hints: Hints) -> list[Any]:
    """Gives a row to each of the names that only `*` covers, and returns those."""
    if not draft.has_wildcard:
        return []
    known = Labels(draft.labels.names[:-1])
    new: dict[str, Any] = {}
    for name in names:
        is_blank = is_missing(name) or name == ""
        if not is_blank and not known.matches_cell(name):
            new.setdefault(fold(name), name)
    star = len(known)
    check_size(star + len(new))
    for name in list(new.values())[:100] if star else ():
        near = known.nearest(name, _ALIKE)
        is_sibling = near is not None and _letters(name) == _letters(known.names[near])
        if near is not None and not is_sibling:
            hints.warn(
                f"{show(name)} is not in the list, and has the costs of {ANY}; if it is {known.show(near)}, correct it"
            )
    if new:
        hints.note(f"only {ANY} has the costs of {show(list(new.values()))}")
    order = [*range(star), *[star] * (len(new) + 1)]
    default = draft.cells[star, star]
    draft.cells = draft.cells[np.ix_(order, order)]
    np.fill_diagonal(draft.cells, 0)
    draft.cells[-1, -1] = default
    draft.diagonal = draft.diagonal and [*draft.diagonal[:star], *[0] * (len(new) + 1)]
    # A job of the family `*` takes that name, and the wildcard has no more need of it.
    draft.labels = Labels([*known.names, *new.values(), Mark(ANY, 0)])
    return list(new.values())


def _letters(name: Any) -> str:
    return "".join(filter(str.isalpha, fold(name)))


def close(draft: Draft) -> None:
    """Drops the row and the column of `*`."""
    if draft.has_wildcard:
        if len(draft.labels) == 1:
            raise InputError(f"the list has only {ANY}, so it needs a table of jobs (--jobs)")
        draft.cells = np.ascontiguousarray(draft.cells[:-1, :-1])
        draft.diagonal = draft.diagonal and draft.diagonal[:-1]
        draft.labels = Labels(draft.labels.names[:-1])
        draft.has_wildcard = False
