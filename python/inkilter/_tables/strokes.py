"""Tables of strokes: a line from x1,y1 to x2,y2 in each row, or points that each name their stroke."""

from __future__ import annotations

import numpy as np

from .._costs.strokes import Drawing, check_count
from .._instance.draft import Draft
from .._values.errors import InputError
from .._values.labels import Labels
from . import naming, rule_roles, tasks, words
from .header import Header

#: What the headings of a line's two ends add to x and y.
_ENDS = (("1", "2"), ("0", "1"), ("start", "end"), ("from", "to"))


def line_columns(header: Header) -> list[int] | None:
    """The columns of x and y at one end and at the other."""
    if any(role in header.hints.columns for role in ("x", "y", "lat", "lon", "from", "to", "cost")):
        return None
    columns = {frozenset(words.split(name)): at for at, name in enumerate(header.names)}
    for ends in _ENDS:
        found = [columns.get(frozenset([axis, end]), -1) for end in ends for axis in "xy"]
        if -1 not in found and not _has_cost(header, found):
            return found
    return None


def _has_cost(header: Header, axes: list[int]) -> bool:
    """Beside a cost, the axes are where the two nodes of a step lie. With no such nodes, a time is the stroke's own."""
    others = [name for at, name in enumerate(header.names) if at not in axes]
    has_nodes = any(map(words.FROM, others)) and any(map(words.TO, others))
    return any(
        words.COST(name) and (has_nodes or not (words.is_duration(name) or words.rule_of(name))) for name in others
    )


def stroke_column(header: Header) -> int | None:
    """The column that says which stroke a point belongs to."""
    for at in header.candidates("stroke", words.STROKE):
        codes = header.body.column(at).codes.astype(np.intp)
        name = header.names[at]
        if header.given("stroke") == at or (
            header.is_exact(at, words.STROKE) and codes.max(initial=0) + 1 < len(codes)
        ):
            return at
        # Under another heading, only runs of rows that have no names of their own are strokes.
        is_named = any(other != at and header.is_exact(other, words.NAME) for other in header.free())
        if len(codes) and (np.diff(codes) >= 0).all() and 2 * (codes.max() + 1) <= len(codes) and not is_named:
            header.hints.warn(
                f"the points with one {header.show(at)} are taken as a stroke; --columns stroke={name} settles it, "
                "and --columns stroke= takes each point by itself"
            )
            return at
    return None


def read_lines(header: Header, columns: list[int]) -> Draft:
    for at, role in zip(columns, ("x1", "y1", "x2", "y2"), strict=True):
        header.take(at, role)
    header.settle_points(columns)
    check_count(len(header.body))
    drawing = Drawing(header.coordinates(columns).reshape(-1, 2), 2 * np.arange(len(header.body) + 1))
    return _with_rules(header, drawing, rule_roles.take(header), tasks.take_lists(header), None)


def read_points(header: Header, axes: list[int], stroke: int) -> Draft:
    """A stroke's points are in the order of their rows, or of a column that counts them."""
    header.take(stroke, "stroke")
    if len(axes) != 2:
        raise InputError(f"{header.place}: strokes are flat; --columns z= sets {header.show(axes[2])} aside")
    header.settle_points(axes)
    body = header.body
    ids = header.body.column(stroke)
    if "" in ids.texts:
        raise InputError(f"{body.place(ids.cells().index(''))}: the point has no {header.show(stroke)}")
    check_count(len(ids.texts))
    counted = [header.take(at, "order") for at in header.free() if words.heading(header.names[at]) in words.COUNTS][:1]
    rows = np.lexsort(np.vstack([*(header.coordinates([at]).T for at in counted), ids.codes]))
    drawing = Drawing(header.coordinates(axes)[rows], np.cumsum([0, *np.bincount(ids.codes)]))
    rules = rule_roles.take(header)
    lists = tasks.take_lists(header)
    firsts = ids.first_rows()
    for at in (*rules.values(), *(at for at, _ in lists)):
        texts = body.column(at).cells()
        for row, code in enumerate(ids.codes.tolist()):
            if texts[row] not in ("", texts[firsts[code]]):
                raise InputError(f"{body.place(row)}: {header.show(at)} differs from that in the stroke's first row")
    header.body = body[firsts]
    return _with_rules(header, drawing, rules, lists, Labels(header.body.values(stroke)))


def _with_rules(
    header: Header, drawing: Drawing, rules: dict[str, int], lists: list[tuple[int, bool]], labels: Labels | None
) -> Draft:
    if header.hints.metric not in (None, "euclidean"):
        raise InputError("the travel between strokes is a straight line, so --metric does not apply")
    header.hints.found.add("metric")
    labels = labels or naming.labels(header, False, "strokes")
    skipped = [at for at, role in header.roles.items() if role in ("x", "y", "order")]
    pairs, stated = tasks.read_rules(header, rules, lists, labels, "strokes", skipped)
    return Draft(np.empty((0, 0)), labels, pairs, stated=stated, drawing=drawing)
