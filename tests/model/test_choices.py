"""How choices are stated, named, checked and saved."""

import json
import math

import networkx as nx
import pytest

from inkilter import InfeasibleError, InputError, OutOfKilter, Problem, read, solve
from inkilter._cli import main

STOPS = {"depot": 0, "home": 9, "office": 2, "shop": 5, "locker": 4, "farm": 20}
CHOICES = {"anna": ["home", "office"], "ben": ["locker", "farm"]}


def line(precedences=(), **rules):
    points = [(x, 0) for x in STOPS.values()]
    return Problem.from_coordinates(points, precedences, labels=STOPS, **{"choices": CHOICES, "start": "depot"} | rules)


@pytest.mark.parametrize(
    ("rules", "order"),
    [
        ({}, "depot office locker shop"),
        ({"choices": list(CHOICES.values())}, "depot office locker shop"),
        ({"precedences": [("shop", "anna")], "end": "anna"}, "depot locker shop office"),
        ({"stages": {"ben": 1, "shop": 2, "anna": 3}, "end": "home"}, "depot locker shop home"),
        ({"together": [("depot", "ben")], "end": "shop"}, "depot locker office shop"),
        ({"start": "farm", "end": "office"}, "farm shop depot office"),
        ({"start": "anna", "end": "depot", "precedences": [("shop", "ben")]}, "office shop locker depot"),
        ({"windows": {"office": (0, 1)}}, "depot locker shop home"),
        (
            {"windows": {"anna": (7, 9), "shop": (0, 5)}, "durations": {"locker": 9}, "end": "ben"},
            "depot shop office locker",
        ),
        ({"loads": {"office": 3, "home": 1}, "capacity": 2}, "depot locker shop home"),
    ],
)
def test_one_of_each_is_visited(rules, order):
    result = solve(problem := line(**rules))
    assert (result.order, result.optimal) == (order.split(), True)
    assert problem.cost(result.order) == result.cost


def test_a_round_trip_begins_at_any_member_of_the_first_choice():
    problem = Problem.from_coordinates([(50, 0), (1, 0), (3, 0)], choices=[(0, 2)], round_trip=True)
    assert (solve(problem).order, solve(problem).cost, problem.start) == ([2, 1], 4, None)
    assert problem.violations([1, 2]) == ["the order must start with the choice of 0, 2, not 1"]


def test_a_round_trip_is_back_by_the_window_of_the_member_that_it_began_at():
    rules = {"choices": [(0, 2)], "round_trip": True, "windows": {2: (0, 3), 0: (0, 98)}}
    assert solve(Problem.from_coordinates([(50, 0), (1, 0), (3, 0)], **rules)).order == [0, 1]


def test_every_constructor_takes_them():
    jobs = Problem.from_families([[0, 5], [5, 0]], {"a": 0, "b": 1, "c": 0}, choices=[("b", "c")], start="a")
    roads = Problem.from_graph(
        nx.Graph([(0, 1, {"weight": 2}), (2, 3, {"weight": 1})]), [0, 1, 3], choices=[(1, 3)], start=0
    )
    sop = Problem.from_sop_matrix([[0, 9, 1, 0], [-1, 0, 1, 1], [-1, 1, 0, 1], [-1, -1, -1, 0]], choices=[(1, 2)])
    assert [solve(problem).order for problem in (jobs, roads, sop)] == [["a", "c"], [0, 1], [0, 2, 3]]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"precedences": [("shop", "home")]}, "'home' is one of a choice, and may not be visited; name 'anna'"),
        ({"stages": {"farm": 1}}, "stages: 'farm' is one of a choice"),
        ({"together": [("shop", "farm")], "choices": [("locker", "farm")]}, "give the choices as a dict"),
        ({"choices": {"shop": ["home", "office"]}}, "the choice 'shop' has the name of a node"),
        ({"choices": [("home", "office"), ("office", "farm")]}, "'office' is in two choices"),
        ({"choices": {"a": ["home", "office"], "b": ["office", "home"]}}, "'home' is in two choices"),
        ({"choices": {"anna": []}}, "the choice 'anna' has no node"),
        ({"choices": ["home", "office"]}, "each choice must be a list"),
        ({"choices": [("home", "ofice")]}, "the nearest label is 'office'"),
        ({"start": "home", "end": "office"}, "both in 'anna'"),
        ({"start": "anna", "end": "anna"}, "'anna' is both start and end"),
    ],
)
def test_a_fault_is_named(rules, message):
    with pytest.raises(InputError, match=message):
        line(**rules)


def test_what_cannot_be_done_is_named():
    with pytest.raises(InfeasibleError, match="'anna' before 'ben' before 'anna'"):
        line([("anna", "ben"), ("ben", "anna")])
    with pytest.raises(InfeasibleError, match=r"'anna' is together with 'depot'|'depot' is together with 'anna'"):
        line([("ben", "anna")], together=[("depot", "anna")])
    with pytest.raises(InfeasibleError, match="no member of 'anna' can be visited: 'home' closes at 1") as caught:
        solve(line(windows={"anna": (0, 1), "shop": (0, 99)}))
    assert caught.value.closest[:2] == ["depot", "office"]
    with pytest.raises(InputError, match="OutOfKilter cannot honour choices"):
        solve(line(), method=OutOfKilter())


def test_an_order_is_checked():
    problem = line([("ben", "anna")])
    assert problem.precedences == [("ben", "anna")]
    assert problem.violations(["depot", "home", "farm", "shop"]) == ["'ben' must come before 'anna'"]
    assert problem.violations(["depot", "home", "office", "shop"]) == [
        "'home' and 'office' are both visited, but are one choice",
        "'ben' is missing",
    ]


@pytest.mark.parametrize("suffix", ["csv", "json", "tour"])
@pytest.mark.parametrize("labels", [None, "abcd"])
def test_a_saved_order_is_read_back(tmp_path, capsys, suffix, labels):
    problem = Problem.from_coordinates(
        [(0, 0), (9, 0), (1, 0), (3, 0)], labels=labels, choices=[list(labels or range(4))[1:3]]
    )
    problem.write(tmp_path / "problem")
    solve(problem).write(tmp_path / f"order.{suffix}")
    assert main(["check", str(tmp_path / "problem"), str(tmp_path / f"order.{suffix}")]) == 0
    assert capsys.readouterr().out == "valid order, cost 3\n"


TABLE = "name,x,y,choice,after,stage\ndepot,0,0,,,\nhome,9,0,anna,,\noffice,2,0,anna,shop,\n"
TABLE += "shop,5,0,,ben,\nlocker,4,0,ben,,1\nfarm,20,0,ben,,\n"


def test_a_column_of_choices(file, capsys):
    assert main(["solve", str(file(TABLE)), "--start", "depot", "--end", "Anna", "--json"]) == 0
    said = capsys.readouterr()
    assert json.loads(said.out)["order"] == ["depot", "locker", "shop", "office"]
    assert "2 choices, start 'depot', end 'anna'" in said.err
    assert len(solve(read(file(TABLE.replace("ben,\n", ",\n")), columns={"choice": None})).order) == 6
    with pytest.raises(InputError, match="line 5: 'farm' is one of a choice"):
        read(file(TABLE.replace(",ben,\n", ",farm,\n")))
    with pytest.raises(InputError, match="the input has a rule for a member: 'shop'"):
        read(file(TABLE), choices=[("shop", "depot")])


def test_a_misspelt_choice_gets_a_warning(file):
    with pytest.warns(UserWarning, match=r"line 3 is alone in the choice 'anna\.'"):
        read(file("name,x,y,choice\na,0,0,anna\nb,1,0,anna.\nc,2,0,anna\n"))


def test_jobs_with_a_column_of_choices(file):
    jobs = file("job,family,choice\na,red,\nb,blue,1\nc,red,1\n", "jobs.csv")
    assert sorted(solve(read(file(",red,blue\nred,0,5\nblue,5,0\n"), jobs=jobs)).order) == ["a", "c"]


def test_the_start_carries_one_demand_for_each_choice(file):
    table = "name,x,y,choice,demand\ndepot,0,0,,0\nhome,9,0,anna,2\noffice,2,0,anna,{}\nshop,5,0,,1\n"
    assert solve(read(file(table.format(2)), start="depot")).loads == [3, 1, 0]
    with pytest.raises(InputError, match="the demands in 'anna' differ"):
        read(file(table.format(4)), start="depot")


GTSP = "TYPE: GTSP\nDIMENSION: 4\nGTSP_SETS: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
GTSP += "1 50 0\n2 1 0\n3 3 0\n4 7 0\n"
GTSP += "GTSP_SET_SECTION:\n1 2 -1\n2 1 3 -1\n3 4 -1\n"
PCGLNS = (
    "TYPE: PCGLNS\nDIMENSION: 4\nGTSP_SETS: 3\nEDGE_WEIGHT_SECTION\n0 1 2 7\n1 0 0 -1\n3 0 0 -1\n1 9 2 0\n"
    "GTSP_SET_SECTION\n1 1 -1\n2 2 3 -1\n3 4 -1\nGTSP_SET_ORDERING\n3 2 -1\nSTART_GROUP_SECTION\n1\nEOF\n"
)


def test_files_with_sets(file, capsys):
    assert (solve(read(file(GTSP))).cost, solve(read(file(GTSP), start="set 3")).order[0]) == (12, 3)
    assert main(["check", str(file(GTSP)), str(file("TOUR_SECTION\n2 4 3 -1\n", "tour"))]) == 0
    assert capsys.readouterr().out == "valid order, cost 12\n"
    for text in (PCGLNS, PCGLNS.replace("GTSP_SET_ORDERING\n3 2 -1\n", ""), PCGLNS.replace("0 0 -1", "0 0 0")):
        problem = read(file(text))
        assert (problem.precedences, solve(problem).order, solve(problem).cost) == ([("set 3", "set 2")], [0, 3, 2], 12)
    assert read(file(PCGLNS)).cost([0, 1, 3]) == math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GTSP.replace("3 4 -1", "3 4"), "does not end with -1"),
        (GTSP.replace("3 4 -1", "3 5 -1"), "line 13: set 3 is repeated, is empty, or has a node past 4"),
        (GTSP.replace("3 4 -1", "3 4 3 -1"), "2 is in two choices"),
        (GTSP.replace("1 3 -1", "1 -1"), "node 3 is in no set"),
        (GTSP.replace("SETS: 3", "SETS: 4"), "line 3: GTSP_SETS is not 3"),
        (GTSP.split("GTSP_SET_S")[0], "there is no GTSP_SET_SECTION"),
        (PCGLNS.replace("3 2 -1", "3 7 -1"), "there is no set 7"),
        (PCGLNS.replace("\n1 9 2 0", "\n-1 9 2 0"), "a step back to the first set is -1"),
    ],
)
def test_a_fault_in_the_sets_is_named(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))


@pytest.mark.parametrize(
    ("name", "cost"), [("cutting/ec_8.pcglns", 918), ("choices/ESC12.pcglns", 1390), ("gtsp/40d198.gtsp", 10557)]
)
def test_public_files_reach_their_published_costs(public, name, cost):
    assert solve(read(public / name), target=cost).cost == cost
