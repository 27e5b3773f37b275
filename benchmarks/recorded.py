"""Seeded runs with a limit on work, beside their record. A change that only moves code must repeat every figure."""

from __future__ import annotations

import csv
import fnmatch
from argparse import Namespace

import numpy as np

import inkilter

from . import cliffs, parts, rounds, timed
from .common import each, print_table
from .instances import ROOT

RECORD = ROOT / "data" / "recorded-runs.csv"
_WORK = 400_000
_FIGURES = ("cost", "bound", "ticks")
#: As `parts` names them.
_PLAIN = (
    *("ESC47", "ft53.2", "kro124p.3", "prob.100", "rbg323a", "R.300.1000.1", "R.400.1000.15", "ftv170", "prob35e"),
    *("KROB199C", "X-n701-k44B", "changeovers", "chains", "parcels", "drill", "sheet", "few-steps", "points-100"),
    *("points-1000", "random-1000", "strokes-2000"),
)
_PUBLIC = (
    *("time-windows/rbg092a", "time-windows/rc_204.1", "time-windows/rc_208.3", "time-windows/n150w120.001"),
    *("choices/ft53.2", "choices/kro124p.1", "choices/rbg174a", "cutting/e5x_1", "gtsp/89pcb442", "gtsp/157rat783"),
)
_GENERATED = {
    "book": lambda: timed.order_book(0, 3000).problem,
    "courier": lambda: timed.courier(0).problem,
    "due-days": lambda: rounds.due_by_day(200, 0).problem(),
    "loosely-due": lambda: rounds.loosely_due(5000, 0).problem(),
    "rebalancing": lambda: rounds.rebalancing(3000, 0).problem(),
    "loads": lambda: timed.with_loads(timed.select("loads", ["*"])[-1]).problem,
}
_RULED = [f"{job}+{rule}" for job in ("chains", "points") for rule in ("other-choice", "capacity", "tenth-due")]
_ON_TWO_THREADS = ("kro124p.3", "chains", "points-1000", "time-windows/n150w120.001", "gtsp/89pcb442", "book")


def _problem(name: str) -> inkilter.Problem:
    if name in _GENERATED:
        return _GENERATED[name]()
    if name in _RULED:
        kind, rule = name.split("+")
        job = cliffs.JOBS[kind](0)
        known = inkilter.solve(job.problem(), work_limit=_WORK, threads=1).indices
        return cliffs.RULES[rule](job, known, np.random.default_rng(0), 0.2).problem()
    return parts.case(name, None).problem


def _run(task: tuple[str, int]) -> dict[str, str]:
    name, threads = task
    try:
        result = inkilter.solve(_problem(name), work_limit=_WORK, threads=threads, seed=1)
        figures = [f"{result.cost:.10g}", f"{result.lower_bound:.10g}", str(result._ticks)]
    except (inkilter.NoSolutionError, inkilter.InfeasibleError) as error:
        figures = [type(error).__name__, "", ""]
    return {"case": name, "threads": str(threads), **dict(zip(_FIGURES, figures, strict=True))}


def recorded(args: Namespace) -> None:
    """The runs that differ from those in data/recorded-runs.csv."""
    tasks = [(name, 1) for name in (*_PLAIN, *_PUBLIC, *_GENERATED, *_RULED)] + [(name, 2) for name in _ON_TWO_THREADS]
    tasks = [task for task in tasks if any(fnmatch.fnmatchcase(task[0], pattern) for pattern in args.instances)]
    with RECORD.open(newline="") as file:
        before = {(row["case"], row["threads"]): row for row in csv.DictReader(file)}
    now = {(row["case"], row["threads"]): row for row in each(_run, tasks, args.jobs)}
    changed = [key for key in now if now[key] != before.get(key)]
    rows = (
        [*key, *(f"{before.get(key, {}).get(figure)} to {now[key][figure]}" for figure in _FIGURES)] for key in changed
    )
    print_table(["case", "threads", *_FIGURES], rows)
    print(f"{len(now) - len(changed)} of {len(now)} runs are as recorded")
    if args.save:
        with RECORD.open("w", newline="") as file:
            writer = csv.DictWriter(file, ["case", "threads", *_FIGURES], lineterminator="\n")
            writer.writeheader()
            writer.writerows((before | now).values())
