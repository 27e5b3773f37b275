"""The problem's definition, written out."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from .._costs.strokes import StrokeCosts
from .._model.problem import Problem
from .._native import ROUNDING_MARGIN
from .._values.moments import exact


class Visit(NamedTuple):
    node: int
    #: For a stroke, where it is entered and left.
    entry: Any = None
    exit: Any = None


#: The first visit of a round trip, the last visit so far, and its time and load.
State = tuple[Visit | None, Visit, int, int]
#: The costs of some steps, and the prices times the ticks of some lateness.
Charges = tuple[list[Any], Fraction | int]
#: The best score and path that lead to each state.
Ways = dict[Any, tuple[tuple[Any, ...], list[int]]]
#: Exact values are counted in the least float, whose denominator is a power of two.
_ONE = 1 << 1074


class Definition:
    """The rules hold between choices, each of which goes by its first node. A node in no choice is one by itself."""

    def __init__(self, problem: Problem) -> None:
        self.instance = instance = problem._instance
        self.labels = list(instance.labels.names)
        self.choice = instance.heads.tolist()
        self.shown = len(problem)
        self.choices = set(self.choice)
        self.skip_prices = instance.skips.prices if instance.skips else (None,) * len(self.labels)
        self.required = {choice for choice in self.choices if self.skip_prices[choice] is None}
        self.bundles = [set(heads) for heads in instance.skips.bundles(instance)] if instance.skips else []
        self.ranks = instance.tariff.objective.ranks
        #: The choices that must be visited before each, and those that must not be.
        self.needs: dict[int, set[int]] = {choice: set() for choice in self.choices}
        for first, second in instance.pairs.tolist():
            self.needs[second].add(first)
        self.later: dict[int, set[int]] = {choice: set() for choice in self.choices}
        stages = instance.stages()
        pairs = [(a, b) for a, b in itertools.permutations(stages, 2) if stages[a] < stages[b]]
        if instance.start is not None:
            pairs += [(self.choice[instance.start], other) for other in self.choices - {self.choice[instance.start]}]
        if instance.end is not None:
            pairs += [(other, self.choice[instance.end]) for other in self.choices - {self.choice[instance.end]}]
        for first, second in pairs:
            self.later[first].add(second)
            self.needs[second] |= {first} & self.required
        self.mates = {choice: {choice} for choice in self.choices}
        self.mates |= {choice: set(group) for group in instance.groups() for choice in group}
        self.visits = [self._visits(node) if is_allowed else [] for node, is_allowed in enumerate(instance.allowed)]
        self.loads = instance.loading.units.tolist() if instance.loading else [0] * len(self.labels)
        self.deliveries = instance.loading.deliveries.tolist() if instance.loading else []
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
        if not self.needs[choice] <= placed:
            return f"{name[min(self.needs[choice] - placed)]!r} must come before {name[node]!r}"
        if self.later[choice] & placed:
            return f"{name[node]!r} must come before {name[min(self.later[choice] & placed)]!r}"
        if last is not None and choice not in (mates := self.mates[self.choice[last]]):
            for mate in (mates & self.required) - placed:
                return f"{name[last]!r} and {name[mate]!r} must be together"
            for mate in self.mates[choice] & placed:
                return f"{name[mate]!r} and {name[node]!r} must be together"
        return None

    def is_whole(self, placed: set[int] | frozenset[int]) -> bool:
        """Whether an order may end after some choices."""
        return self.required <= placed and all(bundle <= placed or not bundle & placed for bundle in self.bundles)

    def _arrival(self, state: State, head: Visit) -> int:
        timing = self.instance.timing
        (_, tail, time, _) = state
        if timing is None:
            return 0
        ticks = min(float(self.step(self.times, tail, head)) * timing.factor, 1e300)
        return time + timing.durations[tail.node] + int(ticks + ROUNDING_MARGIN)

    def _lateness(self, node: int, time: int, limit: float | None) -> Fraction | int | None:
        """None if it passes a limit that has no price."""
        timing = self.instance.timing
        if timing is None or limit is None or time <= limit:
            return 0
        price = timing.late_prices[node] if timing.late_prices else None
        return None if price is None else exact(price) * (time - int(limit))

    def spared(self, visited: set[int] | frozenset[int]) -> int:
        """The goods that the start need not carry."""
        return sum(self.deliveries[choice] for choice in self.choices - visited) if self.deliveries else 0

    def extend(self, state: State | None, node: int, spared: int) -> Iterator[tuple[State, Charges]]:
        """Each state that a node leads to within the limits, with what that adds."""
        timing = self.instance.timing
        loading = self.instance.loading
        for visit in self.visits[node]:
            steps = [self.step(self.costs, state[1], visit)] if state else []
            time = max(self._arrival(state, visit) if state else 0, timing.earliest[node] if timing else 0)
            load = (state[3] if state else -spared) + self.loads[node]
            late = self._lateness(node, time, timing.last_begin(node) if timing else None)
            if not (late is None or math.inf in steps or (loading and not 0 <= load <= loading.capacity)):
                first = state[0] if state else visit if self.instance.round_trip else None
                yield (first, visit, time, load), (steps, late)

    def close(self, state: State | None) -> tuple[Charges, int] | None:
        """What the return adds if there is one, and the finish. None if it is forbidden or late."""
        timing = self.instance.timing
        if state is None:
            return ([], 0), 0
        if (first := state[0]) is None:
            return ([], 0), state[2] + (timing.durations[state[1].node] if timing else 0)
        cost = self.step(self.costs, state[1], first)
        back = self._arrival(state, first)
        late = self._lateness(first.node, back, timing.latest[first.node] if timing else None)
        return None if cost == math.inf or late is None else (([cost], late), back)

    def score(self, charges: Charges, finish: int = 0, visited: Iterable[int] | None = None) -> tuple[Any, ...]:
        """Each rank, exactly and in units of the least float. With no `visited`, it is of a path so far."""
        steps = sum(map(_exact, charges[0]))
        if self.instance.objective is None:
            return (steps,)
        tick = self.instance.timing.tick if self.instance.timing else 1
        left_out = () if visited is None else self.choices.difference(visited)
        skipped = sum(exact(self.skip_prices[choice]) for choice in left_out)
        terms = {
            "lateness": charges[1] * tick * _ONE,
            "skipped": skipped * _ONE,
            "finish": finish * tick * _ONE,
            "steps": steps,
        }
        return tuple(sum(exact(weight) * terms[term] for term, weight in rank.items()) for rank in self.ranks)

    def longer(self, ways: Ways, node: int, spared: int, known: Ways) -> Ways:
        """Adds to the `known` ways those that go on to a node."""
        for now, (score, path) in ways.items():
            for then, charges in self.extend(now, node, spared):
                total = _sum(score, self.score(charges))
                if then not in known or total < known[then][0]:
                    known[then] = (total, [*path, node])
        return known

    def ended(self, ways: Ways, visited: Iterable[int]) -> Iterator[tuple[tuple[Any, ...], list[int]]]:
        for now, (score, path) in ways.items():
            if (ending := self.close(now)) is not None:
                yield _sum(score, self.score(*ending, visited)), path

    def begun(self) -> Ways:
        return {None: ((0,) * len(self.ranks), [])}

    def best_score(self, path: list[int]) -> tuple[Any, ...] | str:
        """That of some nodes by their best ways, or why there are none."""
        visited = {self.choice[node] for node in path}
        ways = self.begun()
        for last, node in zip([None, *path], path, strict=False):
            ways = self.longer(ways, node, self.spared(visited), {})
            if last is not None and self.costs and self.costs[last][node] == math.inf:
                return f"the step from {self.labels[last]!r} to {self.labels[node]!r} is forbidden"
            if not ways:
                return f"the order is late or its load out of range at {self.labels[node]!r}"
        for score, _ in sorted(self.ended(ways, visited)):
            return score
        return f"the step from {self.labels[path[-1]]!r} to {self.labels[path[0]]!r} is forbidden or late"

    def values(self, score: tuple[Any, ...]) -> list[Any]:
        """Exact for integers, and rounded only once for floats."""
        is_integer = self.instance.tariff.is_integer
        exactly = (Fraction(value, _ONE) for value in score)
        return [
            int(value) if is_integer(rank) else float(value) for rank, value in zip(self.ranks, exactly, strict=True)
        ]

    def order(self, path: list[int]) -> list[Any]:
        return [self.labels[node] for node in path if node < self.shown]

    def fillings(self) -> Iterator[tuple[int, set[int] | None]]:
        """The goods that the start may be spared, each with the choices that are then visited if that matters."""
        if not any(self.deliveries):
            yield 0, None
        optional = sorted(self.choices - self.required) if any(self.deliveries) else []
        for count in range(len(optional) + 1) if optional else ():
            for some in itertools.combinations(optional, count):
                yield self.spared({*self.required, *some}), {*self.required, *some}

    def following(self, placed: frozenset[int], last: int | None, among: set[int] | None) -> Iterator[int]:
        nodes = (node for node in range(len(self.labels)) if among is None or self.choice[node] in among)
        return (node for node in nodes if not self.obstacle(placed, last, node))


def _sum(score: tuple[Any, ...], other: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(operator.add, score, other))


def _exact(cost: Any) -> int:
    numerator, denominator = cost.as_integer_ratio()
    return int(numerator << (1075 - denominator.bit_length()))


def rank_values(problem: Problem, order: Iterable[Any]) -> list[Any]:
    """`check_order` for every rank."""
    rules = Definition(problem)
    order = list(order)
    instance = problem._instance
    index = {label: node for node, label in enumerate(problem.labels)}
    first, last = ([node] * (node is not None and node >= len(problem)) for node in (instance.start, instance.end))
    path: list[Any] = [*first, *(index.get(label) for label in order), *last]
    visited = set() if None in path else {rules.choice[node] for node in path}
    if len(visited) < len(path) or not rules.is_whole(visited):
        raise AssertionError(
            f"{order} does not list each of {problem.labels} once, or one of each choice, but for what may be left out"
        )
    placed: set[int] = set()
    for before, node in zip([None, *path], path, strict=False):
        if obstacle := rules.obstacle(placed, before, node):
            raise AssertionError(obstacle)
        placed.add(rules.choice[node])
    if isinstance(score := rules.best_score(path), str):
        raise AssertionError(score)
    return rules.values(score)


def check_order(problem: Problem, order: Iterable[Any]) -> Any:
    """The cost of a feasible order of labels, which is the first rank of `minimize`. Strokes are turned and entered at
    their best.

    Raises
    ------
    AssertionError
        If the order is not feasible.
    """
    return rank_values(problem, order)[0]


def feasible_orders(problem: Problem) -> Iterator[list[Any]]:
    """Every feasible order. There can be n! of them, and more if some nodes may be left out."""
    rules = Definition(problem)

    def extend(path: list[int], ways: Ways, spared: int, among: set[int] | None) -> Iterator[list[Any]]:
        placed = frozenset(rules.choice[node] for node in path)
        if rules.is_whole(placed) and among in (None, placed) and any(rules.ended(ways, placed)):
            yield rules.order(path)
        for node in rules.following(placed, path[-1] if path else None, among) if ways else ():
            yield from extend([*path, node], rules.longer(ways, node, spared, {}), spared, among)

    return (order for filling in rules.fillings() for order in extend([], rules.begun(), *filling))


def brute_force(problem: Problem) -> tuple[Any, list[Any]] | None:
    """The least cost and an order that is best on every rank, or None if no order is feasible.

    It tries every visited set, last node and time in exact arithmetic, which is practical up to about 15 nodes, or
    10 with times.
    """
    rules = Definition(problem)
    ends = []
    for spared, among in rules.fillings():
        # By the choices so far, and the group of the last, which is all that the rules ask of it.
        layer: dict[tuple[frozenset[int], int], Ways] = {(frozenset(), -1): rules.begun()}
        while layer:
            longer: dict[tuple[frozenset[int], int], Ways] = {}
            for (placed, _), ways in layer.items():
                if rules.is_whole(placed) and among in (None, placed):
                    ends += sorted(rules.ended(ways, placed))[:1]
                last = next(iter(ways.values()))[1][-1] if placed else None
                for node in rules.following(placed, last, among):
                    mates = rules.mates[rules.choice[node]]
                    key = (placed | {rules.choice[node]}, min(mates) if len(mates) > 1 else -1)
                    rules.longer(ways, node, spared, longer.setdefault(key, {}))
            layer = {key: ways for key, ways in longer.items() if ways}
    if not ends:
        return None
    order = rules.order(min(ends)[1])
    return check_order(problem, order), order
