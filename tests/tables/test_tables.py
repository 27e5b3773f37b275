import math

import openpyxl
import pytest

from inkilter import InfeasibleError, InputError, read, solve

MATRIX = [
    ["", "white", "crème", "black"],
    ["white", "", "1.5", "2"],
    ["crème", "30", "", "-1"],
    ["black", "inf", "50", ""],
]
STEPS = [
    ["from", "to", "cost"],
    ["white", "crème", "1.5"],
    ["white", "black", "2"],
    ["crème", "white", "30"],
    ["crème", "black", "-1"],
    ["black", "crème", "50"],
]
POINTS = [["name", "x", "y"], ["white", "0", "0.5"], ["crème", "3", "4.5"], ["black", "-6", "8.5"]]
COSTS = [[0, 1.5, 2], [30, 0, -1], [math.inf, 50, 0]]


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


DRESSES = {
    "plain": lambda rows: text(rows).encode(),
    "tabs": lambda rows: text(rows, "\t").encode(),
    "byte-order mark": lambda rows: text(rows, end="\r\n").encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: text(rows, end="\r").encode("cp1252"),
    "decimal commas": lambda rows: text(rows, ";").replace(".", ",").encode(),
    "quoted decimal commas": lambda rows: text(
        [f'"{cell.replace(".", ",")}"' for cell in row] for row in rows
    ).encode(),
    "title": lambda rows: ("Changeovers\n\n" + text(rows)).encode(),
    "title with a comma": lambda rows: ("Line 2, in minutes\n" + text(rows, ";")).encode(),
    "padded title": lambda rows: ("Changeovers,,,\n,,,\n" + text(rows)).encode(),
    "stated delimiter": lambda rows: ("sep=|\n" + text(rows, "|")).encode(),
    "empty rows": lambda rows: text(rows, end=",,\n\n").encode(),
    "margin": lambda rows: text(["", *row] for row in rows).encode(),
    "stray spaces": lambda rows: text(rows, " , ", " \n").encode(),
    "reordered columns": lambda rows: text([row[0], *row[:0:-1]] for row in rows).encode(),
    "labels last": lambda rows: text(row[::-1] for row in rows).encode(),
    "capitals in the header": lambda rows: text([[cell.upper() for cell in rows[0]], *rows[1:]]).encode(),
}


@pytest.mark.parametrize("dress", DRESSES)
@pytest.mark.parametrize(
    ("rows", "costs"),
    [(MATRIX, COSTS), (STEPS, COSTS), (POINTS, [[0, 5, 10], [5, 0, math.hypot(9, 4)], [10, math.hypot(9, 4), 0]])],
)
def test_a_table_reads_the_same_in_any_dress(file, dress, rows, costs):
    rules = file(DRESSES[dress]([["before", "after"], ["BLACK", "Crème"]]), "rules")
    problem = read(file(DRESSES[dress](rows)), precedences=rules, start="WHITE")
    assert problem.labels == ["white", "crème", "black"]
    assert problem.costs.tolist() == costs
    assert (problem.precedences, problem.start) == ([("black", "crème")], "white")


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    rows = [["Title"], [], [None, "a", 7], ["a", None, 1.125], [7, "inf", None]]
    problem = read(workbook(tmp_path / "costs.xlsx", rows), precedences=workbook(tmp_path / "rules.xlsx", [["a", 7]]))
    assert (problem.labels, problem.costs.tolist(), problem.precedences) == (
        ["a", "7"],
        [[0, 1.125], [math.inf, 0]],
        [("a", "7")],
    )
    with pytest.warns(UserWarning, match="only the first sheet"):
        read(workbook(tmp_path / "two.xlsx", rows, rows))


@pytest.mark.parametrize(
    ("content", "labels", "costs"),
    [
        ("0,1\n-1,0\n", [0, 1], [[0, 1], [-1, 0]]),
        ("0 1 2\n1 0 5\n2 5 0\n", [0, 1, 2], [[0, 1, 2], [1, 0, 5], [2, 5, 0]]),
        (",1,2\n3,,4\n5,6,\n", [0, 1, 2], [[0, 1, 2], [3, 0, 4], [5, 6, 0]]),
        ("a,b\n0,1\n2,0\n", ["a", "b"], [[0, 1], [2, 0]]),
        ("a,b\na,0,1\nb,2,0\n", ["a", "b"], [[0, 1], [2, 0]]),
        (",007,7\n007,-,9007199254740993\n7,forbidden,x\n", ["007", "7"], [[0, 2**53 + 1], [math.inf, 0]]),
        ("job,x,y\nx,0,1\ny,2,0\n", ["x", "y"], [[0, 1], [2, 0]]),
        ("from,to,cost\nNA,None,1\n", ["NA", "None"], [[0, 1], [math.inf, 0]]),
        (',"a,1",b\n"a,1",0,1\nb,2,0\n', ["a,1", "b"], [[0, 1], [2, 0]]),
        ("from,to,cost\n\xe9,b,1\nb,e\u0301,2\n", ["é", "b"], [[0, 1], [2, 0]]),
        ("from,to,cost\na,b,9007199254740993\n", ["a", "b"], [[0, 2**53 + 1], [math.inf, 0]]),
        (",a\na,0\n", ["a"], [[0]]),
        ("y,x\n0,0\n3,4\n", [0, 1], [[0, 5], [5, 0]]),
    ],
)
def test_other_layouts(file, content, labels, costs):
    problem = read(file(content))
    assert (problem.labels, problem.costs.tolist(), problem.precedences, problem.start) == (labels, costs, [], None)


def test_latitude_and_longitude_give_kilometres(file):
    assert read(file("lon;stop;lat\n0,000;a;60,000\n180,000;b;60,000\n")).cost(["a", "b"]) == pytest.approx(
        6671.7, abs=0.1
    )


@pytest.mark.parametrize("head", ["", "3\n"])
@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_a_bare_sop_matrix(file, head, delimiter):
    problem = read(file(head + "0 5 9\r\n-1 0 2 \r\n-1 -1 0\r\n".replace(" ", delimiter)))
    assert (problem.start, problem.end, solve(problem).cost) == (0, 2, 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        (",é,b\né,0,1\n".encode() + b"\xe9,2,0\n", "line 3 is not UTF-8"),
        ("0 9223372036854775807\n1 0\n", r"2\*\*63"),
        ("from,to,cost\nab,c,1\nc,\uff41\uff42,2\n", "are one node"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"PK\x03\x04 damaged", "not a readable .xlsx"),
        ("just\nsome\nwords\n", "no table"),
        (",a,b\na,0,\nb,2,0\n", "line 2: the cost from 'a' to 'b' is empty, which is ambiguous: write inf"),
        (",a,b\na,0,nan\nb,2,0\n", "line 2: the cost from 'a' to 'b' is 'nan'"),
        (",a,b\na,0,1_0\nb,2,0\n", "'1_0'"),
        (",a,b\na,0,1e999\nb,2,0\n", "'1e999'"),
        (",a,b\na,0,1,5\nb,2,0\n", "line 2: row 'a' has 3 costs"),
        (",white,blak\nwhite,0,1\nblack,2,0\n", "'blak' has no row; the nearest row label is 'black'"),
        (",a,b,c\na,0,1,1\nb,2,0,1\n", "'c' has no row"),
        (",1,2,3\n1,0,5,5\n2,5,0,5\n", "'3' has no row"),
        (",a,a\na,0,1\na,2,0\n", "lines 2 and 3 both have the label 'a'"),
        (',a,b\na,0,"1\nb,2,0\n', "line 2: a quotation mark"),
        (',a,b\na,0,"1,234"\nb,2,0\n', "'1,234' is ambiguous"),
        (";a;b\na;0;1.234\nb;2;0\n", "'1.234' is ambiguous"),
        (";a;b\na;0;1.5\nb;2,5;0\n", "one decimal mark"),
        ("0 1 2\n3 0\n5 6 0\n", "line 2: row 1 has 2 costs"),
        ("0 1 2\n3 0 4\n", "3 columns but 2 rows, which end at line 2"),
        ("4\n0 1 2 3\n-1 0 4 5\n", "announces 4 rows, but 2 follow"),
        ("0 1 2\n3 0 -1\n5 6 0\n", "ambiguous"),
        ("from,to,cost\na,b,1\na,b,2\n", "line 3: the cost from 'a' to 'b' is 2, but line 2 says 1"),
        ("from,to,cost\na,b,1\nB,a,2\n", "whether 'B' and 'b' are one node"),
        ("from,to,cost\na,b,1,5\n", "line 2 has 4 cells"),
        ("from,to,note,road\na,b,c,d\n", "--columns cost="),
        ("from,to,cost\n", "no rows"),
        ("name,x,y\na,1,\n", "line 2: y is empty"),
        ("name,x,y,capacity\na,1,1,5\n", "cannot honour the column 'capacity'"),
        ("name,lat,lon\na,100,1\n", "the point 'a'"),
        ("x,y\n" + "1,1\n" * 200_001, "limit is 200,000"),
    ],
    ids=lambda value: repr(value[:25]),
)
def test_a_fault_is_named(file, content, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(file(content))


def test_another_code_page_is_not_misread_silently(file):
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        read(file(b"name,x,y\n\xf1\xea\xeb\xe0\xe4,0,0\n"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*nowhere"):
        read(tmp_path / "nowhere")


@pytest.mark.parametrize(
    "content",
    [
        "white,black\n",
        "white black\n",
        "Rules\nwhite,black\n",
        "task,depends_on\nblack,white\n",
        "delivery,note,pickup\nblack,fragile,white\n",
    ],
)
def test_precedence_tables(file, content):
    assert read(file(text(MATRIX)), precedences=file(content, "rules")).precedences == [("white", "black")]


def test_an_unknown_header_is_not_skipped_silently(file):
    with pytest.warns(UserWarning, match="taken as a header"):
        assert read(file(text(MATRIX)), precedences=file("p,q\nwhite,black\n", "rules")).precedences == [
            ("white", "black")
        ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("whte,blak\nwhite,black\n", "line 1: there is no node 'whte'; the nearest label is 'white'"),
        ("before,after\nwhite\n", "line 2: a precedence needs two labels"),
        ("white,crème,black\n", "line 1: a precedence needs two labels"),
        ("job,after\nwhite,black\n", "ambiguous"),
    ],
)
def test_a_fault_among_precedences_is_named(file, content, message):
    with pytest.raises(InputError, match=f"rules: .*{message}"):
        read(file(text(MATRIX)), precedences=file(content, "rules"))


def test_a_cycle_in_a_file_is_named(file):
    with pytest.raises(InfeasibleError, match="'white' before 'black' before 'white'"):
        read(file(text(MATRIX)), precedences=file("white,black\nblack,white\n", "rules"))
