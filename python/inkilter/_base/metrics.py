"""Distances between points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .costs import check_size, is_frame, row_blocks
from .errors import InputError
from .labels import Labels, listed, show

Floats = NDArray[np.float64]
#: From some points and all points, the distances between them.
Metric = Callable[[Floats, Floats], Floats]

_MEAN_EARTH_RADIUS_KM = 6371.0088
_LARGEST_COORDINATE = 1e150


def _offsets(some: Floats, every: Floats) -> list[Floats]:
    return [np.abs(some[:, None, axis] - every[None, :, axis]) for axis in range(every.shape[1])]


def squared(some: Floats, every: Floats) -> Floats:
    return np.asarray(sum(offset * offset for offset in _offsets(some, every)))


def _haversine(some: Floats, every: Floats) -> Floats:
    north, east = (np.sin(np.radians(offset) / 2) ** 2 for offset in _offsets(some, every))
    chord = north + np.outer(np.cos(np.radians(some[:, 0])), np.cos(np.radians(every[:, 0]))) * east
    return np.asarray(2 * _MEAN_EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(chord, 0, 1))))


METRICS: dict[str, Metric] = {
    "euclidean": lambda some, every: np.sqrt(squared(some, every)),
    "manhattan": lambda some, every: np.asarray(sum(_offsets(some, every))),
    "chebyshev": lambda some, every: np.maximum.reduce(_offsets(some, every)),
    "haversine": _haversine,
}


def distances(points: Floats, metric: Metric, dtype: type = np.float64) -> NDArray[Any]:
    """The matrix of distances. An integer `dtype` drops the fractions."""
    cells: NDArray[Any] = np.empty((len(points), len(points)), dtype=dtype)
    for rows in row_blocks(len(points)):
        cells[rows] = metric(points[rows], points)
    return cells


def check_metric(metric: Any) -> None:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"there is no metric {show(metric)}; choose from {', '.join(METRICS)}")


def checked_points(points: Any, names: Any, metric: str) -> tuple[Floats, Labels]:
    """A private copy of the points, and their labels."""
    check_metric(metric)
    if is_frame(points):
        if names is None and list(points.index) != list(range(len(points))):
            names = points.index
        points = points.to_numpy()
    rows = listed(points, "the points")
    check_size(len(rows))
    labels = Labels(range(len(rows)) if names is None else names)
    if len(labels) != len(rows):
        raise InputError(f"there are {len(labels)} labels for {len(rows)} points")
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
        if not all(abs(value) <= _LARGEST_COORDINATE for value in point):
            raise InputError(f"{where} is {show(point)}; coordinates must be numbers up to {_LARGEST_COORDINATE}")
        if metric == "haversine" and (abs(point[0]) > 90 or abs(point[1]) > 360):
            raise InputError(f"{where} is {show(point)}, which is not a latitude and a longitude in degrees")
        table.append(point)
    return np.array(table), labels
