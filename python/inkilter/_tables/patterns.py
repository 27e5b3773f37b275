"""Rules that show in how a column's cells repeat, whatever they say."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from . import kinds, words
from .kinds import Kind
from .table import Column

#: A group's key is short, where a remark is not.
_LONGEST_KEY = 12
_MOST_STAGES = 20


def overlap(spans: Iterable[Sequence[Any]]) -> bool:
    """Whether any interval begins before the one that began before it has ended."""
    return any(later[0] < earlier[1] for earlier, later in itertools.pairwise(sorted(map(tuple, spans))))


def are_bounds(opens: Column, closes: Column) -> bool:
    """Whether two columns of numbers are intervals that overlap, the first from 0, as windows in plain numbers are."""
    rows = zip(opens.cells()[:1000], closes.cells(), strict=False)
    spans = sorted(span for row in rows if len(span := kinds.amounts(row)) == 2)
    is_ordered = len(spans) > 2 and spans[0][0] == 0 and all(low < high for low, high in spans)
    return is_ordered and overlap(spans)


def role_of(column: Column, kind: Kind) -> str | None:
    """Loads add up to nothing, stages count up from the start, and groups bind some rows and leave others free."""
    texts = kinds.filled(column.texts[:1000])
    if kind not in (Kind.AMOUNT, Kind.TEXT) or len(column.texts) > 1000:
        return None
    by_text = dict(zip(column.texts, np.bincount(column.codes).tolist(), strict=True))
    counts = [by_text[text] for text in texts]
    values = kinds.amounts(texts)
    if len(values) == len(texts) and min(values) < 0:
        total = sum(value * count for value, count in zip(values, counts, strict=True))
        return "load" if abs(total) < 1e-9 * max(values) else None
    counts_up = any(sorted(values) == list(range(first, first + len(texts))) for first in (0, 1))
    # Zeros and ones more often say no and yes.
    if counts_up and 1 < len(texts) <= _MOST_STAGES and max(values) > 1 and max(counts) > 1:
        return "stage"
    are_keys = all(len(text) <= _LONGEST_KEY and len(text.split()) < 3 for text in texts)
    is_sparse = sum(counts) < len(column.codes) and min(counts) > 1
    is_flag = {text.lower() for text in texts} <= {*words.YES_OR_NO, "x"}
    return "together" if are_keys and is_sparse and not is_flag else None
