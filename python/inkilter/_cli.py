"""The command line: ``inkilter solve`` and ``inkilter check``."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import math
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ._costs.metrics import METRICS
from ._formats import orders
from ._formats.detect import split_sheet
from ._model.build import Arguments
from ._model.given import as_given, as_result
from ._model.problem import Problem
from ._model.read import read_with
from ._model.result import Result
from ._model.strokes import STROKE_KEYWORDS
from ._native import VERSION
from ._search.method import OutOfKilter
from ._search.options import DEFAULT_MEMORY_MB
from ._search.solve import solve
from ._show.pictures import sheet
from ._show.report import amount, describe, printable, table, term_lines
from ._tables.hints import Hints
from ._values.errors import InfeasibleError, InkilterError, InputError, Interrupted, NoSolutionError
from ._values.saved import as_json_value

_SOLVED = 0
_NO_ORDER = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
_TERMINATED = 143


def _cost(text: str) -> float:
    """An integer with all its digits, or a float."""
    try:
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _columns(text: str) -> list[tuple[str, str]]:
    """Roles and names. A comma that no ``role=`` follows is part of a name."""
    parts = [part.partition("=") for part in re.split(r",(?=\s*\w+\s*=)", text)]
    if not parts[0][1]:
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=NAME, such as cost=km")
    return [(role.strip().lower(), name.strip()) for role, _, name in parts]


def _parser() -> argparse.ArgumentParser:
    problem = argparse.ArgumentParser(add_help=False)
    add = problem.add_argument
    add("file", metavar="FILE", help="a table or workbook, or a TSPLIB, JSON, GPX, KML or .npy file")
    add("--precedences", metavar="FILE", help="a table with the columns before,after or task,predecessors")
    add("--jobs", metavar="FILE", help="a table with a row for each job; FILE then has the costs between families")
    add("--start", metavar="NODE", help="the first node, numbered from 1 if it has no label; for strokes, X,Y")
    add("--end", metavar="NODE", help="the last node")
    add("--round-trip", action=argparse.BooleanOptionalAction, help="return to the start, as TSP and ATSP files do")
    add("--columns", type=_columns, action="extend", default=[], metavar="ROLE=NAME,...", help="such as cost=km,due=")
    add("--sheet", metavar="NAME", help="a workbook's sheet; FILE#NAME names one for any file")
    add("--metric", choices=list(METRICS), help="the distance between points")
    add("--symmetric", action="store_true", help="a step listed in one direction holds in both")
    add("--step-times", metavar="FILE", help="a table like FILE of how long each step takes; default: its cost")
    add("--speed", type=_cost, metavar="N", help="cost units per time unit, such as km per hour with --time-unit h")
    add("--start-time", metavar="TIME", help="when the first node can begin, such as 08:00 or '2026-03-14 06:00'")
    add("--time-unit", choices=["s", "min", "h"], help="what numbers with no unit of their own count")
    add("--capacity", type=_cost, metavar="N", help="the most that the loads may add up to at any node")
    add(
        "--minimize",
        metavar="TERMS",
        help="of steps, lateness, skipped and finish; ranked as lateness,steps or summed as steps+5*lateness",
    )
    add(
        "--late-costs", type=_cost, metavar="N", help="one price of lateness for all; --columns late_cost=NAME for each"
    )
    add(
        "--skip-costs",
        type=_cost,
        metavar="N",
        help="one price of leaving a node out; --columns skip_cost=NAME for each",
    )
    add("--all-or-none", metavar="FILE", help="a table of pickup,delivery pairs, each left out together or not at all")
    add("--inner-first", action="store_const", const=True, help="strokes: what lies inside a closed one comes first")
    add("--no-flip", action="store_const", const=False, dest="reversible", help="strokes: keep each one's direction")
    add("--no-reloop", action="store_const", const=False, dest="enter_anywhere", help="strokes: keep where each begins")
    add("--tolerance", type=_cost, metavar="N", help="for --inner-first, the widest gap in an outline")
    add("--output", metavar="FILE", help="save the order as .csv, .xlsx, .json, .tour, .geojson or .gpx")
    add("--plot", metavar="FILE", help="save a picture as .png, .svg or .pdf")
    add("--quiet", action="store_true", help="show neither progress nor how the input was understood")

    parser = argparse.ArgumentParser(prog="inkilter", description="The cheapest order of things with precedences.")
    parser.add_argument("--version", action="version", version=f"inkilter {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    command = commands.add_parser("solve", parents=[problem], help="find the cheapest order")
    command.set_defaults(run=_solve)
    add = command.add_argument
    add("--time-limit", type=float, metavar="S", help="seconds to search; with no limit it stops by itself")
    add("--work-limit", type=_cost, metavar="N", help="a repeatable limit; a million is about a second")
    add("--target", type=_cost, metavar="COST", help="stop at this cost or below")
    add("--gap", type=float, metavar="SHARE", help="stop once provably this close to optimal; 0.01 is 1%%")
    add("--seed", type=int, default=0, metavar="N", help="starts the random choices")
    add("--threads", type=int, metavar="N", help="default: all cores")
    add("--memory-mb", type=float, default=DEFAULT_MEMORY_MB, metavar="MB", help="for the search; default: %(default)s")
    add("--initial", metavar="FILE", help="an order to start from")
    add("--method", choices=["out-of-kilter"], help="the paper's method in place of the default search")
    add("--constructor", choices=["kilter", "min-cost"], help="for out-of-kilter; default: kilter")
    add("--k-opt", type=int, choices=[0, 3, 4], help="for out-of-kilter; default: 4")
    add("--relaxations", type=int, metavar="N", help="for out-of-kilter; default: 4")
    add("--json", action="store_true", help="print one JSON object")
    command = commands.add_parser("check", parents=[problem], help="check an order and print its cost")
    command.set_defaults(run=_check)
    command.add_argument("order", metavar="ORDER_FILE", help="a file as --output writes it, or a column of labels")
    return parser


def _problem(args: argparse.Namespace) -> Problem:
    ignored = [name for role, name in args.columns if role == "ignore"]
    hints = Hints.checked({**dict(args.columns), "ignore": ignored}, args.metric, args.symmetric, first=1)
    names = (
        "step_times",
        "speed",
        "start_time",
        "time_unit",
        "capacity",
        "minimize",
        "late_costs",
        "skip_costs",
        "all_or_none",
        *STROKE_KEYWORDS,
    )
    given = Arguments.of(
        args.start, args.end, args.round_trip, {name: getattr(args, name) for name in names}, hints, True
    )
    problem = read_with(hints, args.file, args.sheet, args.precedences, args.jobs, given)
    if not args.quiet:
        print(problem.describe(), file=sys.stderr)
    return problem


def _method(args: argparse.Namespace) -> OutOfKilter | None:
    given = {name: getattr(args, name) for name in ("constructor", "k_opt", "relaxations")}
    given = {name: value for name, value in given.items() if value is not None}
    if given and args.method is None:
        raise InputError(f"--{next(iter(given)).replace('_', '-')} needs --method out-of-kilter")
    return OutOfKilter(**given) if args.method else None


def _print(text: str) -> None:
    """A reader that leaves early, as ``head`` does, is no error."""
    try:
        print(text, flush=True)
    except OSError as error:
        # What is left in the buffer would fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to the standard output: {error.strerror}") from None


def _complain(message: object) -> None:
    print(f"inkilter: {printable(message)}", file=sys.stderr)


def _before(problem: Problem, initial: list[Any] | None) -> tuple[str, Result] | None:
    """The order that the result is compared with."""
    if initial is not None:
        return "the initial order", as_result(problem, initial, "given")
    return None if (given := as_given(problem)) is None else ("the order as given", given)


def _problem_with_destinations(args: argparse.Namespace) -> Problem:
    """Checks first that the files to be written can be."""
    sources = [
        Path(split_sheet(source)[0]).resolve()
        for source in (args.file, args.precedences, args.jobs, args.step_times, args.all_or_none)
        if source
    ]
    for path, check in ((args.output, orders.check_destination), (args.plot, sheet.check_destination)):
        if path is not None:
            check(path)
            if Path(path).resolve() in sources:
                raise InputError(f"cannot write {path}: it holds the problem")
    problem = _problem(args)
    if args.output is not None:
        orders.check_destination(args.output, problem._instance.geographic)
    return problem


def _save(result: Result, args: argparse.Namespace) -> None:
    if args.output is not None:
        result.write(args.output)
    if args.plot is not None:
        result.plot(args.plot)


def _show_closest(problem: Problem, order: list[Any], args: argparse.Namespace) -> None:
    closest = as_result(problem, order, "closest")
    fields = {"closest": list(map(as_json_value, order)), "violations": problem.violations(order)}
    lines = ["the closest order found:", *table(closest._route, closest._route.faults)]
    _print(json.dumps(fields) if args.json else "\n".join(lines))
    _save(closest, args)
    if args.output is not None:
        _complain(f"{args.output} has the closest order, and marks the rules that it breaks")


def _solve(args: argparse.Namespace) -> int:
    method = _method(args)
    problem = _problem_with_destinations(args)
    limits = {
        name: getattr(args, name)
        for name in ("time_limit", "work_limit", "target", "gap", "seed", "threads", "memory_mb")
    }
    initial = None if args.initial is None else orders.read_order(args.initial, problem._instance)
    status = _SOLVED
    try:
        result = solve(
            problem, initial=initial, method=method, progress=sys.stderr.isatty() and not args.quiet, **limits
        )
    except (InfeasibleError, NoSolutionError) as error:
        if error.closest is not None:
            _show_closest(problem, error.closest, args)
        raise
    except Interrupted as interruption:
        if interruption.result is None:
            raise
        result = interruption.result
        status = _INTERRUPTED
    try:
        if args.output is not None:
            result.write(args.output)
    finally:
        _print(
            orders.as_json(result) if args.json else describe(result, sys.stdout.isatty(), _before(problem, initial))
        )
    if args.plot is not None:
        result.plot(args.plot)
    return status


def _check(args: argparse.Namespace) -> int:
    problem = _problem_with_destinations(args)
    order = orders.read_order(args.order, problem._instance)
    faults = problem.violations(order)
    path, miscounts = problem._path(order)
    cost = math.inf if miscounts else problem.cost(order)
    is_late = bool(faults) and not miscounts and bool(problem._instance.drawn(path).excesses(path))
    priced = (
        f", cost {amount(cost, None if problem._instance.objective else problem._instance.unit)}"
        if is_late or not faults
        else ""
    )
    _print("\n  ".join([f"invalid order{priced}:", *map(printable, faults)]) if faults else f"valid order{priced}")
    if problem._instance.objective is not None and cost < math.inf:
        _print("\n".join(term_lines(as_result(problem, order, "checked"), sys.stdout.isatty())))
    if args.output is not None or args.plot is not None:
        if cost == math.inf:
            _complain("nothing is saved, as the order is not whole or takes a forbidden step")
        else:
            _save(as_result(problem, order, "checked"), args)
    return _NO_ORDER if faults else _SOLVED


@contextlib.contextmanager
def _sigterm_as_ctrl_c() -> Iterator[threading.Event]:
    """Gives an event that tells whether SIGTERM came. A second one is ignored, so that the order is still saved."""
    heard = threading.Event()

    def interrupt(*_: object) -> None:
        if not heard.is_set():
            heard.set()
            raise KeyboardInterrupt

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield heard


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns the exit status."""
    args = _parser().parse_args(argv)
    with _sigterm_as_ctrl_c() as terminated:
        status = _run(args)
    return _TERMINATED if status == _INTERRUPTED and terminated.is_set() else status


def _run(args: argparse.Namespace) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain(message)
            return int(args.run(args))
    except InkilterError as error:
        _complain(error)
        return _BAD_INPUT if isinstance(error, InputError) else _NO_ORDER
    except MemoryError:
        print("inkilter: the problem does not fit in memory", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("inkilter: interrupted", file=sys.stderr)
        return _INTERRUPTED
