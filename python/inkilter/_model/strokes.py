"""From a drawing and the caller's keywords to the nodes, costs and ends of a draft."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

import numpy as np

from .._costs import outlines, strokes
from .._costs.metrics import Floats, checked_points
from .._costs.strokes import Drawing, StrokeCosts
from .._instance.draft import Draft
from .._rules.loads import quantity
from .._rules.rule import Pairs
from .._tables.hints import Hints
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import Labels, Mark, first_few, show


class StrokeKeywords(TypedDict, total=False):
    reversible: bool | None
    enter_anywhere: bool | None
    inner_first: bool | None
    tolerance: float | None


_SWITCHES = {"reversible": True, "enter_anywhere": True, "inner_first": False}
STROKE_KEYWORDS = {**_SWITCHES, "tolerance": None}
_MOST_NAMED = 3


def read(given: Any, names: Any) -> Draft:
    if isinstance(given, Mapping):
        given, names = list(given.values()), list(given) if names is None else names
    given = getattr(given, "geoms", given)
    if isinstance(given, str | bytes) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        raise InputError(f"the strokes must be a list, not {show(given)}")
    given = list(given)
    strokes.check_count(len(given))
    labels = Labels(range(len(given)) if names is None else names)
    if len(labels) != len(given):
        raise InputError(f"there are {len(labels)} labels for {len(given)} strokes")
    drawing = _at_once(given) or Drawing.of(
        [strokes.as_vertices(stroke, f"the stroke {labels.show(at)}") for at, stroke in enumerate(given)]
    )
    return Draft(np.empty((0, 0)), labels, drawing=drawing)


def _at_once(given: list[Any]) -> Drawing | None:
    """Strokes that are all lists, or all arrays of one type, and have no fault that needs naming."""
    kinds = {(stroke.dtype, stroke.ndim) if isinstance(stroke, np.ndarray) else type(stroke) for stroke in given}
    is_lists = kinds <= {list, tuple}
    is_arrays = len(kinds) == 1 and isinstance(given[0], np.ndarray) and given[0].ndim > 0
    if not (is_lists or is_arrays) or not all(map(len, given)):
        return None
    try:
        points = list(itertools.chain.from_iterable(given)) if is_lists else np.concatenate(given)
        return Drawing(strokes.as_vertices(points, ""), np.cumsum([0, *map(len, given)]))
    except ValueError:
        return None


def _point(given: Any, role: str) -> Floats:
    values = [numbers.parse(part) for part in given.strip("()[] ").split(",")] if isinstance(given, str) else given
    try:
        point = checked_points(
            [[values.real, values.imag] if isinstance(values, complex) else values], None, "euclidean"
        )[0]
    except InputError:
        point = np.empty((1, 0))
    if point.shape != (1, 2):
        raise InputError(f"the {role} of strokes must be a point such as (0, 0), not {show(given)}")
    return point


def _inner_first(drawing: Drawing, given: Any, labels: Labels, hints: Hints) -> Pairs:
    tolerance = quantity(given, "the tolerance")
    if tolerance is not None and tolerance < 0:
        raise InputError(f"the tolerance must be a length from 0 up, not {show(given)}")
    found = outlines.nesting(drawing, None if tolerance is None else float(tolerance))
    if found.unclosed:
        named = [f"{labels.show(stroke)} (a gap of {gap:.3g})" for stroke, gap in found.unclosed]
        hints.warn(
            f"an outline nearly encloses other strokes but is not closed within {found.tolerance:.3g}, "
            f"so it may be cut before them: {first_few(named, _MOST_NAMED)}; a wider --tolerance closes it"
        )
    elif not len(found.pairs):
        hints.warn("inner_first protects nothing, as no stroke lies inside a closed outline")
    return found.pairs


def add_strokes(draft: Draft, ends: list[Any], given: dict[str, Any], round_trip: bool, hints: Hints) -> None:
    """Makes the travel between a draft's strokes its costs. Each of the `ends` that is given becomes a hidden node."""
    assert draft.drawing is not None
    drawing = draft.drawing
    settings = STROKE_KEYWORDS | draft.settings | given
    for keyword in _SWITCHES:
        if not isinstance(settings[keyword], bool | np.bool_):
            raise InputError(f"{keyword} must be True or False, not {show(settings[keyword])}")
    drawing.check(draft.labels)
    count = len(draft.labels)
    closed = int(drawing.closed().sum())
    hints.note(f"{count:,} strokes, {closed:,} of them closed; the costs are the travel between them")
    if settings["inner_first"]:
        draft.pairs = np.vstack([draft.pairs, _inner_first(drawing, settings["tolerance"], draft.labels, hints)])
    elif settings["tolerance"] is not None:
        raise InputError("tolerance says which outlines are closed for inner_first (--inner-first), which is not set")
    names = list(draft.labels.names)
    for role, end in zip(("start", "end"), ends, strict=True):
        if (end := draft.settings.get(role) if end is None else end) is not None:
            point = _point(end, role)
            drawing = Drawing(np.vstack([drawing.vertices, point]), np.append(drawing.offsets, drawing.offsets[-1] + 1))
            setattr(draft, role, len(names))
            names.append(Mark(f"the {role}", len(names)))
    if len(names) > count:
        stroke_labels = draft.labels
        draft.labels = Labels(names)
        draft.labels.shared = dict(stroke_labels.shared)
        draft.labels.hidden = len(names) - count
        draft.added = len(names) - count
    draft.implicit = StrokeCosts.of(drawing, bool(settings["reversible"]), bool(settings["enter_anywhere"]))
    if round_trip and draft.start is None:
        draft.start = int(np.setdiff1d(np.arange(count), draft.pairs[:, 1]).min(initial=count - 1))
        draft.stated.choices.loose.add("start")
