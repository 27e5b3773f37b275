"""The keys and sections of a TSPLIB file."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from .._costs.matrix import check_size
from .._values import numbers
from .._values.errors import InputError
from .._values.labels import show

_SECTION = re.compile(r"([A-Za-z_]+_SECTION|GTSP_SET_ORDERING)\b\s*[:=]?(.*)", re.IGNORECASE)
_KEY = re.compile(r"([A-Za-z][\w \t-]*)[:=](.*)")
_SIGN = re.compile(
    rb"(?:^|\r)(?:\xef\xbb\xbf)?[ \t]*(?:(?:DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*[:=]"
    rb"|(?:EDGE_WEIGHT|NODE_COORD|TOUR)_SECTION\b|TYPE[ \t]*[:=][ \t]*(?:SOP|A?TSP|TOUR)\b)",
    re.IGNORECASE | re.MULTILINE,
)
#: The keys come first, so a long table need not be searched to its end.
_HEAD_BYTES = 1 << 16


def is_tsplib(text: bytes) -> bool:
    return _SIGN.search(text, 0, _HEAD_BYTES) is not None


@dataclass
class Section:
    name: str
    line: int
    #: Each line's number and text.
    lines: list[tuple[int, str]] = field(default_factory=list)

    @property
    def last_line(self) -> int:
        return self.lines[-1][0] if self.lines else self.line

    def rows(self) -> list[tuple[int, list[float]]]:
        """Each line's number and numbers."""
        rows = []
        for line, text in self.lines:
            words = text.split()
            values = numbers.parse_all(words)
            if None in values:
                raise InputError(f"line {line}: {show(words[values.index(None)])} in the {self.name} is not a number")
            rows.append((line, values))
        return rows  # type: ignore[return-value]

    def nodes(self, size: int | None) -> list[tuple[int, int]]:
        """The node numbers up to the closing -1, each with its line. They must lie in ``1..size``."""
        values = [(line, value) for line, row in self.rows() for value in row]
        while values and values[-1][1] == -1:
            values.pop()
        for line, value in values:
            if not isinstance(value, int) or value == -1 or (size is not None and not 1 <= value <= size):
                raise InputError(f"line {line}: {show(value)} in the {self.name} is not the number of a node")
        return values  # type: ignore[return-value]


@dataclass
class Document:
    #: Each key's line and value.
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    sections: dict[str, Section] = field(default_factory=dict)

    def word(self, key: str) -> str:
        """The first word of a key's value, in capitals."""
        return "".join(re.findall(r"\w+", self.keys.get(key, (0, ""))[1].upper())[:1])

    def where(self, key: str) -> str:
        return f"line {self.keys[key][0]}: " if key in self.keys else ""

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise InputError(f"there is no {name}; the file may be cut short")
        return self.sections[name]

    def dimension(self, most: int) -> int:
        if "DIMENSION" not in self.keys:
            raise InputError("there is no DIMENSION")
        line, text = self.keys["DIMENSION"]
        size = numbers.parse(text)
        if not isinstance(size, int):
            raise InputError(f"line {line}: DIMENSION is {show(text)}, which is not a whole number")
        try:
            check_size(size, most)
        except InputError as error:
            raise InputError(f"line {line}: DIMENSION: {error}") from None
        return size


def parse(text: str) -> Document:
    document = Document()
    section = None
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    for line, content in lines:
        if content.upper() == "EOF":
            for late, rest in lines:
                if _SECTION.match(rest):
                    raise InputError(f"line {late}: {show(rest)} comes after EOF")
            break
        if not content or content.startswith("#"):
            continue
        if opening := _SECTION.match(content):
            name = opening[1].upper()
            content = opening[2]
            if name in document.sections:
                raise InputError(f"line {line}: a second {name}")
            section = document.sections[name] = Section(name, line)
        elif entry := _KEY.match(content):
            key = entry[1].strip().upper()
            value = entry[2].strip()
            section = None
            if key == "COMMENT":
                document.comments.append(value)
            elif document.keys.setdefault(key, (line, value))[1] != value and key != "NAME":
                raise InputError(f"line {line}: {key} differs from the one on line {document.keys[key][0]}")
            continue
        if section is None:
            if content.upper().startswith("COMMENT"):
                continue
            raise InputError(f"line {line}: {show(content)} is neither KEY: value nor part of a section")
        if content.strip():
            section.lines.append((line, content))
    return document
