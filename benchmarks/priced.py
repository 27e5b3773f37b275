"""Instances with lateness, prizes or a finish time, each with a check that uses none of inkilter's own code."""

from __future__ import annotations

import csv
import fnmatch
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

import inkilter

from . import timed, workloads
from .instances import PUBLIC, ROOT, Integers, WrongAnswerError

_DAY = 960


@dataclass(frozen=True)
class Listed:
    """A line of ``data/best-known-objectives.csv``. For prizes the value is a score, and more is better."""

    group: str
    name: str
    file: str
    nodes: int
    value: Decimal
    is_proved: bool


def select(group: str, patterns: Sequence[str]) -> list[Listed]:
    if not PUBLIC.is_dir():
        raise SystemExit(f"{PUBLIC} is missing; set INKILTER_INSTANCES to the folder of public instances")
    with (ROOT / "data" / "best-known-objectives.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == group]
    return [
        Listed(
            group, row["instance"], row["file"], int(row["nodes"]), Decimal(row["best_known"]), row["proved"] == "yes"
        )
        for row in rows
        if any(fnmatch.fnmatchcase(row["instance"], pattern) for pattern in patterns)
    ]


@dataclass(frozen=True)
class Book:
    """Jobs on one machine. Node 0 is its first state, and `setups` is a table between the nodes' families."""

    durations: Integers
    weights: Integers
    due: Integers
    setups: Integers
    family: Integers

    def problem(self) -> inkilter.Problem:
        rules: dict[str, Any] = {"durations": self.durations, "due": self.due, "late_costs": self.weights}
        if len(self.setups) == len(self.family):
            return inkilter.Problem(self.setups, start=0, minimize="lateness", **rules)
        return inkilter.Problem.from_families(self.setups, self.family, start=0, minimize="lateness", **rules)

    def lateness(self, order: Sequence[int]) -> int:
        if sorted(order) != list(range(len(self.due))) or order[0] != 0:
            raise WrongAnswerError("the order does not take each job once from the first state")
        jobs = np.array(order[1:])
        ends = np.cumsum(self.setups[self.family[order[:-1]], self.family[jobs]] + self.durations[jobs])
        return int(self.weights[jobs] @ np.maximum(ends - self.due[jobs], 0))


def book(listed: Listed) -> Book:
    text = (PUBLIC / listed.file).read_text()
    size = listed.nodes
    setups = np.zeros((size, size), dtype=np.int64)
    if listed.group == "lateness-plain":
        columns = np.array(text.split(), dtype=np.int64).reshape(-1, 3, size - 1)[int(listed.name.split("_")[1]) - 1]
    else:
        parts = re.split("Process Times:|Weights:|Duedates:|Setup Times:|End Problem", text)[1:5]
        *numbers, triples = (np.array(part.split(), dtype=np.int64) for part in parts)
        columns = np.array(numbers)
        tails, heads, times = triples.reshape(-1, 3).T
        setups[tails + 1, heads + 1] = times
    durations, weights, due = np.pad(columns, ((0, 0), (1, 0)))
    return Book(durations, weights, due, setups, np.arange(size))


def overloaded_book(jobs: int, seed: int, is_by_days: bool) -> Book:
    """Jobs in 20 families with weights from 1 to 10, which are due evenly over a time that the work passes by a fifth.

    Either they are due at the ends of days of 16 hours, and the work includes a set-up for every four jobs. Or they
    are due at any minute, and the durations alone are the work.
    """
    rng = np.random.default_rng(seed)
    setups = workloads.family_table(20, rng)
    durations = np.array([0, *rng.integers(10, 61, size=jobs)])
    work = durations.sum() + is_by_days * setups.mean() * jobs / 4
    due = np.array([0, *rng.integers(60, work / 1.2, size=jobs)])
    due = (due // _DAY + 1) * _DAY if is_by_days else due
    return Book(durations, np.array([0, *rng.integers(1, 11, size=jobs)]), due, setups, rng.integers(20, size=jobs + 1))


@dataclass(frozen=True)
class Hunt:
    """A round trip from node 0 that collects scores. Times are whole, and the return must be by the start's latest."""

    problem: inkilter.Problem
    scores: Integers
    #: The times of the steps from some nodes to others, which broadcast.
    steps: Callable[[Any, Any], Integers]
    durations: Integers
    windows: Integers

    def score(self, order: Sequence[int]) -> int:
        if len(set(order)) < len(order) or order[0] != 0:
            raise WrongAnswerError("the order takes a node twice, or does not begin at the depot")
        walk = np.array([*order, 0])
        now = 0
        for tail, head, step in zip(walk, walk[1:], self.steps(walk[:-1], walk[1:]), strict=False):
            now = max(now + self.durations[tail] + step * (tail != head), self.windows[head, 0])
            if now > self.windows[head, 1]:
                raise WrongAnswerError(f"node {head} is late")
        return int(self.scores[list(order)].sum())


def _geo(a: Any, b: Any) -> Any:
    a, b = (3.141592 * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180 for points in (a, b))
    east, north, mean = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    return 6378.388 * np.arccos(np.minimum(((1 + east) * north - (1 - east) * mean) / 2, 1)) + 1


_METRICS: dict[str, Callable[[Any, Any], Any]] = {
    "EUC_2D": lambda a, b: np.sqrt(((a - b) ** 2).sum(-1)) + 0.5,
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(-1))),
    "ATT": lambda a, b: np.ceil(np.sqrt(((a - b) ** 2).sum(-1) / 10)),
    "GEO": _geo,
}


def orienteering(listed: Listed) -> Hunt:
    text = (PUBLIC / listed.file).read_text()
    keys = dict(re.findall(r"(\w+) *: *(\S+)", text))
    sections = {
        name: np.array(body.split(), dtype=float) for name, body in re.findall(r"(\w+)_SECTION([-+.e\d\s]*)", text)
    }
    size = listed.nodes
    if keys["EDGE_WEIGHT_TYPE"] == "EXPLICIT":
        table = np.zeros((size, size), dtype=np.int64)
        cells = {"LOWER_DIAG_ROW": np.tril_indices(size), "UPPER_ROW": np.triu_indices(size, 1)}
        table[cells[keys["EDGE_WEIGHT_FORMAT"]]] = sections["EDGE_WEIGHT"]

        def steps(tails: Any, heads: Any) -> Integers:
            return np.asarray(table[tails, heads] + table[heads, tails])
    else:
        points = sections["NODE_COORD"].reshape(size, 3)[:, 1:]

        def steps(tails: Any, heads: Any) -> Integers:
            return np.asarray(_METRICS[keys["EDGE_WEIGHT_TYPE"]](points[tails], points[heads]), dtype=np.int64)

    scores = sections["NODE_SCORE"].reshape(size, 2)[:, 1].astype(np.int64)
    windows = np.tile([0, int(float(keys["COST_LIMIT"]))], (size, 1))
    return Hunt(inkilter.read(PUBLIC / listed.file), scores, steps, np.zeros(size, dtype=np.int64), windows)


def with_windows(listed: Listed) -> Hunt:
    rows = [
        list(map(float, line.split())) for line in (PUBLIC / listed.file).read_text().splitlines()[2:] if line.strip()
    ]
    table = np.array([[*row[1:5], *row[-2:]] for row in rows])
    scale = 100 if listed.name.startswith("pr") else 10
    steps = (scale * np.hypot(*(table[:, None, :2] - table[:, :2]).T) + 1e-9).astype(np.int64)
    durations, windows = (np.rint(scale * times).astype(np.int64) for times in (table[:, 2], table[:, 4:]))
    scores = table[:, 3].astype(np.int64)
    problem = inkilter.Problem(
        steps, round_trip=True, windows=windows, durations=durations, skip_costs=scores, minimize="skipped"
    )
    return Hunt(problem, scores, lambda tails, heads: steps[tails, heads], durations, windows)


def time_of_return(instance: timed.Timed, order: list[int]) -> Decimal:
    assert instance.steps is not None
    instance.cost(order)
    now = 0
    for tail, head in itertools.pairwise([*order, 0]):
        now = max(now + int(instance.steps[tail, head]), int(instance.windows[head, 0]))
    return Decimal(now) / instance.scale
