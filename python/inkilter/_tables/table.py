"""The one table that every source becomes: delimited text, with an index of the rows that hold anything."""

from __future__ import annotations

import dataclasses
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._native import MAX_NODES, MAX_ROWS, table_column, table_row, table_rows
from .._values.errors import InputError

#: How far down a header is looked for, below titles and notes, and how far up from the end a table's last row.
HEADER_DEPTH = 20
_LINE = re.compile(rb"[^\r\n]+")
_QUOTED = re.compile(rb'"[^"]*"')


def clean(text: str) -> str:
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).strip()


class Row(NamedTuple):
    #: Where a message says that it is.
    place: str
    #: With no empty cell at the end.
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Column(NamedTuple):
    #: Which of the texts each row has.
    codes: NDArray[np.uint32]
    #: Distinct, in the order of their first use.
    texts: list[str]

    def cells(self) -> list[str]:
        return [self.texts[code] for code in self.codes.tolist()]

    def first_rows(self) -> list[int]:
        """Where each text is first used. Codes are given in that order, so each is new where it passes all before."""
        return list(
            np.searchsorted(np.maximum.accumulate(self.codes), np.arange(len(self.texts), dtype=np.uint32)).tolist()
        )


@dataclass(frozen=True)
class Table:
    data: bytes
    #: A space stands for any white space.
    delimiter: str
    starts: NDArray[np.uintp]
    lines: NDArray[np.uint32]
    #: Each row's cells up to the last that is filled, margin included.
    ends: NDArray[np.uint32]
    #: The empty columns on the left, which are not counted.
    margin: int
    #: For a table of Python's values: those, by line. Its first line is then known to be the header.
    source: Sequence[Sequence[Any]] | None = None
    #: Whether it was made of cells and not of text, so that no cell can have been split by mistake.
    is_grid: bool = False

    @classmethod
    def of(cls, data: bytes, delimiter: str, start: int = 0) -> Table:
        try:
            table = cls(data, delimiter, *table_rows(data, ord(delimiter), start))
        except ValueError as error:
            raise InputError(str(error)) from None
        if len(table) and table.ends.max() > MAX_ROWS + HEADER_DEPTH:
            row = int(table.ends.argmax())
            raise InputError(f"{table.place(row)} has {table.ends[row]:,} cells, but the limit is {MAX_ROWS:,} nodes")
        return table

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | list[int] | NDArray[Any]) -> Table:
        return dataclasses.replace(self, starts=self.starts[rows], lines=self.lines[rows], ends=self.ends[rows])

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def place(self, row: int) -> str:
        line = int(self.lines[row])
        return f"line {line}" if self.source is None else f"row {line - 1}" if line > 1 else "the header"

    def width(self, row: int) -> int:
        return max(int(self.ends[row]) - self.margin, 1)

    def row(self, row: int, most: int = 2 * MAX_ROWS) -> Row:
        count = min(int(self.ends[row]), self.margin + most)
        cells = list(map(clean, table_row(self.data, ord(self.delimiter), int(self.starts[row]), count)))
        # A title may start further left than the table under it.
        return Row(self.place(row), cells[self.margin :] or cells)

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {}

    def column(self, at: int) -> Column:
        # A list of steps may have millions of rows, and its columns are read once.
        if len(self) > MAX_NODES:
            return self._read_column(at)
        if at not in self._columns:
            self._columns[at] = self._read_column(at)
        return self._columns[at]

    def _read_column(self, at: int) -> Column:
        codes, raw = table_column(self.data, ord(self.delimiter), self.starts, self.margin + at)
        texts: dict[str, int] = {}
        merged = [texts.setdefault(clean(text), len(texts)) for text in raw]
        return Column(codes if len(texts) == len(raw) else np.array(merged, dtype=np.uint32)[codes], list(texts))

    def left_of(self, at: int) -> Table:
        """The columns before one, and the rows that have a cell in those."""
        ends = self.ends.copy()
        for row in np.flatnonzero(ends > self.margin + at).tolist():
            cells = self.row(row, at).cells
            ends[row] = max((self.margin + column for column, cell in enumerate(cells, 1) if cell), default=0)
        return dataclasses.replace(self, ends=ends)[np.flatnonzero(ends)]

    def right_of(self, at: int) -> Table:
        """The same from the next column that has a cell."""
        rest = self[np.flatnonzero(self.ends > self.margin + at)]
        first = next(column for column in itertools.count(at) if any(rest.column(column).texts))
        return dataclasses.replace(rest, margin=self.margin + first)

    def is_padded(self, row: int, width: int) -> bool:
        """Whether a row has so many cells, the empty ones at its end included, as a spreadsheet's export does."""
        line = _LINE.match(self.data, int(self.starts[row]))
        marks = _QUOTED.sub(b"", line[0]).count(ord(self.delimiter)) if line and self.delimiter != " " else 0
        return marks + 1 >= self.margin + width

    def value(self, row: int, at: int, text: str) -> Any:
        """The cell with this text as its source had it, so that a frame's label keeps its type."""
        if self.source is None or not text:
            return text
        return self.source[self.lines[row] - 1][self.margin + at]

    def values(self, at: int) -> list[Any]:
        return [self.value(row, at, text) for row, text in enumerate(self.column(at).cells())]
