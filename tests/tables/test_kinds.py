"""Other spellings of the ordinary tables, the warnings, and the options that settle them."""

import datetime
import gzip
import io
import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from inkilter import InputError, Problem, read
from inkilter._values import files

pytestmark = pytest.mark.filterwarnings("error")

COSTS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
MIRRORED = [[0, 3, 5], [3, 0, 6], [5, 6, 0]]
STEPS = "a,b,1\na,c,2\nb,a,3\nb,c,4\nc,a,5\nc,b,6\n"
MATRIX = ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n"
ROWS = [[None, "a", "b", "c"], ["a", 0, 1, 2], ["b", 3, 0, 4], ["c", 5, 6, 0]]


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"{header}\n{STEPS}"
            for header in (
                "Origin Airport,Destination Airport,Distance (km)",
                "Von,Nach,Rüstzeit",
                "de,a,durée",
                "origem,destino,distancia",
                "FROMNODE,TONODE,SETUP",
                "Current product,Next product,Cleaning",
                "p,q,r",
            )
        ),
        STEPS,
        f"from,to,cost\n{STEPS}Total,,21\n# measured twice\n",
        "n,from,to,km\n" + "".join(f"{at},{line}\n" for at, line in enumerate(STEPS.split())),
        ",a,b,c,Total\na,0,1,2,3\nb,3,0,4,7\nc,5,6,0,11\nTotal,8,7,6,21\n",
        ",a,b,c,Sum\na,0,1,2,3\nb,3,0,4,7\nc,5,6,0,11\nSource: the plant\n",
        "nach/von,a,b,c\na,0,3,5\nb,1,0,6\nc,2,4,0\n",
        "a,0,1,2\nb,3,0,4\nc,5,6,0\nTotal,8,7,6\n",
        "# minutes, by shift\na,b,c\n-,1,2\n3,-,4\n5,6,-\n",
        "a b c\na 0 1 2\nb 3 0 4\nc 5 6 0\n",
        json.dumps({tail: dict(zip("abc", row, strict=True)) for tail, row in zip("abc", COSTS, strict=True)}),
    ],
)
def test_costs_under_other_names(file, content):
    problem = read(file(content))
    assert (problem.labels, problem.costs.tolist()) == (list("abc"), COSTS)


@pytest.mark.parametrize(
    ("content", "labels", "costs"),
    [
        (",a,b,c\na,0,3,5\nb,,0,6\nc,,,0\n", "abc", MIRRORED),
        (",a,b,c\na\nb,3\nc,5,6\n", "abc", MIRRORED),
        ("a,0\nb,3,0\nc,5,6,0\n", "abc", MIRRORED),
        ("0\n3 0\n5 6 0\n", range(3), MIRRORED),
        (",1,2,3\n1,,3,5\n2,3,,6\n3,5,6,\n", "123", MIRRORED),
        ("node,7,8,9\n7,-1,1,2\n8,3,-1,4\n9,5,6,-1\n", "789", COSTS),
        ("0,1,2\n0,1,2\n3,0,4\n5,6,0\n", "012", COSTS),
        ("7,0,1,2\n8,3,0,4\n9,5,6,0\n", "789", COSTS),
        (STEPS.translate(str.maketrans("abc", "789")), "789", COSTS),
        ("# by NumPy\n0.0e+00 1.0e+00 2.0e+00\n3.0e+00 0.0e+00 4.0e+00\n5.0e+00 6.0e+00 0.0e+00\n", range(3), COSTS),
        (',a,b\na,0,"3.139,22"\nb,"2,5",0\n', "ab", [[0, 3139.22], [2.5, 0]]),
        (",a,b\na,,1:00:30\nb,0:02,\n", "ab", [[0, 3630], [120, 0]]),
        ('{"durations": [[0, null], [2, 0]]}', range(2), [[0, math.inf], [2, 0]]),
        ("Store_Name,XCOORD,YCOORD\na,0,0\nb,3,4\n", "ab", [[0, 5], [5, 0]]),
        ("id,name,x,y\n7,a,0,0\n8,a,3,4\n", "78", [[0, 5], [5, 0]]),
        ("x,y,people\n0,0,5\n3,4,5\n", range(2), [[0, 5], [5, 0]]),
        ("name,x,y\na,0,0\nTotal Nord,3,4\n", ["a", "Total Nord"], [[0, 5], [5, 0]]),
    ],
)
def test_other_shapes(file, content, labels, costs):
    problem = read(file(content))
    assert (problem.labels, problem.costs.tolist()) == (list(labels), costs)


@pytest.mark.parametrize(
    "rules",
    [
        "Aufgabe;Vorgänger\nc;a, b\n",
        'ID,Task Name,Duration,Predecessors\n1,a,2,\n2,b,3,\n3,c,1,"1,2"\n',
        "task,successors\na,c\nb,c\n",
        "after,predecessor\nc,a\nc,b\n",
        "successor,predecessor\nc,a\nc,b\n",
        "pickup_stop,pickup time note,delivery_stop\na,,c\nb,,c\n",
        "job,depends_on\nc,\"['a', 'b']\"\n",
        "task,predecessors\na,\nb,\nc,a;b\n",
    ],
)
def test_predecessors_under_other_names(file, rules):
    assert read(file(MATRIX), precedences=file(rules, "rules")).precedences == [("a", "c"), ("b", "c")]


def test_a_repeated_name_means_all_its_nodes(file):
    problem = read(file("name,x,y\nshop,0,0\nfarm,3,4\nfarm,3,4\n"), precedences=[("farm", "shop")])
    assert problem.precedences == [("farm", "shop"), ("farm (2)", "shop")]


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        ("name,x,y\na,13.4051,52.5201\nb,13.3812,52.5163\nc,13.4433,52.5012\n", "lon=x,lat=y", {"metric": "euclidean"}),
        ("name,x,y,group\na,0,0,1\nb,3,4,1\n", "'group'.*together=", {"columns": {"together": None}}),
        ("from,to,km,minutes\na,b,1,2\nb,a,3,4\n", "'minutes' is taken.*cost=km", {"columns": {"cost": "km"}}),
        ("from,to,km\na,b,1\nb,c,2\n", "--symmetric", {"symmetric": True}),
    ],
)
def test_the_flag_in_a_warning_settles_it(file, content, message, options):
    with pytest.warns(UserWarning, match=message):
        read(file(content))
    read(file(content), **options)


def test_minus_one_is_a_cost_with_a_warning(file):
    with pytest.warns(UserWarning, match="no road, write inf"):
        assert read(file(MATRIX.replace("4", "-1"))).cost(["a", "b", "c"]) == 0


def gpx(doctype="", name="a"):
    return f'<?xml version="1.0"?>{doctype}<gpx><wpt lat="1" lon="2"><name>{name}</name></wpt></gpx>'


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (MATRIX, {"symmetric": True}, "from 'b' to 'a' is 3, and back is 1"),
        (MATRIX.replace("4", ""), {}, "add --symmetric"),
        (MATRIX, {"metric": "manhattan"}, "--metric does not apply"),
        (MATRIX, {"sheet": "Costs"}, "no workbook"),
        (MATRIX, {"columns": {"price": "km"}}, "the roles are"),
        (f"from,to,cost\n{STEPS}", {"columns": {"cost": "km"}}, "km|cost=NAME"),
        (MATRIX.replace("4", "0:04"), {}, "plain number among times"),
        ("3\n5,6\n7,8,9\n", {}, "triangle needs 0"),
        ("name,x,y,Fällig am\na,0,0,bald\n", {}, "--columns due="),
        ("name,x,y,when\na,0,0,3\n", {"columns": {"family": "when"}}, "cannot honour the column 'when'"),
        ("pickup_lat,pickup_lon,drop_lat,drop_lon\n1,2,3,4\n", {}, "--columns lat=NAME"),
        ('{"code": "NoTable", "message": "no route"}', {}, "'NoTable'"),
        ('{"durations": [[0, 1, 2], [3, 0, 4]]}', {}, "sources and the destinations differ"),
        ('{"type": "Feature", "geometry": {"type": "LineString", "coordinates": [[0, 0]]}}', {}, "'LineString'"),
        (gpx('<!DOCTYPE gpx [<!ENTITY a "b">]>', "&a;"), {}, "entity 'a'"),
        (npy(np.array([[0, None], [1, 0]])), {}, "never unpickled"),
        (npy(np.eye(3))[:-8], {}, "cut short"),
        (b"\xd0\xcf\x11\xe0 damaged", {}, "not a readable .xls"),
    ],
    ids=lambda value: repr(value)[:25],
)
def test_a_refusal_says_what_was_seen(file, content, options, message):
    with pytest.raises(InputError, match=message):
        read(file(content), **options)


def test_the_size_limit_holds_after_unpacking(file, monkeypatch):
    monkeypatch.setattr(files, "LARGEST_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(file(gzip.compress(b"0" * 2000)))


def test_sheets_by_name_and_by_content(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
    times = [[datetime.time(0, cell) if isinstance(cell, int) else cell for cell in row] for row in ROWS]
    cover = [["Plant 2"], ["Version", 3], ["Year", 2026]]
    for name, rows in {"Cover": cover, "Costs": ROWS, "Times": times, "Rules": [["c", "a"]]}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    with pytest.warns(UserWarning, match="'Costs', and not 'Times'; choose with --sheet"):
        assert read(path, precedences=path).precedences == [("c", "a")]
    problem = read(f"{path}#times", precedences=f"{path}#Rules")
    assert (problem.costs.tolist(), "unit: minutes" in problem.describe()) == (COSTS, True)
    with pytest.raises(InputError, match=r"no sheet 'Cost'; the sheets are .*'Costs'"):
        read(path, sheet="Cost")


def test_xls_and_ods(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Costs")
    for (row, column), cell in np.ndenumerate(np.array(ROWS)):
        sheet.write(row, column, cell)
    book.save(tmp_path / "book.xls")
    pd.DataFrame(COSTS, list("abc"), list("abc")).to_excel(tmp_path / "book.ods")
    for name in ("book.xls", "book.ods"):
        costs = read(tmp_path / name).costs
        assert (costs.tolist(), costs.dtype.kind) == (COSTS, "i")


def test_a_frame_keeps_the_types_of_its_labels():
    frame = pd.DataFrame({"from": [1, 2, 2, 3], "to": [2, 1, 3, 2], "cost": [5, 6, 7, 8]}, index=[9, 4, 7, 1])
    problem = Problem(frame, pd.DataFrame({"task": [1, 2, 3], "predecessor": [2, 3, None]}), start=3)
    assert (problem.labels, problem.precedences, problem.cost([3, 2, 1])) == ([1, 2, 3], [(2, 1), (3, 2)], 14)


def test_floats_are_read_to_the_last_bit(file):
    rng = np.random.default_rng(0)
    texts = [[f"{rng.normal() * 1000:.{rng.integers(1, 17)}f}" for _ in range(40)] for _ in range(40)]
    expected = np.array([[float(text) for text in row] for row in texts]) * (1 - np.eye(40))
    assert np.array_equal(read(file("\n".join(map(",".join, texts)))).costs, expected)


def test_labels_that_look_like_times_or_headings(file):
    assert read(file("8:00,9:00\n8:00,0,5\n9:00,7,0\n")).labels == ["8:00", "9:00"]
    assert read(file("start,mid,end\n0,1,2\n3,0,4\n5,6,0\n")).costs.tolist() == COSTS
    assert Problem(pd.DataFrame(COSTS, columns=list("xyz"))).costs.tolist() == COSTS
    pairs = pd.DataFrame({"before": [(1, 2)], "after": [(3, 4)]})
    assert Problem(COSTS, pairs, labels=[(1, 2), (3, 4), 5]).precedences == [((1, 2), (3, 4))]


@pytest.mark.parametrize("header", ["before,after", "predecessor,task"])
def test_a_last_rule_that_looks_like_a_note_is_kept(file, header):
    costs = file(MATRIX.replace("a", "#1 press"))
    rules = file(f"{header}\nb,c\n#1 press,b\n* from the plant\n", "rules")
    assert read(costs, precedences=rules).precedences == [("b", "c"), ("#1 press", "b")]


def test_a_labelled_frame_gets_the_warnings_of_its_file():
    with pytest.warns(UserWarning, match="half of the matrix is 0"):
        Problem(pd.DataFrame(np.tril(COSTS), list("abc"), list("abc")))


@pytest.mark.parametrize(
    ("column", "cell", "role"),
    [("start_time", "8", "earliest"), ("Late fee", "5", "latest"), ("goes with", "b", "after")],
)
def test_a_column_that_may_be_a_rule_is_named_and_the_file_still_runs(file, column, cell, role):
    path = file(f"name,x,y,{column}\na,0,0,{cell}\nb,3,4,\n")
    with pytest.warns(UserWarning, match=f"'{column}' may state a rule.*--columns {role}= "):
        assert read(path).cost(["a", "b"]) == 5
    read(path, columns={role: None})


def test_a_name_goes_before_an_id(file):
    assert read(file("Store_ID,Store_Name,Store_Lat,Store_Long\n1,a,1,2\n2,b,2,3\n")).labels == ["a", "b"]


def test_a_label_in_another_case_is_one_node_unless_the_steps_tell_them_apart(file):
    with pytest.warns(UserWarning, match="'B' and 'b' are taken as one node"):
        assert read(file("from,to,cost\n" + STEPS.replace("b,c", "B,c"))).costs.tolist() == COSTS
    for step in ("B,c,9", "B,b,9"):
        with pytest.raises(InputError, match="ambiguous whether 'B' and 'b'"):
            read(file(f"from,to,cost\n{STEPS}{step}\n"))


def test_full_width_digits_are_costs_and_not_labels(file):
    assert read(file(",\uff13,\uff15\n\uff13,,\uff16\n\uff15,\uff16,\n")).costs.tolist() == MIRRORED


def test_a_symmetric_square_with_dashes_keeps_its_first_row(file):
    problem = read(file("a,b,c\n-,3,5\n3,-,6\n5,6,-\n"))
    assert (problem.labels, problem.costs.tolist()) == (list("abc"), MIRRORED)
    assert read(file("-,4\n4,-\n")).costs.tolist() == [[0, 4], [4, 0]]
