"""Labels and node numbers as plain JSON values, and back. What is not valid raises one of Python's own errors."""

from __future__ import annotations

import math
from typing import Any

import numpy as np


def as_json_value(label: Any) -> Any:
    if isinstance(label, tuple):
        return [as_json_value(part) for part in label]
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


def from_json_value(value: Any) -> Any:
    return tuple(map(from_json_value, value)) if isinstance(value, list) else value


def saved_nodes(values: Any, size: int) -> Any:
    nodes = np.array(values)
    if nodes.size and (nodes.dtype.kind != "i" or nodes.min() < 0 or nodes.max() >= size):
        raise ValueError
    return nodes.astype(np.uint32)
