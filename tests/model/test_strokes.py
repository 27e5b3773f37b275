"""How strokes are stated, nested, read and drawn."""

import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest
import shapely
from hypothesis import given

from inkilter import InfeasibleError, InputError, NoSolutionError, OutOfKilter, Problem, read, solve
from inkilter._cli import main
from tests.helpers import drawings


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def segments(stroke, is_directed):
    return Counter(map(tuple if is_directed else frozenset, itertools.pairwise(stroke)))


@given(drawings(1, 12))
def test_the_result_is_the_same_drawing_and_costs_its_travel(problem):
    try:
        result = solve(problem, work_limit=2000)
    except (InfeasibleError, NoSolutionError):
        assert problem._instance.timing or problem._instance.loading
        return
    costs = problem._instance.costs
    for node, drawn in zip(result.order, result.strokes, strict=True):
        stroke = costs.drawing.strokes()[node]
        is_closed = stroke[0] == stroke[-1]
        assert (len(drawn), set(drawn), drawn[0] == drawn[-1]) == (len(stroke), set(stroke), is_closed)
        assert segments(drawn, is_closed) == segments(stroke, is_closed)
        assert drawn == stroke or (costs.enter_anywhere if is_closed else costs.reversible)
    walk = (
        [[point] for point in [problem.start] if point] + result.strokes + [[point] for point in [problem.end] if point]
    )
    travel = [math.dist(a[-1], b[0]) for a, b in itertools.pairwise(walk + walk[: problem.round_trip])]
    assert result.step_costs == pytest.approx(travel)
    assert result.cost == pytest.approx(sum(travel))
    assert result.indices.tolist() == result.order
    assert all(len(own) == len(result.order) for own in (result.times, result.loads) if own is not None)


def test_strokes_are_turned_and_entered_where_it_is_best():
    strokes = [square(10, -3, 3), [(9, 0), (1, 0)], [(10, 4)]]
    problem = Problem.from_strokes(strokes, start=(0, 0))
    result = solve(problem)
    assert (result.order, result.cost, result.optimal, len(problem), problem.labels) == (
        [1, 0, 2],
        6,
        True,
        3,
        [0, 1, 2],
    )
    assert result.strokes == [[(1, 0), (9, 0)], [(10, 0), (10, -3), (13, -3), (13, 0), (10, 0)], [(10, 4)]]
    assert Problem.from_strokes(strokes, start=(0, 0), reversible=False).cost([1, 0, 2]) == 9 + 9 + 4
    assert Problem.from_strokes(strokes, enter_anywhere=False).cost([0, 2, 1]) == pytest.approx(7 + math.hypot(1, 4))


def test_a_window_may_need_the_dearer_direction():
    free, bound = (
        Problem.from_strokes([[(1, 0), (-2, 0)], [(9, 0)]], start=(0, 0), windows={0: (0, by)}) for by in (9, 1)
    )
    assert (free.cost([0, 1]), bound.cost([0, 1]), bound.violations([0, 1])) == (10, 12, [])
    assert solve(bound).times == [1, 12]


@pytest.mark.parametrize(
    "strokes",
    [
        np.array([[(0, 0), (1, 0)], [(5, 0), (3, 0)]]),
        [np.array([0, 1 + 0j]), np.array([5, 3 + 0j])],
        [np.array([0, 1 + 0j]), [(5, 0), (3, 0)]],
        shapely.MultiLineString([[(0, 0), (1, 0)], [(5, 0), (3, 0)]]),
        {"a": [(0, 0), (1, 0)], "b": ((5, 0), (3, 0))},
    ],
)
def test_strokes_as_users_keep_them(strokes):
    assert solve(Problem.from_strokes(strokes)).cost == 2


@pytest.mark.parametrize(
    ("strokes", "options", "message"),
    [
        ([], {}, "there is no stroke"),
        ([[(0, 0)], []], {}, "the stroke 1 has no point"),
        ([[(0, 0)], [(1, 1), (math.nan, 2)]], {}, r"the stroke 1 has the point \(nan, 2.0\)"),
        ([[(0, 0)], [(1, math.inf)]], {}, "the stroke 1 has the point"),
        ([(0, 0), (1, 1)], {}, "the stroke 0 is .* not a list of points"),
        ([[(0, 0, 0)]], {}, "not a list of points"),
        ([[("0", "0")]], {}, "not a list of points"),
        ([None], {}, "not a list of points"),
        ([[(0, 0)]], {"start": 0}, "the start of strokes must be a point"),
        ([[(0, 0)]], {"end": (0, math.nan)}, "the end of strokes must be a point"),
        ([[(0, 0)]], {"reversible": "no"}, "reversible must be True or False"),
        ([[(0, 0)]], {"start": (0, 0), "precedences": [(0, 1)]}, "the nodes are numbered 0 to 0"),
        ([[(0, 0)]] * 200_001, {}, "200,001 strokes are too many"),
    ],
    ids=lambda value: str(value)[:30] if not isinstance(value, list) else str(len(value)),
)
def test_a_fault_is_named(strokes, options, message):
    with pytest.raises(InputError, match=message):
        Problem.from_strokes(strokes, **options)


@pytest.mark.parametrize("strokes", [np.array([[(0.0, 0), (1, 0)]]), [np.array([0, 1 + 0j])]])
def test_the_strokes_are_copied(strokes):
    problem = Problem.from_strokes(strokes, reversible=False)
    strokes[0][1] = 7
    assert solve(problem).strokes == [[(0, 0), (1, 0)]]


def test_there_is_no_matrix():
    problem = Problem.from_strokes([[(0, 0), (1, 1)]] * 2)
    with pytest.raises(InputError, match="strokes have no matrix"):
        _ = problem.costs
    with pytest.raises(InputError, match="OutOfKilter cannot honour strokes"):
        solve(problem, method=OutOfKilter())


STAR = [(10 * math.cos(at * 0.8 * math.pi), 10 * math.sin(at * 0.8 * math.pi)) for at in (0, 1, 2, 3, 4, 0)]


@pytest.mark.parametrize(
    ("strokes", "pairs"),
    [
        ([square(-at, -at, 2 * at) for at in (4, 1, 3, 2)], {(1, 3), (3, 2), (2, 0)}),
        ([square(0, 0, 9), [(1, 1), (2, 2)], [(3, 3)], [(4, 4), (4, 4)], [(5, 5), (15, 5)]], {(1, 0), (2, 0), (3, 0)}),
        ([square(0, 0, 9), square(0, 0, 9)[::-1], square(0, 0, 2)], {(2, 0), (2, 1)}),
        ([square(0, 0, 9), square(5, 5, 9), square(6, 6, 1)], {(2, 0), (2, 1)}),
        ([[(0, 0), (9, 0), (9, 1), (1, 1), (1, 9), (0, 9), (0, 0)], square(4, 4, 1)], set()),
        ([square(0, 0, 9)[:-1], square(4, 4, 1)], set()),
        ([STAR, [(0, 0)]], {(1, 0)}),
        ([[(0, 0), (1, 0), (2, 0), (0, 0)], [(1, 0)]], set()),
        ([[(1, 1)]], set()),
    ],
)
def test_what_lies_inside_comes_first(strokes, pairs):
    problem = Problem.from_strokes(strokes, inner_first=True, round_trip=True)
    assert set(problem.precedences) == pairs
    assert problem.violations(solve(problem).order) == []


def test_a_choice_inside_a_contour_comes_first():
    strokes = [square(0, 0, 9), [(1, 1)], [(8, 8)], [(20, 20)]]
    problem = Problem.from_strokes(strokes, inner_first=True, choices={"mark": (1, 2)}, start=(-1, 0))
    assert problem.precedences == [("mark", 0)] * 2
    with pytest.raises(InputError, match="the input has a rule for a member: 2 is one of a choice"):
        Problem.from_strokes(strokes, inner_first=True, choices=[(2, 3)])


def test_a_missing_shapely_names_its_extra(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    with pytest.raises(InputError, match="inner_first needs the 'strokes' extra: pip install shapely"):
        Problem.from_strokes([square(0, 0, 1)], inner_first=True)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("x1,y1,x2,y2\n9,0,5,0\n1,0,3,0\n", [1, 0]),
        ("Name;Start X;Start Y;End X;End Y\na;9,0;0;5;0\nb;1;0;3;0\n", ["b", "a"]),
        ("stroke,x,y\na,9,0\nb,1,0\na,7,7\nb,3,0\na,5,0\n", ["b", "a"]),
        ("stroke,x,y\na,9,0\na,5,0\nb,1,0\nb,3,0\nTotal,18,0\n", ["b", "a"]),
        ("name,x1,y1,x2,y2\na,9,0,5,0\nb,1,0,3,0\nTotal,10,0,8,0\n", ["b", "a"]),
        ("x,y,seq,stroke_id\n7,7,2,a\n9,0,1,a\n5,0,3,a\n1,0,1,b\n3,0,2,b\n", ["b", "a"]),
    ],
)
def test_tables_of_strokes(file, text, order):
    result = solve(read(file(text), start=(0, 0)))
    assert (result.order, result.cost) == (order, 3)


def test_a_column_that_only_may_name_strokes(file):
    text = "line,x,y\na,9,0\na,5,0\nb,1,0\nb,3,0\n"
    with pytest.warns(UserWarning, match="--columns stroke=line settles it"):
        assert len(read(file(text))) == 2
    assert len(read(file(text), columns={"stroke": None})) == 4
    assert len(read(file("name,line,x,y\np,a,9,0\nq,a,5,0\nr,b,1,0\ns,b,3,0\n"))) == 4


def test_a_table_of_strokes_has_rules_too(file):
    text = "stroke,x,y,stage\na,9,0,1\na,5,0,{}\nb,1,0,2\nb,3,0,2\n"
    assert solve(read(file(text.format("")), start=(0, 0))).order == ["a", "b"]
    with pytest.raises(InputError, match="line 3: 'stage' differs from that in the stroke's first row"):
        read(file(text.format(3)))
    with pytest.raises(InputError, match="inner_first is for strokes"):
        read(file("x,y\n1,2\n3,4\n"), inner_first=True)


@pytest.mark.parametrize("suffix", ["csv", "json", "tour"])
def test_the_command_line(file, tmp_path, capsys, suffix):
    problem = [str(file("x1,y1,x2,y2\n9,0,5,0\n1,0,3,0\n")), "--start", "0,0", "--no-flip"]
    saved = ["--output", str(tmp_path / f"order.{suffix}"), "--plot", str(tmp_path / "order.png")]
    assert main(["solve", *problem, *saved, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["strokes"] == [[[1, 0], [3, 0]], [[9, 0], [5, 0]]]
    assert main(["check", problem[0], saved[1], *problem[1:]]) == 0
    assert capsys.readouterr().out == "valid order, cost 7\n"
    if suffix == "csv":
        assert (tmp_path / "order.csv").read_text().splitlines()[1:] == [
            "1,2,6.0,1.0,0.0,3.0,0.0",
            "2,1,,9.0,0.0,5.0,0.0",
        ]
