"""The columns of a table of jobs or points that state stages and groups."""

from __future__ import annotations

from .._base import numbers
from .._base.errors import InputError
from .._base.labels import Labels, fold, show
from .._base.rules import Stated
from . import cells, words
from .header import Header


def take(header: Header) -> dict[str, int]:
    """The column of each role. A heading that only may mean it, such as "batch", takes the caller's word."""
    found = {}
    for role, known in words.STATED.items():
        for at in header.candidates(role, known)[:1]:
            if role == "together" or header.given(role) == at or header.holds_numbers(at) or not header.sample(at):
                found[role] = header.take(at, role)
    return found


def read(header: Header, columns: dict[str, int], labels: Labels) -> Stated:
    """The rules of rows that are the first nodes, in order."""
    body, stated = header.body, Stated()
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
            stated.set_stage(row, stage, labels)
    if "together" in columns:
        groups: dict[str, list[int]] = {}
        for row, text in enumerate(body.column(columns["together"]).cells()):
            if fold(text) not in words.NOTHING:
                groups.setdefault(fold(text), []).append(row)
        if groups and set(groups) <= words.YES_OR_NO:
            raise InputError(
                f"{header.place}: {header.show(columns['together'])} must name each row's group, not say yes or no"
            )
        if alone := [name for name, rows in groups.items() if len(rows) == 1]:
            header.hints.note(f"groups of only one row, which bind nothing: {show(alone)}")
        stated.groups += groups.values()
    return stated
