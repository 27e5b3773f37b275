"""The sheets of a workbook, and which of them holds the table."""

from __future__ import annotations

import datetime
import io
import itertools
import pickle
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable
from typing import Any, NamedTuple

from .._values.errors import InputError, require
from .._values.files import LARGEST_UNPACKED
from .._values.labels import fold, show
from . import marks, sources
from .hints import Hints
from .marks import Marks, Rows
from .table import Table

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000
_TOO_MANY_CELLS = f"a sheet has more than the limit of {_MOST_CELLS:,} cells; save it as CSV"
#: calamine aborts on some damaged files and on cells that lie far apart, so it runs in a process of its own.
_CALAMINE = f"""
import io, pickle, sys
sys.path[:], data = pickle.load(sys.stdin.buffer)
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
for about in book.sheets_metadata:
    if about.typ == SheetTypeEnum.WorkSheet:
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > {_MOST_CELLS}:
            sys.exit("{_TOO_MANY_CELLS}")
        sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, sheet.to_python(skip_empty_area=False)))
pickle.dump(sheets, sys.stdout.buffer)
"""


class Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: Rows
    #: None if they cannot be read.
    marks: Marks | None


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def choose(data: bytes, wanted: str | None, holds_table: Callable[[Table], bool], hints: Hints) -> Table:
    """The sheet that is wanted, or else the first visible one that holds a table."""
    sheets = _load(data)
    names = ", ".join(show(sheet.name) for sheet in sheets)
    if wanted is not None:
        sheets = [sheet for sheet in sheets if fold(sheet.name) == fold(wanted)]
        if not sheets:
            raise InputError(f"there is no sheet {show(wanted)}; the sheets are {names}")
    sheets = [sheet._replace(rows=(sheet.marks or Marks()).applied(sheet.rows)) for sheet in sheets]
    tables = {sheet.name: sources.from_rows(sheet.rows, has_header=False) for sheet in sheets}
    filled = [sheet for sheet in sheets if len(tables[sheet.name])]
    if not filled:
        raise InputError("the sheet is empty")
    visible = [sheet for sheet in filled if sheet.is_visible] or filled
    first, *others = [sheet for sheet in visible if holds_table(tables[sheet.name])] or visible[:1]
    if others:
        hints.warn(
            f"only the first sheet with a table is read, {show(first.name)}, and not "
            f"{', '.join(show(sheet.name) for sheet in others)}; choose with --sheet or FILE#SHEET"
        )
    hints.note(f"sheet: {show(first.name)}")
    if first.marks is None:
        hints.warn(
            "merged cells, hidden rows and errors such as #N/A cannot be seen in this workbook; save it as .xlsx, "
            "or for an .xls, pip install xlrd"
        )
    (first.marks or Marks()).warn(first.rows, hints)
    return tables[first.name]


def _load(data: bytes) -> list[Sheet]:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(_ZIP) else []
        if sum(member.file_size for member in members) > LARGEST_UNPACKED:
            raise InputError("the workbook unpacks to more than the limit of 1 GiB; save it as CSV")
        is_other = not members or any(member.filename in ("content.xml", "xl/workbook.bin") for member in members)
        return _by_calamine(data) if is_other else _by_openpyxl(data)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # openpyxl has no common base for what a damaged file raises.
        raise InputError(f"the file is not a readable .xlsx workbook ({error})") from None


def _by_openpyxl(data: bytes) -> list[Sheet]:
    require("openpyxl", "xlsx", "reading a workbook")
    from openpyxl.reader.excel import ExcelReader

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
        reader.read()
        paths = {sheet.name: part.target for sheet, part in reader.parser.find_sheets()}
        is_stale = b"fullCalcOnLoad" in reader.archive.read(reader.parser.workbook_part_name)
        return [
            Sheet(
                sheet.title,
                sheet.sheet_state == "visible",
                _rows(sheet),
                marks.of_xlsx(reader.archive.read(paths[sheet.title]), is_stale),
            )
            for sheet in reader.wb.worksheets
        ]


def _rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()
    rows: Rows = []
    count = 0
    for values in sheet.iter_rows(values_only=True):
        count += len(values) + 1
        if count > _MOST_CELLS:
            raise InputError(_TOO_MANY_CELLS)
        # openpyxl undoes this escape in shared texts only.
        is_escaped = any(type(value) is str and "_x005F_" in value for value in values)
        rows.append([x.replace("_x005F_", "_") if type(x) is str else x for x in values] if is_escaped else values)
    return rows


def _by_calamine(data: bytes) -> list[Sheet]:
    require("python_calamine", "xlsx", "reading an .xls or .ods workbook")
    given = pickle.dumps((sys.path, data))
    done = subprocess.run([sys.executable, "-I", "-c", _CALAMINE], input=given, capture_output=True, check=False)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().splitlines()[-1:] if done.returncode == 1 else []
        raise InputError(f"the file is not a readable .xls or .ods workbook ({''.join(cause) or 'it is damaged'})")
    found = _other_marks(data)
    return [Sheet(name, shown, _as_in_xlsx(rows), found.get(name)) for name, shown, rows in pickle.loads(done.stdout)]


def _other_marks(data: bytes) -> dict[str, Marks]:
    try:
        if data.startswith(_XLS):
            return marks.of_xls(data)
        return marks.of_ods(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))
    except Exception:
        # The values have been read, and the user is told that the marks have not.
        return {}


def _as_in_xlsx(rows: Rows) -> Rows:
    """calamine gives every number as a float, and a midnight as a date even among other times of day."""
    timed = {column for row in rows for column, cell in enumerate(row) if type(cell) is datetime.datetime}

    def value(column: int, cell: Any) -> Any:
        if type(cell) is datetime.date and column in timed:
            return datetime.datetime.combine(cell, datetime.time())
        return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) <= 2**53 else cell

    return [list(itertools.starmap(value, enumerate(row))) for row in rows]
