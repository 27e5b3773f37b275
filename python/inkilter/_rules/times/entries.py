"""Times as they were stated. Those that are alike in all but their value are kept together, and checked once."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from typing import Any

from ..._values.moments import DAY, Moment

#: Plain numbers in this range may count the seconds since 1970.
_UNIX_FROM = 10**9
_UNIX_UNTIL = 2**32


def is_unix(moment: Moment) -> bool:
    return moment.kind == "number" and _UNIX_FROM <= int(moment.value) < _UNIX_UNTIL


def is_midnight(moment: Moment) -> bool:
    """Frames and workbooks hold a date as its midnight."""
    if moment.kind != "datetime" or moment.value % DAY or moment.zone is not None or type(moment.given) is datetime:
        return False
    return type(moment.given).__name__ in ("Timestamp", "datetime64") or str(moment.given).endswith(" 00:00:00")


def likeness(moment: Moment) -> tuple[Any, ...]:
    """All that the checks ask of a moment."""
    if moment.kind == "number":
        return moment.kind, not moment.value, is_unix(moment)
    return moment.kind, moment.zone is None, moment.readings, is_midnight(moment)


@dataclass
class Entry:
    #: "earliest", "latest", "due", "duration" or "start_time".
    role: str
    #: The first of them, which stands for all in the checks and in messages.
    sample: Moment
    nodes: list[int] = field(default_factory=list)
    values: list[Fraction | int] = field(default_factory=list)

    def over_one_denominator(self) -> tuple[list[int], int]:
        """Sums and comparisons of whole numbers take a small part of the time that fractions need."""
        ratios = [value.as_integer_ratio() for value in self.values]
        common = math.lcm(*{denominator for _, denominator in ratios})
        return [numerator * (common // denominator) for numerator, denominator in ratios], common
