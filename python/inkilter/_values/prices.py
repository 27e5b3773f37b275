"""Prices and weights: numbers from 0 up, which count as the decimals that they print as."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .errors import InputError
from .labels import is_missing, plain, show
from .moments import exact

#: Up to here floats hold every whole number.
EXACT = 2**53
#: Prices with a common denominator up to this are added exactly.
_FINEST = 10**9


def price(value: Any, what: str) -> float | None:
    """A whole one is an int. None and infinity are no price at all."""
    value = plain(value)
    if value is None or (type(value) is int and 0 <= value <= EXACT):
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal) or is_missing(value) or value != value:
        raise InputError(f"{what} is {show(value)}, which is not a number")
    if value == math.inf:
        return None
    if float(min(value, EXACT)) < 0:
        raise InputError(f"{what} is {show(value)}, which is below 0")
    if not value <= EXACT:
        raise InputError(f"{what} is {show(value)}, which is too large to add exactly; the limit is 2**53")
    amount = exact(value)
    return int(amount) if amount.denominator == 1 else float(amount)


def without_blanks(given: Any, values: Iterable[tuple[int, Any]]) -> Iterable[tuple[int, Any]]:
    """A column of a frame has NaN where a cell is empty. Anywhere else that is a fault."""
    is_column = type(given).__module__.partition(".")[0] in ("pandas", "polars", "pyarrow")
    return ((node, value) for node, value in values if not (is_column and is_missing(value)))


def denominator(prices: Iterable[float | None]) -> int | None:
    """What makes them all whole, if that is not too large."""
    common = math.lcm(*(exact(each).denominator for each in set(prices) if each is not None))
    return common if common <= _FINEST else None


def total(amounts: Iterable[tuple[float, int]]) -> Fraction:
    """The exact sum of some prices, each times a count."""
    counts: dict[float, int] = {}
    for each, count in amounts:
        counts[each] = counts.get(each, 0) + count
    return sum((exact(each) * count for each, count in counts.items()), Fraction())
