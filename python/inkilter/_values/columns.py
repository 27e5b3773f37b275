"""The user's own table of jobs, points or strokes, kept to be given back in the new order."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from . import numbers
from .errors import InputError
from .records import rebuild

#: Codes that a number would change: with a zero or a plus in front, with too many digits, or such as 12E3.
_CODE = re.compile(r"0\d|\+|\d{16}|\d+[eE]\d+$|[^\W\d]")


class Column(NamedTuple):
    name: Any
    #: What it was read as, such as "due", or None.
    role: str | None
    #: One for each of the first nodes.
    cells: tuple[Any, ...]
    #: What parted the cells, if they are texts from a file.
    delimiter: str | None

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuild, (Column, self._asdict())

    def values(self) -> list[Any]:
        """With None for a blank. A file's column of numbers becomes numbers, unless it names something."""
        if self.delimiter is None:
            return list(self.cells)
        texts = set(self.cells) - {""}
        found: dict[str, Any] = {text: text for text in texts}
        if self.role not in ("name", "family", "stroke", "choice", "predecessors", "successors"):
            try:
                has_comma = numbers.uses_decimal_comma((("", text) for text in texts), self.delimiter, True)
                parsed = {text: None if _CODE.match(text) else numbers.parse(text, has_comma) for text in texts}
            except InputError:
                parsed = found
            found = found if None in parsed.values() else parsed
        return [found.get(cell) for cell in self.cells]
