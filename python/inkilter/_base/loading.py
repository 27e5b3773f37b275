"""Loads and a capacity, in whole units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import MAX_SPAN, NO_LIMIT
from . import moments
from .costs import frozen
from .errors import InputError
from .labels import Labels, show


@dataclass(frozen=True, eq=False)
class Loading:
    units: NDArray[np.int64]
    #: `NO_LIMIT` if there is none.
    capacity: int
    #: The units in a load of 1.
    scale: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", frozen(self.units))

    def __reduce__(self) -> tuple[Any, ...]:
        return Loading, (self.units, self.capacity, self.scale)

    def amount(self, units: int) -> float:
        return moments.plain_number(Fraction(units, self.scale))

    def on_leaving(self, path: list[int]) -> list[int]:
        return list(itertools.accumulate(self.units[path].tolist()))

    def violations(self, path: list[int], labels: Labels) -> Iterator[tuple[int, str]]:
        """Each with its place in the order."""
        for at, (node, load) in enumerate(zip(path, self.on_leaving(path), strict=True)):
            if not 0 <= load <= self.capacity:
                limit = "below 0" if load < 0 else f"above the capacity of {self.amount(self.capacity)}"
                yield at, f"the load after {labels.show(node)} is {self.amount(load)}, which is {limit}"


def quantity(value: Any, what: str) -> Fraction | None:
    """A load or a capacity. None stands for none."""
    try:
        moment = moments.parse(value, what)
    except InputError:
        raise InputError(f"{what} is {show(value)}, which is not a number") from None
    if moment is not None and moment.kind != "number":
        raise InputError(f"{what} is {show(value)}, which is not a finite number")
    return None if moment is None else moment.value


def seal(loads: list[Fraction], capacity: Fraction | None) -> Loading:
    """Decimals are exact as far as the units can hold them, and otherwise rounded."""
    if capacity is not None and capacity < 0:
        raise InputError(f"the capacity is {moments.plain_number(capacity)}, which is below 0")
    most, largest = MAX_SPAN // len(loads), max(map(abs, loads))
    if largest > most:
        raise InputError(f"a load of {float(largest):g} is past the limit, which is {most} with {len(loads)} nodes")
    scale = math.lcm(*{load.denominator for load in loads}, 1 if capacity is None else capacity.denominator)
    while scale > 1 and largest * scale > most:
        scale = 10 ** (len(str(scale - 1)) - 1)
    units = np.array([round(load * scale) for load in loads], dtype=np.int64)
    return Loading(units, NO_LIMIT if capacity is None else min(round(capacity * scale), NO_LIMIT), scale)
