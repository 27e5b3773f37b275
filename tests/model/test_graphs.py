"""`Problem.from_graph`: stops in a graph whose nodes may be passed twice."""

import itertools
import math
import pickle
import random

import networkx as nx
import pytest

from inkilter import InfeasibleError, InputError, Problem, read, solve


def aisle():
    return nx.Graph([("door", "hall", {"weight": 2}), ("hall", "a", {"weight": 3}), ("hall", "b", {"weight": 4})])


def test_a_node_is_passed_twice():
    result = solve(Problem.from_graph(aisle(), ["door", "a", "b"], [("b", "a")], round_trip=True))
    assert (result.order, result.cost) == (["door", "b", "a"], 18)
    assert result.path == ["door", "hall", "b", "hall", "a", "hall", "door"]
    assert pickle.loads(pickle.dumps(result)).path == result.path


def test_all_nodes_are_stops_by_default():
    assert solve(Problem.from_graph(aisle())).cost == 11


def test_the_path_of_any_other_problem_is_its_order():
    assert solve(Problem([[0, 1], [5, 0]])).path == [0, 1]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("seed", range(6))
def test_costs_and_paths_agree_with_networkx(kind, seed, tmp_path):
    rng, graph = random.Random(seed), kind()
    nodes = [(x, y) for x in range(5) for y in range(5)]
    for tail, head in [*itertools.pairwise(nodes + nodes[:1]), *(rng.choices(nodes, k=2) for _ in range(60))]:
        graph.add_edge(tail, head, length=rng.randrange(9) / 4 if seed % 2 else rng.randrange(9))
    stops = rng.sample(nodes, 7)
    problem = Problem.from_graph(graph, stops, weight="length")
    assert problem.costs.tolist() == [[nx.dijkstra_path_length(graph, a, b, "length") for b in stops] for a in stops]
    problem.write(tmp_path / "roads")
    for result in (solve(problem), solve(read(tmp_path / "roads"))):
        assert nx.path_weight(graph, result.path, "length") == result.cost
        passed = iter(result.path)
        assert all(stop in passed for stop in result.order)


def test_a_one_way_street_forbids_the_step_back():
    graph = nx.DiGraph([("a", "b", {"weight": 1}), ("b", "c", {"weight": 1})])
    problem = Problem.from_graph(graph, ["c", "a"])
    assert (problem.cost(["c", "a"]), solve(problem).path) == (math.inf, ["a", "b", "c"])
    with pytest.raises(InfeasibleError, match="'a' cannot be reached from 'c'"):
        solve(Problem.from_graph(graph, ["c", "a"], round_trip=True))


def test_unreachable_stops_are_named():
    graph = aisle()
    graph.add_edge("shed", "yard", weight=1)
    with pytest.raises(InfeasibleError, match="'shed', 'yard' cannot be reached from 'door'"):
        solve(Problem.from_graph(graph, start="door"))


@pytest.mark.parametrize("weight", [None, -1, math.nan, "3"])
def test_a_bad_weight(weight):
    graph = aisle()
    graph.add_edge("a", "b", **{} if weight is None else {"weight": weight})
    with pytest.raises(InputError, match=r"the edge from 'a' to 'b' has .*'weight'"):
        Problem.from_graph(graph)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((aisle(), ["door", "hal"]), "'hal'.*'hall'"), ((aisle(), {"mine": "hal"}), "'hal'"), (([[0]],), "NetworkX")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem.from_graph(*arguments)
