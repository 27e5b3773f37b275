"""Instances with windows and loads: public ones, generated ones, and their check in whole numbers."""

from __future__ import annotations

import csv
import fnmatch
import itertools
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np

import inkilter

from . import workloads
from .instances import PUBLIC, ROOT, UNKNOWN, Instance, Integers, WrongAnswerError, rounded_distances

#: The latest time of a node that has none.
NEVER = 10**9


@dataclass(frozen=True)
class Timed:
    """Costs and times are the file's own times `scale`. A step's time includes the duration of its tail."""

    name: str
    plain: Instance
    problem: inkilter.Problem
    scale: int = 1
    steps: Integers | None = None
    windows: Integers = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    loads: Integers | None = None
    capacity: int = 0
    #: Orders to compare with, by name.
    known: dict[str, list[int]] = field(default_factory=dict)

    def cost(self, order: list[int]) -> int:
        cost = self.plain.cost(order)
        now = 0
        walk = [*order, order[0]] if self.plain.end is None else order
        for tail, head in itertools.pairwise(walk) if self.steps is not None else ():
            assert self.steps is not None
            now = max(now + int(self.steps[tail, head]), int(self.windows[head, 0]))
            if now > self.windows[head, 1]:
                raise WrongAnswerError(f"node {head} of {self.name} is late")
        levels = np.cumsum(0 if self.loads is None else self.loads[order])
        if levels.min() < 0 or levels.max() > self.capacity:
            raise WrongAnswerError(f"the load of {self.name} is out of range")
        return cost


def listed_costs() -> dict[str, Decimal]:
    with (ROOT / "data" / "best-known-windows.csv").open(newline="") as file:
        return {row["instance"]: Decimal(row["best_known"]) for row in csv.DictReader(file)}


def select(folder: str, patterns: list[str]) -> list[str]:
    if not (PUBLIC / folder).is_dir():
        raise SystemExit(f"{PUBLIC / folder} is missing; set INKILTER_INSTANCES to the folder of public instances")
    names = sorted(path.name for path in (PUBLIC / folder).iterdir())
    if not (names := [name for name in names if any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)]):
        raise SystemExit(f"no instance in {folder} matches {' '.join(patterns)}")
    return names


def with_windows(name: str) -> Timed:
    """Its best-known cost is the most that still rounds to the listed one."""
    path = PUBLIC / "time-windows" / name
    size, *numbers = (Decimal(word) for line in path.read_text().splitlines() for word in line.split("#")[0].split())
    n = int(size)
    scale = 10 ** max(-int(number.normalize().as_tuple().exponent) for number in [*numbers, Decimal(1)])
    whole = np.array([int(number * scale) for number in numbers])
    costs = whole[: n * n].reshape(n, n) * ~np.eye(n, dtype=bool)
    plain = replace(workloads.round_trip(costs), best_known=int((listed_costs()[name] + Decimal("0.005")) * scale))
    return Timed(name, plain, inkilter.read(path), scale, costs, whole[n * n :].reshape(n, 2))


def with_loads(name: str) -> Timed:
    path = PUBLIC / "loads" / name
    matrix, rest = path.read_text().split("EDGE_WEIGHT_SECTION")[1].split("CAPACITY:")
    n, *cells = map(int, matrix.split())
    costs = np.array(cells).reshape(n, n)
    demands = np.array(rest.split("DEMAND_SECTION")[1].replace("EOF", "").split(), dtype=np.int64).reshape(n, -1)
    plain = Instance(np.maximum(costs, 0), np.argwhere(costs == -1)[:, ::-1], 0, n - 1, UNKNOWN)
    return Timed(name, plain, inkilter.read(path), loads=demands[:, 1:].sum(1), capacity=int(rest.split()[0]))


def order_book(seed: int, spread: int, jobs: int = 2000) -> Timed:
    """Jobs in 30 families. A hidden order in runs of 5 to 25 finishes each with a tenth of its time to spare,
    and up to `spread` minutes more. Without those it is the order of the due dates."""
    rng = np.random.default_rng(seed)
    table = workloads.family_table(30, rng)
    in_turn = np.repeat(rng.integers(30, size=jobs), rng.integers(5, 26, size=jobs))[: jobs + 1]
    hidden = np.array([0, *rng.permutation(jobs) + 1])
    durations = np.array([0, *rng.integers(5, 31, size=jobs)])
    family = np.empty_like(hidden)
    due = np.full(jobs + 1, NEVER)
    family[hidden] = in_turn
    due[hidden[1:]] = np.cumsum(table[in_turn[:-1], in_turn[1:]] + durations[hidden[1:]]) * 11 // 10
    due[1:] += rng.integers(spread + 1, size=jobs)
    problem = inkilter.Problem.from_families(table, family, round_trip=True, durations=durations, due=[None, *due[1:]])
    costs = table[family][:, family]
    windows = np.column_stack([0 * due, due - durations])
    known = {"hidden order": hidden.tolist(), "earliest due date": [0, *(np.argsort(due[1:]) + 1).tolist()]}
    return Timed(
        "order book", workloads.round_trip(costs), problem, 1, costs + durations[:, None], windows, known=known
    )


def courier(seed: int, pairs: int = 500) -> Timed:
    """Times are seconds. A hidden order, which goes to one of the nearest stops each time, meets every two-hour
    window, and its greatest load is the capacity."""
    rng = np.random.default_rng(seed)
    n = 2 * pairs + 1
    costs = rounded_distances(rng.integers(1800, size=(n, 2)))
    hidden = [0]
    while len(hidden) < n:
        left = np.setdiff1d(np.arange(n), hidden)
        hidden.append(int(rng.choice(left[np.argsort(costs[hidden[-1], left], kind="stable")[:20]])))
    loads = np.zeros(n, dtype=np.int64)
    aboard = list[int]()
    tied = []
    for at, node in enumerate(hidden[1:], 1):
        if aboard and (len(aboard) == n - at or rng.random() < len(aboard) / 16):
            tied.append((aboard.pop(rng.integers(len(aboard))), node))
            loads[node] = -loads[tied[-1][0]]
        else:
            aboard.append(node)
            loads[node] = rng.integers(1, 11)
    durations = np.array([0] + [120] * (n - 1))
    windows = np.array([[0, NEVER]] * n)
    steps = costs + durations[:, None]
    opens = (np.cumsum(steps[hidden[:-1], hidden[1:]]) - rng.integers(7200, size=n - 1)).clip(min=0)
    windows[hidden[1:]] = np.column_stack([opens, opens + 7200])
    capacity = int(np.cumsum(loads[hidden]).max())
    given = [(None, None), *windows[1:].tolist()]
    problem = inkilter.Problem(
        costs, tied, round_trip=True, windows=given, durations=durations, loads=loads, capacity=capacity
    )
    return Timed(
        "courier",
        workloads.round_trip(costs, tied),
        problem,
        1,
        steps,
        windows,
        loads,
        capacity,
        {"hidden order": hidden},
    )
