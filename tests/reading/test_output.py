"""What comes out says what went in."""

import datetime as dt
import json

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from inkilter import Problem, read, solve

BOOK = ["--start", "clean", "--jobs"]
DATED = ["--start-time", "2027-03-15 06:00", "--time-unit", "min"]


@pytest.mark.parametrize("suffix", ["csv", "json", "tour", "xlsx", "geojson", "gpx"])
def test_the_closest_order_is_saved_and_marked(run, folder, suffix):
    (folder / "s.csv").write_text("name,lat,lon,latest\nd,48,9,\na,48,9.1,08:01\nb,48,9.2,\n")
    day = ["--start", "d", "--start-time", "08:00", "--speed", 1, "--time-unit", "min"]
    done = run("solve", "s.csv", *day, "--output", f"plan.{suffix}", "--plot", "plan.svg")
    assert done.status == 1
    path = folder / f"plan.{suffix}"
    text = str(list(openpyxl.load_workbook(path).active.values)) if suffix == "xlsx" else path.read_text()
    assert "NOT VALID" in text if suffix == "tour" else "08:01" in text and "'a'" in text
    assert (folder / "plan.svg").exists()
    assert run("check", "s.csv", path, *day).out.startswith("invalid order, cost 14.88")


def test_check_takes_a_plan_without_the_start_and_saves_it(run, folder):
    done = run(
        "check", "changeovers.csv", "hand-plan.csv", *BOOK, "hand-book.csv", "--output", "p.json", "--plot", "p.png"
    )
    assert (done.status, done.out) == (0, "valid order, cost 82\n")
    saved = json.loads((folder / "p.json").read_text())
    assert (saved["order"][0], saved["cost"], saved["lower_bound"], saved["violations"]) == ("clean", 82, None, [])
    assert (folder / "p.png").exists()


def test_check_gives_the_cost_of_a_late_plan(run, folder):
    done = run("check", "changeovers.csv", "late-plan.csv", *BOOK, "hand-book.csv")
    assert (done.status, done.out.splitlines()[0]) == (1, "invalid order, cost 33:")
    (folder / "short.csv").write_text("A101\nA102\n")
    assert (
        "nothing is saved"
        in run("check", "changeovers.csv", "short.csv", *BOOK, "hand-book.csv", "--output", "p.csv").said
    )


def test_a_due_date_is_shown_as_it_was_typed(run):
    lines = run("solve", "changeovers.csv", *BOOK, "due-days.csv", *DATED).out.splitlines()
    assert next(line for line in lines if "A104" in line).endswith(" 2027-03-19")


@pytest.mark.parametrize(
    "dues",
    [
        ["2027-03-16 24:00", "2027-03-15 24:00"],
        ["2027-03-17 00:00", "2027-03-16 00:00"],
        ["2027-03-16", "2027-03-15 23:00"],
    ],
)
def test_a_saved_workbook_has_the_same_due_times(file, tmp_path, dues):
    def limits(path):
        columns = {"ignore": ["label", "wait", "begins", "ends"]}
        problem = read(path, durations=3000, start_time="2027-03-15 06:00", time_unit="min", columns=columns)
        return [fault.partition(", but")[0] for fault in problem.violations(["a", "b"])]

    path = file("name,x,y,due\na,0,0,{}\nb,0,1,{}\n".format(*dues))
    solve(read(path, start_time="2027-03-15 06:00", time_unit="min")).write(tmp_path / "plan.xlsx")
    assert limits(tmp_path / "plan.xlsx") == limits(path) != []


def test_text_that_looks_like_an_escape_stays(run, folder):
    run("solve", "odd-text.csv", "--output", "plan.xlsx")
    rows = CalamineWorkbook.from_path("plan.xlsx").get_sheet_by_index(0).to_python()
    assert any("ring twice_x000D_side door" in row for row in rows)
    assert "ring twice_x000D_side door" in solve(read("plan.xlsx")).to_frame()["note"].tolist()


def test_a_text_that_a_cell_cannot_hold_gets_a_warning(file, tmp_path):
    result = solve(read(file(f"name,x,y,note\na,0,0,{'word ' * 8000}end\nb,1,0,\n")))
    with pytest.warns(UserWarning, match="32,767 characters, so 'note' is cut"):
        result.write(tmp_path / "plan.xlsx")


def test_a_workbook_shows_the_zone(tmp_path):
    start = dt.datetime(2027, 3, 15, 6, tzinfo=dt.timezone(dt.timedelta(hours=2)))
    solve(Problem([[0, 1], [2, 0]], start_time=start, time_unit="min")).write(tmp_path / "plan.xlsx")
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").active["F2"].number_format.endswith('"+02:00"')


def test_properties_keep_their_types(run, folder):
    content = json.loads((folder / "typed.geojson").read_text())
    given = content["features"][0]["properties"]
    given |= {"tags": ["a", 1], "more": {"k": None}}
    (folder / "typed.geojson").write_text(json.dumps(content))
    run("solve", "typed.geojson", "--output", "round.geojson")
    saved = [own["properties"] for own in json.loads((folder / "round.geojson").read_text())["features"]]
    own = next(own for own in saved if own.get("name") == given["name"])
    assert json.dumps({key: own[key] for key in given}) == json.dumps(given)
