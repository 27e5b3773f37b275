"""Drawings beside vpype's own sorting. Each result is checked to be the same drawing, and measured again."""

from __future__ import annotations

import statistics
import time
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

import inkilter
from inkilter._search.solve import run

from .common import each, peak_megabytes, print_table
from .instances import PUBLIC, WrongAnswerError


def _segments(lines: Sequence[Any]) -> Counter[frozenset[complex]]:
    return Counter(
        frozenset(pair) for line in lines for pair in zip(line[:-1].tolist(), line[1:].tolist(), strict=True)
    )


def _travel(lines: Sequence[Any]) -> float:
    return float(np.abs(np.array([line[0] for line in lines[1:]]) - [line[-1] for line in lines[:-1]]).sum())


def checked_travel(lines: Sequence[Any], result: inkilter.Result) -> float:
    drawn = [np.array(stroke).view(complex).ravel() for stroke in result.strokes or ()]
    travel = _travel(drawn)
    if _segments(drawn) != _segments(lines) or not np.isclose(travel, result.cost, rtol=1e-9):
        raise WrongAnswerError("the drawing has changed, or its travel is not the cost")
    return travel


def _ours(lines: Sequence[Any], seconds: float, **options: Any) -> tuple[float, float, float]:
    """The travel, the seconds from the lines to the result, and the most memory until then."""
    began = time.perf_counter()
    problem = inkilter.Problem.from_strokes(lines)
    result = run(problem, time_limit=max(seconds - (time.perf_counter() - began), 0), **options)
    took = time.perf_counter() - began
    peak = peak_megabytes()
    return checked_travel(lines, result), took, peak


def _linesort(lines: Sequence[Any], flags: str) -> tuple[float, float]:
    import vpype
    import vpype_cli

    document = vpype.Document(vpype.LineCollection(lines))
    began = time.perf_counter()
    document = vpype_cli.execute(f"linesort {flags}", document)
    return _travel(document.layers[1].lines), time.perf_counter() - began


def _drawing(job: tuple[str, Namespace]) -> list[Any]:
    import vpype_cli

    name, args = job
    lines = vpype_cli.execute(f'read --single-layer "{PUBLIC / "drawings" / name}"').layers[1].lines
    theirs, seconds = _linesort(lines, "--two-opt")
    quick, full = (
        _ours(lines, limit, threads=1, without=args.without) for limit in (max(seconds / 10, 0.1), args.time_limit)
    )
    return [name, len(lines), theirs, seconds, quick[0], quick[1], full[0]]


def drawings(args: Namespace) -> None:
    """The public drawings: in a tenth of the time of `vpype linesort --two-opt` or 0.1 s, and with the time limit."""
    names = sorted({path.name for pattern in args.instances for path in (PUBLIC / "drawings").glob(f"{pattern}.svg")})
    if not names:
        raise SystemExit(f"no drawing in {PUBLIC} matches; INKILTER_INSTANCES names the folder of public instances")
    runs = each(_drawing, [(name, args) for name in names], args.jobs)
    rows = [
        [
            name,
            count,
            f"{theirs:,.0f}",
            f"{took:.2f}",
            f"{1 - quick / theirs:.1%}",
            f"{brief:.2f}",
            f"{1 - full / theirs:.1%}",
        ]
        for name, count, theirs, took, quick, brief, full in runs
    ]
    print_table(["drawing", "strokes", "vpype", "seconds", "less, at once", "seconds", "less, in the end"], rows)
    print(f"{statistics.mean(1 - figures[-1] / figures[2] for figures in runs):.1%} less travel on average")


def short_strokes(count: int) -> list[Any]:
    rng = np.random.default_rng(0)
    starts = rng.random(count) * 1000 + rng.random(count) * 1000j
    return list(np.column_stack([starts, starts + rng.random(count) * 5 * np.exp(2j * np.pi * rng.random(count))]))


def _scatter(job: tuple[bool, Namespace]) -> tuple[float, ...]:
    (is_ours, args) = job
    lines = short_strokes(job[1].count)
    return (
        _ours(lines, args.time_limit, threads=args.threads, without=args.without) if is_ours else _linesort(lines, "")
    )


def strokes(args: Namespace) -> None:
    """Random strokes of up to a two-hundredth of the sheet's side, beside `vpype linesort`."""
    (ours, took, peak), (theirs, seconds) = each(_scatter, [(True, args), (False, args)], fresh=True)
    row = [
        args.count,
        f"{theirs:,.0f}",
        f"{seconds:.1f}",
        f"{ours:,.0f}",
        f"{1 - ours / theirs:.1%}",
        f"{took:.1f}",
        f"{peak:.0f}",
    ]
    print_table(["strokes", "vpype", "seconds", "ours", "less", "seconds", "MB"], [row])
