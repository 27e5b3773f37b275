"""Time and memory, from ten nodes to ten thousand."""

from __future__ import annotations

import signal
import statistics
import threading
import time
from argparse import Namespace

import numpy as np

import inkilter

from .common import each, peak_megabytes, print_table
from .instances import UNKNOWN, Entry, Instance, load, rounded_distances, select
from .workloads import pairs_along


def _one_second(entry: Entry) -> tuple[float, float, str]:
    began = time.perf_counter()
    result = inkilter.solve(inkilter.read(entry.path), time_limit=1, threads=1)
    seconds = time.perf_counter() - began
    peak = peak_megabytes()
    load(entry).check(result)
    return seconds, peak, entry.name


def one_second(args: Namespace) -> None:
    """Reading each file and solving it with a limit of one second, on one thread."""
    runs = each(_one_second, select(args.instances), args.jobs, fresh=True)
    slowest = max(runs)
    largest = max(runs, key=lambda run: run[1])
    print_table(
        ["files", "slowest", "most memory"],
        [(len(runs), f"{slowest[0]:.3f} s ({slowest[2]})", f"{largest[1]:.0f} MB ({largest[2]})")],
    )


def _random_instance(kind: str, size: int) -> Instance:
    rng = np.random.default_rng(size)
    costs = rng.integers(0, 1000, (size, size)) if kind == "random" else rounded_distances(rng.random((size, 2)) * 1e6)
    return Instance(costs, pairs_along(np.arange(size), size // 10, rng), 0, None, UNKNOWN)


def _set_up(job: tuple[str, int, float]) -> list[object]:
    kind, size, seconds = job
    instance = _random_instance(kind, size)
    before = peak_megabytes()
    began = time.perf_counter()
    problem = instance.problem()
    inkilter.solve(problem, work_limit=0)
    set_up = time.perf_counter() - began
    memory = peak_megabytes() - before
    result = inkilter.solve(problem, time_limit=seconds)
    instance.check(result)
    per_cell = (f"{set_up * 1e9 / size**2:.0f}", f"{memory * 1e6 / size**2:.0f}")
    return [kind, size, f"{set_up:.2f}", *per_cell, f"{result.gap:.1%}", f"{result.runtime - seconds:.3f}"]


def scale(args: Namespace) -> None:
    """The set-up on generated matrices of growing size, with a precedence for every ten nodes."""
    jobs = [
        (kind, size, args.time_limit * size / 10_000) for kind in ("random", "points") for size in (1000, 3000, 10_000)
    ]
    print_table(
        ["costs", "nodes", "set-up, s", "ns per cell", "bytes per cell", "gap", "seconds over"],
        each(_set_up, jobs, fresh=True),
    )


def small(_: Namespace) -> None:
    """`solve` with no limit and its default threads, on generated problems."""
    rows = []
    for kind, size, count in (
        (kind, *rest) for kind in ("random", "points") for rest in ((10, 300), (12, 300), (100, 3))
    ):
        seconds = []
        for seed in range(count):
            rng = np.random.default_rng(seed)
            costs = (
                rng.integers(0, 1000, (size, size))
                if kind == "random"
                else rounded_distances(rng.random((size, 2)) * 1000)
            )
            problem = inkilter.Problem(costs, [sorted(rng.choice(size, 2, replace=False)) for _ in range(size // 3)])
            began = time.perf_counter()
            inkilter.solve(problem)
            seconds.append(time.perf_counter() - began)
        rows.append((kind, size, count, f"{1000 * statistics.median(seconds):.2f}", f"{1000 * max(seconds):.2f}"))
    print_table(["costs", "nodes", "problems", "median, ms", "slowest, ms"], rows)


def interrupt(args: Namespace) -> None:
    """How long after Ctrl-C the best order comes back, at several moments of the set-up and the search."""
    # A run in the background inherits an ignored Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    rows = []
    for entry in select(args.instances):
        instance = None if entry.group == "large" else load(entry)
        delays = []
        problem = inkilter.read(entry.path) if instance is None else instance.problem()
        for moment in (0.05, 0.3, 1.0, 2.0):
            alarm = threading.Timer(moment, signal.raise_signal, [signal.SIGINT])
            began = time.perf_counter()
            alarm.start()
            try:
                inkilter.solve(problem, time_limit=60)
                alarm.cancel()
            except inkilter.Interrupted as interruption:
                delays.append(time.perf_counter() - began - moment)
                if instance is not None:
                    instance.check(interruption.result)
        rows.append((entry.name, len(delays), f"{max(delays, default=0):.3f}"))
    print_table(["instance", "times interrupted", "longest wait, s"], rows)
