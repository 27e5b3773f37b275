"""The columns of a table of jobs or points that state rules."""

from __future__ import annotations

from collections import Counter
from typing import Any

from .._rules.loads import quantity
from .._rules.registry import Stated
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import Labels, fold, show
from . import cells, words
from .header import Header


def take(header: Header) -> dict[str, int]:
    """The column of each role. A heading that only may mean it, such as "batch", takes the caller's word."""
    found = {}
    for role, known in words.STATED.items():
        for at in header.candidates(role, known)[:1]:
            if role != "stage" or header.given(role) == at or header.holds_numbers(at) or not header.sample(at):
                found[role] = header.take(at, role)
    aside = {role for role, name in header.hints.columns.items() if name is None}
    for role, known in words.RULES.items():
        columns = [at for at in header.candidates(role, known) if header.given(role) == at or _is_sure(header, at)]
        if columns:
            found[role] = header.take(columns[0], role)
    windows = [at for at in header.free() if words.WINDOW(header.names[at]) and _is_sure(header, at)]
    if len(windows) == 1 and not aside & {"earliest", "latest"} and "earliest" not in found:
        found["window"] = header.take(windows[0], "window")
    if (
        header.hints.is_timed
        or header.given("duration") is not None
        or set(found) & {"earliest", "latest", "due", "window"}
    ):
        spans = [
            at
            for at in header.candidates("duration", words.SPAN)
            if header.given("duration") == at or _holds_spans(header, at)
        ]
        if len(spans) > 1:
            raise InputError(
                f"{header.place}: {' or '.join(map(header.show, spans))} could be the duration; "
                "choose with --columns duration=NAME"
            )
        if spans:
            found["duration"] = header.take(spans[0], "duration")
    return found


def _is_sure(header: Header, at: int) -> bool:
    name = header.names[at]
    return not (words.NO_RULE(name) or words.CAPACITY(name)) and any(header.body.column(at).texts)


def _holds_spans(header: Header, at: int) -> bool:
    return _is_sure(header, at) and any(text[0].isdigit() or text[0] in "+-." for text in header.sample(at))


def values(header: Header, at: int) -> list[Any]:
    """A column's cells: numbers with the column's decimal mark, a frame's own times, and None for nothing."""
    body = header.body
    column = header.body.column(at)
    places = ((body.place(row), text) for row, text in zip(column.first_rows(), column.texts, strict=True))
    has_comma = numbers.uses_decimal_comma(places, body.delimiter, body.source is None)
    parsed = {text: numbers.parse(text, has_comma) for text in column.texts}
    return [
        None if fold(text) in words.NOTHING else body.value(row, at, text) if parsed[text] is None else parsed[text]
        for row, text in enumerate(column.cells())
    ]


def _read_limits(header: Header, role: str, at: int, stated: Stated) -> None:
    name = header.names[at]
    place = header.body.place
    unit = None if role == "load" else {"seconds": 1, "minutes": 60, "hours": 3600}.get(words.unit(name) or "")
    header.hints.time_units.update([unit] if unit else [])
    try:
        for row, value in enumerate(values(header, at)):
            what = f"{place(row)}: {header.show(at)}"
            if role == "window":
                stated.times.add_window(row, value, what)
            elif role != "load":
                stated.times.add(role, row, value, what, unit)
            elif (load := quantity(value, what)) is not None:
                (stated.loads.demands if words.DEMAND(name) else stated.loads.written).append((row, load))
    except InputError as error:
        raise InputError(
            f"{error}; --columns {'earliest' if role == 'window' else role}= sets the column aside"
        ) from None


def read(header: Header, columns: dict[str, int], labels: Labels) -> Stated:
    """The rules of rows that are the first nodes, in order."""
    body = header.body
    stated = Stated()
    for role, at in columns.items():
        if role not in words.STATED:
            _read_limits(header, role, at, stated)
    if "stage" in columns:
        texts = body.column(columns["stage"]).cells()
        rows = [row for row, text in enumerate(texts) if fold(text) not in words.NOTHING]

        def complain(_: int, __: int, text: str) -> str:
            return f"the stage {show(text)} is not a number; --columns stage= sets the column aside"

        for row in rows:
            if not numbers.is_number(texts[row]):
                raise InputError(f"{body.place(row)}: {complain(row, 0, texts[row])}")
        for row, stage in zip(
            rows,
            cells.read(body[rows], [columns["stage"]], complain).values[:, 0].tolist() if rows else (),
            strict=True,
        ):
            stated.stages.add(row, stage, labels)
    if "together" in columns:
        groups = _groups(header, columns["together"])
        if alone := [name for name, rows in groups.items() if len(rows) == 1]:
            header.hints.note(f"groups of only one row, which bind nothing: {show(alone)}")
        stated.together.groups += groups.values()
    choices = _groups(header, columns["choice"]) if "choice" in columns else {}
    spellings = Counter(map(words.split, choices))
    for key, rows in choices.items():
        text = body.row(rows[0]).cell(columns["choice"])
        if len(rows) == 1 and spellings[words.split(key)] > 1:
            header.hints.warn(
                f"{body.place(rows[0])} is alone in the choice {show(text)}; is it spelt as the others are?"
            )
        # A choice with the name of a node cannot be named.
        stated.choices.groups.append(
            (None if labels.matches(text) else body.value(rows[0], columns["choice"], text), rows)
        )
    return stated


def _groups(header: Header, at: int) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for row, text in enumerate(header.body.column(at).cells()):
        if fold(text) not in words.NOTHING:
            groups.setdefault(fold(text), []).append(row)
    if groups and set(groups) <= words.YES_OR_NO:
        raise InputError(f"{header.place}: {header.show(at)} must name each row's group, not say yes or no")
    return groups
