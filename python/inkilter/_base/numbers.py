"""Numbers as files write them. Python's own parsers take too much, such as ``1_000`` and ``nan``."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

from .errors import InputError
from .labels import show

_INTEGER = re.compile(r"[+-]?[0-9]{1,400}")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_ONLY_INTEGERS = re.compile(r"[0-9 +-]*")
_FORBIDDEN = {"inf", "+inf", "infinity", "∞", "forbidden"}
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def parse(text: str, decimal_comma: bool = False) -> float | None:
    """An int, a float, inf for a word that forbids, or None."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if _INTEGER.fullmatch(text):
        return int(text)
    if decimal_comma:
        text = text.replace(",", ".")
    if _DECIMAL.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else None
    return math.inf if text.lower() in _FORBIDDEN else None


def parse_all(texts: list[str], decimal_comma: bool = False) -> list[float | None]:
    """`parse` for each, and far quicker on plain integers."""
    if _ONLY_INTEGERS.fullmatch("".join(texts)):
        try:
            return list(map(int, texts))
        except ValueError:
            pass
    return [parse(text, decimal_comma) for text in texts]


def is_number(text: str) -> bool:
    return parse(text, decimal_comma=True) is not None


def uses_decimal_comma(rows: Iterable[tuple[int, list[str]]], delimiter: str, groups_possible: bool = True) -> bool:
    """Whether a table's numbers, given by line, have decimal commas. Refuses what could be read two ways."""
    seen: dict[str, tuple[int, str]] = {}
    certain = set()
    for line, cells in rows:
        joined = "".join(cells)
        for mark in (mark for mark in ",." if mark not in certain and mark in joined):
            for cell in (cell for cell in cells if mark in cell and is_number(cell)):
                seen.setdefault(mark, (line, cell))
                if not (groups_possible and _GROUPED.fullmatch(cell)):
                    certain.add(mark)
    if len(seen) == 2:
        (line, comma), (other, point) = seen[","], seen["."]
        raise InputError(
            f"line {line} has {show(comma)} and line {other} has {show(point)}, which is ambiguous: "
            "use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas, so there it is the point that may group thousands.
    suspect = "." if delimiter == ";" else ","
    if suspect in seen and suspect not in certain:
        line, cell = seen[suspect]
        raise InputError(
            f"line {line}: {show(cell)} is ambiguous, as {suspect!r} could mark decimals or thousands; "
            f"write {cell.replace(suspect, '')} or {cell.replace(suspect, ',' if suspect == '.' else '.')}"
        )
    return "," in seen
