"""The sections of GTSPLIB and of PCGLNS's files, which make each set of nodes a choice."""

from __future__ import annotations

import numpy as np

from .._instance.draft import Draft
from .._rules.precedences import take_sop_precedences
from .._values.errors import InputError
from .._values.labels import show
from .tsplib_syntax import Document, Section

SECTIONS = {"GTSP_SET_SECTION", "GTSP_SET_ORDERING", "START_GROUP_SECTION"}
#: Each is a round trip. In the last two, a cell of -1 is a precedence as in a SOP file.
TYPES = ("GTSP", "AGTSP", "PCGLNS", "PCGTSP")


def _lists(section: Section) -> list[tuple[int, list[int]]]:
    """The lists that each end with -1, and the lines on which they begin."""
    lists: list[tuple[int, list[int]]] = []
    is_open = False
    for line, row in section.rows():
        for value in row:
            if not isinstance(value, int) or (value < 1 and (value != -1 or not is_open)):
                raise InputError(f"line {line}: {show(value)} in the {section.name} is not the number of a set or node")
            lists += [] if is_open else [(line, [])]
            if is_open := value != -1:
                lists[-1][1].append(value)
    if is_open:
        raise InputError(
            f"line {section.last_line}: the {section.name} does not end with -1; the file may be cut short"
        )
    return lists


def _sets(document: Document, size: int) -> dict[int, list[int]]:
    section = document.section("GTSP_SET_SECTION")
    sets = dict[int, list[int]]()
    for line, (number, *nodes) in _lists(section):
        if number in sets or not nodes or max(nodes) > size:
            raise InputError(f"line {line}: set {number} is repeated, is empty, or has a node past {size}")
        sets[number] = [node - 1 for node in nodes]
    if document.keys.get("GTSP_SETS", (0, str(len(sets))))[1] != str(len(sets)):
        raise InputError(
            f"{document.where('GTSP_SETS')}GTSP_SETS is not {len(sets)}, the count of sets that are listed"
        )
    for node in sorted(set(range(size)).difference(*sets.values()))[:1]:
        raise InputError(f"line {section.line}: node {node + 1} is in no set of the GTSP_SET_SECTION")
    return sets


def add_sections(draft: Draft, document: Document) -> None:
    kind = document.word("TYPE")
    if not (kind in TYPES or SECTIONS & set(document.sections) or "GTSP_SETS" in document.keys):
        return
    sets = _sets(document, len(draft.labels))
    draft.stated.choices.groups += [(f"set {number}", nodes) for number, nodes in sets.items()]

    def head(number: int, line: int) -> int:
        if number not in sets:
            raise InputError(f"line {line}: there is no set {number}")
        return min(sets[number])

    pairs = np.empty((0, 2), dtype=np.uint32)
    if section := document.sections.get("GTSP_SET_ORDERING"):
        each = [(head(first, line), head(other, line)) for line, (first, *later) in _lists(section) for other in later]
        pairs = np.array(each, dtype=np.uint32).reshape(-1, 2)
    if section := document.sections.get("START_GROUP_SECTION"):
        starts = [head(number, line) for line, number in section.nodes(None)]
        if len(starts) != 1 or draft.start is not None:
            raise InputError(f"line {section.line}: the START_GROUP_SECTION must name the one set to start in")
        draft.start = starts[0]
        draft.stated.choices.loose.add("start")
    if draft.implicit is None and (kind in TYPES[2:] or "GTSP_SET_ORDERING" in document.sections):
        heads = np.zeros(len(draft.labels), dtype=np.uint32)
        stated = draft.cells == -1
        for nodes in sets.values():
            heads[nodes] = min(nodes)
        marked = heads[take_sop_precedences(draft.cells)]
        pairs = np.vstack([pairs, marked[marked[:, 0] != marked[:, 1]]])
        if draft.round_trip and stated[:, heads == heads[draft.start or 0]].any():
            raise InputError("a step back to the first set is -1, so the round trip has no cost")
    codes = np.unique(pairs[:, 0].astype(np.int64) << 32 | pairs[:, 1])
    draft.pairs = np.vstack([draft.pairs, np.column_stack([codes >> 32, codes & 0xFFFFFFFF]).astype(np.uint32)])
