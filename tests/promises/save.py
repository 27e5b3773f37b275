"""Saves what the installed inkilter writes and offers. Once per release: ``save.py tests/promises/version-N``."""

import inspect
import json
import math
import pickle
import sys
from pathlib import Path

import inkilter
import inkilter.testing
from inkilter import OutOfKilter, Problem, _cli

COSTS = [[0, 7, -2, 9], [4, 0, 8, math.inf], [6, 3, 0, 11], [5, 12, 1, 0]]


def problems():
    """One problem for each thing that a file has to carry."""
    return {
        "labelled": Problem(COSTS, [("Öl", "press")], labels=["press", "=oven", "Öl", "a, b"], end="=oven"),
        "numbered": Problem(COSTS, [(3, 2)], start=1, round_trip=True),
        "floats": Problem([[cost / 3 for cost in row] for row in COSTS], labels=[("a", 1), ("a", 2), 7, 2.5]),
        "points": Problem.from_coordinates(
            [(60, 10), (60.1, 10.3), (60.2, 10), (60.4, 10.35)], [("d", "a")], metric="haversine", labels="abcd"
        ),
    }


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
        for suffix in ("csv", "json", "tour"):
            result.write(folder / f"{name}.{suffix}")
        (folder / f"{name}.pickle").write_bytes(pickle.dumps((problem, result, method)))
        answers[name] = {"indices": result.indices.tolist(), "cost": result.cost}
    for name, content in (("answers", answers), ("names", names()), ("flags", flags())):
        lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    save(Path(sys.argv[1]))
