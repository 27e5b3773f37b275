"""Cells decide what is suspect, and words only what is sure."""

import re
import shlex
import warnings

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inkilter import InputError, Problem, read, solve

FAMILIES = ["white", "yellow", "red", "black"]
TIMED = ["--start", "clean", "--start-time", "06:00", "--time-unit", "min"]


def book(folder, **columns):
    pd.DataFrame({"order": ["A1", "A2", "A3", "A4"], "colour": FAMILIES, **columns}).to_csv(
        folder / "b.csv", index=False
    )
    return "changeovers.csv", "--jobs", "b.csv"


@pytest.mark.parametrize(
    "cells",
    [
        ["08:00", "9:30", "", "17:45:10"],
        ["8 am", "any", "2 PM", "11:30 pm"],
        ["8h30", "14h00", "", ""],
        ["0830", "1400", "0900", "1615"],
        ["before 10:00", "", "ab 14 Uhr", ""],
        ["2027-03-15", "2027-03-16", "", "asap"],
        ["15.03.2027", "16.3.27", "1.4.2027", ""],
        ["3/15/2027", "3/16/2027 8:00 AM", "", ""],
        ["15 mars 2027", "16 avril 2027", "", ""],
        ["15-Mar", "2-Apr", "", ""],
        ["20270315", "20270316", "20270401", ""],
        ["2027年3月15日", "2027年3月16日", "", ""],
        ["2027-03-15T06:00:00+01:00", "", "", ""],
        ["08:00-12:00", "Mo-Fr 9:00 - 17:00", "", ""],
        ["8-12", "13-17", "", "9-11"],
        ["[0, 120]", "[60, 240]", "", ""],
        ["PT20M", "PT1H", "PT0M", "P1D"],
        ["15 min", "1h 30m", "2 Std", "45min"],
        [1805097600, 1805103900, 1805107500, 1805101200],
        [1805097600000, 1805103900000, 1805107500000, 1805101200000],
        [46461.5, 46461.75, 46462, 46470],
        ["", "A1", "A1; A2", ""],
    ],
    ids=str,
)
def test_times_and_labels_are_suspect_under_any_heading(solved, folder, cells):
    arguments = book(folder, **{"zq xv": cells})
    done = solved(*arguments)
    assert done.said.count("\n") == 0
    assert re.search(r"'zq xv' may state a rule.* such as '.+'; --columns '\w+=zq xv' makes it one", done.said)
    aside = re.search(r"and (--columns \S+) sets it aside", done.said)[1]
    assert solved(*arguments, *shlex.split(aside)).said == ""


@pytest.mark.parametrize(
    "cells",
    [
        ["12 Mill Lane", "3-5 High Street", "Flat 2a, 10 Quay Side", "Rue du 8 Mai 1945"],
        ["1 May Street", "2 March Road", "10 June Way", ""],
        ["+49 711 1234567", "0711/123456", "(555) 123-4567", "555-123-4567"],
        [2125550187, 1646555013, 1917555888, 2015550000],
        ["$12.50", "13,20 €", "£9", "$1,200.00"],
        ["ring twice", "", "the gate is locked from 12:00 for about an hour", "fragile"],
        ["a@example.org", "b@example.org", "", ""],
        ["101-237", "415-992", "7-3311", "880-104"],
        ["01067", "70173", "10115", "80331"],
        ["v1.2.3", "10.0.0.1", "1.2.3.4", "SKU-2027-03"],
    ],
    ids=str,
)
@pytest.mark.parametrize("rules", [{}, {"duration (min)": [5] * 4, "due": ["12:00"] * 4}], ids=["plain", "timed"])
def test_addresses_phones_prices_and_remarks_are_not(solved, folder, cells, rules):
    assert solved(*book(folder, zqxv=cells, **rules), *TIMED[: 6 * bool(rules)]).said == ""


@pytest.mark.parametrize(
    ("columns", "flags", "named"),
    [
        ({"zq (min)": [5, 9, 4, 2]}, [], ["zq (min)"]),
        ({"zq_hours": [5, 9, 4, 2]}, [], ["zq_hours"]),
        ({"zq": [5, 9, 4, 2], "due": ["12:00"] * 4}, TIMED, ["zq"]),
        ({"zq": [5, 9, 4, 2], "due": ["12:00"] * 4, "duration": [5] * 4}, TIMED, []),
        ({"price": [5, 9, 4, 2], "phone": [55512, 55577, 55591, 55530], "due": ["12:00"] * 4}, TIMED, []),
        ({"zq": [5, 9, 4, 2]}, [], []),
        ({"zq": [0, 60, 30, 0], "xv": [90, 120, 45, 200]}, [], ["zq", "xv"]),
        ({"end": [90, 120, 45, 200]}, [], ["end"]),
        ({"house": ["10-12", "3-5", "7", "1-3"], "postcode": ["1010", "0150", "0255", "1100"]}, [], []),
        ({"zq": [5, 9, 4, 2], "load": [1, 1, 1, 1]}, ["--capacity", 9], ["zq"]),
        ({"maxWait": [5, 9, 4, 2], "max_load": [9] * 4}, [], ["maxWait", "max_load"]),
        ({"zq": ["08:00"] * 4, "xv": ["2027-03-15"] * 4}, [], ["zq", "xv"]),
        ({"earliest_end": ["08:00"] * 4}, TIMED, ["earliest_end"]),
        ({"duration (min)": [5, 9, 4, 2]}, [], []),
    ],
    ids=str,
)
def test_numbers_are_suspect_beside_what_they_could_complete(solved, folder, columns, flags, named):
    said = solved(*book(folder, **columns), *flags).said
    assert re.findall(r"the column '(.+?)' may state a rule", said) == named
    assert len(said.splitlines()) == bool(named)
    aside = [word for flag in re.findall(r"(--columns (?:'[^']+'|\S+)) sets it", said) for word in shlex.split(flag)]
    assert solved("changeovers.csv", "--jobs", "b.csv", *flags, *aside).said == ""


def test_setting_a_second_column_aside_keeps_the_first(solved, folder):
    arguments = [*book(folder, duration=[60] * 4, due=["", "", "", "07:30"], zq=["08:00"] * 4), *TIMED]
    assert "--columns ignore=zq sets" in solved(*arguments).said
    assert solved(*arguments, "--columns", "ignore=zq").answer["order"][1] == "A4"


@pytest.mark.parametrize(
    ("heading", "role"),
    [
        *(("Run Time", "duration"), ("prod_hours", "duration"), ("unloadMinutes", "duration"), ("p_j", "duration")),
        *(("Fertigungszeit", "duration"), ("load time", "duration"), ("temps de production", "duration")),
        *(("Promised", "due"), ("ship_by", "due"), ("NeedDate", "due"), ("latest finish", "due")),
        *(("spätestes Ende", "due"), ("latest start", "latest"), ("open until", "latest"), ("tw_end", "latest")),
        *(("Öffnungszeiten", "window"), ("business hours", "window"), ("available", "earliest")),
    ],
)
def test_headings_count_by_their_parts(solved, folder, heading, role):
    cells = {"duration": [1, 2, 1, 2], "window": ["06:00-18:00"] * 4}.get(role, ["09:00", "", "", "18:00"])
    done = solved(*book(folder, **{heading: cells}), *TIMED)
    assert f"{role} = {heading!r}" in done.notes
    assert done.said == ""


def test_what_the_caller_says_wins(solved, folder):
    arguments = [*book(folder, due=["", "", "07:00", ""], zq=["", "", "", "07:00"], duration=[30] * 4), *TIMED]
    done = solved(*arguments, "--columns", "due=zq")
    assert done.answer["order"][1] == "A4"
    assert "--columns ignore=due sets it aside" in done.said


def test_goods_delivered_beside_goods_collected(solved, folder):
    (folder / "s.csv").write_text("name,x,y,delivered,collected\nd,0,0,0,0\na,1,0,1,6\nb,2,0,6,0\n")
    assert solved("s.csv", "--start", "d", "--capacity", 7).answer["order"] == ["d", "b", "a"]


def test_the_times_of_an_earlier_plan_are_no_windows(solved, folder):
    done = solved(
        *book(folder, start=["09:00", "08:00", "07:00", "06:30"], end=["09:30", "08:30", "07:30", "06:50"]), *TIMED
    )
    assert done.cost == 33
    assert "'start' may state a rule" in done.said


def test_a_sure_rule_in_a_table_that_cannot_keep_it_is_refused(file):
    path = file("from,to,cost,due\na,b,1,5\nb,a,2,6\n")
    with pytest.raises(InputError, match="cannot honour the column 'due'"):
        read(path)
    assert solve(read(path, columns={"ignore": ["due"]})).cost == 1


#: Each rule's column, with those that must stand beside it and the keywords. All change the best order.
RULES = {
    "due": (["", "", "06:40", ""], {"duration": [9] * 4}, {"start_time": "06:00", "time_unit": "min"}),
    "deadline": (["", "", 40, ""], {"duration": [9] * 4}, {}),
    "due date": (
        ["2027-03-19", "", "2027-03-15", ""],
        {"duration": [700] * 4},
        {"start_time": "2027-03-15 06:00", "time_unit": "min"},
    ),
    "window": (["07:00-09:00", "", "06:00-06:50", ""], {}, {"time_unit": "min"}),
    "earliest": ([50, 0, 0, 0], {"latest": [90, 90, 45, 90]}, {}),
    "latest": ([190, 190, 45, 190], {"earliest": [50, 0, 0, 0]}, {}),
    "duration": ([50, 40, 9, 7], {"due": ["", "", "07:00", ""]}, {"start_time": "06:00", "time_unit": "min"}),
    "service": ([50, 40, 9, 7], {"latest": ["", "", 60, ""]}, {}),
    "load": ([-4, 0, 4, 0], {}, {}),
    "demand": ([5, -3, 4, -5], {}, {"capacity": 5}),
    "after": (["n3", "", "", "n2"], {}, {}),
    "stage": ([2, 2, 1, 1], {}, {}),
    "together": (["g", "", "", "g"], {}, {}),
    "choice": (["", "k", "", "k"], {}, {}),
}
COSTS = pd.DataFrame([[4 * abs(a - b) + 5 * (a > b) for b in range(4)] for a in range(4)], FAMILIES, FAMILIES)
TABLES = {
    "jobs": {"colour": FAMILIES},
    "points": {"x": [0, 4, 8, 13], "y": [0, 1, 0, 1]},
    "places": {"lat": [48.1, 48.1, 48.1, 48.1], "lon": [9.0, 9.05, 9.11, 9.18]},
    "lines": {"x1": [0, 4, 8, 13], "y1": [0, 1, 0, 1], "x2": [0, 4, 8, 13], "y2": [1, 2, 1, 2]},
}


def outcome(frame, shape, source, keywords, folder):
    """The cost, and all that was said."""
    if source != "frame":
        path = folder / f"table.{source}"
        frame.to_csv(path, index=False) if source == "csv" else frame.to_excel(path, index=False)
        frame = path
    keywords = keywords | ({"speed": 1} if shape == "places" and "time_unit" in keywords else {})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = read(COSTS, jobs=frame, **keywords) if shape == "jobs" else read(frame, **keywords)
    return solve(problem, threads=1).cost, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", TABLES)
@settings(max_examples=6)
@given(st.text("qzjwкжщ漢ŧ", min_size=3, max_size=9), st.sampled_from(["csv", "xlsx", "frame"]), st.booleans())
def test_a_rule_under_a_nonsense_heading_is_kept_or_named(tmp_path, shape, rule, nonsense, source, is_early):
    cells, beside, keywords = RULES[rule]
    names = {"name": ["n1", "n2", "n3", "n4"]}
    parts = [names, {rule: cells}, TABLES[shape], beside] if is_early else [names, TABLES[shape], beside, {rule: cells}]
    frame = pd.DataFrame({name: column for part in parts for name, column in part.items()})
    right, _ = outcome(frame, shape, source, keywords, tmp_path)
    cost, said = outcome(frame.rename(columns={rule: nonsense}), shape, source, keywords, tmp_path)
    assert cost == right or repr(nonsense) in said


def test_a_load_beside_pairs_and_times_beside_steps_or_a_matrix_are_named(file):
    with pytest.warns(UserWarning, match="'zq' may state a rule"):
        Problem(COSTS, pd.DataFrame({"before": ["white"], "after": ["red"], "zq": [3]}), capacity=2)
    with pytest.warns(UserWarning, match="'zq' may state a rule"):
        read(file("from,to,cost,zq\na,b,1,08:00\nb,a,2,09:00\n"))
    with pytest.warns(UserWarning, match="'zq' may state a rule"):
        read(file(",a,b,c,zq\na,0,1,2,2027-03-15\nb,2,0,1,\nc,1,1,0,2027-03-16\n"))


def test_a_likely_heading_over_serial_dates(solved, folder):
    arguments = book(folder, duration=[600] * 4, promised=[46464, 46464, 46464, 46461])
    done = solved(*arguments, "--start", "clean", "--start-time", "2027-03-15 06:00", "--time-unit", "min")
    assert (done.answer["order"][1], done.said) == ("A4", "")
