"""How good the default search's orders and bounds are, and what its parts and threads add."""

from __future__ import annotations

import statistics
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from .common import Run, Setting, each, print_table, run_ours
from .instances import Entry, select


def _median_runs(entries: list[Entry], args: Namespace, stop_at_best: bool, **options: Any) -> list[Run]:
    """For each instance, the median of the seeds by cost and then time."""
    options = {
        "time_limit": args.time_limit,
        "threads": args.threads,
        "memory_mb": args.memory_mb,
        "without": args.without,
        **options,
    }
    settings = [
        Setting(entry, {**options, "seed": seed}, stop_at_best, args.transform)
        for entry in entries
        for seed in range(args.seeds)
    ]
    runs = each(run_ours, settings, args.jobs)
    by_entry = (runs[first : first + args.seeds] for first in range(0, len(runs), args.seeds))
    return [sorted(repeats, key=lambda run: (max(run.excess, 0), run.seconds))[args.seeds // 2] for repeats in by_entry]


def by_set(runs: Iterable[Run]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.entry.group, []).append(run)
    return groups


def hits(runs: list[Run]) -> int:
    return sum(run.excess <= 0 for run in runs)


def mean_gap(runs: list[Run]) -> str:
    return f"{statistics.mean(max(run.excess, 0) for run in runs):.2%}"


def _milliseconds(runs: list[Run]) -> str:
    return f"{1000 * statistics.geometric_mean(run.seconds for run in runs):.1f}"


def orders(args: Namespace) -> None:
    """Instances at or below their best-known cost."""
    runs = _median_runs(select(args.instances), args, stop_at_best=True)
    print_table(
        ["instance", "best known", "above it", "seconds"],
        ((run.entry.name, run.entry.best_known, f"{run.excess:.2%}", f"{run.seconds:.3f}") for run in runs),
    )
    rows = (
        (name, len(set_runs), hits(set_runs), mean_gap(set_runs), _milliseconds(set_runs))
        for name, set_runs in by_set(runs).items()
    )
    print_table(["set", "instances", "at best known", "mean gap", "ms, geometric mean"], rows)


def proofs(args: Namespace) -> None:
    """Instances proved optimal, and the bounds on the others."""
    runs = _median_runs(select(args.instances), args, stop_at_best=False)

    def row(run: Run) -> tuple[object, ...]:
        entry = run.entry
        ours = (round((1 + run.excess) * entry.best_known), round(run.bound * entry.best_known))
        return (
            entry.name,
            entry.best_known,
            entry.lower_bound or "",
            *ours,
            "yes" if run.proved else "",
            f"{run.seconds:.2f}",
        )

    print_table(["instance", "listed cost", "listed bound", "cost", "bound", "proved", "seconds"], map(row, runs))
    rows = (
        (
            name,
            len(set_runs),
            sum(run.proved for run in set_runs),
            f"{statistics.mean(run.bound for run in set_runs):.1%}",
            f"{min(run.bound for run in set_runs):.1%}",
        )
        for name, set_runs in by_set(runs).items()
    )
    print_table(["set", "instances", "proved", "mean bound", "least bound"], rows)


def threads(args: Namespace) -> None:
    """How much sooner two threads reach the best-known cost than one."""
    rows = []
    gains = []
    for entry in select(args.instances):
        settings = [
            Setting(entry, {"time_limit": args.time_limit, "threads": count, "seed": seed})
            for seed in range(args.seeds)
            for count in (1, 2)
        ]
        runs = each(run_ours, settings)
        one, two = (statistics.geometric_mean(run.seconds for run in runs[first::2]) for first in (0, 1))
        rows.append((entry.name, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"))
        gains.append((one, one / two))
    for name, least in (("all", 0), ("those over 0.3 s", 0.3)):
        chosen = [gain for one, gain in gains if one > least]
        rows += [(name, "", "", f"{statistics.geometric_mean(chosen):.2f}")] if chosen else []
    print_table(["instance", "one thread, s", "two threads, s", "times sooner"], rows)
