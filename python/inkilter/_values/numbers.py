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
_TO_ASCII = {0x2212: "-", 0xFF0D: "-", 0xFF0E: ".", **{0xFF10 + digit: str(digit) for digit in range(10)}}
_FORBIDDEN = {"inf", "+inf", "infinity", "∞", "forbidden"}
_TIME = re.compile(r"(-?)([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
#: Thousands that cannot be taken for decimals: beside the other mark, or parted by an apostrophe or a fixed space.
_THOUSANDS = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.[0-9]+|(?:\.[0-9]{3})+,[0-9]+"
    r"|(?:['\xa0\u202f][0-9]{3})+(?:[.,][0-9]+)?)"
)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def parse(text: str, decimal_comma: bool = False) -> float | None:
    """An int, a float, inf for a word that forbids, or None."""
    text = text if text.isascii() else text.translate(_TO_ASCII)
    if _THOUSANDS.fullmatch(text):
        text = _ungrouped(text)
    if _INTEGER.fullmatch(text):
        return int(text)
    if decimal_comma:
        text = text.replace(",", ".")
    if _DECIMAL.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else None
    return math.inf if text.lower() in _FORBIDDEN else None


def _ungrouped(text: str) -> str:
    grouping = next(char for char in text[1:] if not char.isdigit())
    return text.replace(grouping, "")


def parse_time(text: str) -> float | None:
    """The seconds in ``h:mm`` or ``h:mm:ss``."""
    if not (time := _TIME.fullmatch(text)):
        return None
    seconds = 3600 * int(time[2]) + 60 * int(time[3]) + (parse(time[4] or "0") or 0)
    return -seconds if time[1] else seconds


def parse_all(texts: list[str]) -> list[float | None]:
    """`parse` for each, and far quicker on plain integers."""
    if _ONLY_INTEGERS.fullmatch("".join(texts)):
        try:
            return list(map(int, texts))
        except ValueError:
            pass
    return list(map(parse, texts))


def is_number(text: str) -> bool:
    return parse(text, decimal_comma=True) is not None


def is_quantity(text: str) -> bool:
    """Whether a cell holds a number or a time."""
    return is_number(text) or parse_time(text) is not None


def uses_decimal_comma(cells: Iterable[tuple[str, str]], delimiter: str, groups_possible: bool = True) -> bool:
    """Whether a table's numbers, each with its place, have decimal commas. Refuses what could be read two ways."""
    seen: dict[str, tuple[str, str]] = {}
    certain = set()
    for place, cell in cells:
        is_grouped = _THOUSANDS.fullmatch(cell)
        for mark in (mark for mark in ",." if mark in (_ungrouped(cell) if is_grouped else cell) and is_number(cell)):
            seen.setdefault(mark, (place, cell))
            if not (groups_possible and _GROUPED.fullmatch(cell)):
                certain.add(mark)
    if len(seen) == 2:
        (place, comma) = seen[","]
        (other, point) = seen["."]
        raise InputError(
            f"{place} has {show(comma)} and {other} has {show(point)}, which is ambiguous: "
            "use one decimal mark, and no thousands separators"
        )
    # Semicolons go with decimal commas, so there it is the point that may group thousands.
    suspect = "." if delimiter == ";" else ","
    if suspect in seen and suspect not in certain:
        place, cell = seen[suspect]
        raise InputError(
            f"{place}: {show(cell)} is ambiguous, as {suspect!r} could mark decimals or thousands; "
            f"write {cell.replace(suspect, '')} or {cell.replace(suspect, ',' if suspect == '.' else '.')}"
        )
    return "," in seen
