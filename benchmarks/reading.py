"""Reading large CSV files, beside `pandas.read_csv`."""

from __future__ import annotations

import importlib
import statistics
import tempfile
import time
from argparse import Namespace
from pathlib import Path

import numpy as np

import inkilter

from .common import each, peak_megabytes, print_table

#: Each table's shape, nodes and kind of cost. The smaller ones show how the time grows.
_TABLES = [
    ("matrix", 1500, "integers"),
    ("matrix", 3000, "integers"),
    ("matrix", 3000, "decimals"),
    ("steps", 500, "integers"),
    ("steps", 1000, "integers"),
    ("steps", 1000, "decimals"),
]


def _write(path: Path, shape: str, size: int, kind: str) -> None:
    rng = np.random.default_rng(0)
    names = [f"job{node}" for node in range(size)]
    with path.open("w") as file:
        file.write(f",{','.join(names)}\n" if shape == "matrix" else "from,to,cost\n")
        for tail in names:
            whole = rng.integers(1, 100_000, size)
            costs = list(map(str, (whole if kind == "integers" else whole / 100).tolist()))
            if shape == "matrix":
                file.write(f"{tail},{','.join(costs)}\n")
            else:
                file.writelines(f"{tail},{head},{x}\n" for head, x in zip(names, costs, strict=True) if head != tail)


def _measure(job: tuple[str, Path]) -> tuple[float, float]:
    """Seconds, and megabytes on top of what the imports take."""
    reader, path = job
    read = inkilter.read if reader == "inkilter" else importlib.import_module("pandas").read_csv
    before = peak_megabytes()
    began = time.perf_counter()
    read(path)
    return time.perf_counter() - began, peak_megabytes() - before


def reading(args: Namespace) -> None:
    """Reading a large matrix and a long list of steps, in turns with pandas and each in a new process."""
    rows = []
    for shape, size, kind in _TABLES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            _write(path, shape, size, kind)
            runs = each(_measure, [("inkilter", path), ("pandas", path)] * args.runs, fresh=True)
        (ours, held), (theirs, their_held) = (map(statistics.median, zip(*runs[at::2], strict=True)) for at in (0, 1))
        rows.append(
            [
                f"{shape}, {size:,} nodes, {kind}",
                *(f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.1f}"),
                *(f"{held:.0f}", f"{their_held:.0f}", f"{held / their_held:.1f}"),
            ]
        )
    print_table(["table", "seconds", "pandas", "ratio", "MB", "pandas", "ratio"], rows)
