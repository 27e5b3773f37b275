"""Long order books and rounds with rules, beside what a planner's rule of thumb gives."""

from __future__ import annotations

import datetime as dt
import math
import statistics
import time
from argparse import Namespace
from typing import Any

import numpy as np

import inkilter

from . import rounds
from .common import each, print_table
from .instances import Integers, WrongAnswerError
from .rounds import Job

_BOOKS = (200, 500, 1000, 3000)
_LONG = 20_000
_MOST_STATED = 200_000


def day_by_day(job: Job) -> Integers:
    """The jobs of each due date in turn, with the cheapest changeover next."""
    order: list[int] = []
    for day in sorted(set(job.due.values())):
        left = [node for node, due in job.due.items() if due == day]
        while left:
            changeovers = job.table[job.place[order[-1]], job.place[left]] if order else [0]
            order.append(left.pop(int(np.argmin(changeovers))))
    return np.array(order)


def in_batches(job: Job) -> Integers:
    """By due date, in the largest batches that are on time when each is sorted by family."""
    due = np.array([job.due[node] for node in range(len(job))])
    left = np.argsort(due, kind="stable")
    order = left[:0]
    while len(left):
        size = len(left)
        while True:
            longer = np.append(order, sorted(left[:size], key=job.place.__getitem__))
            if (job.ends(longer) <= due[longer]).all():
                break
            size = size * 3 // 4
        order = longer
        left = left[size:]
    return order


def nearest_that_fits(job: Job) -> Integers:
    """From a node that takes something on, always to the nearest that keeps the load in range."""
    order = [int(job.loads.argmax())]
    aboard = job.loads[order[0]]
    is_left = np.ones(len(job), dtype=bool)
    while len(order) < len(job):
        is_left[order[-1]] = False
        fitting = np.flatnonzero(is_left & (-aboard <= job.loads) & (job.loads <= job.capacity - aboard))
        order.append(int(fitting[np.hypot(*(job.table[fitting] - job.table[order[-1]]).T).argmin()]))
        aboard += job.loads[order[-1]]
    return np.array(order)


def _solved(job: Job, seconds: float) -> tuple[float, float]:
    """The cost, and the seconds until the first order."""
    try:
        result = inkilter.solve(job.problem(), time_limit=seconds, threads=1)
    except inkilter.NoSolutionError:
        return math.inf, math.inf
    job.check(result)
    return result.cost, result.history[0].time


def _book(task: tuple[int, int, float]) -> tuple[float, float, float]:
    jobs, seed, seconds = task
    book = rounds.due_by_day(jobs, seed)
    try:
        by_rule = book.cost(day_by_day(book))
    except WrongAnswerError:
        by_rule = math.inf
    return *_solved(book, seconds), by_rule


def due_days(args: Namespace) -> None:
    """Order books whose due dates are the ends of the days of a hidden plan."""
    rows = []
    for jobs in _BOOKS:
        runs = each(_book, [(jobs, seed, args.time_limit) for seed in range(args.draws)], args.jobs)
        firsts = [first for _, first, _ in runs if first < math.inf]
        savings = [1 - cost / by_rule for cost, _, by_rule in runs if max(cost, by_rule) < math.inf]
        on_time = sum(by_rule < math.inf for *_, by_rule in runs)
        saved = f"{statistics.mean(savings):.1%}" if savings else ""
        rows.append([jobs, len(firsts), f"{max(firsts, default=math.inf):.3f}", on_time, saved])
    print_table(
        ["jobs", f"with an order, of {args.draws}", "slowest to it, s", "day by day", "cheaper than that"], rows
    )


_LONG_JOBS = {"loose due dates": (rounds.loosely_due, in_batches), "a load": (rounds.rebalancing, nearest_that_fits)}


def _long(task: tuple[str, float]) -> list[str]:
    name, seconds = task
    make, rule = _LONG_JOBS[name]
    job = make(_LONG, 0)
    by_rule = job.cost(rule(job))
    cost, first = _solved(job, seconds)
    return [name, f"{first:.2f}", f"{cost:,.0f}", f"{by_rule:,.0f}", f"{1 - cost / by_rule:.1%}"]


def long_jobs(args: Namespace) -> None:
    """20,000 jobs with loose due dates, and 20,000 points with a load."""
    rows = each(_long, [(name, args.time_limit) for name in _LONG_JOBS], args.jobs)
    print_table(["with", "first order, s", "ours", "the simple rule", "cheaper"], rows)


def stating(_: Namespace) -> None:
    """How long it takes to state 200,000 due dates, in each kind of value."""
    rng = np.random.default_rng(0)
    table = rounds.random_changeovers(50, rng)
    families = rng.integers(50, size=_MOST_STATED).tolist()
    minutes = (rng.permutation(_MOST_STATED) * 120 + 120).tolist()
    start = dt.datetime(2027, 3, 1)
    moments = [start + dt.timedelta(minutes=minute) for minute in minutes]
    dated = {"start_time": start, "time_unit": "min"}
    kinds: dict[str, dict[str, Any]] = {
        "whole numbers": {"due": minutes},
        "decimals": {"due": [minute + 0.1 for minute in minutes]},
        "datetimes": {"due": moments, **dated},
        "a NumPy array of them": {"due": np.array(moments, dtype="datetime64[s]"), **dated},
        "dates": {"due": [moment.date() for moment in moments], **dated},
        "texts": {"due": [moment.isoformat(" ", "minutes") for moment in moments], **dated},
    }
    rows = []
    for kind, rules in kinds.items():
        began = time.perf_counter()
        problem = inkilter.Problem.from_families(table, families, durations=20, **rules)
        stated = time.perf_counter()
        inkilter.solve(problem, work_limit=0, threads=1)
        rows.append([kind, f"{stated - began:.2f}", f"{time.perf_counter() - stated:.2f}"])
    print_table(["due dates as", "stating, s", "then a first order, s"], rows)
