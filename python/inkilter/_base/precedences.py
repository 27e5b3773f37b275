"""Precedences as pairs of node numbers, checked against each other and the two ends."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import find_cycle
from .costs import is_frame
from .errors import InfeasibleError, InputError
from .labels import Labels, fold, listed, show

Pairs = NDArray[np.uint32]

#: Column headings that say which of a pair comes first.
EARLIER = {
    "before",
    "first",
    "from",
    "earlier",
    "predecessor",
    "pred",
    "pickup",
    "pick up",
    "source",
    "prerequisite",
    "depends on",
    "requires",
}
LATER = {
    "after",
    "second",
    "then",
    "to",
    "later",
    "successor",
    "succ",
    "delivery",
    "dropoff",
    "drop off",
    "target",
    "next",
}


def heading(text: object) -> str:
    """A column's heading without its case, punctuation and unit."""
    return fold(str(text).split("(")[0].split("[")[0].replace("_", " ").replace("-", " "))


def all_before(earlier: Iterable[Hashable], later: Iterable[Hashable]) -> list[tuple[Any, Any]]:
    """The precedences that put every node of `earlier` before every node of `later`.

    >>> all_before(["white", "cream"], ["black"])
    [('white', 'black'), ('cream', 'black')]
    """
    seconds = listed(later, "the later nodes")
    return [(first, second) for first in listed(earlier, "the earlier nodes") for second in seconds]


def as_pairs(precedences: Any) -> list[list[Any]]:
    """Pairs of labels, from pairs, an array, a two-column DataFrame or a NetworkX graph."""
    if precedences is None:
        return []
    if hasattr(precedences, "is_directed"):
        if not precedences.is_directed():
            raise InputError("a graph of precedences must be directed, such as a DiGraph")
        precedences = precedences.edges()
    elif is_frame(precedences):
        names = [heading(name) for name in precedences.columns]
        swapped = len(names) == 2 and names[0] in LATER and names[1] in EARLIER
        precedences = precedences.to_numpy(dtype=object)[:, :: -1 if swapped else 1]
    elif isinstance(precedences, dict):
        raise InputError("precedences must be (before, after) pairs, not a dict")
    pairs = []
    for pair in listed(precedences, "precedences"):
        ordered = isinstance(pair, Iterable) and not isinstance(pair, str | bytes | set | frozenset | dict)
        pairs.append(list(pair) if ordered else [])
        if len(pairs[-1]) != 2:
            raise InputError(f"a precedence must be a pair (before, after), not {show(pair)}")
    return pairs


def numbered(precedences: Any, labels: Labels) -> Pairs:
    is_plain = isinstance(precedences, np.ndarray) and precedences.dtype.kind in "iu" and precedences.shape[1:] == (2,)
    if is_plain and labels.names == range(len(labels)) and ((precedences >= 0) & (precedences < len(labels))).all():
        return np.array(precedences, dtype=np.uint32, order="C")
    nodes = []
    for pair in as_pairs(precedences):
        known = labels.get(pair[0]), labels.get(pair[1])
        if None in known:
            labels.index(pair[known.index(None)], f"the precedence ({show(pair[0])}, {show(pair[1])})")
        nodes.append(known)
    return np.array(nodes, dtype=np.uint32).reshape(-1, 2)


def check(pairs: Pairs, labels: Labels, start: int | None, end: int | None) -> None:
    """Raises InfeasibleError if no order can obey the pairs."""
    cycle = find_cycle(len(labels), pairs)
    if cycle is not None:
        names = [labels.show(node) for node in [*cycle, cycle[0]]]
        raise InfeasibleError(f"the precedences form a cycle: {' before '.join(names)}")
    for node, side, role in ((start, 1, "start"), (end, 0, "end")):
        if node is not None and (clashes := pairs[pairs[:, side] == node]).size:
            first, second = map(labels.show, clashes[0])
            raise InfeasibleError(f"{first} must come before {second}, but {labels.show(node)} is the {role}")
