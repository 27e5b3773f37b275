"""Others' solvers and the textbook's rules, on instances with lateness or prizes. Each gives an order."""

from __future__ import annotations

import functools
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .instances import Integers
from .priced import Book, Hunt

#: The two scales of the dispatching rule: for slack, in mean durations, and for set-ups, in mean set-ups.
_GRID = list(itertools.product((0.5, 1, 2, 4, 8, 16, 32, 64), (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)))
_MOVES_PER_LOOK = 2000
#: What one point of a score is worth to PyVRP, in units of distance.
_PRIZE_SCALE = 100_000


def pyvrp(hunt: Hunt, seconds: float, best_known: int) -> list[int]:
    """One vehicle with the default settings. Distance counts a little beside the prizes, or it scores far less."""
    import pyvrp as vrp

    nodes = np.arange(len(hunt.scores))
    steps = hunt.steps(nodes[:, None], nodes) * ~np.eye(len(nodes), dtype=bool)
    each = zip(nodes.tolist(), hunt.windows.tolist(), hunt.durations.tolist(), hunt.scores.tolist(), strict=True)
    clients = [
        vrp.Client(
            node, tw_early=opens, tw_late=closes, service_duration=duration, prize=_PRIZE_SCALE * score, required=False
        )
        for node, (opens, closes), duration, score in each
        if node
    ]
    van = vrp.VehicleType(tw_late=int(hunt.windows[0, 1]))
    data = vrp.ProblemData([vrp.Location(0, 0) for _ in nodes], clients, [vrp.Depot(0)], [van], [steps], [steps])
    began = time.perf_counter()
    least = _PRIZE_SCALE * (int(hunt.scores.sum()) - best_known + 1)
    best = vrp.solve(data, lambda cost: cost < least or time.perf_counter() - began > seconds, collect_stats=False).best
    routes = best.routes() if best.is_feasible() else []
    return [0, *(visit.idx + 1 for route in routes for visit in route if visit.is_client())]


def didppy(book: Book, seconds: float, best_known: int) -> list[int]:
    """Complete anytime beam search on the jobs that are left and the last one, with the time as a resource."""
    import didppy as dp

    size = len(book.due)
    model = dp.Model()
    jobs = model.add_object_type(size)
    left = model.add_set_var(jobs, list(range(1, size)))
    last = model.add_element_var(jobs, 0)
    now = model.add_int_resource_var(0, less_is_better=True)
    setups = book.setups[np.ix_(book.family, book.family)]
    table = model.add_int_table(setups.tolist())
    quickest = (setups + np.eye(size, dtype=np.int64) * setups.max()).min(0) + book.durations
    bound: Any = 0
    for job, weight, due in zip(range(1, size), book.weights[1:].tolist(), book.due[1:].tolist(), strict=True):
        end = now + table[last, job] + int(book.durations[job])
        effects = [(left, left.remove(job)), (last, job), (now, end)]
        cost = weight * dp.max(end - due, 0) + dp.IntExpr.state_cost()
        model.add_transition(dp.Transition(str(job), cost=cost, preconditions=[left.contains(job)], effects=effects))
        bound += left.contains(job).if_then_else(weight * dp.max(now + int(quickest[job]) - due, 0), 0)
    model.add_base_case([left.is_empty()])
    model.add_dual_bound(bound)
    solver = dp.CABS(model, time_limit=seconds, quiet=True)
    order = list(range(size))
    is_over = False
    while not is_over:
        solution, is_over = solver.search_next()
        if solution.cost is not None:
            order = [0, *(int(step.name) for step in solution.transitions)]
            is_over |= solution.cost <= best_known
    return order


def dispatched(book: Book) -> list[int]:
    """The best of a grid of rules by apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo)."""
    return min((_by_rule(book, *scales) for scales in _GRID), key=book.lateness)


def _by_rule(book: Book, slack_scale: float, setup_scale: float) -> list[int]:
    left = np.arange(1, len(book.due))
    worth = np.log(book.weights[left] / book.durations[left])
    per_slack = 1 / (slack_scale * book.durations[left].mean())
    per_setup = 1 / (setup_scale * book.setups.mean())
    order = [0]
    now = 0
    while len(left):
        setups = book.setups[book.family[order[-1]], book.family[left]]
        slack = np.maximum(book.due[left] - book.durations[left] - now, 0)
        at = int((worth[left - 1] - per_slack * slack - per_setup * setups).argmax())
        order.append(int(left[at]))
        now += setups[at] + book.durations[left[at]]
        left = np.delete(left, at)
    return order


def _walk(
    order: Integers, best: Integers, jobs: Integers, setups: Integers, costs: Integers, temperature: float
) -> None:
    """Some moves of one job and swaps of two, each priced by a pass along the order. `costs` has that of the order and
    that of the best, and `jobs` has each one's duration, weight, due time and family."""
    trial = order.copy()
    for _ in range(_MOVES_PER_LOOK):
        trial[:] = order
        at, to = np.random.randint(1, len(order)), np.random.randint(1, len(order))
        if np.random.random() < 0.5:
            trial[at] = order[to]
        elif at < to:
            trial[at:to] = order[at + 1 : to + 1]
        else:
            trial[to + 1 : at + 1] = order[to:at]
        trial[to] = order[at]
        now = cost = 0
        for place in range(1, len(trial)):
            job = trial[place]
            now += setups[jobs[trial[place - 1], 3], jobs[job, 3]] + jobs[job, 0]
            cost += jobs[job, 1] * max(now - jobs[job, 2], 0)
        if cost <= costs[0] - temperature * math.log(1 - np.random.random()):
            order[:] = trial
            costs[0] = cost
            if cost < costs[1]:
                best[:] = order
                costs[1] = cost


@functools.cache
def _compiled() -> Callable[..., None]:
    import numba

    return numba.njit("void(i8[::1], i8[::1], i8[:, ::1], i8[:, ::1], i8[::1], f8)")(_walk)  # type: ignore[no-any-return]


def annealed(book: Book, start: list[int], seconds: float, heat: float) -> list[int]:
    """Plain annealing, compiled by Numba. It cools a thousandfold from `heat` times the start's lateness for each
    job."""
    walk = _compiled()
    order = np.array(start)
    best = order.copy()
    jobs = np.column_stack([book.durations, book.weights, book.due, book.family])
    costs = np.array([book.lateness(start)] * 2)
    hot = heat * costs[0] / len(start)
    began = time.perf_counter()
    while (used := (time.perf_counter() - began) / seconds) < 1:
        walk(order, best, jobs, np.ascontiguousarray(book.setups), costs, hot * 1e-3**used)
    return list(best.tolist())
