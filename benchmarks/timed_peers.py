"""The peers on instances with windows or loads. LKH and PyVRP stop at the best-known cost."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from . import libraries, programs
from .programs import Answer
from .timed import Timed


def pyvrp(timed: Timed, seconds: float) -> Answer:
    """One vehicle with the default settings. Pairs are shipments."""
    import pyvrp as vrp

    assert timed.steps is not None
    (costs, pairs) = (timed.plain.costs, timed.plain.pairs.tolist())
    windows = timed.windows.tolist()
    loads = [[] if timed.loads is None else [int(timed.loads[first])] for first, _ in pairs]
    shipments = [
        vrp.Shipment(a, b, *windows[a], 0, *windows[b], 0, load) for (a, b), load in zip(pairs, loads, strict=True)
    ]
    clients = [
        vrp.Client(node, tw_early=windows[node][0], tw_late=windows[node][1])
        for node in range(1, len(costs))
        if not pairs
    ]
    van = vrp.VehicleType(capacity=[] if timed.loads is None else [timed.capacity], tw_late=windows[0][1])
    places = [vrp.Location(0, 0) for _ in costs]
    steps = timed.steps * ~np.eye(len(costs), dtype=bool)
    data = vrp.ProblemData(places, clients, [vrp.Depot(0)], [van], [costs], [steps], shipments=shipments)
    began = time.perf_counter()
    trace = list[tuple[float, int]]()

    def stop(cost: int) -> bool:
        if cost < (trace[-1][1] if trace else 2**62):
            trace.append((time.perf_counter() - began, cost))
        return time.perf_counter() - began > seconds or bool(trace and cost <= timed.plain.best_known)

    def node(visit: Any) -> int:
        return int(visit.idx + 1 if visit.is_client() else pairs[visit.idx][visit.is_delivery()])

    best = vrp.solve(data, stop, collect_stats=False).best
    return (
        ([0, *(node(visit) for visit in best.routes()[0] if not visit.is_depot())], trace)
        if best.is_feasible()
        else (None, [])
    )


def lkh(program: Path, timed: Timed, seconds: float, folder: Path) -> Answer:
    """With `SPECIAL`. A file without pairs has no durations, so its costs must be its steps' times."""
    assert timed.steps is not None
    size = len(timed.steps)
    rows = [[node + 1, *window] for node, window in enumerate(timed.windows.tolist())]
    keys = "TYPE: TSPTW\n"
    section = "TIME_WINDOW_SECTION"
    if timed.loads is not None:
        keys = f"TYPE: PDPTW\nVEHICLES: 1\nCAPACITY: {timed.capacity}\n"
        section = "PICKUP_AND_DELIVERY_SECTION"
        rows = [[row[0], timed.loads[at], *row[1:], timed.steps[at, at], 0, 0] for at, row in enumerate(rows)]
        for pickup, delivery in timed.plain.pairs.tolist():
            rows[pickup][6], rows[delivery][5] = delivery + 1, pickup + 1
    matrix, table = ("\n".join(" ".join(map(str, row)) for row in grid) for grid in (timed.plain.costs.tolist(), rows))
    head = f"{keys}DIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{matrix}\n{section}\n{table}\nDEPOT_SECTION\n1\n-1\nEOF\n"
    return programs.lkh(program, True, timed.plain, seconds, folder, text)


def didppy(timed: Timed, seconds: float, target: float) -> tuple[Answer, bool]:
    """Time is a resource, and every unvisited node must stay within reach. The load follows from the visited set."""
    import didppy as dp

    def windows(model: Any, left: Any, last: Any) -> Callable[[int], tuple[list[Any], list[Any]]]:
        assert timed.steps is not None
        nodes = [*range(len(timed.steps)), 0]
        quickest = timed.steps[np.ix_(nodes, nodes)]
        (opens, closes) = timed.windows[nodes].T.tolist()
        steps = model.add_int_table(quickest.tolist())
        now = model.add_int_resource_var(0, less_is_better=True)
        np.fill_diagonal(quickest, 0)
        for via in range(1, len(nodes) - 1):
            quickest = np.minimum(quickest, quickest[:, [via]] + quickest[via])
        reach = model.add_int_table(quickest.tolist())
        for node in range(1, len(nodes)):
            model.add_state_constr(~left.contains(node) | (now + reach[last, node] <= closes[node]))
        return lambda head: (
            [now + steps[last, head] <= closes[head]],
            [(now, dp.max(now + steps[last, head], opens[head]))],
        )

    def loads(model: Any, _left: Any, _last: Any) -> Callable[[int], tuple[list[Any], list[Any]]]:
        assert timed.loads is not None
        changes = [*timed.loads.tolist(), 0]
        load = model.add_int_var(changes[0])
        return lambda head: (
            [load + changes[head] >= 0, load + changes[head] <= timed.capacity],
            [(load, load + changes[head])],
        )

    rules: list[libraries.Rule] = [windows] * (timed.steps is not None)
    return libraries.beam_search(timed.plain, seconds, target, rules + [loads] * (timed.loads is not None))
