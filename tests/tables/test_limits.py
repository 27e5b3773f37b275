"""Windows, due dates and loads in tables and in researchers' files."""

import datetime as dt
import json
import warnings

import pandas as pd
import pytest

from benchmarks import timed
from inkilter import InfeasibleError, InputError, read, solve
from inkilter._cli import main

MINUTES = "from,to,minutes\nx,x,0\nx,y,30\ny,x,60\ny,y,0\n"
HEAD = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 10 0\n3 0 20\n"


@pytest.fixture(autouse=True)
def _no_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,earliest,latest,service\na,0,0,08:00,,\nb,10,0,,,5\nc,20,0,08:10,08:20,5\n",
        "name,x,y,Time window,Service (min)\na,0,0,08:00-,0\nb,10,0,,5\nc,20,0,8:10 AM - 8:20 AM,5\n",
        "name;x;y;Frühestens;Spätestens;Dauer\na;0;0;8:00;-;-\nb;10;0;-;-;0:05\nc;20;0;8:10;8:20;0:05\n",
        "name,x,y,ready_time,due,duration\na,0,0,08:00,,\nb,10,0,,,5 min\nc,20,0,08:10,08:25,300 s\n",
    ],
)
def test_points_carry_their_times(file, text):
    result = solve(read(file(text), start="a", time_unit="min"))
    assert (result.order, result.times) == (["a", "c", "b"], ["08:00", "08:20", "08:35"])


@pytest.mark.parametrize("form", ["csv", "frame", "xlsx"])
def test_an_order_book_with_due_dates(file, tmp_path, form):
    days = [dt.date(2026, 3, 15), dt.date(2026, 3, 14)]
    book = pd.DataFrame({"order": ["A", "B"], "family": ["x", "y"], "Duration (h)": [3, 1.5], "Due date": days})
    jobs = book.assign(**{"Due date": pd.to_datetime(days)}) if form == "frame" else tmp_path / f"book.{form}"
    if form != "frame":
        (book.to_csv if form == "csv" else book.to_excel)(jobs, index=False)
    result = solve(read(file(MINUTES), jobs=jobs, start_time="2026-03-14 22:00"))
    assert (result.order, result.times) == (["B", "A"], ["2026-03-14 22:00", "2026-03-15 00:30"])


def test_durations_alone_change_nothing(file):
    assert solve(read(file("name,x,y,duration\na,0,0,5\nb,1,0,ask\n"))).times is None


def test_a_demand_is_carried_from_the_start(file):
    points = file("name,x,y,demand\na,0,0,\nb,1,0,2.5\nc,2,0,1\n")
    assert solve(read(points, start="a")).loads == [3.5, 1, 0]
    with pytest.raises(InputError, match="need a start"):
        read(points)
    with pytest.raises(InfeasibleError, match="above the capacity of 3"):
        solve(read(points, start="a", capacity=3))


def test_pairs_carry_a_load(file):
    points, pairs = (
        file("name,x,y\na,0,0\nb,1,0\nc,2,0\nd,3,0\n"),
        file("pickup,delivery,load\na,c,2\nb,d,3\n", "pairs"),
    )
    assert solve(read(points, precedences=pairs)).loads == [2, 5, 3, 0]
    assert solve(read(points, precedences=pairs, capacity=4)).order == ["a", "c", "b", "d"]


def test_a_bad_cell_names_its_line(file):
    with pytest.raises(InputError, match=r"line 3: 'due' is 'asap'.*--columns due="):
        read(file("name,x,y,due\na,0,0,5\nb,1,0,asap\n"))


@pytest.mark.parametrize(
    ("text", "loads"),
    [
        ("# a trip\n3\n9 10 20\n10 9 22\n20 22 9\n0 99\n0 99\n0 20 # tight\n", None),
        (f"TYPE: TSPTW\n{HEAD}TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 20\nDEPOT_SECTION\n1\n-1\nEOF\n", None),
        (
            f"TYPE: CVRPTW\nCAPACITY: 9\n{HEAD}DEMAND_SECTION\n1 0\n2 4\n3 5\n"
            "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 20\n",
            [9, 4, 0],
        ),
        (
            f"TYPE: PDPTW\nVEHICLES: 1\nCAPACITY: 9\n{HEAD}"
            "PICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 -4 0 99 0 3 0\n3 4 0 99 0 0 2\n",
            [0, 4, 0],
        ),
    ],
)
def test_researchers_files(file, text, loads):
    result = solve(read(file(text)))
    assert (result.order, result.cost, result.times, result.loads) == ([0, 2, 1], 52, [0, 20, 42], loads)


@pytest.mark.parametrize("rest", ["VEHICLES: 2\n", "CAPACITY: 8\nDEMAND_SECTION\n1 0\n2 4\n3 5\n"])
def test_several_vehicles_are_refused_as_such(file, rest):
    with pytest.raises(InputError, match="several vehicles"):
        read(file(f"TYPE: CVRP\n{HEAD}{rest}"))


def test_the_command_line_shows_times_and_the_closest_order(file, capsys):
    points = str(file("name,x,y,window,load\na,0,0,,2\nb,10,0,08:30-09:00,-2\n"))
    given = ["solve", points, "--start", "a", "--time-unit", "min", "--quiet", "--start-time"]
    assert main([*given, "08:00"]) == 0
    assert capsys.readouterr().out.splitlines()[2].split() == ["2", "b", "10", "10", "08:30", "0:20", "0"]
    assert main([*given, "08:00", "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out).items())[-2:] == [("times", ["08:00", "08:30"]), ("loads", [2, 0])]
    assert main([*given, "09:10"]) == 1
    out, err = capsys.readouterr()
    assert out.endswith("! 'b' closes at 09:00, but begins at 09:20\n")
    assert "cannot be reached before 09:20" in err


@pytest.mark.usefixtures("public")
@pytest.mark.parametrize("name", ["rbg021.5.tw", "rc_202.3.txt", "ft53.4Q25max5.tsp"])
def test_public_instances_are_proved(name):
    instance = (timed.with_loads if name.endswith(".tsp") else timed.with_windows)(name)
    result = solve(instance.problem, work_limit=2_000_000)
    assert result.optimal
    assert instance.cost(result.order) == round(result.cost * instance.scale) <= instance.plain.best_known
