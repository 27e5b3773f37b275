"""The problem's definition, written out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .._costs.strokes import StrokeCosts
from .._model.problem import Problem
from .._native import ROUNDING_MARGIN


class Visit(NamedTuple):
    node: int
    #: For a stroke, where it is entered and left.
    entry: Any = None
    exit: Any = None


#: The first visit of a round trip, the last visit so far, and its time and load.
State = tuple[Visit | None, Visit, int, int]


class Definition:
    """The rules hold between choices, each of which goes by its first node. A node in no choice is one by itself."""

    def __init__(self, problem: Problem) -> None:
        self.instance = instance = problem._instance
        self.labels = list(instance.labels.names)
        self.choice = instance.heads.tolist()
        self.shown = len(problem)
        self.choices = set(self.choice)
        self.earlier: dict[int, set[int]] = {choice: set() for choice in self.choices}
        stages = instance.stages()
        pairs = instance.pairs.tolist() + [
            (a, b) for a, b in itertools.permutations(stages, 2) if stages[a] < stages[b]
        ]
        if instance.start is not None:
            pairs += [(self.choice[instance.start], other) for other in self.choices - {self.choice[instance.start]}]
        if instance.end is not None:
            pairs += [(other, self.choice[instance.end]) for other in self.choices - {self.choice[instance.end]}]
        for first, second in pairs:
            self.earlier[second].add(first)
        self.mates = {choice: {choice} for choice in self.choices}
        self.mates |= {choice: set(group) for group in instance.groups() for choice in group}
        self.visits = [self._visits(node) if is_allowed else [] for node, is_allowed in enumerate(instance.allowed)]
        tables = (instance.costs, instance.timing.steps if instance.timing else None)
        self.costs, self.times = (
            None if source is None or isinstance(source, StrokeCosts) else source.cells.tolist() for source in tables
        )
        if self.costs is not None:
            self.costs = problem.costs.tolist()

    def _visits(self, node: int) -> list[Visit]:
        costs = self.instance.costs
        if not isinstance(costs, StrokeCosts):
            return [Visit(node)]
        stroke = list(map(tuple, costs.coordinates[costs.offsets[node] : costs.offsets[node + 1]].tolist()))
        if stroke[0] == stroke[-1]:
            return [
                Visit(node, point, point) for point in dict.fromkeys(stroke if costs.enter_anywhere else stroke[:1])
            ]
        return [Visit(node, stroke[0], stroke[-1]), Visit(node, stroke[-1], stroke[0])][: 1 + costs.reversible]

    @staticmethod
    def step(cells: Any, tail: Visit, head: Visit) -> Any:
        return math.dist(tail.exit, head.entry) if cells is None else cells[tail.node][head.node]

    def obstacle(self, placed: set[int] | frozenset[int], last: int | None, node: int) -> str | None:
        """The rule that keeps a node from being next, after some choices and a last node."""
        name = self.labels
        choice = self.choice[node]
        if choice in placed or not self.visits[node]:
            return f"{name[node]!r} is not to be visited, or is visited twice"
        if not self.earlier[choice] <= placed:
            return f"{name[min(self.earlier[choice] - placed)]!r} must come before {name[node]!r}"
        if last is not None and choice not in (mates := self.mates[self.choice[last]]) and not mates <= placed:
            return f"{name[last]!r} and {name[min(mates - placed)]!r} must be together"
        return None

    def _arrival(self, state: State, head: Visit) -> int:
        timing = self.instance.timing
        (_, tail, time, _) = state
        if timing is None:
            return 0
        ticks = min(float(self.step(self.times, tail, head)) * timing.factor, 1e300)
        return time + timing.durations[tail.node] + int(ticks + ROUNDING_MARGIN)

    def extend(self, state: State | None, node: int) -> Iterator[tuple[State, list[Any]]]:
        """Each state that a node leads to within the limits, with the cost of the step if there is one."""
        timing = self.instance.timing
        loading = self.instance.loading
        for visit in self.visits[node]:
            steps = [self.step(self.costs, state[1], visit)] if state else []
            time = max(self._arrival(state, visit) if state else 0, timing.earliest[node] if timing else 0)
            load = (state[3] if state else 0) + (int(loading.units[node]) if loading else 0)
            is_late = timing is not None and time > timing.last_begin(node)
            if not (is_late or math.inf in steps or (loading and not 0 <= load <= loading.capacity)):
                yield (state[0] if state else visit if self.instance.round_trip else None, visit, time, load), steps

    def close(self, state: State) -> list[Any] | None:
        """The cost of the return if there is one, or None if that is forbidden or late."""
        if (first := state[0]) is None:
            return []
        cost = self.step(self.costs, state[1], first)
        timing = self.instance.timing
        latest = timing.latest[first.node] if timing else None
        return None if cost == math.inf or (latest is not None and self._arrival(state, first) > latest) else [cost]

    def cheapest(self, path: list[int]) -> list[Any] | str:
        """The steps of some nodes at their cheapest, or why there are none."""
        ways: dict[Any, list[Any]] = {None: []}
        for last, node in zip([None, *path], path, strict=False):
            longer = [(then, steps + step) for now, steps in ways.items() for then, step in self.extend(now, node)]
            ways = dict(sorted(longer, key=lambda way: -sum(way[1])))
            if last is not None and self.costs and self.costs[last][node] == math.inf:
                return f"the step from {self.labels[last]!r} to {self.labels[node]!r} is forbidden"
            if not ways:
                return f"the order is late or its load out of range at {self.labels[node]!r}"
        whole = [steps + back for now, steps in ways.items() if (back := self.close(now)) is not None]
        fault = f"the step from {self.labels[path[-1]]!r} to {self.labels[path[0]]!r} is forbidden or late"
        return min(whole, key=sum) if whole else fault

    def order(self, path: list[int]) -> list[Any]:
        return [self.labels[node] for node in path if node < self.shown]


def _total(costs: list[Any]) -> Any:
    """Exact for integers, and rounded only once for floats."""
    return sum(costs) if all(isinstance(cost, int) for cost in costs) else math.fsum(costs)


def _exact(cost: Any = 0) -> int:
    """In units of the least float, whose denominator is a power of two."""
    numerator, denominator = cost.as_integer_ratio()
    return int(numerator << (1075 - denominator.bit_length()))


def check_order(problem: Problem, order: Iterable[Any]) -> Any:
    """The cost of a feasible order of labels. Strokes are turned and entered at their best.

    Raises
    ------
    AssertionError
        If the order is not feasible.
    """
    rules = Definition(problem)
    order = list(order)
    instance = problem._instance
    index = {label: node for node, label in enumerate(problem.labels)}
    first, last = ([node] * (node is not None and node >= len(problem)) for node in (instance.start, instance.end))
    path: list[Any] = [*first, *(index.get(label) for label in order), *last]
    if None in path or sorted(rules.choice[node] for node in path) != sorted(rules.choices):
        raise AssertionError(f"{order} does not list each of {problem.labels} once, or one of each choice")
    placed: set[int] = set()
    for before, node in zip([None, *path], path, strict=False):
        if obstacle := rules.obstacle(placed, before, node):
            raise AssertionError(obstacle)
        placed.add(rules.choice[node])
    if isinstance(steps := rules.cheapest(path), str):
        raise AssertionError(steps)
    return _total(steps)


def feasible_orders(problem: Problem) -> Iterator[list[Any]]:
    """Every feasible order. There can be n! of them."""
    rules = Definition(problem)

    def extend(path: list[int], states: set[Any]) -> Iterator[list[Any]]:
        if len(path) == len(rules.choices) and any(rules.close(state) is not None for state in states):
            yield rules.order(path)
        placed = {rules.choice[node] for node in path}
        for node in range(len(rules.labels)) if states else ():
            if not rules.obstacle(placed, path[-1] if path else None, node):
                yield from extend([*path, node], {then for now in states for then, _ in rules.extend(now, node)})

    return extend([], {None})


def brute_force(problem: Problem) -> tuple[Any, list[Any]] | None:
    """The least cost and an order that has it, or None if no order is feasible.

    It tries every visited set, last node and time in exact arithmetic, which is practical up to about 15 nodes, or
    10 with windows.
    """
    rules = Definition(problem)

    layer: dict[frozenset[int], dict[Any, tuple[int, list[int]]]] = {frozenset(): {None: (0, [])}}
    for _ in rules.choices:
        longer: dict[frozenset[int], dict[Any, tuple[int, list[int]]]] = {}
        for placed, ways in layer.items():
            last = next(iter(ways.values()))[1][-1] if placed and ways else None
            for node in (node for node in range(len(rules.labels)) if not rules.obstacle(placed, last, node)):
                known = longer.setdefault(placed | {rules.choice[node]}, {})
                for now, (cost, path) in ways.items():
                    for then, steps in rules.extend(now, node):
                        if (total := cost + _exact(*steps)) < known.get(then, (math.inf,))[0]:
                            known[then] = (total, [*path, node])
        layer = longer
    ends = [(way, rules.close(now)) for ways in layer.values() for now, way in ways.items()]
    best = min(((cost + _exact(*back), path) for (cost, path), back in ends if back is not None), default=None)
    if best is None:
        return None
    order = rules.order(best[1])
    return check_order(problem, order), order
