"""The rules that the columns of a table of jobs or points state."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import Any

from .._rules.loads import quantity
from .._rules.registry import Stated
from .._rules.times.entries import SERIAL_DAYS
from .._values import moments, numbers, units
from .._values.errors import InputError
from .._values.labels import Labels, fold, show
from . import cells, words
from .header import Header
from .suspects import flag

#: A longer word in brackets is a remark.
_LONGEST_UNIT = 8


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


def _unit(header: Header, at: int, given: list[Any]) -> Fraction | None:
    """The seconds that a column's plain numbers count."""
    unit = header.unit(at, is_time=True)
    odd = [text for text in words.bracketed(header.names[at]) if text.isalpha() and len(text) <= _LONGEST_UNIT]
    odd += [word for word in words.split(header.names[at]) if units.of_word(word) in ("D", "W") and len(word) > 1]
    if (
        unit is None
        and odd
        and any(
            type(value) in (int, float) and value and int(value) not in SERIAL_DAYS
            for value in given
            if value != math.inf
        )
    ):
        header.hints.warn(
            f"{show(odd[0])} in {header.show(at)} is taken as no unit, so the numbers count as plain "
            f"ones; {flag(**{header.roles[at]: f'{words.heading(header.names[at])} (min)'})} gives them a unit"
        )
    return units.seconds(unit)


def _read_limits(header: Header, role: str, at: int, stated: Stated) -> None:
    place = header.body.place
    given = moments.as_days(values(header, at))
    is_load = role in ("load", "demand", "pickup")
    unit = None if is_load else _unit(header, at, given)
    is_demand = role == "demand" or (role == "load" and words.DEMAND(header.names[at]))
    name = header.show(at)
    try:
        for row, value in enumerate(given):
            what = f"{place(row)}: {name}"
            if role == "window":
                stated.times.add_window(row, value, what, unit)
            elif not is_load:
                stated.times.add(role, row, value, what, unit)
            elif (load := quantity(value, what)) is not None:
                (stated.loads.demands if is_demand else stated.loads.written).append((row, load))
    except InputError as error:
        raise InputError(
            f"{error}; --columns {'earliest' if role == 'window' else role}= sets the column aside"
        ) from None


def _read_prices(header: Header, role: str, at: int, labels: Labels, stated: Stated) -> None:
    add = stated.skips.add if role == "skip_cost" else stated.objective.add_late_price
    for row, value in enumerate(values(header, at)):
        add(
            row,
            value,
            f"{header.body.place(row)}: {header.show(at)}, the {role.replace('_', ' ')} of {labels.show(row)},",
        )


def read(header: Header, columns: dict[str, int], labels: Labels) -> Stated:
    """The rules of rows that are the first nodes, in order."""
    body = header.body
    stated = Stated()
    for role, at in columns.items():
        if role in words.PRICES:
            _read_prices(header, role, at, labels, stated)
        elif role not in words.STATED:
            _read_limits(header, role, at, stated)
    stated.times.span_midnight()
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
    if "all_or_none" in columns:
        stated.skips.groups += _groups(header, columns["all_or_none"]).values()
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
        if text in words.ERRORS:
            raise InputError(f"{header.body.place(row)}: {header.show(at)} is the error {text}")
        if fold(text) not in words.NOTHING:
            groups.setdefault(fold(text), []).append(row)
    if groups and set(groups) <= words.YES_OR_NO:
        raise InputError(f"{header.place}: {header.show(at)} must name each row's group, not say yes or no")
    return groups
