"""Points, checked for the metric that is to measure them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import MAX_NODES
from .._values.errors import InputError
from .._values.labels import Labels, listed, show
from .matrix import check_size, is_frame

Floats = NDArray[np.float64]

METRICS = ("euclidean", "manhattan", "chebyshev", "haversine")
LARGEST_COORDINATE = 1e150


def check_metric(metric: Any) -> None:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"there is no metric {show(metric)}; choose from {', '.join(METRICS)}")


def _is_sound(points: Any, metric: str) -> bool:
    """Whether points are an array with no fault that needs naming."""
    if type(points) is not np.ndarray or points.dtype != np.float64 or points.ndim != 2 or not points.size:
        return False
    limits = np.array([90, 360] if metric == "haversine" else [LARGEST_COORDINATE] * points.shape[1], dtype=np.float64)
    return len(limits) == points.shape[1] and bool((np.abs(points) <= limits).all())


def checked_points(points: Any, names: Any, metric: str) -> tuple[Floats, Labels]:
    """A private copy of the points, and their labels."""
    check_metric(metric)
    if is_frame(points):
        if names is None and list(points.index) != list(range(len(points))):
            names = points.index
        points = points.to_numpy()
    rows = listed(points, "the points")
    check_size(len(rows), MAX_NODES)
    labels = Labels(range(len(rows)) if names is None else names)
    if len(labels) != len(rows):
        raise InputError(f"there are {len(labels)} labels for {len(rows)} points")
    if _is_sound(points, metric):
        return np.array(points, dtype=np.float64, order="C"), labels
    table: list[list[float]] = []
    for index, row in enumerate(rows):
        where = f"the point {labels.show(index)}"
        values = listed(row, where)
        try:
            point = [float(value) for value in values]
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{where} is {show(values)}, which is not a list of numbers") from None
        wanted = 2 if metric == "haversine" else len(table[0]) if table else max(len(point), 1)
        if len(point) != wanted:
            raise InputError(f"{where} has {len(point)} coordinates, not {wanted}")
        if not all(abs(value) <= LARGEST_COORDINATE for value in point):
            raise InputError(f"{where} is {show(point)}; coordinates must be numbers up to {LARGEST_COORDINATE}")
        if metric == "haversine" and (abs(point[0]) > 90 or abs(point[1]) > 360):
            raise InputError(f"{where} is {show(point)}, which is not a latitude and a longitude in degrees")
        table.append(point)
    return np.array(table), labels
