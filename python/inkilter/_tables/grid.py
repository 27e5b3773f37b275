"""CSV, TSV and xlsx files as rows of text, without their empty rows and columns."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from .._base.errors import InputError, require
from .._base.files import decode
from .._native import MAX_NODES

#: How far down a header is looked for, below titles and notes.
HEADER_DEPTH = 20
_DELIMITERS = "\t;|,"
_STATED_DELIMITER = re.compile(r'"?sep=([^\n"])"?\n')
#: The most that a workbook may unpack to, in bytes and in cells.
_LARGEST_WORKBOOK = 1 << 30
_MOST_WORKBOOK_CELLS = 50_000_000


class Row(NamedTuple):
    line: int
    #: Stripped, with no empty cell at the end.
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    #: A space for any white space, and empty for a workbook.
    delimiter: str


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def load(data: bytes, delimiter: str | None = None) -> Grid:
    """The cells of a file. `delimiter` is for text in which none of the usual ones is found."""
    return Grid(_tidy(_workbook_rows(data)), "") if is_workbook(data) else split(decode(data), delimiter)


def split(text: str, fallback: str | None = None) -> Grid:
    if stated := _STATED_DELIMITER.match(text):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _find_delimiter(text) or fallback or " "
    if delimiter == " ":
        return Grid(_tidy(enumerate(map(str.split, text.split("\n")), 1)), " ")
    return Grid(_tidy(_csv_rows(text, delimiter)), delimiter)


def _csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        # An open quote swallows the rest of the file, and with it the mark that was added at its end.
        for cells in reader:
            if cells == ["\x01"]:
                return
            if cells and cells[-1].endswith("\x01"):
                break
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(f"line {line}: a quotation mark is never closed, or a cell is too long")


def _find_delimiter(text: str) -> str | None:
    """The first of the usual delimiters that splits most of the rows. A comma may be a decimal mark, so it is last."""
    lines = itertools.islice((line for line in io.StringIO(text) if line.strip()), 5 * HEADER_DEPTH)
    unquoted = re.sub(r'"[^"]*"', "q", "".join(line[:2000].rstrip("\n") + "\n" for line in lines)).split("\n")[:-1]
    counts = {mark: sum(mark in line.strip() for line in unquoted) for mark in _DELIMITERS}
    most = max(counts.values())
    # A title with a comma does not make the lines below it a CSV table.
    if not any(mark in line for line in unquoted[len(unquoted) // 2 :] for mark in _DELIMITERS) and 2 * most < len(
        unquoted
    ):
        return None
    return next((mark for mark, count in counts.items() if count > 0.55 * most), None)


def _tidy(rows: Iterable[tuple[int, list[str]]]) -> list[Row]:
    tidied = []
    for line, raw in rows:
        cells = list(map(str.strip, raw))
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_NODES + HEADER_DEPTH:
            raise InputError(f"line {line} has {len(cells):,} cells, but the limit is {MAX_NODES:,} nodes")
        if cells:
            tidied.append(Row(line, cells))
    if not tidied:
        raise InputError("the file is empty")
    # A title may start further left than the table under it.
    body = [row for row in tidied if len(row.cells) > 1] or tidied
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in body)
    return [Row(row.line, row.cells[margin:] or row.cells) for row in tidied] if margin else tidied


def _workbook_rows(data: bytes) -> list[tuple[int, list[str]]]:
    require("openpyxl", "xlsx", "reading a workbook")
    import zipfile

    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _LARGEST_WORKBOOK:
            raise InputError("the workbook unpacks to more than the limit of 1 GiB; save it as CSV")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            filled = {sheet.title: rows for sheet in book.worksheets if (rows := _sheet_rows(sheet))}
    except InputError:
        raise
    except Exception as error:
        # openpyxl has no common base for what a damaged file raises.
        raise InputError(f"the file is not a readable .xlsx workbook ({error})") from None
    if len(filled) > 1:
        warnings.warn(f"only the first sheet is read, of {', '.join(map(repr, filled))}", stacklevel=2)
    return next(iter(filled.values()), [])


def _sheet_rows(sheet: object) -> list[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # type: ignore[attr-defined]
    rows, count = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):  # type: ignore[attr-defined]
        count += len(values) + 1
        if count > _MOST_WORKBOOK_CELLS:
            raise InputError(f"the sheet has more than the limit of {_MOST_WORKBOOK_CELLS:,} cells; save it as CSV")
        if any(value is not None for value in values):
            rows.append((line, ["" if value is None else str(value) for value in values]))
    return rows
