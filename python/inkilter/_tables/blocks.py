"""A sheet may hold more than its table: notes, a second table beside it, and a row of units under its header."""

from __future__ import annotations

from collections.abc import Callable

from .._values import numbers
from .._values.labels import fold, show
from . import kinds, words
from .hints import Hints
from .table import HEADER_DEPTH, Row, Table

#: No unit is longer than this, even as a pattern such as yyyy-mm-dd hh:mm.
_LONGEST_UNIT = 20
_MOST_BLOCKS = 10
_NOTE_MARKS = ("*", "#", "(", "†", "//")
IsLabel = Callable[[str], object]
_UNITS_TITLE = words.Words("unit einheit* unite unidad* unita eenhe* jednostk* text")


def is_units(header: Row, row: Row, below: Row) -> bool:
    """Whether a row has no digit, and only units above the numbers of the next."""
    if any(char.isdigit() for cell in row.cells[:200] for char in cell):
        return False
    stated = []
    for at, cell in enumerate(row.cells):
        if fold(cell) in words.NOTHING or cell == header.cell(at) or _UNITS_TITLE(cell):
            continue
        is_bracketed = cell[0] + cell[-1] in ("()", "[]")
        is_over_text = below.cell(at) and not any(map(str.isdigit, below.cell(at)))
        if len(cell) > _LONGEST_UNIT or numbers.is_number(cell) or (is_over_text and not is_bracketed):
            return False
        is_known = is_bracketed or words.unit(f"({cell})") or words.OTHER_UNITS.fullmatch(fold(cell))
        # A label such as A1 has a digit too, so the first column proves nothing.
        if not is_known and not at:
            return False
        stated.append(is_known)
    return any(stated) or not "".join(row.cells).strip("-")


def with_units(header: Row, row: Row) -> list[str]:
    """Headings such as ``service (min)``."""
    units = (row.cell(at).strip("()[]") for at in range(len(header.cells)))
    return [
        name if fold(unit) in words.NOTHING or unit == name or _UNITS_TITLE(unit) or not name else f"{name} ({unit})"
        for name, unit in zip(header.cells, units, strict=True)
    ]


def choose(table: Table, holds_table: Callable[[Table], bool], hints: Hints) -> Table:
    """Of the blocks that empty columns part, the first that holds a table."""
    blocks = [table]
    while len(blocks) < _MOST_BLOCKS and (parts := _split(blocks[-1])):
        blocks[-1:] = parts
    if len(blocks) == 1:
        return table
    chosen = next(filter(holds_table, blocks), blocks[0])
    for block in blocks:
        if block is chosen:
            continue
        first = next(cell for cell in block.row(0).cells if cell)
        where = f"the cells from {show(first)} on, in {block.place(0)} beyond an empty column"
        hints.note(f"not used: {where}")
        # With --jobs, one sheet may well hold both tables.
        is_other_half = hints.has_diagonal and len(block) > 2 and _one_has_costs(block, chosen)
        if (rule := _rule_in(block)) and not is_other_half:
            hints.warn(
                f"{where}, are taken as another table and not used, but {show(rule)} may state a rule; "
                "if it belongs to the rows, remove the empty column"
            )
    return chosen


def _one_has_costs(block: Table, chosen: Table) -> bool:
    """Whether one of two blocks is a matrix or a list of steps."""
    return any(_is_matrix(part) or _is_pairs(part.row(0), words.FROM, words.TO) for part in (block, chosen))


def _gaps(table: Table) -> list[int]:
    """The empty columns that have cells on both sides."""
    if len(table) < 2 or table.source is not None or table.delimiter == " ":
        return []
    gaps = list(range(1, int(table.ends.max()) - table.margin - 1))
    for row in (len(table) // 2, *range(min(len(table), HEADER_DEPTH))):
        cells = table.row(row) if gaps else Row("", [])
        gaps = [at for at in gaps if not cells.cell(at)]
    firsts = [at for at, before in zip(gaps, [-1, *gaps], strict=False) if at != before + 1]
    return [at for at in firsts[:_MOST_BLOCKS] if not any(table.column(at).texts)]


def _split(table: Table) -> list[Table]:
    for gap in _gaps(table):
        left = table.left_of(gap)
        right = table.right_of(gap)
        if len(left) and _are_apart(left, right):
            return [left, right]
    return []


def _are_apart(left: Table, right: Table) -> bool:
    """An empty column may as well be a spacer within one table, whose rows go on beyond it."""
    width = left.width(len(left) // 2)
    left = left[next(row for row in range(len(left)) if 2 * left.width(row) > width) :]
    lines = right.lines.tolist()
    if int(left.lines[0]) not in lines:
        return True
    right = right[lines.index(int(left.lines[0])) :]
    heads = right.row(0)
    labels = set(map(fold, left.column(0).texts)) - {""}
    if 2 * len(labels.intersection(map(fold, heads.cells))) >= len(heads.cells) and not _is_matrix(left):
        return False
    own = set(map(fold, left.row(0).cells)) - {""}
    is_longer = len(set(right.lines.tolist()) - set(left.lines.tolist())) > 0
    if is_longer or own.intersection(map(fold, heads.cells)) or _is_matrix(right):
        return True
    if _is_pairs(heads, words.EARLIER, words.LATER) and kinds.of(right[1:].column(0).texts) not in kinds.TIMES:
        return True
    first = heads.cell(0)
    is_rule = words.rule_of(first) is not None or words.SPAN(first) or words.PREDECESSORS(first)
    is_shorter = len(right) < len(left) and right.lines.tolist() == left.lines[: len(right)].tolist()
    has_keys = len(heads.cells) > 1 and kinds.of(right[1:].column(0).texts) in (kinds.Kind.TEXT, kinds.Kind.EMPTY)
    return not is_rule and (_is_matrix(left) or (is_shorter and has_keys))


def _is_matrix(table: Table) -> bool:
    heads = set(map(fold, table.row(0).cells[1:])) - {""}
    return len(heads) > 1 and heads <= set(map(fold, table[1:].column(0).texts))


def _is_pairs(heads: Row, first: words.Words, second: words.Words) -> bool:
    return first(heads.cell(0)) and second(heads.cell(1))


def _rule_in(block: Table) -> str | None:
    """A heading or a cell that looks like a rule."""
    heads = block.row(0, HEADER_DEPTH)
    for at in range(min(int(block.ends.max()) - block.margin, HEADER_DEPTH)):
        name = heads.cell(at)
        texts = kinds.filled(block[:200].column(at).texts)
        is_worded = words.rule_of(name) is not None or words.PREDECESSORS(name) or fold(name) in ("before", "after")
        if len(texts) > 1 and len(words.split(name)) < 4 and (is_worded or kinds.of(texts[1:]) in kinds.TIMES):
            return texts[0]
    return None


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
