"""Running jobs with a progress bar, checked solves, and tables."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from tqdm import tqdm

from inkilter._search.solve import run

from .instances import ROOT, Entry, load
from .transforms import TRANSFORMS

RESULTS = ROOT / "benchmarks" / "results"
Job = TypeVar("Job")
Done = TypeVar("Done")


@dataclass(frozen=True)
class Run:
    """One solver on one instance. Costs are shares of the best-known cost: 0.01 is 1% above it."""

    entry: Entry
    #: Seconds and excess at each better order. Empty if there was none.
    trace: list[tuple[float, float]]
    seconds: float
    bound: float = 0
    proved: bool = False

    @property
    def excess(self) -> float:
        return self.trace[-1][1] if self.trace else float("inf")

    @property
    def time_to_best(self) -> float:
        return next((seconds for seconds, excess in self.trace if excess <= 0), float("inf"))


@dataclass(frozen=True)
class Setting:
    """One run of inkilter."""

    entry: Entry
    options: dict[str, Any]
    stop_at_best: bool = True
    transform: str | None = None


def run_ours(setting: Setting) -> Run:
    """Solves, checks the result, and saves an order that beats the best-known cost."""
    entry = setting.entry
    original = load(setting.entry)
    instance, scale = (original, 1) if setting.transform is None else TRANSFORMS[setting.transform](original)
    result = run(instance.problem(), target=instance.best_known if setting.stop_at_best else None, **setting.options)
    instance.check(result)
    if result.cost < entry.best_known and setting.transform is None:
        RESULTS.mkdir(exist_ok=True)
        result.write(RESULTS / f"{entry.name}.{result.cost}.tour")

    def excess(cost: float) -> float:
        return (cost - instance.best_known) / scale / entry.best_known

    trace = [(step.time, excess(step.cost)) for step in result.history]
    return Run(entry, trace, result.runtime, 1 + excess(result.lower_bound), result.optimal)


def each(work: Callable[[Job], Done], jobs: Sequence[Job], workers: int = 1, fresh: bool = False) -> list[Done]:
    """The jobs' results in order. With `fresh`, each has a process to itself, so that its memory can be told."""
    if fresh:
        with multiprocessing.get_context("spawn").Pool(workers, maxtasksperchild=1) as single_use:
            return list(tqdm(single_use.imap(work, jobs), total=len(jobs), disable=None))
    with ProcessPoolExecutor(workers) as pool:
        return list(tqdm(pool.map(work, jobs), total=len(jobs), disable=None))


def peak_megabytes() -> float:
    """The most memory that this process has held, on Linux."""
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")
    print(flush=True)
