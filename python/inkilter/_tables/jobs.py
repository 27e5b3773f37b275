"""An order book: a table with a row for each job."""

from __future__ import annotations

from .._costs.matrix import check_size
from .._native import MAX_NODES
from .._values.errors import InputError
from .._values.labels import Labels, show
from . import naming, rule_columns, tasks, words
from .families import Jobs, row_of
from .header import Header
from .hints import Hints
from .table import HEADER_DEPTH, Table


def _share(header: Header, at: int, families: Labels) -> float:
    """How many of a column's distinct texts are families."""
    texts = header.sample(at)
    return sum(bool(families.matches(text) or families.matches(text.removesuffix(".0"))) for text in texts) / max(
        len(texts), 1
    )


def _top(table: Table, families: Labels) -> int | None:
    """The header: the row above the first that names a family, or else the first that has a heading for one."""
    if table.source is not None:
        return 0
    rows = [table.row(at, 200) for at in range(min(len(table), HEADER_DEPTH))]
    widest = max((len(row.cells) for row in rows), default=0)
    known = (words.FAMILY, words.NAME, words.ID, words.JOB)
    headers = [
        at
        for at, row in enumerate(rows)
        if 2 * len(row.cells) > widest and any(kind(cell) for kind in known for cell in row.cells)
    ]
    first = next((at for at, row in enumerate(rows) if any(map(families.matches, row.cells))), None)
    if first is None:
        return next(iter(headers), None)
    return next((at for at in headers if at < first), first - 1 if first else None)


def holds_jobs(table: Table, families: Labels) -> bool:
    """Whether a sheet names families in its rows, and is not their own table."""
    rows = [sum(bool(families.matches(cell)) for cell in row.cells[:200]) for row in table[:200]]
    top = _top(table, families)
    is_steps = top is not None and all(any(map(side, table.row(top).cells)) for side in (words.FROM, words.TO))
    return any(rows) and not (is_steps and rows.count(2) > rows.count(1)) and max(rows) < max(len(families), 2)


def _family_column(header: Header, families: Labels) -> int | None:
    """The column that is called so or, if there is none, one whose cells are all families."""
    if header.given("family") is not None or header.hints.columns.get("family", "") is None:
        return header.given("family")
    named = header.candidates("family", words.FAMILY)
    exact = [at for at in named if header.is_exact(at, words.FAMILY)]
    others = [at for at in header.free() if not header.holds_numbers(at) or words.NAME(header.names[at])]
    shares = {at: _share(header, at, families) for at in [*named, *others]}
    # Of two columns that fit, the one that repeats is the family and the other the name.
    fitting = sorted(
        (at for at, share in shares.items() if share > 0.5),
        key=lambda at: (at not in exact, at not in named, -shares[at], len(header.sample(at))),
    )
    rivals = [
        at
        for at in fitting[1:]
        if shares[at] >= shares[fitting[0]] and not header.is_exact(at, words.NAME) and not words.ID(header.names[at])
    ]
    if rivals and fitting[0] not in exact:
        header.hints.warn(
            f"{header.show(fitting[0])} is taken as the family, but {header.show(rivals[0])} could be; choose with "
            f"--columns family=NAME"
        )
    return next(iter([*(at for at in exact if shares[at]), *fitting, *exact]), None)


def read(table: Table, families: Labels, hints: Hints) -> Jobs:
    top = _top(table, families) if len(table) else None
    if top is None:
        raise InputError("a table of jobs needs a header, such as job,family")
    header = Header(table.row(top), table[top + 1 :], hints)
    header.settle(lambda body: _is_total(body, families), families.matches)
    body = header.body
    check_size(len(body), MAX_NODES)
    rules = rule_columns.take(header)
    lists = tasks.take_lists(header)
    at = _family_column(header, families)
    if at is None and (at := header.given("name")) is None:
        raise InputError(
            f"{header.place}: no column holds the families of the costs, such as {families.show(0)}; name one with "
            f"--columns family=NAME"
        )
    column = body.column(at)
    rows = [
        row_of(body.value(row, at, text), families, lambda row=row: body.place(row))
        for row, text in zip(column.first_rows(), column.texts, strict=True)
    ]
    family = [rows[code] for code in column.codes.tolist()]
    # Jobs that are the table's own nodes need no second column to name them.
    is_name = header.given("name") == at or (
        header.given("family") is None and not words.FAMILY(header.names[at]) and len(rows) == len(body)
    )
    header.take(at, "name" if is_name else "family")
    labels = (
        Labels([families.names[row] for row in family])
        if is_name and len(set(family)) == len(family)
        else naming.distinct(body.values(at), hints)
        if is_name
        else naming.job_labels(header, at)
    )
    if is_name and (left := sorted(set(range(len(families))).difference(family))):
        hints.note(
            f"not among the jobs, and left out unless they are an end: {show([families.names[row] for row in left])}"
        )
    return Jobs(labels, family, *tasks.read_rules(header, rules, lists, labels, "jobs"))


def _is_total(body: Table, families: Labels) -> bool:
    last = body.row(-1).cells
    return any(map(words.TOTAL, last)) and not any(map(families.matches, last))
