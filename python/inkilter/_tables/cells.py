"""A block of a table's cells as numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._costs import matrix as costs
from .._native import FORBIDDEN_INTEGER, table_numbers
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import Labels, show
from .table import Table, clean


@dataclass
class Block:
    #: NaN for an empty cell. Python's own numbers if a float would round one of them.
    values: NDArray[Any]
    is_whole: bool
    #: What the numbers count, if the cells were times.
    unit: str | None = None

    def blanks(self) -> NDArray[np.bool_]:
        return np.asarray(self.values != self.values)

    def to_costs(self, labels: Labels) -> NDArray[Any]:
        """A square with no blanks as a matrix of costs, in the same memory."""
        if self.values.dtype == object:
            return costs.from_rows(self.values.tolist(), labels)
        if not self.is_whole:
            return self.values
        whole = self.values.view(np.int64)
        for rows in costs.row_blocks(len(whole)):
            forbidden = self.values[rows] == math.inf
            whole[rows] = np.where(forbidden, 0, self.values[rows])
            whole[rows][forbidden] = FORBIDDEN_INTEGER
        return whole


def read(
    body: Table,
    columns: Sequence[int],
    complain: Callable[[int, int, str], str],
    *,
    square: bool = False,
    marked_diagonal: bool = False,
    groups_possible: bool = True,
) -> Block:
    """The numbers in some columns. `complain` words the fault of a row and place in `columns` with other text.

    The diagonal of a `square` is passed over. A `marked_diagonal` is read, with a dash or its like as a blank.
    """
    wanted = [body.margin + at for at in columns]
    width = len(columns)
    flat, has_fractions, marks, places, (codes, texts) = table_numbers(
        body.data, ord(body.delimiter), body.starts, wanted, square
    )
    texts = list(map(clean, texts))
    if marked_diagonal:
        elsewhere = set(codes[places % (width + 1) != 0].tolist())
        texts = [
            "" if text.lower() in costs.DIAGONAL_MARKS and code not in elsewhere else text
            for code, text in enumerate(texts)
        ]
    firsts = places[np.unique(codes, return_index=True)[1]].tolist()
    samples = [(place, body.row(place // width).cell(columns[place % width])) for place in marks]
    samples += zip(firsts, texts, strict=True)
    placed = [(body.place(place // width), text) for place, text in sorted(samples)]
    comma = numbers.uses_decimal_comma(placed, body.delimiter, groups_possible)
    odd = [numbers.parse(text, comma) if text else math.nan for text in texts]
    times = [numbers.parse_time(text) for text in texts]
    unit = None
    if any(time is not None for time in times):
        plain = np.flatnonzero(np.isfinite(flat) & (flat != 0))[:1].tolist()
        plain += [place for place, value in zip(firsts, odd, strict=True) if value and math.isfinite(value)]
        if plain:
            example = next(text for text, time in zip(texts, times, strict=True) if time is not None)
            raise InputError(
                f"{body.place(plain[0] // width)} has a plain number among times such as {show(example)}; "
                "write them all the same way"
            )
        unit = "s" if any(text.count(":") == 2 for text in texts) else "m"
        counts = [time if time is None or unit == "s" else time // 60 for time in times]
        odd = [value if count is None else count for value, count in zip(odd, counts, strict=True)]
        has_fractions = False
    for place, text, value in zip(firsts, texts, odd, strict=True):
        if value is None:
            raise InputError(f"{body.place(place // width)}: {complain(place // width, place % width, text)}")
    is_whole = not has_fractions and not any(type(value) is float and math.isfinite(value) for value in odd)
    values: NDArray[Any] = flat
    if any(type(value) is int and abs(value) > 2**53 for value in odd):
        values = np.array([int(x) if is_whole and math.isfinite(x) else x for x in flat.tolist()], dtype=object)
    values[places] = np.array(odd, dtype=values.dtype)[codes]
    return Block(values.reshape(-1, width), is_whole, unit)


def not_a_cost(labels: Labels, tail: int, head: int, text: str) -> str:
    cause = f"{show(text)}, which is not a number;" if text else "empty, which is ambiguous:"
    return f"the cost from {labels.show(tail)} to {labels.show(head)} is {cause} {costs.HOW_TO_FORBID}"


def sums_up(parts: Sequence[str], total: str) -> bool:
    """Whether a cell is the sum or the mean of some others, as far as its digits tell."""
    value = numbers.parse(total, decimal_comma=True)
    known = [x for part in parts if (x := numbers.parse(part, decimal_comma=True)) is not None and abs(x) < 1e300]
    if value is None or not known or abs(value) >= 1e300:
        return False
    digits = len(total.replace(",", ".").partition(".")[2])
    return any(abs(sum(known) / count - value) <= 0.51 * 10.0**-digits + 1e-9 * abs(value) for count in (1, len(known)))
