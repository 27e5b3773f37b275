"""The arguments of a search, checked and in the core's units."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Protocol

from .._values.errors import InputError
from .._values.labels import plain, show

DEFAULT_MEMORY_MB = 2048
MOST_THREADS = 256
_LARGEST_COUNT = 2**63 - 1
#: Beyond any sum of integer costs.
_LARGEST_TARGET = 2**100


class Stop(Protocol):
    """What tells a search to end, such as a ``threading.Event``."""

    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Request:
    """What the core is asked to do."""

    seconds: float | None
    work_limit: int | None
    target: float | None
    gap: float | None
    seed: int
    threads: int
    memory: int
    initial: list[int] | None
    variant: tuple[str, int, int] | None
    #: Parts of the default search to leave out, in tests and benchmarks.
    without: tuple[str, ...]


def number(name: str, value: Any, least: float = -math.inf) -> float:
    """An integer as it is, and any other real number as a float."""
    value = plain(value)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        real = value if isinstance(value, int) else float(value)
        if real >= least:
            return real
    raise InputError(f"{name} must be a number{f' from {least} up' if least > -math.inf else ''}, not {show(value)}")


def amount(name: str, value: Any) -> float:
    """A number from 0 up, as a finite float."""
    return float(min(number(name, value, 0), _LARGEST_COUNT))


def whole_number(name: str, value: Any, least: int) -> int:
    real = min(number(name, value, least), _LARGEST_COUNT)
    if real != int(real):
        raise InputError(f"{name} must be a whole number, not {show(value)}")
    return int(real)


def seed_bits(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise InputError(f"seed must be a whole number, not {show(seed)}")
    return int(seed) % 2**64


def target_cost(target: Any, is_integer: bool) -> float:
    """The target as the same kind of number as the costs."""
    value = number("target", target)
    if is_integer or isinstance(value, int):
        limit = _LARGEST_TARGET if is_integer else 10**308
        value = max(-limit, min(value, limit))
    return math.floor(value) if is_integer else float(value)


def check_stop(stop: Any) -> None:
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"stop must have a method is_set(), as threading.Event has, not {show(stop)}")
