"""The paper's method, and what it reports."""

from __future__ import annotations

from dataclasses import dataclass

from ._errors import InputError
from ._labels import show
from ._options import whole_number


@dataclass(frozen=True)
class OutOfKilter:
    """Kwon's out-of-kilter method, for the `method` of `solve`. It runs on one thread.

    Parameters
    ----------
    constructor
        What picks the next node where the subtours cannot be followed: ``"kilter"`` takes the least
        reduced cost, and ``"min-cost"`` the least cost.
    k_opt
        0 for no local search, 3 for 3-opt, or 4 for 3-opt and then 4-opt.
    relaxations
        How often the costs are relaxed to leave a local solution.
    """

    constructor: str = "kilter"
    k_opt: int = 4
    relaxations: int = 4

    def __post_init__(self) -> None:
        if self.constructor not in ("kilter", "min-cost"):
            raise InputError(f"constructor must be 'kilter' or 'min-cost', not {show(self.constructor)}")
        if self.k_opt not in (0, 3, 4):
            raise InputError(f"k_opt must be 0, 3 or 4, not {show(self.k_opt)}")
        object.__setattr__(self, "k_opt", whole_number("k_opt", self.k_opt, 0))
        object.__setattr__(self, "relaxations", whole_number("relaxations", self.relaxations, 0))


@dataclass(frozen=True)
class Statistics:
    """The paper's figures for one run.

    Attributes
    ----------
    constructed_cost
        The cost of the first constructed path: ``inf`` if it took a forbidden step or was never built.
    local_costs
        The cost of each local solution.
    subtour_arc_share
        The share of the constructed paths' arcs that came from subtours, from 0 to 1.
    """

    constructed_cost: float
    local_costs: tuple[float, ...]
    subtour_arc_share: float
