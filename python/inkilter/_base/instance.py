"""A problem as checked plain values."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import best_ways
from . import costs as _costs
from . import metrics as _metrics
from . import precedences as _precedences
from .choices import ChoiceLabels, Choices
from .columns import Column
from .errors import InputError
from .implicit import Costs, PointCosts
from .labels import Labels, show
from .loading import Loading
from .network import Network
from .rules import Rules
from .strokes import StrokeCosts
from .timing import Timing


class Ways(NamedTuple):
    """As the core reads them: a node and the places at which it is entered and left, and each node's head."""

    rows: NDArray[np.uint32]
    heads: NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Instance:
    """A checked problem with its nodes numbered from 0, as the core reads it."""

    costs: Costs
    pairs: _precedences.Pairs
    start: int | None
    end: int | None
    round_trip: bool
    labels: Labels
    points: _metrics.Floats | None = None
    #: Whether the points are latitudes and longitudes.
    geographic: bool = False
    #: What the costs count if they are times, by NumPy's code for it.
    unit: str | None = None
    #: How the input was understood.
    notes: tuple[str, ...] = ()
    rules: Rules = field(default_factory=Rules)
    #: The graph whose shortest paths are the costs.
    network: Network | None = None
    timing: Timing | None = None
    loading: Loading | None = None
    choices: Choices | None = None
    columns: tuple[Column, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", _costs.frozen(self.pairs))

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, tuple(vars(self).values())

    @property
    def is_in_km(self) -> bool:
        """Whether the costs are distances on the globe. Other costs may have latitudes too, for the map."""
        return self.geographic and isinstance(self.costs, PointCosts)

    @property
    def heads(self) -> NDArray[np.uint32]:
        """The node that stands for each one's choice."""
        return np.arange(len(self.labels), dtype=np.uint32) if self.choices is None else self.choices.heads

    @property
    def ruled(self) -> Labels:
        """The names by which precedences, stages and groups go."""
        return self.labels if self.choices is None else ChoiceLabels(self.labels, self.choices)

    @property
    def allowed(self) -> NDArray[np.bool_]:
        """Which nodes can be visited."""
        return self.choices.allowed(self.start, self.end) if self.choices else np.ones(len(self.labels), dtype=bool)

    @property
    def certain(self) -> NDArray[np.bool_]:
        """Which nodes every order visits."""
        allowed, heads = self.allowed, self.heads
        return np.asarray(allowed & (np.bincount(heads, allowed)[heads] == 1))

    @property
    def ways(self) -> Ways | None:
        """None if there is nothing to choose. Otherwise the core's orders list the numbers of these rows."""
        if isinstance(self.costs, StrokeCosts):
            return Ways(
                self.costs.ways[self.allowed[self.costs.ways[:, 0]]] if self.choices else self.costs.ways, self.heads
            )
        if self.choices is None or self.choices.sizes.max() == 1:
            return None
        return Ways(np.repeat(np.flatnonzero(self.allowed), 3).astype(np.uint32).reshape(-1, 3), self.heads)

    def nodes(self, order: list[int]) -> list[int]:
        """The nodes of one of the core's orders."""
        return order if (ways := self.ways) is None else list(ways.rows[order, 0].tolist())

    def best_ways(self, path: list[int]) -> list[int]:
        """The core's order for some nodes. Strokes are drawn with the least travel that keeps the limits."""
        if (ways := self.ways) is None:
            return path
        is_drawn = isinstance(self.costs, StrokeCosts)
        return best_ways(self, path) if is_drawn else list(np.searchsorted(ways.rows[:, 0], path).tolist())

    def drawn(self, path: list[int]) -> Instance:
        """With the strokes of a path turned and entered at their best, so that its steps have costs and times."""
        if not isinstance(self.costs, StrokeCosts):
            return self
        return self.with_ways(self.costs.ways[best_ways(replace(self, choices=None), path)])

    def with_ways(self, ways: NDArray[np.uint32]) -> Instance:
        assert isinstance(self.costs, StrokeCosts)
        costs, timing = self.costs.by(ways), self.timing
        is_same = timing is not None and isinstance(timing.steps, StrokeCosts)
        return replace(self, costs=costs, timing=replace(timing, steps=costs) if timing and is_same else timing)

    @property
    def rule_names(self) -> list[str]:
        """The keywords of the rules that it has besides precedences."""
        timing = self.timing
        times = (
            ()
            if timing is None
            else (("windows", any(timing.earliest) or set(timing.latest) != {None}), ("due", set(timing.due) != {None}))
        )
        return [
            *self.rules.names,
            *["strokes"] * isinstance(self.costs, StrokeCosts),
            *["choices"] * (self.choices is not None),
            *(name for name, is_there in times if is_there),
            *["loads"] * (self.loading is not None),
        ]

    def excesses(self, path: list[int]) -> list[tuple[int, str]]:
        """Where an order is late or overloaded, each with its place."""
        late = self.timing.violations(path, self.round_trip, self.labels) if self.timing and path else ()
        return sorted(
            [*late, *(self.loading.violations(path, self.labels) if self.loading else ())], key=lambda fault: fault[0]
        )

    def steps(self, path: list[int]) -> list[float]:
        """The cost of each step of an order, with the return of a round trip."""
        return self.costs.along(path + path[:1] if self.round_trip else path)


def assemble(
    cells: NDArray[Any] | Costs,
    labels: Labels,
    pairs: _precedences.Pairs,
    start: int | None,
    end: int | None,
    round_trip: bool | None,
    points: _metrics.Floats | None = None,
    geographic: bool = False,
    choices: Choices | None = None,
) -> Instance:
    """Checks the parts against each other, and takes them over."""
    if not isinstance(round_trip, bool | np.bool_):
        raise InputError(f"round_trip must be True or False, not {show(round_trip)}")
    if round_trip and start is None:
        start = 0
    heads, ruled = (None, labels) if choices is None else (choices.heads, ChoiceLabels(labels, choices))
    first, last = (node if node is None or heads is None else int(heads[node]) for node in (start, end))
    if first is not None and first == last:
        if choices is not None and start != end and all(choices.pins):
            raise InputError(f"the start and the end are both in {ruled.show(first)}, of which only one is visited")
        if not round_trip and (len(labels) > 1 if heads is None else heads.any()):
            raise InputError(f"{ruled.show(first)} is both start and end; ask for a round trip to return to it")
        if choices is not None and choices.pins[1]:
            start, choices = end, replace(choices, pins=(True, False))
        end = last = None
    costs = _costs.seal(cells, labels) if isinstance(cells, np.ndarray) else cells
    pairs = np.ascontiguousarray(pairs if heads is None else heads[pairs], dtype=np.uint32)
    _precedences.check(pairs, ruled, first, last)
    return Instance(costs, pairs, start, end, bool(round_trip), labels, points, geographic, choices=choices)


def take_sop_precedences(cells: NDArray[Any]) -> _precedences.Pairs:
    """The pairs that a matrix's -1 cells stand for. Those cells become forbidden."""
    np.fill_diagonal(cells, 0)
    later, earlier = np.nonzero(cells == -1)
    cells[later, earlier] = _costs.forbidden_mark(cells)
    return np.column_stack([earlier, later]).astype(np.uint32)
