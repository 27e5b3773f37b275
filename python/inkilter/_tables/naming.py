"""The labels of a table that has a row for each node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from .._values.errors import InputError
from .._values.labels import Labels
from . import words
from .header import Header
from .hints import Hints
from .table import Table

#: A column of any of these is no label, wherever it stands.
_NO_LABELS = (words.PREDECESSORS, words.SUCCESSORS, words.WINDOW, *words.RULES.values(), *words.MAYBE_RULES.values())


def job_labels(header: Header, family: int) -> Labels:
    """An order number comes before a customer's name, and with neither a job is called after its family."""
    found = header.candidates("name", words.JOB)
    unique = [at for at in found if _is_unique(header.body, at)]
    if unique and not any(header.is_exact(at, words.NAME) for at in header.free()):
        return Labels(header.body.values(header.take(unique[0], "name")))
    numbers = [at for at in found if header.sample(at) and not any(known(header.names[at]) for known in _NO_LABELS)]
    return labels(header, is_plain=False, thing="jobs", likely=numbers, otherwise=family)


def labels(
    header: Header, is_plain: bool, thing: str = "points", likely: Sequence[int] = (), otherwise: int | None = None
) -> Labels:
    """From the column that names the rows. Where none does they are numbered, or named by the column `otherwise`."""
    body = header.body
    hints = header.hints
    named = [at for at in header.candidates("name", words.NAME) if any(body.column(at).texts)]
    others = [at for at in header.free() if not any(known(header.names[at]) for known in _NO_LABELS)]
    others = [at for at in others if body.row(0).cell(at) and hints.columns.get("name", "") is not None]
    ids = [at for at in others if words.ID(header.names[at]) and _is_unique(body, at)]
    if header.given("name") is None:
        exact = [at for at in named if header.is_exact(at, words.NAME)]
        worded = [at for at in named if at in others and (at in ids or not header.holds_numbers(at))]
        worded.sort(key=lambda at: at in ids)
        # Beside axes with plain names, the first other column is the label whatever it is called.
        first = [at for at in others[:1] if is_plain and _is_unique(body, at)]
        named = [*exact, *likely, *first, *worded, *ids, *(at for at in others if not header.holds_numbers(at))]
        if first and worded and not exact and first[0] not in worded + ids:
            hints.warn(
                f"{header.show(first[0])} gives the labels; for {header.show(worded[0])}, give --columns "
                f"name={header.names[worded[0]]}"
            )
    if not named and otherwise is not None and hints.columns.get("name", "") is not None:
        return distinct(body.values(otherwise), hints)
    if not named:
        return Labels(range(hints.first, hints.first + len(body)))
    names = body.values(named[0])
    if _is_unique(body, named[0]):
        header.take(named[0], "name")
        return Labels(names)
    if ids and header.given("name") is None:
        hints.note(
            f"{header.show(named[0])} does not tell the {thing} apart, so {header.show(ids[0])} gives the labels"
        )
        by_name = Labels(body.values(header.take(ids[0], "name")))
    elif "" in names:
        raise InputError(f"{body.place(names.index(''))}: a label is missing; --columns name= numbers the {thing}")
    else:
        header.take(named[0], "name")
        return distinct(names, hints)
    by_name.share(names)
    return by_name


def _is_unique(body: Table, at: int) -> bool:
    texts = body.column(at).texts
    return len(texts) == len(body) and "" not in texts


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
