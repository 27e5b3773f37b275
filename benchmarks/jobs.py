"""inkilter on jobs shaped like users' own, beside a planner's shortcut and LKH."""

from __future__ import annotations

import fnmatch
import math
import statistics
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import inkilter
from inkilter._search.solve import run

from . import programs, shortcuts, workloads
from .common import each, peak_megabytes, print_table
from .instances import Instance, WrongAnswerError


class Job(NamedTuple):
    #: From a seed.
    make: Callable[[int], Instance]
    seconds: float
    shortcut: Callable[[Instance, float], list[int]] | None = None


JOBS = {
    "changeovers": Job(partial(workloads.changeovers, 800, has_chains=False), 0.2, shortcuts.one_per_family),
    "chains": Job(partial(workloads.changeovers, 800), 1, shortcuts.annealed_runs),
    "parcels": Job(partial(workloads.parcels, 60, 10), 0.5, shortcuts.one_per_family),
    "drill": Job(partial(workloads.drill, 2000), 5, shortcuts.tool_by_tool),
    "sheet": Job(partial(workloads.sheet, 400), 10, shortcuts.part_by_part),
    "few-steps": Job(partial(workloads.few_steps, 300), 1),
    "points-100": Job(partial(workloads.scattered, 100), 10),
    "points-1000": Job(partial(workloads.scattered, 1000), 5),
    "random-1000": Job(partial(workloads.random_costs, 1000), 10),
}
#: The shortcut and LKH get this long on every job.
_RIVALS_SECONDS = 10


def _lkh(program: Path, instance: Instance) -> float:
    """The better of its two settings."""
    costs = [math.inf]
    for special in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            order = programs.lkh(program, special, replace(instance, best_known=0), _RIVALS_SECONDS, Path(folder))[0]
        try:
            costs += [instance.cost(order[: len(instance.costs)])] if order else []
        except WrongAnswerError as error:
            print(f"LKH: {error}")
    return min(costs)


def _job(task: tuple[str, int, Namespace]) -> list[object]:
    name, number, args = task
    job = JOBS[name]
    instance = job.make(number)
    rivals = [
        instance.cost(job.shortcut(instance, _RIVALS_SECONDS)) if job.shortcut and not args.no_shortcuts else None,
        _lkh(args.lkh, instance) if args.lkh else None,
    ]
    instance = replace(instance, best_known=min([instance.best_known, *(int(c) for c in rivals if c and c < math.inf)]))
    problem = instance.problem()
    results = [
        run(problem, time_limit=args.time_limit or job.seconds, threads=1, seed=seed, without=args.without)
        for seed in range(args.seeds)
    ]
    for result in results:
        instance.check(result)
    middle = sorted(results, key=lambda result: (result.cost, result.runtime))[len(results) // 2]
    times = (statistics.median(result.history[0].time for result in results), middle.runtime)
    return [
        name,
        number,
        f"{middle.cost:,.0f}",
        "proved" if middle.optimal else f"{middle.gap:.1%}",
        *(f"{seconds:.2f}" for seconds in times),
        *("" if cost is None else "no order" if cost == math.inf else f"{cost:,}" for cost in rivals),
    ]


def jobs(args: Namespace) -> None:
    """Changeovers, parcels, boards and sheets, each given as a plain matrix with pairs."""
    names = [name for name in JOBS if any(fnmatch.fnmatchcase(name, pattern) for pattern in args.instances)]
    if not names:
        raise SystemExit(f"the jobs are {', '.join(JOBS)}")
    rows = each(_job, [(name, number, args) for name in names for number in range(args.draws)], args.jobs)
    print_table(["job", "draw", "cost", "gap", "first order, s", "seconds", "shortcut", "LKH"], rows)


def _book(task: tuple[int, int, float]) -> list[object]:
    size, chained, seconds = task
    rng = np.random.default_rng(0)
    table = workloads.family_table(50, rng)
    family = rng.integers(len(table), size=size)
    chains = rng.permutation(size - 1)[:chained].reshape(-1, 3) + 1
    pairs = np.vstack([chains[:, :2], chains[:, 1:]])
    began = time.perf_counter()
    problem = inkilter.Problem.from_families(table, family, pairs, round_trip=True)
    result = inkilter.solve(problem, time_limit=seconds, threads=1)
    seconds = time.perf_counter() - began
    order = result.indices
    position = np.argsort(order)
    is_valid = (order[position] == np.arange(size)).all() and (np.diff(position[pairs]) > 0).all()
    if not is_valid or table[family[order], np.roll(family[order], -1)].sum() != result.cost:
        raise WrongAnswerError("the order breaks a rule, or does not have its cost")
    gap = "proved" if result.optimal else f"{result.gap:.1%}"
    return [f"{size:,}", f"{chained:,}", result.cost, gap, f"{seconds:.2f}", f"{peak_megabytes():.0f}"]


def books(args: Namespace) -> None:
    """Long order books in 50 families, by `from_families`."""
    tasks = [(size, chained, args.time_limit) for size in (20_000, 200_000) for chained in (0, 600, size // 6 * 3)]
    print_table(["jobs", "in chains of three", "cost", "gap", "seconds", "MB"], each(_book, tasks, fresh=True))
