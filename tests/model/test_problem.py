import copy
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from inkilter import InfeasibleError, InputError, Problem, all_before, solve

COSTS = [[0, 200, 9], [250, 0, 100], [7, 255, 0]]
NAMES = ["white", "red", "black"]


@pytest.mark.parametrize(
    "costs",
    [
        COSTS,
        tuple(map(tuple, COSTS)),
        *(np.array(COSTS, dtype=kind) for kind in ("u1", "i2", ">i4", "u8", "f2", "f4", "f8", "g", "O", "m8[s]")),
        np.asfortranarray(COSTS),
        np.kron(COSTS, [[1, 0], [0, 0]])[::2, ::2],
        list(np.array(COSTS, dtype="u1")),
        [[None, Decimal(200), Fraction(9)], [250, "-", 100], [7, 255, math.nan]],
        pd.DataFrame(COSTS),
        pd.DataFrame(COSTS, dtype="Int64"),
    ],
)
def test_any_table_gives_the_same_costs(costs):
    problem = Problem(costs, round_trip=True)
    assert problem.costs.tolist() == COSTS
    assert problem.cost([0, 2, 1]) == 514
    assert solve(problem).cost == 307


@pytest.mark.parametrize("extra", [1, math.inf])
def test_large_integers_stay_exact(extra):
    big = 2**56 + 1
    costs = [[0, big, big + 1], [big + 3, 0, big + 2], [big + extra, big + 4, 0]]
    for table in (costs, pd.DataFrame({0: [0.0, math.inf, math.inf], 1: [big, 0, big + 4], 2: [big + 1, big + 2, 0]})):
        result = solve(Problem(table, start=0))
        assert type(result.cost) is int
        assert result.cost == result.lower_bound == 2 * big + 2


def test_a_total_may_pass_64_bits():
    assert solve(Problem(np.full((5, 5), 2**62))).cost == 2**64


def test_a_frame_is_matched_by_label():
    frame = pd.DataFrame(COSTS, NAMES, NAMES)[["black", "white", "red"]]
    assert Problem(frame).costs.tolist() == COSTS
    assert Problem(pd.DataFrame(COSTS, columns=NAMES)).labels == NAMES
    assert Problem(frame, labels=NAMES[::-1]).cost(NAMES) == 300
    with pytest.raises(InputError, match=r"'blak'.*nearest label is 'black'"):
        Problem(frame.rename(columns={"black": "blak"}))


@pytest.mark.parametrize(
    "precedences",
    [
        [("black", "red"), ("red", "white"), ("black", "red")],
        np.array([["black", "red"], ["red", "white"]]),
        nx.DiGraph([("black", "red"), ("red", "white")]),
        pd.DataFrame({"after": ["red", "white"], "before": ["black", "red"]}),
        all_before(["black"], ["red", "white"]) + all_before(["red"], ["white"]),
    ],
)
def test_precedences_in_any_form(precedences):
    assert solve(Problem(COSTS, precedences, labels=NAMES)).order == ["black", "red", "white"]


def test_minus_one_is_a_precedence_only_in_a_sop_matrix():
    matrix = [[0, 1, 5, 5], [5, 0, -1, 5], [5, 5, 0, 1], [5, 5, 5, 0]]
    assert solve(Problem(matrix)).cost == 1
    assert solve(Problem.from_sop_matrix(matrix)).order == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("metric", "points", "distance"),
    [
        ("euclidean", [(0, 0), (3, 4)], 5),
        ("manhattan", np.array([(9, 0), (6, 4)], dtype="u1"), 7),
        ("chebyshev", [(0, 0, 1), (3, 4, 2)], 4),
        ("haversine", [(0, 179.5), (0, -179.5)], 111.195),
        ("haversine", pd.DataFrame({"lon": [0, 180], "lat": [60, 60]}), 6671.70),
    ],
)
def test_metrics(metric, points, distance):
    assert Problem.from_coordinates(points, metric=metric).cost([0, 1]) == pytest.approx(distance, rel=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Problem([]), "at least one node"),
        (lambda: Problem([[0, 1], [1]]), "row 1 has 1 costs"),
        (lambda: Problem(np.zeros((2, 3))), r"shape \(2, 3\)"),
        (lambda: Problem("costs.csv"), "must be a list"),
        (lambda: Problem(COSTS, labels=3), "labels must be a list"),
        (lambda: Problem([[0, math.nan], [1, 0]], labels="ab"), "from 'a' to 'b' is NaN"),
        (lambda: Problem(np.array([[0, 1], [-math.inf, 0]])), "from 1 to 0 is -inf"),
        (lambda: Problem([[0, "1"], [1, 0]]), "from 0 to 1 is '1'"),
        (lambda: Problem([[0, 1j], [1, 0]]), "not a number"),
        (lambda: Problem(np.ma.masked_equal([[0, 1], [2, 0]], 2)), "from 1 to 0 is None"),
        (lambda: Problem([[0, 2**63], [1, 0]]), r"2\*\*63"),
        (lambda: Problem(np.array([[0, 2**63], [1, 0]], dtype="u8")), r"2\*\*63"),
        (lambda: Problem(np.array([[0, 2**63 - 1], [1, 0]])), r"2\*\*63"),
        (lambda: Problem([[0, 2**58], [1, 0]]), r"2\*\*58"),
        (lambda: Problem([[0, 2**53 + 1], [0.5, 0]]), r"2\*\*53"),
        (lambda: Problem([[0, 1e308], [1, 0]]), "limit"),
        (lambda: Problem(np.broadcast_to(0, (10**6, 10**6))), "limit is 20,000"),
        (lambda: Problem(COSTS, labels=["a", "b", "a"]), "'a' appears twice"),
        (lambda: Problem(COSTS, labels=["a"]), "1 labels for 3"),
        (lambda: Problem(COSTS, [("whte", "red")], labels=NAMES), "nearest label is 'white'"),
        (lambda: Problem(COSTS, [(0, -1)]), "numbered 0 to 2"),
        (lambda: Problem(COSTS, [(0, 1, 2)]), "must be a pair"),
        (lambda: Problem(COSTS, ("red", "black"), labels=NAMES), "must be a pair"),
        (lambda: Problem(COSTS, nx.Graph([(0, 1)])), "directed"),
        (lambda: Problem(COSTS, start=1, end=1), "round trip"),
        (lambda: Problem(COSTS, round_trip="no"), "True or False"),
        (lambda: Problem.from_coordinates([(0, 0), (1, math.nan)]), "the point 1"),
        (lambda: Problem.from_coordinates([(0, 0), (1,)]), "1 coordinates, not 2"),
        (lambda: Problem.from_coordinates([(91, 0)], metric="haversine"), "latitude"),
        (lambda: Problem.from_coordinates([(0, 0)], metric="taxi"), "manhattan"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("precedences", "ends", "message"),
    [
        (
            [("white", "red"), ("red", "black"), ("black", "white")],
            {},
            "'white' before 'red' before 'black' before 'white'",
        ),
        ([("red", "red")], {}, "'red' before 'red'"),
        ([("white", "red")], {"start": "red"}, "'white' must come before 'red', but 'red' is the start"),
        ([("white", "red")], {"end": "white"}, "but 'white' is the end"),
        ([("red", "white")], {"round_trip": True}, "but 'white' is the start"),
    ],
)
def test_contradictions_name_the_nodes(precedences, ends, message):
    with pytest.raises(InfeasibleError, match=message):
        Problem(COSTS, precedences, labels=NAMES, **ends)


def test_violations_name_each_broken_rule():
    problem = Problem([[0, 1, 1], [1, 0, 1], [math.inf, 1, 0]], [("white", "red")], labels=NAMES, start="white")
    assert problem.violations(NAMES) == []
    assert problem.violations(["red", "black", "white"]) == [
        "the order must start with 'white', not 'red'",
        "'white' must come before 'red'",
        "the step from 'black' to 'white' is forbidden",
    ]
    assert problem.violations(["white", "white", "rde"]) == [
        "there is no node 'rde'; the nearest label is 'red'",
        "'white' appears 2 times",
        "'red' is missing",
        "'black' is missing",
    ]
    assert len(problem.violations([])) == 3
    assert problem.cost(["red", "black", "white"]) == math.inf
    with pytest.raises(InputError, match="'black' is missing"):
        problem.cost(["white", "red"])


def test_a_problem_is_immutable_and_pickles():
    costs = np.array(COSTS)
    problem = Problem(costs, [("red", "black")], labels=NAMES, round_trip=True)
    costs[:] = 1
    for same in (problem, pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert same.cost(NAMES) == 307
        assert repr(same) == "Problem(3 nodes, 1 precedences, start='white', round trip)"
        with pytest.raises(AttributeError):
            same.start = "red"
        with pytest.raises(ValueError, match="read-only"):
            same.costs[0, 1] = 0


def test_a_problem_from_misaligned_buffers_is_solved():
    buffers = []
    data = pickle.dumps(Problem(COSTS, [(2, 1)]), protocol=5, buffer_callback=buffers.append)
    shifted = [memoryview(b"." + buffer.raw().tobytes())[1:] for buffer in buffers]
    assert solve(pickle.loads(data, buffers=shifted)).order == [2, 0, 1]


def test_costs_need_only_convert_to_an_array():
    class Costs:
        def __array__(self, dtype=None, copy=None):
            return np.array([[0, 1], [2, 0]])

    assert Problem(Costs()).cost([1, 0]) == 2
