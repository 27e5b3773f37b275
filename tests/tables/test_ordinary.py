"""Ordinary tables that are easy to misread. The costs come from brute force."""

import json
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from inkilter import Problem, read, solve
from inkilter._cli import main

INPUTS = Path(__file__).parent / "inputs"
#: Arguments, the right cost, and what a warning must name.
CASES = [
    ("blank-diagonal.csv", 28, []),
    ("machines.csv --precedences predecessors.csv", 15, []),
    ("machines.csv --precedences depends-on.csv", 18, []),
    ("triangle.csv", 28, []),
    ("each-pair-once.csv", 62, ["--symmetric"]),
    ("each-pair-once.csv --symmetric", 28, []),
    ("two-measures.csv", 449, ["'weight'", "'distance_km'", "--columns"]),
    ("two-measures.csv --columns cost=distance_km", 14, []),
    ("sku-list.csv", 14, []),
    ("gis-list.csv", 14, []),
    ("no-index.csv", 14, []),
    ("no-header.csv", 14, []),
    ("to-from.csv --start press", 14, []),
    ("total-row.csv", 9, []),
    ("remarks.csv", 14, []),
    ("h-mm.csv", 70, []),
    ("section-label.csv", 7, []),
    ("misspelt.csv", 20, ["'ovn'", "'oven'"]),
    ("window-columns.csv --start depot --columns earliest=,latest=", 9, []),
    ("same-name.csv", 11, []),
    ("grid-points.csv --metric manhattan", 13, []),
    ("sheets.xlsx", 14, []),
    ("osrm.json", 147.0, []),
    ("stops.geojson", 58.26, []),
    ("stops.gpx", 58.26, []),
    ("matrix.npy", 14, []),
    ("machines.csv.gz", 14, []),
    ("half-zero.csv", 0, ["--symmetric"]),
    ("half-zero.csv --symmetric", 28, []),
    ("points-with-rules.csv", 8, []),
    ("orte.csv", 58.26, []),
    ("scale.tsp", 120, []),
]


@pytest.fixture(autouse=True)
def _among_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(("arguments", "cost", "warned"), CASES, ids=[case[0] for case in CASES])
def test_a_file_gets_the_right_answer(capsys, arguments, cost, warned):
    assert main(["solve", *arguments.split(), "--json", "--quiet"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["cost"] == pytest.approx(cost, abs=0.005)
    assert len(err.splitlines()) == bool(warned)
    assert all(part in err for part in warned)


def machines():
    return pd.read_csv("machines.csv", index_col=0)


def steps():
    return {(row.from_sku, row.to_sku): row.changeover_min for row in pd.read_csv("sku-list.csv").itertuples()}


RULES = {"before": ["lathe", "mill"], "after": ["oven", "press"]}
CALLS = {
    "tasks": (lambda: Problem(machines(), pd.DataFrame({"task": RULES["after"], "depends on": RULES["before"]})), 15),
    "tasks by index": (lambda: Problem(machines(), pd.read_csv("depends-on.csv", index_col=0)), 18),
    "polars pairs": (lambda: Problem(machines(), pl.DataFrame(RULES)), 15),
    "arrow pairs": (lambda: Problem(machines(), pa.table(RULES)), 15),
    "dict of columns": (lambda: Problem(machines(), RULES), 15),
    "graphlib": (lambda: Problem(machines(), {"oven": ["lathe"], "press": ["mill"]}), 15),
    "dict of dicts": (lambda: Problem(machines().to_dict("index")), 14),
    "dict of pairs": (lambda: Problem(steps()), 14),
    "series of pairs": (lambda: Problem(pd.Series(steps())), 14),
    "graph": (lambda: Problem(nx.DiGraph((*step, {"weight": cost}) for step, cost in steps().items())), 14),
    "triangle by index": (lambda: Problem(pd.read_csv("triangle.csv", index_col=0)), 28),
    "turned by index": (lambda: Problem(pd.read_csv("to-from.csv", index_col=0), start="press"), 14),
    "degrees": (
        lambda: Problem.from_coordinates(pd.DataFrame({"lat": [60, 60, 60.2, 60.2], "lon": [10, 10.3, 10, 10.35]})),
        58.26,
    ),
    "unknown axes": (lambda: Problem.from_coordinates(pl.DataFrame({"id": [0, 1], "p": [0, 2], "q": [0, 2]})), 3),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CALLS)
def test_a_call_gets_the_right_answer(name):
    make, cost = CALLS[name]
    assert solve(make()).cost == pytest.approx(cost, abs=0.005)


@pytest.mark.parametrize("load", [pd.read_csv, pl.read_csv, lambda name: pl.read_csv(name).to_arrow()])
@pytest.mark.parametrize(
    "name",
    ["machines", "sku-list", "gis-list", "triangle", "h-mm", "to-from", "total-row", "same-name", "points-with-rules"],
)
def test_a_frame_reads_as_its_file(load, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        problem, expected = Problem(load(f"{name}.csv")), read(f"{name}.csv")
    assert (problem.labels, problem.precedences) == (expected.labels, expected.precedences)
    assert problem.costs.tolist() == expected.costs.tolist()


def test_an_id_labels_points_and_keeps_its_type():
    problem = Problem.from_coordinates(pd.DataFrame({"id": [10, 500, 20], "x": [0, 3, 3], "y": [0, 4, 10]}), start=10)
    assert (problem.labels, solve(problem).cost) == ([10, 500, 20], 11)


@pytest.mark.parametrize(
    "make",
    [
        lambda: read("window-columns.csv"),
        lambda: Problem.from_coordinates(pd.read_csv("window-columns.csv", index_col=0)),
    ],
)
def test_windows_are_read(make):
    assert "earliest = 'tw_start', latest = 'tw_end'" in make().describe()


def test_times_are_shown_with_their_unit(capsys, tmp_path):
    problem = Problem(machines() * pd.Timedelta(minutes=1))
    assert "(14 minutes)" in repr(solve(problem))
    problem.write(tmp_path / "saved.sop")
    assert "(14 minutes)" in repr(solve(read(tmp_path / "saved.sop")))
    main(["solve", "h-mm.csv"])
    assert "total cost 70 minutes" in capsys.readouterr().out


def test_the_description(capsys):
    main(["solve", "two-measures.csv", "--columns", "cost=distance_km", "--precedences", "depends-on.csv"])
    assert capsys.readouterr().err.splitlines() == [
        "a list of steps: from = 'from', to = 'to', cost = 'distance_km'",
        "columns not used: 'weight'",
        "unit: km",
        "precedences: name = 'task', predecessors = 'depends on'",
        "5 nodes, 3 precedences",
    ]
