"""The public instances, read and checked with none of inkilter's own code."""

from __future__ import annotations

import csv
import fnmatch
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import inkilter

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = Path(os.environ.get("INKILTER_INSTANCES", ROOT.parent / "shared" / "instances"))
#: The sets with published bounds, which the peers for this problem can read.
MAIN_SETS = ("tsplib", "soplib", "compilers", "atsp")
ALL_SETS = (*MAIN_SETS, "pickup-delivery", "pickup-delivery-hard")

Integers = NDArray[np.int64]
#: The cost that marks a forbidden step, and the best-known cost of an instance that has none.
FORBIDDEN = 2**40
UNKNOWN = 2**62


class WrongAnswerError(Exception):
    """An order, a cost or a bound did not stand up to the check."""


@dataclass(frozen=True)
class Entry:
    """A line of ``data/best-known.csv``."""

    name: str
    group: str
    path: Path
    best_known: int
    lower_bound: int | None


@dataclass(frozen=True)
class Instance:
    """A path from `start` to `end`, or a round trip from `start` if `end` is None."""

    costs: Integers
    pairs: Integers
    start: int
    end: int | None
    best_known: int

    def problem(self) -> inkilter.Problem:
        costs = np.where(self.costs == FORBIDDEN, np.inf, self.costs) if self.costs.max() == FORBIDDEN else self.costs
        return inkilter.Problem(costs, self.pairs, start=self.start, end=self.end, round_trip=self.end is None)

    def as_path(self) -> tuple[Integers, Integers, int]:
        """Costs, pairs and size, where a round trip ends at a copy of its start."""
        nodes = [*range(len(self.costs)), *[self.start] * (self.end is None)]
        return self.costs[np.ix_(nodes, nodes)], self.pairs, len(nodes)

    def cost(self, order: Sequence[int]) -> int:
        """What a feasible order costs."""
        if sorted(order) != list(range(len(self.costs))) or order[0] != self.start or self.end not in (None, order[-1]):
            raise WrongAnswerError("the order does not take each node once from the start to the end")
        position = np.argsort(order)
        if (position[self.pairs[:, 0]] > position[self.pairs[:, 1]]).any():
            raise WrongAnswerError("the order breaks a precedence")
        walk = [*order, order[0]] if self.end is None else list(order)
        steps = self.costs[walk[:-1], walk[1:]]
        if FORBIDDEN in steps:
            raise WrongAnswerError("the order takes a forbidden step")
        return int(steps.sum())

    def check(self, result: inkilter.Result) -> None:
        cost = self.cost(result.indices.tolist())
        if cost != result.cost:
            raise WrongAnswerError(f"the order costs {cost}, not {result.cost}")
        bound = max(result.lower_bound, *(step.bound for step in result.history))
        if bound > min(cost, self.best_known) or result.optimal != (bound == cost):
            raise WrongAnswerError(f"the bound {bound} does not fit the costs {cost} and {self.best_known}")


def select(patterns: Sequence[str]) -> list[Entry]:
    """The instances in the sets named, or whose names match a pattern such as ``R.*.15``."""
    with (ROOT / "data" / "best-known.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    entries = [
        Entry(
            row["instance"],
            row["set"],
            PUBLIC / row["file"],
            int(row["best_known"]),
            int(row["lower_bound"]) if row["lower_bound"] else None,
        )
        for row in rows
        if any(pattern == row["set"] or fnmatch.fnmatchcase(row["instance"], pattern) for pattern in patterns)
    ]
    if not entries:
        raise SystemExit(f"no set or instance is called {' or '.join(patterns)}")
    for entry in entries:
        if not entry.path.is_file():
            raise SystemExit(f"{entry.path} is missing; set INKILTER_INSTANCES to the folder of public instances")
    return entries


def rounded_distances(points: NDArray[Any]) -> Integers:
    costs = np.empty((len(points), len(points)), dtype=np.int64)
    for row, point in enumerate(points):
        costs[row] = np.hypot(*(points - point).T) + 0.5
    return costs


def read_points(entry: Entry) -> tuple[NDArray[np.float64], bool]:
    """A TSPLIB file's points, and whether their distances are rounded up."""
    head, rows = entry.path.read_text().replace("EOF", "").split("NODE_COORD_SECTION")
    return np.array(rows.split(), dtype=float).reshape(-1, 3)[:, 1:], "CEIL_2D" in head


def load(entry: Entry) -> Instance:
    text = entry.path.read_text().replace("EOF", "")
    none = np.empty((0, 2), dtype=np.int64)
    if entry.group.startswith("pickup"):
        rows = [row for row in map(str.split, text.splitlines()) if len(row) >= 3]
        # Partners are given by row: in some files the first column is out of step with them.
        pairs = [(node, int(row[4]) - 1) for node, row in enumerate(rows) if node and row[3] == "0"]
        costs = rounded_distances(np.array([row[1:3] for row in rows], dtype=float))
        return Instance(costs, np.array(pairs), 0, None, entry.best_known)
    if entry.group == "large":
        raise SystemExit(f"{entry.name} is a table of points, which the command 'large' runs")
    numbers = np.array(text.split("EDGE_WEIGHT_SECTION")[-1].split(), dtype=np.int64)
    size = int(len(numbers) ** 0.5)
    costs = numbers[-size * size :].reshape(size, size)
    np.fill_diagonal(costs, 0)
    if entry.group == "atsp":
        return Instance(costs, none, 0, None, entry.best_known)
    return Instance(np.maximum(costs, 0), np.argwhere(costs == -1)[:, ::-1], 0, size - 1, entry.best_known)
