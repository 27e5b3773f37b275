"""A problem as checked plain values."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import costs as _costs
from . import metrics as _metrics
from . import precedences as _precedences
from .errors import InputError
from .implicit import Costs
from .labels import Labels, show
from .loading import Loading
from .network import Network
from .rules import Rules
from .timing import Timing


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "pairs", _costs.frozen(self.pairs))

    def __reduce__(self) -> tuple[Any, ...]:
        return Instance, tuple(vars(self).values())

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
) -> Instance:
    """Checks the parts against each other, and takes them over."""
    if not isinstance(round_trip, bool | np.bool_):
        raise InputError(f"round_trip must be True or False, not {show(round_trip)}")
    if round_trip and start is None:
        start = 0
    if start is not None and start == end:
        if not round_trip and len(labels) > 1:
            raise InputError(f"{labels.show(start)} is both start and end; ask for a round trip to return to it")
        end = None
    costs = _costs.seal(cells, labels) if isinstance(cells, np.ndarray) else cells
    pairs = np.ascontiguousarray(pairs, dtype=np.uint32)
    _precedences.check(pairs, labels, start, end)
    return Instance(costs, pairs, start, end, bool(round_trip), labels, points, geographic)


def take_sop_precedences(cells: NDArray[Any]) -> _precedences.Pairs:
    """The pairs that a matrix's -1 cells stand for. Those cells become forbidden."""
    np.fill_diagonal(cells, 0)
    later, earlier = np.nonzero(cells == -1)
    cells[later, earlier] = _costs.forbidden_mark(cells)
    return np.column_stack([earlier, later]).astype(np.uint32)
