"""Precedences as pairs of node numbers, checked against each other and the two ends."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import find_cycle
from .errors import InfeasibleError, InputError
from .labels import Labels, listed, show

Pairs = NDArray[np.uint32]


def all_before(earlier: Iterable[Hashable], later: Iterable[Hashable]) -> list[tuple[Any, Any]]:
    """The precedences that put every node of `earlier` before every node of `later`.

    >>> all_before(["white", "cream"], ["black"])
    [('white', 'black'), ('cream', 'black')]
    """
    seconds = listed(later, "the later nodes")
    return [(first, second) for first in listed(earlier, "the earlier nodes") for second in seconds]


def as_pairs(precedences: Any) -> list[list[Any]]:
    """Pairs of labels, from pairs, an array or a NetworkX graph."""
    if precedences is None:
        return []
    if hasattr(precedences, "is_directed"):
        if not precedences.is_directed():
            raise InputError("a graph of precedences must be directed, such as a DiGraph")
        precedences = precedences.edges()
    pairs = []
    for pair in listed(precedences, "precedences"):
        ordered = isinstance(pair, Iterable) and not isinstance(pair, str | bytes | set | frozenset | dict)
        pairs.append(list(pair) if ordered else [])
        if len(pairs[-1]) != 2:
            raise InputError(f"a precedence must be a pair (before, after), not {show(pair)}")
    return pairs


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
