"""Which strokes go round which. An outline is a closed stroke, or open ones whose ends meet.

Stroke i has the ends 2i and 2i + 1. Strokes that only cross are not joined, or hatching would be all outlines.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._values.errors import InputError, require
from .strokes import Drawing

#: The default tolerance, as a share of the drawing's size.
_TOLERANCE = 1e-4
#: An outline whose gaps, or whose overlap, are a larger share of its length than this is just a bent line.
_WIDEST_GAP = 0.25
_MOST_PAIRS = 10_000_000
_Links = list[tuple[int, int]]


class Nesting(NamedTuple):
    #: Each puts a stroke before one of an outline that has it wholly inside.
    pairs: NDArray[np.uint32]
    tolerance: float
    #: A stroke of each outline that nearly encloses others, with its widest gap.
    unclosed: list[tuple[int, float]]


class _Loop(NamedTuple):
    strokes: list[int]
    #: The lines that close its gaps, each by two ends.
    links: _Links


def _components(links: Iterable[tuple[int, int]]) -> dict[int, int]:
    """For each linked item, one that stands for all that it is linked with."""
    parent: dict[int, int] = {}

    def root(item: int) -> int:
        while parent.setdefault(item, item) != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    for one, other in links:
        parent[root(one)] = root(other)
    return {item: root(item) for item in list(parent)}


def _loops(links: _Links) -> list[_Loop]:
    """The connected sets of strokes that are left when those with a free end are taken away, again and again."""
    joint = _components(links)
    strokes = {end // 2 for end in joint}
    ends_at: dict[int, set[int]] = defaultdict(set)
    for end in (end for stroke in strokes for end in (2 * stroke, 2 * stroke + 1)):
        ends_at[joint.setdefault(end, end)].add(end)
    free = [ends for ends in ends_at.values() if len(ends) == 1]
    while free:
        for end in list(free.pop()):
            strokes.remove(end // 2)
            ends_at[joint[end]].remove(end)
            beyond = ends_at[joint[end ^ 1]]
            beyond.remove(end ^ 1)
            free += [beyond] * (len(beyond) == 1)
    part = _components((joint[2 * stroke], joint[2 * stroke + 1]) for stroke in strokes)
    loops: dict[int, _Loop] = defaultdict(lambda: _Loop([], []))
    for stroke in sorted(strokes):
        loops[part[joint[2 * stroke]]].strokes.append(stroke)
    for place, ends in ends_at.items():
        if ends:
            loops[part[place]].links.extend((min(ends), end) for end in ends if end != min(ends))
    return list(loops.values())


class _Sheet:
    """A drawing in Shapely's terms."""

    def __init__(self, drawing: Drawing) -> None:
        import shapely

        vertices, offsets = drawing
        self.counts = np.diff(offsets)
        self.ends = vertices[np.column_stack([offsets[:-1], offsets[1:] - 1]).ravel()]
        # A dot is a line from a point to itself, but only as a point has it a place.
        is_dot = (np.minimum.reduceat(vertices, offsets[:-1]) == np.maximum.reduceat(vertices, offsets[:-1])).all(1)
        owner = np.repeat(np.arange(len(self.counts)), self.counts)
        self.lines = shapely.points(vertices[offsets[:-1]])
        if not is_dot.all():
            shapely.linestrings(vertices[~is_dot[owner]], indices=owner[~is_dot[owner]], out=self.lines)
        self.lengths = shapely.length(self.lines)
        self.tree = shapely.STRtree(self.lines)
        self.open = np.flatnonzero(~drawing.closed())
        is_ring = drawing.closed() & (self.counts > 3) & ~is_dot
        self.rings = np.flatnonzero(is_ring)
        shapes = np.full(len(self.counts), None)
        if is_ring.any():
            shapely.linearrings(vertices[is_ring[owner]], indices=owner[is_ring[owner]], out=shapes)
        self.ring_areas = shapely.polygons(shapes[self.rings]) if is_ring.any() else shapes[:0]
        for at in np.flatnonzero(~shapely.is_valid(self.ring_areas)):
            self.ring_areas[at] = self.area(_Loop([self.rings[at]], []))

    def gap(self, link: tuple[int, int]) -> float:
        return float(np.hypot(*(self.ends[link[0]] - self.ends[link[1]])))

    def area(self, loop: _Loop) -> Any:
        """One that crosses itself frees all that it goes round."""
        import shapely

        bridges = [shapely.linestrings(self.ends[list(link)]) for link in loop.links if self.gap(link)]
        faces = shapely.polygonize([shapely.union_all([*self.lines[loop.strokes], *bridges])])
        return shapely.union_all(shapely.get_parts(faces))

    def meeting_ends(self, tolerance: float) -> _Links:
        import shapely

        ends = np.column_stack([2 * self.open, 2 * self.open + 1]).ravel()
        # Many strokes may end at one point, and each need only be linked to the first.
        _, firsts, same = np.unique(self.ends[ends], axis=0, return_index=True, return_inverse=True)
        links = np.column_stack([ends, ends[firsts[same.ravel()]]])
        places = shapely.points(self.ends[ends[firsts]])
        near = ends[firsts][shapely.STRtree(places).query(places, predicate="dwithin", distance=tolerance)].T
        links = np.vstack([links, near])
        return list(map(tuple, links[links[:, 0] != links[:, 1]].tolist()))

    def overlaps(self, tolerance: float) -> _Links:
        """The ends of each stroke that runs on past its own start."""
        import shapely
        from shapely.ops import substring

        gaps = np.hypot(*(self.ends[2 * self.open] - self.ends[2 * self.open + 1]).T)
        bent = self.open[(self.counts[self.open] > 3) & (gaps <= _WIDEST_GAP * self.lengths[self.open])]
        outer, inner = self.tree.query(shapely.envelope(self.lines[bent]), predicate="covers")
        links = []
        for stroke in np.unique(bent[outer][bent[outer] != inner]).tolist():
            head = substring(self.lines[stroke], 0, _WIDEST_GAP, normalized=True)
            tail = substring(self.lines[stroke], 1 - _WIDEST_GAP, 1, normalized=True)
            links += [(2 * stroke, 2 * stroke + 1)] * bool(head.distance(tail) <= tolerance)
        return links

    def wide_gaps(self, links: _Links) -> _Links:
        """Between free ends: those of one bent chain of strokes, and else those that are each other's nearest."""
        import shapely

        linked = {end for link in links for end in link}
        chain = _components([*links, *((2 * stroke, 2 * stroke + 1) for stroke in self.open.tolist())])
        lengths: dict[int, float] = defaultdict(float)
        free: dict[int, list[int]] = defaultdict(list)
        for stroke in self.open.tolist():
            lengths[chain[2 * stroke]] += self.lengths[stroke]
            free[chain[2 * stroke]] += [end for end in (2 * stroke, 2 * stroke + 1) if end not in linked]
        gaps = []
        rest = []
        for key, ends in free.items():
            if len(ends) == 2 and self.gap((ends[0], ends[1])) <= _WIDEST_GAP * lengths[key]:
                gaps.append((ends[0], ends[1]))
            else:
                rest += ends
        places = shapely.points(self.ends[rest]) if rest else []
        found = shapely.STRtree(places).query_nearest(places, exclusive=True, all_matches=False) if rest else [[], []]
        nearest = {rest[one]: rest[other] for one, other in zip(*found, strict=True)}
        return gaps + [(end, other) for end, other in nearest.items() if end < other and nearest.get(other) == end]


def _inside(sheet: _Sheet, loops: list[_Loop]) -> tuple[list[list[int]], NDArray[np.intp]]:
    """The strokes of each part, which is an outline or a lone stroke, and the pairs of an inner and an outer part."""
    import shapely

    count = len(sheet.counts)
    part = np.arange(count)
    shapes = np.full(count, None)
    shapes[sheet.rings] = sheet.ring_areas
    for loop in loops:
        part[loop.strokes] = loop.strokes[0]
        shapes[loop.strokes[0]] = sheet.area(loop)
    members: list[list[int]] = [[] for _ in range(count)]
    for stroke, own in enumerate(part.tolist()):
        members[own].append(stroke)
    outer, covered = sheet.tree.query(shapes, predicate="covers")
    keys, hits = np.unique(part[covered] * count + outer, return_counts=True)
    inner, outer = np.divmod(keys, count)
    area = np.nan_to_num(shapely.area(shapes))
    # Two copies of a contour have each other inside, and neither need wait.
    is_inside = (hits == np.bincount(part)[inner]) & (area[inner] < area[outer] * (1 - 1e-12))
    outer = outer[is_inside]
    inner = inner[is_inside]
    by_size = np.argsort(-area[outer], kind="stable")
    nearest = np.full(count, -1)
    nearest[inner[by_size]] = outer[by_size]
    is_implied = np.isin(nearest[inner] * count + outer, inner * count + outer)
    return members, np.column_stack([inner, outer])[~is_implied]


def _has_area(sheet: _Sheet, loop: _Loop) -> bool:
    return bool((sheet.counts[loop.strokes] - 1).sum() > 2 or len(loop.strokes) > 1)


def _unclosed(sheet: _Sheet, links: _Links, loops: list[_Loop]) -> list[tuple[int, float]]:
    taken = {stroke for loop in loops for stroke in loop.strokes}
    found = []
    for loop in _loops([*links, *sheet.wide_gaps(links)]):
        gaps = list(map(sheet.gap, loop.links))
        is_near = sum(gaps) <= _WIDEST_GAP * sheet.lengths[loop.strokes].sum()
        if not is_near or not _has_area(sheet, loop) or taken.issuperset(loop.strokes):
            continue
        if set(sheet.tree.query(sheet.area(loop), predicate="covers").tolist()).difference(loop.strokes):
            found.append((min(set(loop.strokes) - taken), max(gaps)))
    return sorted(found)


def nesting(drawing: Drawing, tolerance: float | None) -> Nesting:
    require("shapely", "strokes", "inner_first")
    if tolerance is None:
        tolerance = _TOLERANCE * float(np.ptp(drawing.vertices, axis=0).max())
    sheet = _Sheet(drawing)
    links = [*sheet.meeting_ends(tolerance), *sheet.overlaps(tolerance)] if len(sheet.open) else []
    loops = [loop for loop in _loops(links) if _has_area(sheet, loop)]
    members, parts = _inside(sheet, loops)
    nested = parts.tolist()
    if sum(len(members[inner]) * len(members[outer]) for inner, outer in nested) > _MOST_PAIRS:
        raise InputError(
            f"inner_first needs more than the limit of {_MOST_PAIRS:,} precedences; join the loose segments first"
        )
    pairs = [(one, other) for inner, outer in nested for one in members[inner] for other in members[outer]]
    return Nesting(np.array(pairs, dtype=np.uint32).reshape(-1, 2), tolerance, _unclosed(sheet, links, loops))
