"""The real week: working hours, refills, breaks, cleanings, and planning again."""

from __future__ import annotations

import argparse
import datetime as dt
import functools
import itertools
import math
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import inkilter
from inkilter._search.solve import run

from . import day_peers, days, priced, workloads
from .common import each, peak_megabytes, print_table
from .instances import Integers, WrongAnswerError

_MONDAY = dt.datetime(2026, 3, 2, 6)
_SHIFT = 16 * 60
#: The most minutes of running between two cleanings.
_RUNNING = 480
Row = list[Any]


def _solve(problem: inkilter.Problem, args: argparse.Namespace, seconds: float, **options: Any) -> inkilter.Result:
    """In so many seconds, unless the caller has set a limit for all."""
    return run(
        problem, time_limit=args.time_limit or seconds, threads=1, seed=args.seed, without=args.without, **options
    )


def _checked(result: inkilter.Result, cost: float) -> float:
    if cost != result.cost or result.lower_bound > cost:
        raise WrongAnswerError(f"the order costs {cost}, not {result.cost}, with a bound of {result.lower_bound}")
    return cost


def _on_the_wall(minutes: int) -> dt.datetime:
    """When so much work is over, from Monday to Friday in two shifts."""
    day, rest = divmod(minutes - 1, _SHIFT)
    return _MONDAY + dt.timedelta(days=day + 2 * (day // 5), minutes=rest + 1)


def _hours(size: int, draw: int, args: argparse.Namespace) -> Row:
    """An overloaded book, and the same on the wall clock, with the same work."""
    book = priced.overloaded_book(size, draw, is_by_days=bool(draw % 2))
    row: Row = []
    for hours in (None, "Mon-Fri 06:00-22:00"):
        began = time.perf_counter()
        minutes = book.due.tolist()
        due = [_on_the_wall(own) if hours else _MONDAY + dt.timedelta(minutes=own) for own in minutes[1:]]
        rules: dict[str, Any] = {"durations": book.durations, "due": [None, *due], "late_costs": book.weights}
        rules |= {"start_time": _MONDAY, "time_unit": "min", "working_hours": hours, "minimize": "lateness"}
        problem = inkilter.Problem.from_families(book.setups, book.family, start=0, **rules)
        result = run(problem, work_limit=1_000_000, threads=1)
        row += [_checked(result, book.lateness(result.order)), time.perf_counter() - began]
    return [row[2] / row[0], row[3] / row[1]]


def _day(make: Callable[[int, int], days.Day], peer: Any, size: int, draw: int, args: argparse.Namespace) -> Row:
    day = make(size, draw)
    began = time.perf_counter()
    problem = day.problem()
    stated = time.perf_counter() - began
    order = peer(day, args.time_limit or 5) if args.peer else None
    theirs = order and day.cost(order)
    try:
        result = _solve(problem, args, 5)
    except inkilter.NoSolutionError:
        return [math.inf, math.inf, 1, theirs, theirs and math.inf]
    cost = _checked(result, day.cost(result.order))
    if theirs and result.lower_bound > theirs:
        raise WrongAnswerError("the bound is above the peer's order")
    return [cost, stated + result.history[0].time, result.gap, theirs, theirs and cost / theirs]


def _least_with_cleanings(table: Integers, family: Integers, durations: Integers, order: list[int]) -> int:
    """With the cleanings, the table's last family, at their best places in an order."""
    rows = family[order]
    along = np.concatenate([[0], np.cumsum(table[rows[:-1], rows[1:]])])
    running = np.concatenate([[0], np.cumsum(durations[order])])
    least = [0]
    for last in range(len(order)):
        firsts = range(int(np.searchsorted(running, running[last + 1] - _RUNNING)), last + 1)
        entries = ((at, table[-1, rows[at]] + (table[rows[at - 1], -1] if at else 0)) for at in firsts)
        least.append(min(int(least[at] + entry + along[last] - along[at]) for at, entry in entries))
    return least[-1]


def _cleaned_when_due(order: list[int], durations: Integers) -> list[int]:
    """With a cleaning, the first node, before each job that would run too long."""
    cleaned = order[:1]
    running = 0
    for job in order[1:]:
        if running + durations[job] > _RUNNING:
            cleaned.append(order[0])
            running = 0
        cleaned.append(job)
        running += durations[job]
    return cleaned


def _cleaning(size: int, draw: int, args: argparse.Namespace) -> Row:
    """Jobs of 25 families that run for 10 to 120 minutes, from a clean line. A cleaning takes 30, 60 or 90."""
    rng = np.random.default_rng(draw)
    table = np.pad(workloads.family_table(25, rng), (0, 1))
    table[:-1, -1] = 30 * (1 + draw % 3)
    table[-1, :-1] = rng.integers(5, 15, size=25)
    family = np.append(rng.integers(25, size=size), 25)
    durations = np.append(rng.integers(10, 121, size=size), 0)
    plain = _solve(inkilter.Problem.from_families(table, family, start=size), args, 5)
    problem = inkilter.Problem.from_families(table, family, start=size, refill=size, loads=durations, capacity=_RUNNING)
    result = _solve(problem, args, 5)
    runs = [list(jobs) for is_run, jobs in itertools.groupby(result.order, size.__ne__) if is_run]
    if sorted(itertools.chain(*runs)) != list(range(size)) or max(durations[jobs].sum() for jobs in runs) > _RUNNING:
        raise WrongAnswerError("a job is missing, or a run is too long")
    cost = _checked(result, table[family[result.order[:-1]], family[result.order[1:]]].sum())
    when_due = problem.cost(_cleaned_when_due(plain.order, durations))
    return [cost, cost / when_due, cost / _least_with_cleanings(table, family, durations, plain.order[1:]), result.gap]


def _book_without(book: priced.Book, absent: list[int], kind: int) -> inkilter.Problem:
    """For the least lateness, the least changeovers with some chains, or the same with hard due times."""
    jobs = {job: row for job, row in enumerate(book.family.tolist()) if job not in absent}

    def of_jobs(values: Integers) -> dict[int, int]:
        return {job: int(values[job]) for job in jobs}

    rules: list[dict[str, Any]] = [
        {
            "durations": of_jobs(book.durations),
            "due": of_jobs(book.due),
            "late_costs": of_jobs(book.weights),
            "minimize": "lateness,steps",
        },
        {
            "precedences": [
                pair
                for pair in itertools.pairwise(range(1, len(book.due) // 2))
                if pair[0] % 3 and set(pair) <= jobs.keys()
            ]
        },
        {"durations": of_jobs(book.durations), "due": of_jobs(3 * book.due // 2 + _SHIFT)},
    ]
    return inkilter.Problem.from_families(book.setups, jobs, start=0, **rules[kind])


def _rush(size: int, draw: int, args: argparse.Namespace) -> Row:
    """One of the jobs that are due first joins a plan of 5 s."""
    book = priced.overloaded_book(size + 1, draw, is_by_days=True)
    rush = 1 + int(book.due[1:].argmin())
    plan = _solve(_book_without(book, [rush], draw % 3), args, 5).order
    problem = _book_without(book, [], draw % 3)
    orders = ([*plan[:at], rush, *plan[at:]] for at in range(1, len(plan) + 1))
    inserted = min((problem.cost(order) for order in orders if not problem.violations(order)), default=math.inf)
    result = _solve(problem, args, 0.5, previous=plan)
    kept = len({*itertools.pairwise(plan)} & {*itertools.pairwise(result.order)}) / (len(plan) - 1)
    return [result.cost / inserted, result.cost / _solve(problem, args, 0.5).cost, kept, result.runtime]


def _dropped(size: int, draw: int, args: argparse.Namespace) -> Row:
    """The first job of a proved plan is gone."""
    book = priced.overloaded_book(size, draw, is_by_days=True)
    plan = _solve(_book_without(book, [], 1), args, 5)
    rest = [plan.order[0], *plan.order[2:]]
    problem = _book_without(book, plan.order[1:2], 1)
    result = _solve(problem, args, 5, previous=plan.order)
    stays_best = plan.optimal and result.optimal and problem.cost(rest) == result.cost
    return [int(stays_best), int(result.order == rest) if stays_best else None]


def _attributes(size: int, draw: int, args: argparse.Namespace) -> Row:
    jobs = workloads.Attributes(size, draw)
    began = time.perf_counter()
    problem = jobs.problem()
    stated = time.perf_counter() - began
    result = _solve(problem, args, 10)
    share = _checked(result, jobs.cost(result.indices)) / jobs.cost(np.arange(size))
    return [stated, result.runtime, share, peak_megabytes()]


class _Trial(NamedTuple):
    run: Callable[[int, int, argparse.Namespace], Row]
    sizes: tuple[int, ...]
    columns: tuple[str, ...]


_OF_DAY = ("cost", "first order, s", "gap", "the peer's", "cost over that")
TRIALS = {
    "hours": _Trial(_hours, (240, 2000), ("lateness over that with no pauses", "the same for seconds")),
    "refills": _Trial(functools.partial(_day, days.deliveries, day_peers.pyvrp), (100, 200, 500, 1000), _OF_DAY),
    "reloads": _Trial(functools.partial(_day, days.reloads, day_peers.pyvrp), (50, 100, 200, 300), _OF_DAY),
    "lunch": _Trial(functools.partial(_day, days.lunch, day_peers.ortools), (100,), _OF_DAY),
    "cleaning": _Trial(
        _cleaning, (500,), ("cost", "over cleanings put in when due", "over those put in at best", "gap")
    ),
    "rush": _Trial(_rush, (500,), ("cost over the best insertion", "over a fresh solve", "steps kept", "seconds")),
    "dropped": _Trial(_dropped, (12, 20, 30), ("the rest stays best", "and comes back unchanged")),
    "attributes": _Trial(_attributes, (2000, 20_000), ("stating, s", "solving, s", "cost over the rows' order", "MB")),
}


def _run(args: argparse.Namespace, job: tuple[int, int]) -> Row:
    return TRIALS[args.trial].run(*job, args)


def week(args: argparse.Namespace) -> None:
    """Generated weeks and days with a calendar, refills, or an earlier plan."""
    trial = TRIALS[args.trial]
    jobs = list(itertools.product(args.sizes or trial.sizes, range(args.first_draw, args.first_draw + args.draws)))
    rows = each(functools.partial(_run, args), jobs, args.jobs, fresh=args.trial == "attributes")

    def shown(row: Row) -> list[str]:
        return ["none" if value is None else f"{value:.0f}" if value > 99 else f"{value:.4g}" for value in row]

    def means(some: list[Row]) -> Row:
        columns = ([value for value in column if value is not None] for column in zip(*some, strict=True))
        return [statistics.fmean(column) if column else None for column in columns]

    lines = [[*job, *shown(row)] for job, row in zip(jobs, rows, strict=True)]
    for size in dict.fromkeys(size for size, _ in jobs):
        lines.append(
            [size, "mean", *shown(means([row for job, row in zip(jobs, rows, strict=True) if job[0] == size]))]
        )
    print_table(["size", "draw", *trial.columns], [*lines, ["all", "mean", *shown(means(rows))]])
