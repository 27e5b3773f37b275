"""An order book beside a table between families, and the columns that state rules."""

import io
import json
import warnings

import pandas as pd
import pytest

from inkilter import InputError, read, solve
from inkilter._cli import main
from inkilter.testing import feasible_orders

MINUTES = "from \\ to,clean,white,black\nclean,,5,8\nwhite,15,2,7\nblack,40,30,3\n"
STEPS = "from,to,cost\nclean,white,5\nclean,black,8\nwhite,white,2\nwhite,black,7\nblack,white,30\nblack,black,3\n"
BOOK = "job,family\nA1,black\nA2,white\nA3,black\nA4,white\n"


@pytest.fixture
def book(file):
    def load(jobs, costs=MINUTES, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return read(file(costs), jobs=file(jobs, "jobs.csv") if isinstance(jobs, str) else jobs, **options)

    return load


def orders(problem):
    return sorted(" ".join(order) for order in feasible_orders(problem))


@pytest.mark.parametrize("costs", [MINUTES, MINUTES.replace(",,", ",-,").replace(",", ";"), STEPS])
@pytest.mark.parametrize(
    "jobs",
    [
        BOOK,
        BOOK.replace("job,family", "Order No,Colour"),
        BOOK.replace("job,family", "Auftrag,Produktfamilie").replace(",", ";"),
        BOOK.replace("white", " WHITE"),
        "Week 12\n\n" + BOOK + "Total,4\n",
        "Product,Qty,Order\nblack,5,A1\nwhite,5,A2\nblack,1,A3\nwhite,9,A4\n",
        pd.read_csv(io.StringIO(BOOK)),
        pd.read_csv(io.StringIO(BOOK), index_col="job"),
        {"A1": "black", "A2": "white", "A3": "black", "A4": "white"},
    ],
    ids=range(9),
)
def test_one_book_in_many_forms(book, jobs, costs):
    problem = book(jobs, costs, start="Clean")
    assert problem.labels == ["A1", "A2", "A3", "A4", "clean"]
    assert solve(problem).step_costs == [5, 2, 7, 3]


def test_families_that_are_numbers(book):
    problem = book("order,family\n2,10\n10,20\n20,10\n", "from,10,20\n10,1,5\n20,9,1\n")
    assert problem.cost(["2", "20", "10"]) == 6


@pytest.mark.parametrize("heading", ["Order", "Works order", "Batch", "Fertigungsauftrag", "Lot #"])
def test_an_order_number_names_the_job(book, heading):
    jobs = f"Customer,Order qty,{heading},Colour\nAsh,7,1002,white\nElm,9,1001,black\n"
    assert book(jobs).labels == ["1002", "1001"]


def test_an_order_may_have_several_lines(book):
    problem = book("order,family,after\n7,white,\n7,black,\n8,white,7\n")
    assert problem.precedences == [("7", "8"), ("7 (2)", "8")]


def test_jobs_at_places(book):
    problem = book("parcel,address\np1,mill\np2,farm\np3,mill\n", "name,x,y\nfarm,0,0\nmill,3,4\nbarn,9,9\n")
    assert solve(problem).cost == 5


def test_jobs_with_no_names_are_called_after_their_families(book):
    assert book("family\nwhite\nblack\nwhite\n").labels == ["white", "black", "white (2)"]


def test_the_rule_columns(book):
    jobs = "job,family,after,stage,together\na,white,,2,\nb,black,c,1,x\nc,white,,1,X\nd,black,b; c,,\n"
    assert orders(book(jobs)) == ["c b a d", "c b d a"]


def test_points_carry_the_rule_columns_themselves(file):
    points = "name,x,y,Stage,Together\na,0,0,2,\nb,1,0,1,k\nc,2,0,,k\n"
    assert orders(read(file(points))) == ["b c a", "c b a"]
    assert len(orders(read(file(points), columns={"stage": None, "together": None}))) == 6


def test_a_column_that_may_be_a_rule_takes_the_callers_word(book, file):
    jobs = "job,family,batch\na,white,1\nb,black,2\nc,black,1\n"
    with pytest.warns(UserWarning, match="batch.*together="):
        assert len(orders(read(file(MINUTES), jobs=file(jobs, "jobs.csv")))) == 6
    assert orders(book(jobs, columns={"together": "batch"})) == ["a c b", "b a c", "b c a", "c a b"]


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        (BOOK + "A5,whte\n", r"jobs\.csv.*line 6.*'whte'.*'white'"),
        ("order,family\n7,white\n,black\n", "line 3: a label is missing"),
        (BOOK + "A5,\n", "line 6 has no family"),
        ("job,family,after\na,white,z\n", "'z'"),
        ("job,family,stage\na,white,1\nb,white,2\nc,white,3\nd,white,soon\n", "line 5.*'soon' is not a number"),
        ("job,family,together\na,white,yes\nb,white,no\n", "must name each row's group"),
        ("job,size\na,1\nb,2\n", "no column holds the families"),
        ("job,family\n", "no (jobs|rows|nodes)|at least one"),
        ("", "empty|header"),
    ],
)
def test_a_bad_book(book, jobs, message):
    with pytest.raises(InputError, match=message):
        book(jobs)


def test_both_tables_in_one_workbook(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "week.xlsx") as workbook:
        for name, text in (("Changeovers", MINUTES), ("Orders", BOOK)):
            pd.read_csv(io.StringIO(text)).to_excel(workbook, sheet_name=name, index=False)
    for jobs in (path, f"{path}#Orders"):
        assert solve(read(path, sheet="Changeovers", jobs=jobs)).cost == 12


@pytest.mark.parametrize("suffix", ["csv", "json", "tour"])
def test_the_command_line_solves_checks_and_resumes(file, tmp_path, capsys, suffix):
    given = [str(file(MINUTES)), "--jobs", str(file(BOOK, "jobs.csv")), "--start", "clean", "--quiet"]
    saved = str(tmp_path / f"plan.{suffix}")
    assert main(["solve", *given, "--output", saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 17
    assert main(["check", given[0], saved, *given[1:]]) == 0
    assert capsys.readouterr().out == "valid order, cost 17\n"
    assert main(["solve", *given, "--initial", saved, "--work-limit", "0", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 17
