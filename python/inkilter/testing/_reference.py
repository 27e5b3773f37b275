"""The problem's definition, written out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import Any

from .._model.problem import Problem
from .._native import ROUNDING_MARGIN


def _rules(problem: Problem) -> tuple[list[list[Any]], list[set[int]]]:
    """The costs, and for each node those that must come before it."""
    index = {label: node for node, label in enumerate(problem.labels)}
    earlier: list[set[int]] = [set() for _ in index]
    for first, second in problem.precedences:
        earlier[index[second]].add(index[first])
    stages = problem._instance.rules.stages()
    for first, second in itertools.permutations(stages, 2):
        if stages[first] < stages[second]:
            earlier[second].add(first)
    for label, node in index.items():
        if problem.start is not None and label != problem.start:
            earlier[node].add(index[problem.start])
        if problem.end is not None and label != problem.end:
            earlier[index[problem.end]].add(node)
    return problem.costs.tolist(), earlier


def _mates(problem: Problem) -> list[set[int]]:
    """For each node, those that are done in one run with it. The run is left only once all of them are visited."""
    mates = [{node} for node in range(len(problem))]
    for group in map(set, problem._instance.rules.groups()):
        for node in group:
            mates[node] = group
    return mates


def _limits(problem: Problem) -> Callable[[Any, int | None, int | None], Any]:
    """A function from the time and load at one node to those at the next, or to None if that breaks a limit. The
    node before the first and the one after the last are None."""
    timing, loading = problem._instance.timing, problem._instance.loading
    cells = timing.steps.cells.tolist() if timing else []

    def advance(state: Any, tail: int | None, head: int | None) -> Any:
        time, load = state
        goal = problem._instance.start if head is None and problem.round_trip else head
        if timing and tail is not None and goal is not None:
            time += timing.durations[tail] + int(min(float(cells[tail][goal]) * timing.factor, 1e300) + ROUNDING_MARGIN)
        if head is None:
            return None if timing and timing.back_by is not None and time > timing.back_by else state
        time = max(time, timing.earliest[head]) if timing else 0
        load += int(loading.units[head]) if loading else 0
        is_late = timing is not None and time > timing.last_begin(head)
        return None if is_late or (loading and not 0 <= load <= loading.capacity) else (time, load)

    return advance


def _breaks(advance: Any, path: list[int]) -> int | None:
    """The first place in a path that is late or overloaded."""
    state = (0, 0)
    for at, (tail, head) in enumerate(itertools.pairwise([None, *path, None])):
        if (state := advance(state, tail, head)) is None:
            return at
    return None


def _steps(problem: Problem, path: list[int]) -> list[tuple[int, int]]:
    return list(itertools.pairwise(path + path[:1] if problem.round_trip else path))


def _total(costs: list[Any]) -> Any:
    """Exact for integers, and rounded only once for floats."""
    return sum(costs) if all(isinstance(cost, int) for cost in costs) else math.fsum(costs)


def check_order(problem: Problem, order: Iterable[Any]) -> Any:
    """The cost of a feasible order of labels.

    Raises
    ------
    AssertionError
        If the order is not feasible.
    """
    labels, order = problem.labels, list(order)
    if len(order) != len(labels) or set(order) != set(labels):
        raise AssertionError(f"{order} does not list each of {labels} once")
    costs, earlier = _rules(problem)
    index = {label: node for node, label in enumerate(labels)}
    path, placed = [index[label] for label in order], set[int]()
    mates = _mates(problem)
    for node, following in itertools.zip_longest(path, path[1:]):
        if not earlier[node] <= placed:
            raise AssertionError(f"{labels[min(earlier[node] - placed)]!r} must come before {labels[node]!r}")
        placed.add(node)
        if following not in mates[node] and not mates[node] <= placed:
            raise AssertionError(f"{labels[node]!r} and {labels[min(mates[node] - placed)]!r} must be together")
    for tail, head in _steps(problem, path):
        if costs[tail][head] == math.inf:
            raise AssertionError(f"the step from {labels[tail]!r} to {labels[head]!r} is forbidden")
    if (at := _breaks(_limits(problem), path)) is not None:
        raise AssertionError(f"the order is late or its load out of range at {[*order, 'the return'][at]!r}")
    return _total([costs[tail][head] for tail, head in _steps(problem, path)])


def feasible_orders(problem: Problem) -> Iterator[list[Any]]:
    """Every feasible order. There can be n! of them."""
    (costs, earlier), labels, mates = _rules(problem), problem.labels, _mates(problem)

    def extend(path: list[int]) -> Iterator[list[Any]]:
        if len(path) == len(labels) and all(costs[tail][head] != math.inf for tail, head in _steps(problem, path)):
            yield [labels[node] for node in path]
        for node in sorted(mates[path[-1]].difference(path) if path else ()) or range(len(labels)):
            if node not in path and earlier[node] <= set(path) and (not path or costs[path[-1]][node] != math.inf):
                yield from extend([*path, node])

    advance, index = _limits(problem), {label: node for node, label in enumerate(labels)}
    return (order for order in extend([]) if _breaks(advance, [index[label] for label in order]) is None)


def brute_force(problem: Problem) -> tuple[Any, list[Any]] | None:
    """The least cost and an order that has it, or None if no order is feasible.

    It tries every visited set, last node and time in exact arithmetic, which is practical up to about 15 nodes, or
    10 with windows.
    """
    (costs, earlier), labels = _rules(problem), problem.labels
    # Floats become integers over their common denominator, a power of two.
    scale = max(Fraction(cost).denominator for row in costs for cost in row if cost != math.inf)
    exact = [[None if cost == math.inf else int(Fraction(cost) * scale) for cost in row] for row in costs]
    needs = [sum(1 << node for node in nodes) for nodes in earlier]
    runs = [sum(1 << node for node in nodes) for nodes in _mates(problem)]
    advance = _limits(problem)
    firsts = {node: advance((0, 0), None, node) for node in range(len(labels)) if not needs[node]}
    layer = {(1 << node, node, now): (0, [node]) for node, now in firsts.items() if now is not None}
    for _ in labels[1:]:
        longer: dict[tuple[int, int, Any], tuple[int, list[int]]] = {}
        for (visited, last, now), (cost, path) in layer.items():
            for node, step in enumerate(exact[last]):
                is_next = not visited >> node & 1 and not needs[node] & ~visited
                is_next = is_next and (runs[last] >> node & 1 == 1 or not runs[last] & ~visited)
                if is_next and step is not None and (then := advance(now, last, node)) is not None:
                    state = (visited | 1 << node, node, then)
                    if state not in longer or cost + step < longer[state][0]:
                        longer[state] = (cost + step, [*path, node])
        layer = longer
    whole = [way for (_, last, now), way in layer.items() if advance(now, last, None) is not None]
    ends = [(cost, exact[path[-1]][path[0]] if problem.round_trip else 0, path) for cost, path in whole]
    best = min(((cost + back, path) for cost, back, path in ends if back is not None), default=None)
    if best is None:
        return None
    order = [labels[node] for node in best[1]]
    return check_order(problem, order), order
