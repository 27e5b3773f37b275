"""Peers that are Python packages, with a plain model of the problem for each."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .instances import Instance
from .programs import Answer

#: Given a didppy model and its variables for the unvisited set and the last node, adds a rule. It returns what a step
#: to a node needs, and what it changes.
Rule = Callable[[Any, Any, Any], Callable[[int], tuple[list[Any], list[Any]]]]


def didppy(instance: Instance, seconds: float) -> Answer:
    return beam_search(instance, seconds, instance.best_known, [])[0]


def beam_search(instance: Instance, seconds: float, target: float, rules: list[Rule]) -> tuple[Answer, bool]:
    """Complete anytime beam search over (unvisited set, last node), bounded by each node's cheapest way in and out.
    Also says whether the answer, or that there is none, is proved."""
    import didppy as dp

    costs, pairs, size = instance.as_path()
    model = dp.Model()
    node = model.add_object_type(number=size)
    left = model.add_set_var(object_type=node, target=list(range(1, size)))
    last = model.add_element_var(object_type=node, target=0)
    table = model.add_int_table(costs.tolist())
    usable = ~np.eye(size, dtype=bool)
    usable[pairs[:, 1], pairs[:, 0]] = usable[-1] = usable[:, 0] = False
    extensions = [rule(model, left, last) for rule in rules]
    for head in range(1, size):
        steps = [extend(head) for extend in extensions]
        earlier = range(1, size - 1) if head == size - 1 else pairs[pairs[:, 1] == head, 0].tolist()
        needs = model.create_set_const(object_type=node, value=list(earlier))
        model.add_transition(
            dp.Transition(
                name=str(head),
                cost=table[last, head] + dp.IntExpr.state_cost(),
                preconditions=[left.contains(head), (left & needs).is_empty(), *(a for b, _ in steps for a in b)],
                effects=[(left, left.remove(head)), (last, head), *(a for _, b in steps for a in b)],
            )
        )
    model.add_base_case([left.is_empty()])
    dear = np.where(usable, costs, costs.max())
    entries, exits = (model.add_int_table(least) for least in (dear.min(0).tolist(), [*dear.min(1)[:-1].tolist(), 0]))
    model.add_dual_bound(entries[left])
    model.add_dual_bound(exits[left] + exits[last])
    solver = dp.CABS(model, time_limit=seconds, quiet=True)
    order = None
    trace = list[tuple[float, int]]()
    finished = proved = False
    while not finished and not (trace and trace[-1][1] <= target):
        solution, finished = solver.search_next()
        proved = solution.is_optimal or solution.is_infeasible
        if solution.cost is not None:
            order = [0, *(int(step.name) for step in solution.transitions)][: len(instance.costs)]
            trace.append((solution.time, int(solution.cost)))
    return (order, trace), proved


def cp_sat(instance: Instance, seconds: float) -> Answer:
    """A circuit with a position for each node, on one worker."""
    from ortools.sat.python import cp_model

    costs, pairs, size = instance.as_path()
    model = cp_model.CpModel()
    against = {(second, first) for first, second in pairs.tolist()}
    arcs = [
        (tail, head)
        for tail in range(size - 1)
        for head in range(1, size)
        if tail != head and (tail, head) not in against
    ]
    used = {arc: model.new_bool_var("") for arc in arcs}
    model.add_circuit([(size - 1, 0, True), *((*arc, literal) for arc, literal in used.items())])
    if against:
        position = [model.new_int_var(0, size - 1, "") for _ in range(size)]
        for (tail, head), literal in used.items():
            model.add(position[head] == position[tail] + 1).only_enforce_if(literal)
        for second, first in against:
            model.add(position[first] < position[second])
    model.minimize(sum(int(costs[arc]) * literal for arc, literal in used.items()))
    trace = []
    began = time.perf_counter()

    def on_solution(self: Any) -> None:
        trace.append((time.perf_counter() - began, round(self.objective_value)))
        if trace[-1][1] <= instance.best_known:
            self.stop_search()

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.solve(model, type("Listener", (cp_model.CpSolverSolutionCallback,), {"on_solution_callback": on_solution})())
    if not trace:
        return None, []
    successor = dict(arc for arc, literal in used.items() if solver.value(literal))
    order = [0]
    while len(order) < len(instance.costs):
        order.append(successor[order[-1]])
    return order, trace
