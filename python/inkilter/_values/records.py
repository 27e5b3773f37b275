"""Immutable values that are pickled by the names of their fields, so that fields can be added and moved."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """An array as the core needs it. One that was unpickled from a network buffer may be misaligned."""
    array = np.require(array, requirements=["C", "A"])
    array.flags.writeable = False
    return array


def rebuild(make: Callable[..., Any], fields: dict[str, Any]) -> Any:
    """Pickles name this function."""
    return make(**fields)


@dataclasses.dataclass(frozen=True, eq=False)
class Record:
    """The base of a frozen dataclass. Its arrays become read-only."""

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, frozen(value))

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (type(self), {field.name: getattr(self, field.name) for field in dataclasses.fields(self)})
