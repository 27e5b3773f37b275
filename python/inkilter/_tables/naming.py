"""The labels of a table that has a row for each node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._instance.draft import Draft
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import Labels, fold, show
from . import kinds, words
from .header import Header
from .hints import Hints

#: A column of any of these is no label, wherever it stands.
_NO_LABELS = (words.PREDECESSORS, words.SUCCESSORS, words.WINDOW, *words.RULES.values(), *words.MAYBE_RULES.values())
#: Under these headings a name that repeats is still the name.
_OWN_NAMES = ("label", "name", "node", "stop", "job")


def job_labels(header: Header, family: int | None) -> Labels:
    """An order number comes before a customer's name, and with neither a job is called after its family."""
    found = header.candidates("name", words.JOB)
    unique = [at for at in found if header.is_unique(at)]
    if unique and not any(header.is_exact(at, words.NAME) for at in header.free()):
        return Labels(header.body.values(header.take(unique[0], "name")))
    numbers = [at for at in found if header.sample(at) and not any(known(header.names[at]) for known in _NO_LABELS)]
    return labels(header, is_plain=False, thing="jobs", likely=numbers, otherwise=family)


def _ranked(header: Header, is_plain: bool, likely: Sequence[int]) -> tuple[list[int], list[int]]:
    """The columns that may name the rows, the likeliest first, and those of them that are ids."""
    body = header.body
    named = [at for at in header.candidates("name", words.NAME) if any(body.column(at).texts)]
    if header.given("name") is not None or "name" in header.hints.aside:
        return named, []
    others = [at for at in header.free() if not any(known(header.names[at]) for known in _NO_LABELS)]
    others = [at for at in others if body.row(0).cell(at) and not _holds_times(header, at)]
    ids = [at for at in others if words.ID(header.names[at]) and header.is_unique(at)]
    exact = [at for at in named if header.is_exact(at, words.NAME)]
    worded = [at for at in named if at in others and (at in ids or not header.holds_numbers(at))]
    worded.sort(key=lambda at: at in ids)
    texts = [at for at in others if not header.holds_numbers(at)]
    # Beside axes with plain names, the first other column is the label whatever it is called. So is a table's first,
    # if it is text and the only id is that of a recipe or the like.
    has_only_other_ids = bool(ids) and set(worded) <= set(ids) and all(words.FAMILY(header.names[at]) for at in ids)
    is_first = is_plain or (texts[:1] == [0] and has_only_other_ids)
    first = [at for at in others[:1] if is_first and header.is_unique(at)]
    if is_plain and first and worded and not exact and first[0] not in worded + ids:
        header.hints.warn(
            f"{header.show(first[0])} gives the labels; for {header.show(worded[0])}, give --columns "
            f"name={header.names[worded[0]]}"
        )
    return list(dict.fromkeys([*exact, *likely, *first, *worded, *ids, *texts])), ids


def _holds_times(header: Header, at: int) -> bool:
    """Labels such as 10-15 and 12m only look like them."""
    kind = header.kind(at)
    is_sure = kind in (kinds.Kind.CLOCK, kinds.Kind.DATE) or (
        kind in kinds.TIMES and (at > 0 or ":" in header.spread(at)[0])
    )
    return is_sure and not (words.NAME(header.names[at]) or words.ID(header.names[at]))


def labels(
    header: Header, is_plain: bool, thing: str = "points", likely: Sequence[int] = (), otherwise: int | None = None
) -> Labels:
    """From the column that names the rows. Where none does they are numbered, or named by the column `otherwise`."""
    body = header.body
    hints = header.hints
    ranked, ids = _ranked(header, is_plain, likely)
    if not ranked and otherwise is not None and "name" not in hints.aside:
        return distinct(body.values(otherwise), hints)
    if not ranked:
        return Labels(range(hints.first, hints.first + len(body)))
    best = ranked[0]
    names = body.values(best)
    if header.is_unique(best):
        header.take(best, "name")
        return Labels(names)
    is_own = "" not in names and (words.heading(header.names[best]) in _OWN_NAMES or best in likely)
    unique = [at for at in ranked if not is_own and header.is_unique(at) and not words.NOTE(header.names[at])]
    # A customer with two addresses is still called by its name, where a town gives way to anything.
    if "" not in names and words.NAME(header.names[best]) and not words.TOWN(header.names[best]):
        unique = [at for at in unique if "name" in words.split(header.names[at])]
    for at in [*ids, *unique][:1]:
        hints.note(f"{header.show(best)} does not tell the {thing} apart, so {header.show(at)} gives the labels")
        by_name = Labels(body.values(header.take(at, "name")))
        by_name.share(names)
        return by_name
    if "" in names:
        raise InputError(f"{body.place(names.index(''))}: a label is missing; --columns name= numbers the {thing}")
    header.take(best, "name")
    return distinct(names, hints)


def by_other_column(draft: Draft, name: Any, hints: Hints) -> int | None:
    """The one node that has this text in a column that tells all nodes apart, or as the name of its place."""
    text = fold(name)
    found = {}
    for column in draft.stated.columns:
        cells = list(map(fold, column.cells)) if column.role is None else []
        # A number that is no node's is a slip, unless the column is one of ids.
        is_slip = draft.labels.are_numbers and numbers.is_number(text) and not words.ID(str(column.name))
        if text in cells and len(set(cells)) == len(cells) and not is_slip:
            found[cells.index(text)] = f"its {show(column.name)}"
    places = list(map(fold, draft.places or ()))
    if not found and places.count(text) == 1:
        found[places.index(text)] = "its place"
    if len(found) != 1:
        return None
    ((node, how),) = found.items()
    hints.note(f"{show(name)} is {draft.labels.show(node)}, by {how}")
    return node


def distinct(names: list[Any], hints: Hints) -> Labels:
    """``farm``, ``farm (2)``, and so on, past any number that a name already has."""
    taken = set(names)
    numbered = []
    counts: Counter[Any] = Counter()
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        numbered.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
    by_number = Labels(numbered)
    if numbered != names:
        by_number.share(names)
        hints.note("names that repeat are numbered, and in a rule the bare name means all of them")
    return by_number
