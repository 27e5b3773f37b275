"""A graph of roads, whose shortest paths are the costs between its stops."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import road_table, road_walk
from .._values.records import Record

#: Arcs that are searched between two chances for Ctrl-C to be seen.
_ARCS_PER_CALL = 10_000_000


@dataclass(frozen=True, eq=False)
class Network(Record):
    #: The graph's own nodes.
    names: tuple[Any, ...]
    arcs: NDArray[np.uint32]
    #: Integers or floats from 0 up, whose sum fits their type.
    lengths: NDArray[Any]
    #: Which of the graph's nodes each of the problem's is.
    stops: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.names)

    def costs(self) -> NDArray[Any]:
        """The matrix between the stops, where a pair with no path is forbidden."""
        count = len(self.stops)
        cells = np.empty((count, count), dtype=self.lengths.dtype)
        step = max(_ARCS_PER_CALL // (len(self.arcs) + self.size), 8)
        for first in range(0, count, step):
            cells[first : first + step] = road_table(self, self.stops[first : first + step], self.stops).reshape(
                -1, count
            )
        return cells

    def walk(self, path: list[int]) -> list[Any]:
        """Every node of the graph that an order of the stops passes."""
        return [self.names[node] for node in road_walk(self, [self.stops[node] for node in path])]
