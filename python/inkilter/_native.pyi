from collections.abc import Callable, Sequence
from typing import TypeAlias, TypedDict, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._base.instance import Instance
from ._search.options import Request

__all__ = [
    "FORBIDDEN_INTEGER",
    "MAX_NODES",
    "MAX_TOTAL",
    "VERSION",
    "construct",
    "cores",
    "find_cycle",
    "iterations",
    "k_opt",
    "solve",
]

VERSION: str
MAX_NODES: int
MAX_TOTAL: int
FORBIDDEN_INTEGER: int

_Best: TypeAlias = tuple[list[int], float, float, float, bool]
_FlowState: TypeAlias = tuple[list[int], list[int], list[int]]

@type_check_only
class _Answer(TypedDict):
    stop: str
    best: _Best | None
    history: list[tuple[float, float, float]]
    statistics: tuple[float | None, list[float], int, int] | None
    node: int | None

def solve(
    instance: Instance, request: Request, callback: Callable[[_Best], bool] | None, tick: Callable[[], bool] | None
) -> _Answer: ...
def cores() -> int: ...
def find_cycle(size: int, pairs: NDArray[np.uint32]) -> list[int] | None: ...
def construct(instance: Instance, constructor: str, successors: Sequence[int]) -> list[int] | None: ...
def k_opt(instance: Instance, depth: int, path: Sequence[int]) -> list[int] | None: ...
def iterations(cells: Sequence[int | None], state: _FlowState) -> list[_FlowState]: ...
