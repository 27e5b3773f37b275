"""From a draft and the caller's arguments to a checked instance, by one road for every constructor."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base import choices as _choices
from .._base.choices import ChoiceLabels, Choices
from .._base.clashes import check_rules
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.instance import Instance, assemble
from .._base.labels import Labels, listed
from .._base.precedences import Pairs
from .._tables import objects
from .._tables.hints import Hints
from .limits import TIME_KEYWORDS, add_limits
from .strokes import STROKE_KEYWORDS, add_strokes

_KEYWORDS = {"stages", "together", "choices", "loads", "capacity", *TIME_KEYWORDS}


class Arguments(NamedTuple):
    """What every constructor takes besides its costs and precedences. None keeps what the draft has."""

    start: Any
    end: Any
    round_trip: bool | None
    #: The other keywords that are not None.
    rules: dict[str, Any]

    @classmethod
    def of(
        cls, start: Any, end: Any, round_trip: bool | None, rules: dict[str, Any], hints: Hints, draws: bool = False
    ) -> Arguments:
        """With `draws`, the keywords of strokes are among the rules."""
        for keyword in sorted(set(rules) - _KEYWORDS - set(STROKE_KEYWORDS if draws else ())):
            raise TypeError(f"got an unexpected keyword argument {keyword!r}")
        given = {keyword: value for keyword, value in rules.items() if value is not None}
        hints.is_timed = any(keyword in given for keyword in TIME_KEYWORDS)
        return cls(start, end, round_trip, given)


def finish(
    draft: Draft, read_pairs: Callable[[Labels], Pairs], given: Arguments, hints: Hints, by_text: bool
) -> Instance:
    """With `by_text`, as for the labels of a file, a name may be spelt in another case."""
    round_trip = draft.round_trip if given.round_trip is None and by_text else given.round_trip
    if draft.drawing is not None:
        add_strokes(draft, [given.start, given.end], given.rules, round_trip is True, hints)
        given = given._replace(start=None, end=None)
    elif keywords := sorted(set(given.rules) & set(STROKE_KEYWORDS)):
        raise InputError(f"{keywords[0]} is for strokes, and this is no table of them, such as x1,y1,x2,y2")
    labels, choices = draft.labels, _add_choices(draft, given.rules.get("choices"), by_text)
    ruled = labels if choices is None else ChoiceLabels(labels, choices)
    pairs = read_pairs(ruled)
    draft.stated.add(given.rules.get("stages"), given.rules.get("together"), ruled, by_text, draft.added)
    (start, pins_start), (end, pins_end) = (_end(draft, given, role, ruled, by_text) for role in ("start", "end"))
    if choices is not None:
        draft.stated.lift(choices.heads.tolist(), ruled)
        choices = dataclasses.replace(choices, pins=(pins_start, pins_end))
    instance = assemble(
        draft.implicit or draft.cells,
        labels,
        np.vstack([draft.pairs, pairs]) if len(draft.pairs) else pairs,
        start,
        end,
        round_trip,
        draft.points,
        draft.geographic,
        choices,
    )
    rules = draft.stated.sealed(ruled)
    instance = dataclasses.replace(
        instance, unit=draft.unit, rules=rules, network=draft.network, columns=draft.stated.columns
    )
    check_rules(instance)
    instance = add_limits(instance, draft, given.rules, hints, by_text)
    return dataclasses.replace(instance, notes=tuple(hints.notes))


def _end(draft: Draft, given: Arguments, role: str, ruled: Labels, by_text: bool) -> tuple[int | None, bool]:
    """The start or the end, and whether it is that very node and not any member of its choice."""
    name, labels = getattr(given, role), draft.labels
    if name is None:
        return getattr(draft, role), getattr(draft, role) is not None and role not in draft.loose
    is_node = labels.matches(name) if by_text else labels.get(name) is not None
    known = labels if is_node and (labels.get(name) is not None or ruled.get(name) is None) else ruled
    return (known.match if by_text else known.index)(name, role), known is labels


def _add_choices(draft: Draft, given: Any, by_text: bool) -> Choices | None:
    """The draft's own choices and the caller's."""
    labels, stated = draft.labels, draft.stated
    items = (
        given.items()
        if isinstance(given, Mapping)
        else [(None, own) for own in listed(() if given is None else given, "choices")]
    )
    groups = [
        (key, [node for name in listed(names, "each choice") for node in labels.named(name, "choices", by_text)])
        for key, names in items
    ]
    if not (groups or stated.choices):
        return None
    choices = _choices.seal([*stated.choices, *groups], labels)
    # What the input says of a member holds for its choice only if the input knows of that choice, or says the same
    # of all members.
    known = {node for _, nodes in stated.choices for node in nodes}
    inner = draft.pairs[(draft.pairs[:, 0] != draft.start) & (draft.pairs[:, 1] != draft.end)]
    inner = np.unique(inner, axis=0) if groups else inner[:0]
    _, kind, counts = np.unique(choices.heads[inner], axis=0, return_inverse=True, return_counts=True)
    partial = inner[counts[kind.ravel()] < choices.sizes[inner].prod(1)]
    ruled = {*partial.ravel().tolist(), *stated.stages, *(node for nodes in stated.groups for node in nodes)} - known
    for node in sorted(ruled.intersection(np.flatnonzero(choices.sizes > 1).tolist()))[:1]:
        raise InputError(
            f"the input has a rule for a member: {ChoiceLabels(labels, choices).unknown(labels.names[node])}"
        )
    return choices


def from_objects(draft: Draft, precedences: Any, given: Arguments, hints: Hints) -> Instance:
    return finish(
        draft, lambda labels: objects.read_precedences(precedences, labels, hints, False), given, hints, False
    )
