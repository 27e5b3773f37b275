"""Saves what the installed inkilter writes and offers. Once per release: ``save.py tests/promises/version-N``."""

import datetime as dt
import inspect
import json
import math
import pickle
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import networkx as nx

import inkilter
import inkilter.testing
from inkilter import OutOfKilter, Problem, _cli

DATA = Path(__file__).resolve().parents[2] / "data"
COSTS = [[0, 7, -2, 9], [4, 0, 8, math.inf], [6, 3, 0, 11], [5, 12, 1, 0]]
PLACES = [(60, 10), (60.1, 10.3), (60.2, 10), (60.4, 10.35), (60.3, 10.1)]
CHANGEOVERS = [[1, 20, 35], [8, 2, 15], [40, 12, 0]]
JOBS = {"j1": "white", "j2": "black", "j3": "red", "j4": "white", "j5": "red"}
COLOURS = ["white", "red", "black"]
SQUARE = [(0, 0), (9, 0), (9, 9), (0, 9), (0, 0)]
STROKES = [SQUARE, [(3, 3), (5, 3), (4, 5), (3, 3)], [(12, 1), (20, 4)], [(15, 15)]]


def aisles():
    graph = nx.path_graph("abcdef")
    nx.set_edge_attributes(graph, 3, "weight")
    graph.add_edge("a", "e", weight=4)
    return graph


def morning(hour):
    """The clocks go forward at two on that day."""
    return dt.datetime(2027, 3, 28, hour, tzinfo=ZoneInfo("Europe/Oslo"))


def problems():
    """One problem for each thing that a file has to carry."""
    return {
        "labelled": Problem(COSTS, [("Öl", "press")], labels=["press", "=oven", "Öl", "a, b"], end="=oven"),
        "numbered": Problem(COSTS, [(3, 2)], start=1, round_trip=True),
        "floats": Problem([[cost / 3 for cost in row] for row in COSTS], labels=[("a", 1), ("a", 2), 7, 2.5]),
        "points": Problem.from_coordinates(
            [(60, 10), (60.1, 10.3), (60.2, 10), (60.4, 10.35)], [("d", "a")], metric="haversine", labels="abcd"
        ),
        "staged": Problem(COSTS, stages={0: 2, 1: 1, 3: 2.5}),
        "together": Problem(COSTS, together=[[0, 1]]),
        "choices": Problem(COSTS, [("oven", "c")], labels="abcd", choices={"oven": ["a", "b"]}, start="oven"),
        "round": Problem.from_coordinates(
            PLACES,
            [("b", "d")],
            metric="haversine",
            labels=["depot", "b", "=c", "d", "Ås"],
            round_trip=True,
            windows={"depot": ("08:00", "17:00"), "Ås": ("08:00", "09:00"), "b": ("10:00", "12:00")},
            durations=10,
            speed=0.75,
            time_unit="min",
            loads=[1.5, 2, -1, -2, 0],
            capacity=3.5,
        ),
        "families": Problem.from_families(CHANGEOVERS, JOBS, [("black", "white"), ("j5", "j3")], labels=COLOURS),
        "book": Problem.from_families(
            CHANGEOVERS,
            JOBS,
            labels=COLOURS,
            start="red",
            due={"j2": morning(1), "j4": morning(6)},
            durations=dict.fromkeys(JOBS, dt.timedelta(minutes=25)),
            step_times=[[0, 10, 10], [10, 0, 10], [10, 10, 0]],
            start_time=morning(0),
            time_unit="min",
        ),
        "graph": Problem.from_graph(aisles(), list("acdf"), [("f", "c")], start="a", round_trip=True),
        "strokes": Problem.from_strokes(STROKES, inner_first=True, start=(-1, -1), end=(20, 20)),
        "table": inkilter.read(
            DATA / "changeovers.csv", jobs=DATA / "order-book.csv", start="clean", start_time="06:00"
        ),
    }


def errors():
    """What a process pool sends back in place of a result."""
    late = Problem(COSTS, due=[1, 1, 1, 1], durations=1, step_times=[[1] * 4] * 4)
    return inkilter.solve_many([late, "no problem"])


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def names():
    """Every public name, with its parameters if it has any."""
    found = {}
    for module in (inkilter, inkilter.testing):
        for name in module.__all__:
            thing, title = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(thing, type) and issubclass(thing, BaseException)
            found[title] = None if is_error else parameters(thing)
            if isinstance(thing, type) and not is_error:
                for member in {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}:
                    if not member.startswith("_"):
                        value = getattr(thing, member, None)
                        found[f"{title}.{member}"] = parameters(value) if callable(value) else None
    return dict(sorted(found.items()))


def flags():
    """Each command's flags, with their choices."""
    commands = _cli._parser()._subparsers._group_actions[0].choices
    return {
        name: {flag: action.choices for action in command._actions for flag in action.option_strings}
        for name, command in commands.items()
    }


def save(folder):
    answers = {}
    for name, problem in problems().items():
        method = OutOfKilter("min-cost", 3, 2)
        result = inkilter.solve(problem, method=method if name == "numbered" else None)
        problem.write(folder / f"{name}.sop")
        on_map = ("geojson", "gpx") if name in ("points", "round") else ()
        for suffix in ("csv", "json", "tour", "xlsx", *on_map):
            result.write(folder / f"{name}.{suffix}")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((problem, result, method)))
        answers[name] = {"indices": result.indices.tolist(), "cost": result.cost}
    (folder / "errors.pickle").write_bytes(pickle.dumps(errors()))
    for name, content in (("answers", answers), ("names", names()), ("flags", flags())):
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    save(Path(sys.argv[1]))
