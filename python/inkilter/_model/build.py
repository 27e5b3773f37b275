"""From a draft and the caller's arguments to a checked instance, by one road for every constructor."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from .._base.clashes import check_rules
from .._base.draft import Draft
from .._base.instance import Instance, assemble
from .._base.precedences import Pairs
from .._tables import objects
from .._tables.hints import Hints
from .limits import TIME_KEYWORDS, add_limits


class Arguments(NamedTuple):
    """What every constructor takes besides its costs and precedences. None keeps what the draft has."""

    start: Any
    end: Any
    round_trip: bool | None
    #: The other keywords that are not None.
    rules: dict[str, Any]

    @classmethod
    def of(cls, start: Any, end: Any, round_trip: bool | None, rules: dict[str, Any], hints: Hints) -> Arguments:
        for keyword in sorted(set(rules) - {"stages", "together", "loads", "capacity", *TIME_KEYWORDS}):
            raise TypeError(f"got an unexpected keyword argument {keyword!r}")
        given = {keyword: value for keyword, value in rules.items() if value is not None}
        hints.is_timed = any(keyword in given for keyword in TIME_KEYWORDS)
        return cls(start, end, round_trip, given)


def finish(draft: Draft, pairs: Pairs, given: Arguments, hints: Hints, by_text: bool) -> Instance:
    """With `by_text`, as for the labels of a file, a name may be spelt in another case."""
    labels = draft.labels
    find = labels.match if by_text else labels.index
    draft.stated.add(given.rules.get("stages"), given.rules.get("together"), labels, by_text, draft.added)
    instance = assemble(
        draft.implicit or draft.cells,
        labels,
        np.vstack([draft.pairs, pairs]) if len(draft.pairs) else pairs,
        draft.start if given.start is None else find(given.start, "start"),
        draft.end if given.end is None else find(given.end, "end"),
        draft.round_trip if given.round_trip is None and by_text else given.round_trip,
        draft.points,
        draft.geographic,
    )
    rules = draft.stated.sealed(labels)
    instance = dataclasses.replace(instance, unit=draft.unit, rules=rules, network=draft.network)
    check_rules(instance)
    instance = add_limits(instance, draft, given.rules, hints, by_text)
    return dataclasses.replace(instance, notes=tuple(hints.notes))


def from_objects(draft: Draft, precedences: Any, given: Arguments, hints: Hints) -> Instance:
    pairs = objects.read_precedences(precedences, draft.labels, hints, by_text=False)
    return finish(draft, pairs, given, hints, by_text=False)
