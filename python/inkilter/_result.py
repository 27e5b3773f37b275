"""What a search found."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._method import Statistics


class Improvement(NamedTuple):
    """The moment at which the cost fell or the bound rose."""

    time: float
    cost: float
    bound: float


@dataclass(frozen=True)
class Route:
    """An order with what it takes to write and draw it, which is far less than the problem's matrix."""

    indices: tuple[int, ...]
    labels: tuple[Any, ...]
    steps: tuple[float, ...]
    round_trip: bool
    pairs: NDArray[np.uint32] = field(compare=False)
    points: NDArray[np.float64] | None = field(compare=False)
    geographic: bool


@dataclass(frozen=True, repr=False)
class Result:
    """The best order found, and how good it is known to be. Immutable.

    Attributes
    ----------
    cost
        The order's cost: an exact integer if the costs are integers.
    lower_bound
        No order costs less.
    gap
        ``cost - lower_bound`` as a share of the larger of the two in size. 0.01 is 1%.
    optimal
        True only with a proof. With float costs, no order is cheaper by more than 1e-9 of the sum of the
        sizes of this one's step costs.
    stop_reason
        ``"optimal"``, ``"target"``, ``"gap"``, ``"time_limit"``, ``"work_limit"``, ``"stalled"``,
        ``"completed"`` (the paper's method ran to its end), ``"callback"`` or ``"interrupted"``. A progress
        callback sees ``"running"``.
    runtime
        Seconds.
    history
        ``(time, cost, bound)`` at each improvement of the cost or the bound.
    statistics
        The paper's figures after `OutOfKilter`, and otherwise None.
    """

    _route: Route
    cost: float
    lower_bound: float
    gap: float
    optimal: bool
    stop_reason: str
    runtime: float
    history: tuple[Improvement, ...]
    statistics: Statistics | None = None

    @property
    def order(self) -> list[Any]:
        """The labels in order. A round trip lists its start once."""
        return list(self._route.labels)

    @property
    def indices(self) -> NDArray[np.intp]:
        """The same order as row numbers of the matrix."""
        indices = np.array(self._route.indices, dtype=np.intp)
        indices.flags.writeable = False
        return indices

    @property
    def step_costs(self) -> list[float]:
        """The cost from each node to the next, ending with the return of a round trip."""
        return list(self._route.steps)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the order as ``.csv``, ``.json`` or a TSPLIB ``.tour``, by the path's extension."""
        from ._io.orders import write_result

        write_result(self, path)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """Draw the order, and the cost and bound against time. Saves the figure if given a path."""
        from ._plot import draw

        return draw(self, path)

    def __repr__(self) -> str:
        quality = "optimal" if self.optimal else f"lower_bound={self.lower_bound}, gap={self.gap:.2%}"
        return f"Result({len(self._route.labels)} nodes, cost={self.cost}, {quality}, runtime={self.runtime:.3g} s)"
