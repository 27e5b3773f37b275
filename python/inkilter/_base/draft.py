"""What a reader makes of a file, before the caller's options are added."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .instance import take_sop_precedences
from .labels import Labels
from .precedences import Pairs


@dataclass
class Draft:
    cells: NDArray[Any]
    labels: Labels
    pairs: Pairs = field(default_factory=lambda: np.empty((0, 2), dtype=np.uint32))
    start: int | None = None
    end: int | None = None
    round_trip: bool = False
    points: NDArray[np.float64] | None = None
    geographic: bool = False
    #: What the costs count if they are times, by NumPy's code for it.
    unit: str | None = None

    def follow_sop_convention(self) -> None:
        self.pairs, self.start, self.end = take_sop_precedences(self.cells), 0, len(self.cells) - 1
