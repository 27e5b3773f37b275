"""What a sheet shows that its values do not: merged cells, hidden rows, errors, and formulas with no stored value.

Rows and columns count from 0.
"""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._values import markup, numbers
from .._values.labels import first_few
from . import words
from .hints import Hints

Rows = list[Sequence[Any]]
_MOST_NAMED = 5
_REFERENCE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
#: A sheet with none of these need not be parsed a second time.
_SIGNS = re.compile(rb"""hidden=["'][1t]|t=["']e["']|mergeCell|[<:]f[ >/]""")


@dataclass
class Marks:
    merged: list[tuple[range, range]] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    unsaved: list[tuple[int, int]] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)

    def applied(self, given: Rows) -> Rows:
        """With each merged range filled and each error in its cell."""
        rows: list[Any] = list(given)

        def put(row: int, column: int, value: Any) -> None:
            rows.extend(() for _ in range(row + 1 - len(rows)))
            if not isinstance(rows[row], list) or len(rows[row]) <= column:
                rows[row] = [*rows[row], *[None] * (column + 1 - len(rows[row]))]
            rows[row][column] = value

        for (row, column), text in self.errors.items():
            put(row, column, text)
        width = max(map(len, rows), default=0)
        for down, across in self.merged:
            first = given[down.start] if down.start < len(given) else ()
            value = rows[down.start][across.start] if across.start < len(first) else None
            # A title or a heading that spans columns stays one cell.
            is_body = any(_is_quantity(cell) for cell in first)
            columns = range(across.start, min(across.stop, width)) if is_body else across[:1]
            for row in range(down.start, min(down.stop, len(given))) if _is_filled(value) else ():
                for column in columns if any(map(_is_filled, given[row])) else ():
                    put(row, column, value)
        return rows

    def warn(self, rows: Rows, hints: Hints) -> None:
        spans = (range(span.start, min(span.stop, len(rows))) for span in self.hidden)
        if hidden := [str(row + 1) for span in spans for row in span if any(map(_is_filled, rows[row]))]:
            numbered = first_few(hidden, _MOST_NAMED)
            hints.warn(
                f"hidden rows are read like the others: {numbered}; to leave out what a filter hides, copy the "
                "visible rows to a new sheet"
            )
        if errors := [f"{text} in {_reference(*at)}" for at, text in self.errors.items()]:
            hints.warn(f"the sheet has error cells: {first_few(errors, _MOST_NAMED)}")
        if self.unsaved:
            cells = first_few(self.unsaved, _MOST_NAMED, lambda at: _reference(*at))
            hints.warn(
                f"formulas have no stored value, and count as blank or 0: {cells}; "
                "open the workbook in a spreadsheet program and save it"
            )


def _is_filled(cell: Any) -> bool:
    return cell is not None and cell != ""


def _is_quantity(cell: Any) -> bool:
    return _is_filled(cell) and (not isinstance(cell, str) or numbers.is_quantity(cell))


def _reference(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


def _cell(letters: str, digits: str) -> tuple[int, int]:
    column = 0
    for letter in letters.upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits) - 1, column - 1


def _refusal(_: str) -> str:
    return "the workbook declares an entity, which no spreadsheet program writes"


def _fields(attributes: dict[str, str]) -> dict[str, str]:
    return {markup.local(name): value for name, value in attributes.items()}


class _XlsxScan:
    def __init__(self) -> None:
        self.marks = Marks()
        self.row = self.column = -1
        self.path: list[str] = []
        #: Of the cell: its type, whether it has a formula, and its stored value.
        self.kind = ""
        self.is_formula = False
        self.value: str | None = None
        self.zeros: list[tuple[int, int]] = []
        self.has_results = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        fields = _fields(attributes)
        self.path.append(name)
        if name == "row" and self.path[-2] == "sheetData":
            self.row = int(float(fields["r"])) - 1 if "r" in fields else self.row + 1
            self.column = -1
            self.marks.hidden += [range(self.row, self.row + 1)] * (fields.get("hidden") in ("1", "true"))
        elif name == "c":
            found = _REFERENCE.fullmatch(fields.get("r", ""))
            self.column = _cell(*found.groups())[1] if found else self.column + 1
            self.kind = fields.get("t", "n")
            self.is_formula = False
            self.value = None
        elif name == "f":
            self.is_formula = True
        elif name in ("v", "is"):
            self.value = ""
        elif name == "mergeCell" and len(corners := _REFERENCE.findall(fields.get("ref", ""))) == 2:
            (top, left), (bottom, right) = itertools.starmap(_cell, corners)
            self.marks.merged.append((range(top, bottom + 1), range(left, right + 1)))

    def data(self, text: str) -> None:
        if self.path[-1] == "v":
            self.value = (self.value or "") + text

    def end(self, name: str) -> None:
        self.path.pop()
        if name == "c" and self.kind == "e" and self.value:
            self.marks.errors[self.row, self.column] = self.value
        if name != "c" or not self.is_formula:
            return
        if self.value is None or (not self.value and self.kind not in ("str", "inlineStr")):
            self.marks.unsaved.append((self.row, self.column))
        elif self.value == "0":
            self.zeros.append((self.row, self.column))
        else:
            self.has_results = True


def of_xlsx(xml: bytes, is_stale: bool) -> Marks:
    """Some libraries store 0 for every formula, and mark the workbook as stale."""
    scan = _XlsxScan()
    if _SIGNS.search(xml):
        markup.parse(xml, scan, _refusal)
    scan.marks.unsaved += scan.zeros if is_stale and not scan.has_results else []
    return scan.marks


class _OdsScan:
    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self.marks = Marks()
        self.rows = range(0)
        self.column = 0
        #: The cell whose text may be an error.
        self.formula: tuple[int, int] | None = None

    def start(self, name: str, attributes: dict[str, str]) -> None:
        fields = _fields(attributes)
        if name == "table":
            self.marks = self.sheets[fields.get("name", "")] = Marks()
            self.rows = range(0)
        elif name == "table-row":
            self.rows = range(self.rows.stop, self.rows.stop + int(fields.get("number-rows-repeated", 1)))
            self.column = 0
            self.marks.hidden += [self.rows] * (fields.get("visibility") in ("collapse", "filter"))
        elif name in ("table-cell", "covered-table-cell"):
            row = self.rows.start
            down, across = (int(fields.get(f"number-{side}-spanned", 1)) for side in ("rows", "columns"))
            if down * across > 1:
                self.marks.merged.append((range(row, row + down), range(self.column, self.column + across)))
            self.formula = (row, self.column) if "formula" in fields else None
            self.marks.unsaved += [(row, self.column)] * ("formula" in fields and "value-type" not in fields)
            self.column += int(fields.get("number-columns-repeated", 1))
        elif name == "p" and self.marks.unsaved[-1:] == [self.formula]:
            self.marks.unsaved.pop()

    def data(self, text: str) -> None:
        if self.formula and (text in words.ERRORS or text.startswith("Err:")):
            self.marks.errors[self.formula] = text if text in words.ERRORS else "#VALUE!"

    def end(self, name: str) -> None:
        self.formula = None if name == "table-cell" else self.formula


def of_ods(xml: bytes) -> dict[str, Marks]:
    scan = _OdsScan()
    markup.parse(xml, scan, _refusal)
    return scan.sheets


def of_xls(data: bytes) -> dict[str, Marks]:
    import xlrd

    sheets = {}
    for sheet in xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()):
        marks = sheets[sheet.name] = Marks()
        marks.merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        marks.hidden = [range(row, row + 1) for row, about in sorted(sheet.rowinfo_map.items()) if about.hidden]
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = xlrd.error_text_from_code.get(
                        int(sheet.cell_value(row, column)), "#VALUE!"
                    )
    return sheets
