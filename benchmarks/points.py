"""Tours of many points, for which no matrix is made."""

from __future__ import annotations

import tempfile
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

import inkilter
from inkilter._search.solve import run

from . import workloads
from .common import each, peak_megabytes, print_table
from .instances import Entry, WrongAnswerError, read_points, select

_PAIRS_ADDED = 300
KINDS = ("points", "pairs", "stages", "together", "families", "matrix")


def _large(job: tuple[Entry, tuple[list[int], int] | None, Namespace]) -> tuple[tuple[list[int], int], list[object]]:
    """With a known order and its cost, precedences that it obeys are added."""
    entry, known, args = job
    rng = np.random.default_rng(0)
    (points, rounds_up) = read_points(entry)
    # A file may list its nodes in the best order.
    points = rng.permutation(points)
    pairs = np.empty((0, 2), dtype=np.int64)
    if known is not None:
        pairs = np.array(known[0])[np.sort([rng.choice(len(points), 2, replace=False) for _ in range(_PAIRS_ADDED)])]
    head = f"TYPE: TSP\nDIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {'CEIL_2D' if rounds_up else 'EUC_2D'}\n"
    rows = "".join(f"{node} {x} {y}\n" for node, (x, y) in enumerate(points.tolist(), 1))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "points.tsp").write_text(f"{head}NODE_COORD_SECTION\n{rows}EOF\n")
        began = time.perf_counter()
        problem = inkilter.read(path, precedences=pairs)
    seconds = args.time_limit - (time.perf_counter() - began)
    result = run(problem, time_limit=seconds, threads=2, without=args.without)
    over = time.perf_counter() - began - args.time_limit
    peak = peak_megabytes()
    order = result.indices
    steps = np.hypot(*(points[order] - points[np.roll(order, 1)]).T)
    position = np.argsort(order)
    cost = int((np.ceil(steps) if rounds_up else np.floor(steps + 0.5)).sum())
    reference = entry.best_known if known is None else known[1]
    is_valid = (order[position] == np.arange(len(points))).all() and (np.diff(position[pairs]) > 0).all()
    if not is_valid or cost != result.cost or result.lower_bound > min(cost, reference):
        raise WrongAnswerError(f"the order, the cost or the bound of {entry.name} is wrong")
    row = [entry.name, len(pairs), f"{cost / reference - 1:.2%}", f"{result.gap:.1%}", f"{over:.2f}", f"{peak:.0f}"]
    return (order.tolist(), cost), list(row)


def large(args: Namespace) -> None:
    """Thousands of points on two threads: as they are, and with precedences that the first run's order obeys."""
    entries = select(args.instances)
    free = each(_large, [(entry, None, args) for entry in entries], fresh=True)
    tied = each(_large, [(entry, known, args) for entry, (known, _) in zip(entries, free, strict=True)], fresh=True)
    print_table(
        ["instance", "precedences", "above the optimum or the known order", "gap", "seconds over", "MB"],
        (row for _, row in free + tied),
    )


def _generated(kind: str, size: int) -> inkilter.Problem:
    rng = np.random.default_rng(size)
    pairs = np.sort(rng.permutation(size)[: size // 5].reshape(-1, 2))
    if kind == "matrix":
        return inkilter.Problem(rng.integers(1000, size=(size, size), dtype=np.int16), pairs)
    if kind == "families":
        return inkilter.Problem.from_families(workloads.family_table(50, rng), rng.integers(50, size=size), pairs)
    rules: dict[str, Any] = {
        "pairs": {"precedences": pairs},
        "stages": {"stages": rng.integers(4, size=size)},
        "together": {"together": pairs},
    }.get(kind, {})
    return inkilter.Problem.from_coordinates(rng.random((size, 2)), **rules)


def _unlimited(job: tuple[str, int, int]) -> str:
    kind, size, threads = job
    problem = _generated(kind, size)
    result = inkilter.solve(problem, threads=threads)
    if faults := problem.violations(result.order):
        raise WrongAnswerError(faults[0])
    return f"{result.runtime:.1f} s; {result.gap:.1%}; {peak_megabytes():,.0f} MB"


def unlimited(args: Namespace) -> None:
    """How long `solve` takes with no limit, with the gap that it leaves and the memory that it needs."""
    sizes = {kind: (1000, 5000, 20_000 if kind == "matrix" else 200_000) for kind in KINDS if kind in args.instances}
    cells = iter(each(_unlimited, [(kind, n, args.threads) for kind in sizes for n in sizes[kind]], fresh=True))
    rows = [[kind, *(next(cells) for _ in kind_sizes)] for kind, kind_sizes in sizes.items()]
    print_table(["problem", "1,000 nodes", "5,000 nodes", "at the limit"], rows)
