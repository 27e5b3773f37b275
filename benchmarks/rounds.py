"""Generated round trips of any size and with any rule, and their check, which needs no matrix."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import inkilter

from .instances import Integers, WrongAnswerError


def _nothing() -> Integers:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Job:
    """An order of nodes, each of which is at a place. A step takes as long as it costs."""

    #: The costs between places or, with `are_points`, their coordinates.
    table: Integers
    place: Integers
    are_points: bool = False
    #: Whether it is given as jobs in families, and not as a matrix between its nodes.
    in_families: bool = False
    #: From node 0. Otherwise both ends are free.
    round_trip: bool = True
    pairs: Integers = field(default_factory=lambda: _nothing().reshape(0, 2))
    durations: Integers = field(default_factory=_nothing)
    due: dict[int, int] = field(default_factory=dict)
    loads: Integers = field(default_factory=_nothing)
    capacity: int = 0
    #: Nodes of which only one is visited.
    choice: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.place)

    def problem(self) -> inkilter.Problem:
        rules: dict[str, Any] = {"round_trip": self.round_trip}
        if self.due:
            rules["due"] = self.due
            rules["durations"] = self.durations if len(self.durations) else None
        if len(self.loads):
            rules["loads"] = self.loads
            rules["capacity"] = self.capacity
        pairs = self.pairs.tolist()
        if self.choice:
            rules["choices"] = {"either": self.choice}
            pairs = [["either" if node in self.choice else node for node in pair] for pair in pairs]
        if self.are_points:
            return inkilter.Problem.from_coordinates(self.table[self.place], pairs, **rules)
        if self.in_families:
            return inkilter.Problem.from_families(self.table, self.place, pairs, **rules)
        return inkilter.Problem(self.table[np.ix_(self.place, self.place)], pairs, **rules)

    def shuffled(self, rng: np.random.Generator) -> tuple[Job, Integers]:
        """The same job with all nodes but the first numbered anew, and each node's new number."""
        old = np.array([0, *rng.permutation(len(self) - 1) + 1])
        new = np.argsort(old)
        durations = self.durations[old] if len(self.durations) else self.durations
        return replace(self, place=self.place[old], pairs=new[self.pairs], durations=durations), new

    def steps(self, order: Integers) -> Any:
        """The cost of each step, with the return of a round trip."""
        places = self.place[np.append(order, order[0]) if self.round_trip else order]
        if self.are_points:
            return np.hypot(*np.diff(self.table[places], axis=0).T)
        return self.table[places[:-1], places[1:]]

    def ends(self, order: Integers) -> Any:
        """When each node of an order is finished."""
        arrivals = np.append(0, self.steps(order)[: len(order) - 1])
        return np.cumsum(arrivals + (self.durations[order] if len(self.durations) else 0))

    def cost(self, order: Integers) -> float:
        """What a feasible order costs."""
        stands_for = np.arange(len(self))
        stands_for[list(self.choice)] = min(self.choice, default=0)
        if sorted(stands_for[order]) != sorted(set(stands_for)) or (self.round_trip and order[0] != 0):
            raise WrongAnswerError("the order does not take each node once from the start on")
        position = np.zeros(len(self), dtype=np.int64)
        position[stands_for[order]] = range(len(order))
        position = position[stands_for]
        if (position[self.pairs[:, 0]] > position[self.pairs[:, 1]]).any():
            raise WrongAnswerError("the order breaks a precedence")
        # Float distances add up a little differently here.
        if (self.ends(order)[position[list(self.due)]] > np.array(list(self.due.values())) + 1e-5).any():
            raise WrongAnswerError("the order is late")
        levels = np.cumsum(self.loads[order] if len(self.loads) else 0)
        if levels.min() < 0 or levels.max() > self.capacity:
            raise WrongAnswerError("the load is out of range")
        return float(self.steps(order).sum())

    def check(self, result: inkilter.Result) -> None:
        if not np.isclose(self.cost(result.indices), result.cost) or result.lower_bound > result.cost:
            raise WrongAnswerError("the cost or the bound is wrong")


def random_changeovers(families: int, rng: np.random.Generator) -> Integers:
    minutes: Integers = rng.integers(10, 90, size=(families, families)) * ~np.eye(families, dtype=bool)
    return minutes


def due_by_day(jobs: int, seed: int) -> Job:
    """Jobs in 20 families. Each is due at the end of the day of 480 minutes on which a hidden plan finishes it.
    That plan makes runs of 1 to 9 jobs, in a random order of the families."""
    rng = np.random.default_rng([jobs, seed])
    table = random_changeovers(20, rng)
    in_turn = np.repeat(rng.integers(20, size=jobs), rng.integers(1, 10, size=jobs))[:jobs]
    hidden = rng.permutation(jobs)
    durations = rng.integers(5, 40, size=jobs)
    job = Job(table, in_turn[np.argsort(hidden)], in_families=True, round_trip=False, durations=durations)
    due = -(-job.ends(hidden) // 480) * 480
    return replace(job, due=dict(sorted(zip(hidden.tolist(), due.tolist(), strict=True))))


def loosely_due(jobs: int, seed: int) -> Job:
    """Jobs of 20 minutes in 50 families. Every 11,000 minutes a hundred of them are due."""
    rng = np.random.default_rng(seed)
    table = random_changeovers(50, rng)
    due = (rng.permutation(jobs) // 100 + 1) * 11_000
    return Job(
        table,
        rng.integers(50, size=jobs),
        in_families=True,
        round_trip=False,
        durations=np.full(jobs, 20),
        due=dict(enumerate(due.tolist())),
    )


def rebalancing(points: int, seed: int) -> Job:
    """Random points, of which half take on one unit and half drop one. There is room for ten."""
    rng = np.random.default_rng(seed)
    table = rng.integers(10_000, size=(points, 2))
    loads = rng.permutation([1, -1] * (points // 2))
    return Job(table, np.arange(points), are_points=True, round_trip=False, loads=loads, capacity=10)
