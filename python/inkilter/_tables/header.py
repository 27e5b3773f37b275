"""A row of headings: which column has which role, and what becomes of the others."""

from __future__ import annotations

import re
from collections.abc import Callable, Container

import numpy as np

from .._costs.metrics import Floats
from .._values import numbers
from .._values.columns import Column
from .._values.errors import InputError
from .._values.labels import fold, show
from . import cells, words
from .hints import Hints
from .table import HEADER_DEPTH, Row, Table

#: Rows that show what kind of thing a column holds.
SAMPLE = 200
_CLOCK = re.compile(r"\b\d{1,2}:\d\d\b")
_NOTE_MARKS = ("*", "#", "(", "†", "//")
IsLabel = Callable[[str], object]


class Header:
    """The headings, the rows under them, and the roles given out so far."""

    def __init__(self, row: Row, body: Table, hints: Hints) -> None:
        self.place = row.place
        self.names = row.cells
        self.body = body
        self.hints = hints
        self.roles: dict[int, str] = {}

    def show(self, at: int) -> str:
        return show(self.names[at]) if self.names[at] else f"column {at + 1}"

    def free(self) -> list[int]:
        """The columns that have no role, and that the caller has given none."""
        given = {self.given(role) for role in self.hints.columns}
        return [at for at in range(len(self.names)) if at not in self.roles and at not in given]

    def given(self, role: str) -> int | None:
        """The column that the caller names for a role, by its heading with or without the unit."""
        name = self.hints.columns.get(role)
        for key in (str, fold, words.heading) if name else ():
            if found := [at for at, heading in enumerate(self.names) if key(heading) == key(name)]:
                return found[0]
        return None

    def candidates(self, role: str, known: words.Words) -> list[int]:
        """The columns that may have a role, the likeliest first."""
        if (given := self.given(role)) is not None:
            return [given]
        if self.hints.columns.get(role, "") is None:
            return []
        ranks = {name: rank for rank, name in enumerate(known.exact)}
        found = [at for at in self.free() if known(self.names[at])]
        return sorted(found, key=lambda at: ranks.get(words.heading(self.names[at]), len(ranks)))

    def is_exact(self, at: int, known: words.Words) -> bool:
        return words.heading(self.names[at]) in known.exact

    def take(self, at: int, role: str) -> int:
        if self.roles.setdefault(at, role) != role:
            raise InputError(f"{self.place}: {self.show(at)} cannot be both {self.roles[at]} and {role}")
        twins = [
            other for other in self.free() if self.names[other] and fold(self.names[other]) == fold(self.names[at])
        ]
        if twins:
            raise InputError(f"{self.place}: two columns are called {self.show(at)}")
        if self.given(role) == at:
            self.hints.found.add(role)
        return at

    def sample(self, at: int) -> list[str]:
        """The distinct texts near the top of a column."""
        return [text for text in self.body[:SAMPLE].column(at).texts if text]

    def holds_numbers(self, at: int) -> bool:
        texts = self.sample(at)
        return 2 * sum(map(numbers.is_quantity, texts)) > len(texts)

    def columns(self, skipped: Container[int]) -> tuple[Column, ...]:
        """All that have a heading or a cell, as they were given."""
        body = self.body
        found = []
        for at, name in enumerate(self.names):
            if at not in skipped and (any(cells := body.column(at).cells()) or name):
                kept = tuple(
                    cells if body.source is None else (body.source[line - 1][body.margin + at] for line in body.lines)
                )
                found.append(
                    Column(
                        name or f"column {at + 1}",
                        self.roles.get(at),
                        kept,
                        body.delimiter if body.source is None else None,
                    )
                )
        return tuple(found)

    def coordinates(self, columns: list[int], groups_possible: bool = True) -> Floats:
        """Columns with a number in every cell."""

        def complain(_: int, axis: int, text: str) -> str:
            return f"{self.names[columns[axis]]} is {f'{show(text)}, not a number' if text else 'empty'}"

        block = cells.read(self.body, columns, complain, groups_possible=groups_possible)
        for row, axis in np.argwhere(block.blanks() | bool(block.unit))[:1].tolist():
            raise InputError(f"{self.body.place(row)}: {complain(row, axis, self.body.row(row).cell(columns[axis]))}")
        return np.asarray(block.values, dtype=np.float64)

    def settle_points(self, axes: list[int]) -> None:
        """`settle`, for rows that have coordinates in these columns."""
        self.settle(lambda body: self._is_total(body, axes))

    def _is_total(self, body: Table, axes: list[int]) -> bool:
        """Whether the last row is called a total and is one. A filling station may have that name too."""
        last = body.row(-1)
        name = next((cell for cell in last.cells if cell and not numbers.is_number(cell)), "")
        if not words.TOTAL(name):
            return False
        if all(not last.cell(at) or cells.sums_up(body[:-1].column(at).cells(), last.cell(at)) for at in axes):
            return True
        if len(words.split(name)) == 1:
            self.hints.warn(f"{last.place}, {show(name)}, is taken as a point; if it is none, remove it")
        return False

    def settle(self, is_total: Callable[[Table], bool] | None = None, is_label: IsLabel | None = None) -> None:
        """Drops the notes and totals under the rows, and checks the rest against the header."""
        body = without_notes(self.body, self.hints, is_label)
        for _ in range(HEADER_DEPTH):
            if len(body) < 2 or not (is_total and is_total(body)):
                break
            self.hints.note(f"not used: {body.place(-1)}, a total")
            body = body[:-1]
        if not len(body):
            raise InputError(f"no rows follow the header on {self.place}")
        if body.ends.max() > len(self.names) + body.margin:
            row = int(np.argmax(body.ends > len(self.names) + body.margin))
            raise InputError(
                f"{body.place(row)} has {body.width(row)} cells, but the header has {len(self.names)}; "
                f"a cell with {show(body.delimiter)} in it needs quotation marks"
            )
        self.body = body

    def finish(self, shape: str, is_label: IsLabel | None = None) -> None:
        """Refuses the rules that no role took, warns of what may be one, and notes the use of each column."""
        for role in (*words.RULES, *words.MAYBE_RULES, "family", "duration"):
            if (
                (at := self.given(role)) is not None
                and self.roles.get(at) != role
                and not self.hints.is_for_jobs(role, shape)
            ):
                raise InputError(f"{self.place}: inkilter cannot honour the column {self.show(at)} as {role}")
        unused = [at for at in range(len(self.names)) if at not in self.roles]
        for at in unused:
            self._check_rule(at, is_label)
        roles = ", ".join(f"{role} = {self.show(at)}" for at, role in sorted(self.roles.items()))
        self.hints.note(f"{shape}: {roles}")
        if named := [self.show(at) for at in unused if self.names[at] or self.sample(at)]:
            self.hints.note(f"columns not used: {', '.join(named)}")

    def _check_rule(self, at: int, is_label: IsLabel | None) -> None:
        name = self.names[at]
        aside = {role for role, given in self.hints.columns.items() if given is None}
        rules = [role for role, known in words.RULES.items() if known(name)]
        rules = rules or (["earliest", "latest"] if words.WINDOW(name) else [])
        rules = rules or [
            role for role, known in (("after", words.PREDECESSORS), ("before", words.SUCCESSORS)) if known(name)
        ]
        maybe = [role for role, known in words.MAYBE_RULES.items() if known(name)]
        if rules and words.NO_RULE(name):
            rules, maybe = [], rules
        if not (rules or maybe or words.SPAN(name)):
            texts = self.sample(at)
            if words.TIMES(name) or any(map(_CLOCK.search, texts[:5])):
                maybe = [] if "cost" in self.roles.values() and words.COST(name) else ["earliest", "latest", "due"]
            elif texts and is_label and all(is_label(text) and not numbers.is_number(text) for text in texts):
                name_cells = next(
                    (self.body.column(key).cells() for key, role in self.roles.items() if role == "name"), []
                )
                is_copy = list(map(fold, name_cells)) == list(map(fold, self.body.column(at).cells()))
                maybe = [] if is_copy or not name_cells else ["after", "before"]
        roles = rules or maybe
        if not roles or aside.intersection(roles) or not any(self.body.column(at).texts):
            return
        advice = f"--columns {roles[0]}= sets it aside"
        if roles[0] in words.STATED and is_label:
            advice = f"--columns {roles[0]}={name} makes it one, and {advice}"
        if rules:
            raise InputError(f"{self.place}: inkilter cannot honour the column {self.show(at)}; {advice}")
        self.hints.warn(f"the column {self.show(at)} may state a rule, which the order is not held to; {advice}")


def without_notes(body: Table, hints: Hints, is_label: IsLabel | None = None) -> Table:
    """The rows above those at the end that hold one sentence each. A row with a label is no note."""
    for _ in range(HEADER_DEPTH):
        if len(body) <= 1 or (body.source is not None and body.width(-1) > 1):
            break
        filled = [cell for cell in body.row(-1, 50).cells if cell]
        if is_label is not None and any(map(is_label, filled)):
            break
        text = " ".join(filled)
        is_marked = text.startswith(_NOTE_MARKS) or (":" in text and words.NOTE(text.split(":")[0]))
        is_marked = is_marked and (
            len(filled) == 1 or filled[0] in _NOTE_MARKS or " " in filled[0] or body.delimiter == " "
        )
        has_numbers = any(map(numbers.is_quantity, filled[1:])) and body.delimiter != " "
        is_sentence = len(filled) == 1 and len(text.split()) > 2
        if has_numbers or not (is_marked or is_sentence) or (body.delimiter == " " and numbers.is_number(filled[-1])):
            break
        if not is_marked:
            hints.warn(f"{body.place(-1)}, {show(text)}, is taken as a note; start it with # if it is one")
        hints.note(f"not used: {body.place(-1)}, a note")
        body = body[:-1]
    return body
