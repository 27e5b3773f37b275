"""An argument that has a value for each node: a list, a dict, a Series or a frame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import moments
from .errors import InputError
from .labels import Labels, listed


def keyed(values: Any, what: str) -> list[tuple[Any, Any]] | None:
    """The items of a dict or a Series, or None for anything else."""
    return (
        list(zip(listed(values.keys(), what), listed((value for _, value in values.items()), what), strict=True))
        if hasattr(values, "items")
        else None
    )


def _as_lists(values: Any) -> Any:
    """A column or a frame of polars or Arrow as Python's own values, and with dates where pandas would have them."""
    if type(values).__module__.partition(".")[0] not in ("polars", "pyarrow"):
        return values
    import narwhals

    if type(values).__name__.endswith("Array"):
        return moments.as_days(values.to_pylist())
    given = narwhals.from_native(values, allow_series=True, pass_through=True)
    if isinstance(given, narwhals.Series):
        return moments.as_days(given.to_list())
    given = given.collect() if isinstance(given, narwhals.LazyFrame) else given
    if not isinstance(given, narwhals.DataFrame):
        return values
    return list(zip(*(moments.as_days(column.to_list()) for column in given.iter_columns()), strict=True))


def per_node(values: Any, what: str, labels: Labels, by_text: bool, optional: int) -> list[tuple[int, Any]]:
    values = _as_lists(values)
    items = None if getattr(values, "ndim", 1) == 2 else keyed(values, what)
    if hasattr(values, "itertuples"):
        items = [(name, row) for name, *row in values.itertuples()]
    # A column of a frame with no index of its own is in the order of the nodes.
    if (
        items
        and not isinstance(values, Mapping)
        and labels.get(0) is None
        and [key for key, _ in items] == list(range(len(items)))
    ):
        items = None
    if items is not None:
        return [(node, value) for name, value in items for node in labels.named(name, what, by_text)]
    if isinstance(values, set | frozenset):
        raise InputError(f"{what} must map labels to values or list one for each node, which a set does not")
    given = listed(values, what)
    if len(given) not in (len(labels), len(labels) - optional):
        raise InputError(f"{what} has {len(given):,} values for {len(labels) - optional:,} nodes")
    return list(enumerate(given))
