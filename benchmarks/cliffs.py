"""What one rule costs that a good order obeys anyway: it should be next to nothing."""

from __future__ import annotations

import fnmatch
import math
import statistics
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

import numpy as np

import inkilter
from inkilter._search.solve import run

from . import workloads
from .common import each, print_table
from .instances import Instance, Integers
from .rounds import Job


def _of_matrix(instance: Instance) -> Job:
    return Job(instance.costs, np.arange(len(instance.costs)), pairs=instance.pairs)


def _with_durations(job: Job, seed: int) -> Job:
    return replace(job, durations=np.array([0, *np.random.default_rng(seed).integers(5, 31, size=len(job) - 1)]))


def _families(seed: int) -> Job:
    rng = np.random.default_rng(seed)
    return Job(workloads.family_table(35, rng), rng.integers(35, size=1500), in_families=True)


def _points(seed: int) -> Job:
    return Job(np.random.default_rng(seed).integers(10_000, size=(2000, 2)), np.arange(2000), are_points=True)


def _streets(seed: int) -> Job:
    """Each way between two of 300 points is up to a third longer than the straight line."""
    straight = workloads.scattered(300, seed).costs
    detours = np.random.default_rng(seed).uniform(1, 4 / 3, size=straight.shape)
    return Job((straight * detours).astype(np.int64), np.arange(300))


JOBS: dict[str, Callable[[int], Job]] = {
    "chains": lambda seed: _of_matrix(workloads.changeovers(800, seed)),
    "chains-timed": lambda seed: _with_durations(_of_matrix(workloads.changeovers(800, seed)), seed),
    "families": _families,
    "families-timed": lambda seed: _with_durations(_families(seed), seed),
    "points": _points,
    "sheet": lambda seed: _of_matrix(workloads.sheet(200, seed)),
    "streets": _streets,
}


def _due(job: Job, order: Integers, places: Integers, slack: float) -> Job:
    """The nodes at some places of an order are due when it finishes them, and a share of that time later."""
    ends = np.ceil(job.ends(order)[places] * (1 + slack)).astype(np.int64)
    return replace(job, due=dict(zip(order[places].tolist(), ends.tolist(), strict=True)))


def _far_due(job: Job, order: Integers, rng: np.random.Generator, _: float) -> Job:
    return replace(job, due={int(rng.choice(order[1:])): 10 * int(job.ends(order)[-1])})


def _one_due(job: Job, order: Integers, rng: np.random.Generator, slack: float) -> Job:
    return _due(job, order, rng.integers(len(order) // 10, len(order) // 2, size=1), slack)


def _tenth_due(job: Job, order: Integers, rng: np.random.Generator, slack: float) -> Job:
    return _due(job, order, rng.choice(len(order) - 1, len(order) // 10, replace=False) + 1, slack)


def _capacity(job: Job, order: Integers, rng: np.random.Generator, _: float) -> Job:
    """Ten nodes take on one unit each, and ten later ones drop it. There is room for the most that the order has."""
    places = np.sort(rng.choice(len(order) - 1, (10, 2), replace=False) + 1)
    loads = np.zeros(len(job), dtype=np.int64)
    loads[order[places]] = 1, -1
    return replace(job, loads=loads, capacity=int(np.cumsum(loads[order]).max()))


def _choice(job: Job, order: Integers, rng: np.random.Generator, _: float) -> Job:
    """A copy of a node may be visited in its place."""
    node = int(rng.choice(order[1:]))
    durations = np.append(job.durations, job.durations[node : node + 1])
    return replace(job, place=np.append(job.place, job.place[node]), durations=durations, choice=(node, len(job)))


def _other_choice(job: Job, order: Integers, rng: np.random.Generator, slack: float) -> Job:
    """The same, but the copy is at the place of another node."""
    copied = _choice(job, order, rng, slack)
    return replace(copied, place=np.append(job.place, rng.choice(job.place)))


RULES = {
    "far-due": _far_due,
    "like-choice": _choice,
    "other-choice": _other_choice,
    "one-due": _one_due,
    "capacity": _capacity,
    "tenth-due": _tenth_due,
}


def _changes(task: tuple[str, int, Namespace]) -> list[tuple[float, float]]:
    """For each rule, the cost and the bound as multiples of those without it."""
    name, seed, args = task
    options = {"time_limit": args.time_limit, "threads": 1, "seed": seed}
    job = JOBS[name](seed)
    plain = run(job.problem(), **options)
    job.check(plain)
    changes = []
    for rule in args.rules:
        rng = np.random.default_rng([seed, list(RULES).index(rule)])
        shuffled, number = job.shuffled(rng)
        known = number[plain.indices]
        ruled = RULES[rule](shuffled, known, rng, args.slack)
        known_cost = ruled.cost(known)
        try:
            result = run(ruled.problem(), without=args.without, **options)
        except inkilter.NoSolutionError:
            changes.append((math.inf, 0.0))
            continue
        ruled.check(result)
        if result.lower_bound > known_cost * (1 + 1e-9):
            raise SystemExit(f"the bound of {name} with {rule} is above the cost of a known order")
        changes.append((result.cost / plain.cost, result.lower_bound / plain.lower_bound))
    return changes


def cliffs(args: Namespace) -> None:
    """Solves a job, shuffles it, and adds one rule that the answer obeys. Each seed draws another job."""
    names = [name for name in JOBS if any(fnmatch.fnmatchcase(name, pattern) for pattern in args.instances)]
    runs = each(_changes, [(name, seed, args) for name in names for seed in range(args.seeds)], args.jobs)
    costs = []
    bounds = []
    for at, name in enumerate(names):
        by_rule = list(zip(*runs[at * args.seeds :][: args.seeds], strict=True))
        rises = [[cost - 1 for cost, _ in per_seed] for per_seed in by_rule]
        costs.append([name, *(f"{statistics.mean(per_seed):+.1%} ({max(per_seed):+.1%})" for per_seed in rises)])
        bounds.append([name, *(f"{min(bound for _, bound in per_seed):.1%}" for per_seed in by_rule)])
    print_table(["cost: mean (worst)", *args.rules], costs)
    print_table(["least share of the plain bound", *args.rules], bounds)
