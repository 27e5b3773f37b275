"""Merged cells, hidden rows, errors and formulas, in each kind of workbook."""

import openpyxl
import pytest
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import CoveredTableCell, Table, TableCell, TableRow
from odf.text import P

from inkilter import read

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROWS = [["Week 11"], ["name", "x", "y", "stage"], ["a", 0, 0, 2], ["b", 1, 0, None], ["c", 2, 0, 1]]
#: The first and the last row and column.
MERGED = [(0, 0, 0, 3), (2, 3, 3, 3)]


def as_xlsx(path, hidden):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for top, bottom, left, right in MERGED:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.active.row_dimensions[4].hidden = hidden
    book.save(path)


def as_xls(path, hidden):
    book = xlwt.Workbook()
    sheet = book.add_sheet("s", cell_overwrite_ok=True)
    for at, row in enumerate(ROWS):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    for area in MERGED:
        sheet.write_merge(*area, ROWS[area[0]][area[2]])
    sheet.row(3).hidden = hidden
    book.save(path)


def as_ods(path, hidden):
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(table := Table(name="s"))
    spans = {(0, 0): {"numbercolumnsspanned": 4}, (2, 3): {"numberrowsspanned": 2}}
    for at, values in enumerate(ROWS):
        table.addElement(row := TableRow(visibility="filter" if hidden and at == 3 else "visible"))
        for column, value in enumerate(values):
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            cell = CoveredTableCell() if value is None else TableCell(**kind, **spans.get((at, column), {}))
            if value is not None:
                cell.addElement(P(text=str(value)))
            row.addElement(cell)
    book.save(str(path))


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_merged_cells_fill_their_range_and_hidden_rows_are_named(tmp_path, write):
    write(tmp_path / "book", False)
    problem = read(tmp_path / "book")
    assert not problem.violations([*"cab"])
    assert problem.violations([*"bca"])
    write(tmp_path / "book", True)
    with pytest.warns(UserWarning, match="hidden rows are read like the others: 4;"):
        assert read(tmp_path / "book").labels == [*"abc"]


@pytest.mark.parametrize(("cell", "message"), [("#REF!", "#REF! in D2"), ("=B2*2", "no stored value.*: D2;")])
def test_errors_and_formulas_with_no_value_are_named(tmp_path, cell, message):
    book = openpyxl.Workbook()
    for row in (["name", "x", "y", "zq"], ["a", 0, 0, cell], ["b", 1, 0, None, "a note with no heading"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(UserWarning, match=message):
        assert read(tmp_path / "book.xlsx").labels == ["a", "b"]
