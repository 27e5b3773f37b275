"""What each part of the default search adds, on the kinds of problem where it runs."""

from __future__ import annotations

import functools
import math
import statistics
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import inkilter
from inkilter._search.solve import run

from . import drawings, timed, workloads
from .choices import Sets
from .common import each, print_table
from .instances import PUBLIC, WrongAnswerError, load, select
from .jobs import JOBS
from .transforms import TRANSFORMS

_CLASSIC = (
    "ESC47",
    "ft53.2",
    "ft70.4",
    "kro124p.3",
    "p43.1",
    "prob.100",
    "rbg323a",
    "R.300.1000.1",
    "R.400.1000.15",
    "R.600.100.1",
    "R.600.100.30",
    "typeset.10192.123",
    "ftv170",
    "ry48p",
    "prob35e",
    "KROB199C",
)
_ON_MATRIX = (*_CLASSIC, "chains", "few-steps", "points-100", "random-1000", "paired-1000")
_MANY_PAIRS = ("p43.4", "rbg174a", "R.700.1000.30")
_WINDOWS = ("time-windows/rbg092a", "time-windows/rc_204.1", "time-windows/n150w120.001")
_CHOICES = (
    "choices/ft53.2",
    "choices/kro124p.1",
    "choices/rbg174a",
    "cutting/e5x_1",
    "gtsp/89pcb442",
    "gtsp/157rat783",
)
#: Each part, and the cases that it is tried on.
TRIALS = {
    **dict.fromkeys(("evolution", "beam", "priced", "assignment-tree", "cut-tree", "ruin"), _ON_MATRIX),
    "exact": (*_ON_MATRIX, *_MANY_PAIRS),
    **dict.fromkeys(("reversal", "chains"), ("kro124p.3", "p43.1", "prob.100", "ry48p", "prob35e", "KROB199C")),
    "untangling": ("random-1000", "paired-1000", "paired-2000", "roads-2000", "RD399B"),
    "rerouting": ("random-1000", "few-steps", "R.300.1000.1", "R.600.100.1", "ftv170"),
    "diving": ("few-steps",),
    "twins": ("changeovers", "chains", "parcels"),
    "runs": ("chains", "parcels"),
    "sparse-root": ("sheet", "paired-1000", "X-n701-k44B", "RD399B"),
    "run-ends": ("chains",),
    **dict.fromkeys(("symmetry", "one-tree"), ("points-100", "points-1000", "paired-1000", "drill")),
    "lin-kernighan": ("points-100", "points-1000", "cloud-20000", "paired-1000", "drill"),
    "strings": ("sheet", "paired-1000", "X-n701-k44B"),
    "regions": ("attributes-10000",),
    "parts": ("drill",),
    "matrix": ("points-100", "chains", "paired-1000", "sheet"),
    "annealing": _WINDOWS,
    **dict.fromkeys(("labels", "relaxed"), (*_WINDOWS, *_CHOICES)),
    **dict.fromkeys(
        ("rebuilding", "edge-assembly", "nearest"), (*_CHOICES, "gtsp/287u1432", "strokes-2000", "points-1000")
    ),
    "fixed-ways": (*_CHOICES, "gtsp/287u1432", "strokes-2000", "strokes-20000"),
}
#: In place of instances: for each part, those cases.
USUAL = "usual"
#: A case gets this many times the time limit if it has so many nodes.
_LONGER = 3
_MANY_NODES = 700


class Case(NamedTuple):
    problem: inkilter.Problem
    #: Checks a result with none of inkilter's code, and returns its cost.
    priced: Callable[[inkilter.Result], float]


class Outcome(NamedTuple):
    #: Seconds and cost at each better order.
    trace: list[tuple[float, float]]
    bound: float
    seconds: float


def _case_without_matrix(name: str) -> Case | None:
    folder, _, stem = name.rpartition("/")
    kind, _, size = name.rpartition("-")
    if folder == "time-windows":
        windows = timed.with_windows(timed.select(folder, [f"{stem}.*"])[0])
        return Case(windows.problem, lambda result: windows.cost(result.indices.tolist()) / windows.scale)
    if folder:
        path = next((PUBLIC / folder).glob(f"{stem}.*"))
        sets = Sets.load(path)
        return Case(inkilter.read(path), lambda result: sets.cost(result.order))
    if kind == "cloud":
        points = np.random.default_rng(0).random((int(size), 2))
        problem = inkilter.Problem.from_coordinates(points)
        return Case(problem, lambda result: np.linalg.norm(np.diff(points[result.indices], axis=0), axis=1).sum())
    if kind == "attributes":
        jobs = workloads.Attributes(int(size), 0)
        return Case(jobs.problem(), lambda result: jobs.cost(result.indices))
    if kind == "strokes":
        lines = drawings.short_strokes(int(size))
        return Case(inkilter.Problem.from_strokes(lines), functools.partial(drawings.checked_travel, lines))
    return None


@functools.lru_cache(maxsize=1)
def case(name: str, transform: str | None) -> Case:
    if found := _case_without_matrix(name):
        if transform:
            raise SystemExit(f"{name} is no plain matrix, so it cannot be transformed; name the instances")
        return found
    kind, _, size = name.rpartition("-")
    if kind in ("paired", "roads"):
        instance = workloads.paired_points(int(size), 0, detours=0.05 if kind == "roads" else 0)
    else:
        instance = JOBS[name].make(0) if name in JOBS else load(select([name])[0])
    if transform:
        instance = TRANSFORMS[transform](instance)[0]
    return Case(instance.problem(), lambda result: instance.cost(result.indices.tolist()))


def _run(job: tuple[str, str | None, int, Namespace]) -> Outcome:
    name, part, seed, args = job
    trial = case(name, args.transform)
    seconds = args.time_limit * (_LONGER if len(trial.problem) >= _MANY_NODES else 1)
    limits = {"time_limit": seconds, "threads": args.threads, "memory_mb": args.memory_mb}
    try:
        result = run(trial.problem, seed=seed, without=[part] if part else [], **limits)
    except inkilter.NoSolutionError:
        return Outcome([(seconds, math.inf)], 0, seconds)
    if not math.isclose(trial.priced(result), result.cost) or result.lower_bound > result.cost:
        raise WrongAnswerError(f"the cost or the bound of {name} is wrong without {part}")
    return Outcome([(step.time, step.cost) for step in result.history], result.lower_bound, result.runtime)


def losses(whole: list[Outcome], less: list[Outcome]) -> tuple[float, float, float, float]:
    """What is lost in cost, in the time to the worse of the two costs, in the bound, and in the time to the end."""
    costs = [statistics.median(outcome.trace[-1][1] for outcome in outcomes) for outcomes in (whole, less)]

    def seconds_to_it(outcome: Outcome) -> float:
        return next((at for at, cost in outcome.trace if cost <= max(costs)), outcome.seconds)

    def ratio(measure: Callable[[Outcome], float]) -> float:
        return statistics.geometric_mean(map(measure, less)) / statistics.geometric_mean(map(measure, whole))

    bounds = [statistics.mean(outcome.bound for outcome in outcomes) for outcomes in (whole, less)]
    return (
        costs[1] / costs[0] - 1,
        ratio(seconds_to_it),
        (bounds[0] - bounds[1]) / costs[0],
        ratio(lambda outcome: outcome.seconds),
    )


def _trials(patterns: Sequence[str], without: Sequence[str]) -> dict[str, Sequence[str]]:
    """Each part to leave out, and its cases."""
    if list(patterns) == [USUAL]:
        return {part: TRIALS[part] for part in without or TRIALS}
    known = {name for names in TRIALS.values() for name in names}
    names = [name for one in patterns for name in ([one] if one in known else (entry.name for entry in select([one])))]
    return dict.fromkeys(without or TRIALS, tuple(dict.fromkeys(names)))


def parts(args: Namespace) -> None:
    """What is lost without each part of the search, or each of those after --without."""
    trials = _trials(args.instances, args.without)
    jobs = [
        (name, part, seed, args)
        for name in dict.fromkeys(name for names in trials.values() for name in names)
        for seed in range(args.seeds)
        for part in (None, *(part for part, names in trials.items() if name in names))
    ]
    outcomes: dict[tuple[str, str | None], list[Outcome]] = {}
    for job, outcome in zip(jobs, each(_run, jobs, args.jobs), strict=True):
        outcomes.setdefault(job[:2], []).append(outcome)
    lost = {
        part: {name: losses(outcomes[name, None], outcomes[name, part]) for name in names}
        for part, names in trials.items()
    }

    def shown(cost: float, later: float, bound: float, longer: float) -> list[str]:
        return ["no order" if cost == math.inf else f"{cost:+.2%}", f"{later:.2f}", f"{-bound:+.2%}", f"{longer:.2f}"]

    columns = ["cost", "time to it", "bound", "time in all"]
    rows = ([part, name, *shown(*loss)] for part, by_case in lost.items() for name, loss in by_case.items())
    print_table(["without", "on", *columns], rows)

    def means(by_case: dict[str, tuple[float, float, float, float]]) -> list[str]:
        costs, later, bounds, longer = zip(*by_case.values(), strict=True)
        mean = statistics.mean
        geometric = statistics.geometric_mean
        return shown(mean(costs), geometric(later), mean(bounds), geometric(longer))

    print_table(
        ["without", "cases", *columns], ([part, len(by_case), *means(by_case)] for part, by_case in lost.items())
    )
