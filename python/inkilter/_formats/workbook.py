"""A result as a workbook, in which no text of the user's is a formula."""

from __future__ import annotations

import contextlib
import datetime as dt
import io
import math
import re
from decimal import Decimal
from typing import Any

from .._instance.outcome import Outcome
from .._show.report import summary
from .._show.visits import visits
from .._values import moments
from .._values.errors import InputError
from .._values.labels import is_missing, plain

#: What XML cannot hold.
_ILLEGAL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
#: How the dates of a workbook that was read are kept.
_STORED_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
_FORMATS = {dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.date: "yyyy-mm-dd", dt.time: "hh:mm:ss", dt.timedelta: "[h]:mm:ss"}
_WIDEST = 60


def xml_text(value: object) -> str:
    return _ILLEGAL.sub(lambda found: repr(found[0])[1:-1], str(value))


def _real_times(texts: list[Any]) -> list[Any]:
    """A column of dates or clock times as such, if it is sure what they are."""
    with contextlib.suppress(InputError, OverflowError):
        found = [moments.parse(text, "") for text in texts]
        side = moments.settle_dates([moment for moment in found if moment])
        real = []
        for moment, text in zip(found, texts, strict=True):
            if moment is None or moment.zone or moment.kind in ("number", "endless"):
                real.append(text)
                continue
            span = dt.timedelta(seconds=float((moment.readings[side] or 0) if moment.readings else moment.value))
            when = dt.datetime(1970, 1, 1) + span
            real.append({"date": when.date(), "datetime": when}.get(moment.kind, span))
        return real
    return texts


def _held(value: Any) -> Any:
    """A value as a cell can hold it. A sheet knows no zones, and only 15 digits."""
    value = plain(value)
    if is_missing(value):
        return None
    if isinstance(value, dt.datetime):
        return dt.datetime(*value.timetuple()[:6], value.microsecond) if value.year >= 1900 else str(value)
    if isinstance(value, dt.timedelta):
        return dt.timedelta(seconds=value.total_seconds())
    is_number = (
        abs(value) < 10**15 if isinstance(value, int) else isinstance(value, float | Decimal) and math.isfinite(value)
    )
    is_time = isinstance(value, dt.date | dt.time) and getattr(value, "tzinfo", None) is None
    return value if is_number or is_time else xml_text(value)


def _format(values: list[Any]) -> str | None:
    """Without the seconds, or the time of day, where none has any."""
    kind = next((type(value) for value in values if type(value) in _FORMATS), None)
    of_kind = [value for value in values if type(value) is kind]
    if kind is None:
        return None
    if kind is dt.datetime and not any(value.time() != dt.time() for value in of_kind):
        return _FORMATS[dt.date]
    has_seconds = any(value.seconds % 60 if kind is dt.timedelta else getattr(value, "second", 0) for value in of_kind)
    return _FORMATS[kind] if has_seconds else _FORMATS[kind].removesuffix(":ss")


def as_workbook(result: Outcome) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    table = visits(result, has_real_times=True)
    book = openpyxl.Workbook(write_only=True)
    bold = Font(bold=True)
    timed = {source.name for source in result._route.columns if source.role in ("earliest", "latest", "due")}
    for name, values in table.items():
        is_stored = name != "label" and all(_STORED_DATE.fullmatch(str(value)) for value in values if value is not None)
        is_text = all(value is None or isinstance(value, str) for value in values)
        table[name] = list(map(_held, _real_times(values) if is_text and (name in timed or is_stored) else values))
    sheet = book.create_sheet("Order")
    formats = [_format(values) for values in table.values()]

    def cell(value: Any, form: str | None = None) -> Any:
        if not isinstance(value, str) and form is None:
            return value
        written = WriteOnlyCell(sheet, value)
        if isinstance(value, str):
            written.data_type = "s"
            written.quotePrefix = value.startswith(("=", "+", "-", "@"))
        elif form is not None and type(value) in _FORMATS:
            written.number_format = form
        return written

    for at, ((name, values), form) in enumerate(zip(table.items(), formats, strict=True), 1):
        widths = (
            len(form) if form and type(x) in _FORMATS else len(f"{x:.10g}" if isinstance(x, float) else str(x))
            for x in values
        )
        sheet.column_dimensions[get_column_letter(at)].width = min(max(len(str(name)) + 2, *widths) + 2, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table))}{len(result.order) + 1}"
    header = [cell(xml_text(name)) for name in table]
    for heading in header:
        heading.font = bold
    sheet.append(header)
    for row in zip(*table.values(), strict=True):
        sheet.append(list(map(cell, row, formats)))
    notes = book.create_sheet("Summary")
    for line in summary(result, None):
        notes.append([line])
    book.save(file := io.BytesIO())
    return file.getvalue()
