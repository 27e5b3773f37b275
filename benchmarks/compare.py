"""inkilter beside its peers."""

from __future__ import annotations

import importlib.util
import itertools
import math
import statistics
import tempfile
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from . import libraries, programs
from .common import Run, Setting, each, print_table, run_ours
from .instances import MAIN_SETS, Entry, WrongAnswerError, load, select
from .quality import by_set, hits

_OURS = "inkilter"
#: Peers' times below this are too short to compare.
_NOTICEABLE = 0.1
#: A peer counts as faster where ours takes longer than both it and this.
_SLOW = 0.05


def _solvers(args: Namespace, entry: Entry) -> list[str]:
    if entry.group not in MAIN_SETS:
        available = {"pdp-hgs": args.pdp_hgs and entry.group.startswith("pickup")}
    else:
        available = {"lkh-special": args.lkh, "lkh-default": args.lkh, "treesearchsolver": args.treesearchsolver}
        available |= {"didppy": importlib.util.find_spec("didppy"), "cp-sat": importlib.util.find_spec("ortools")}
    return [_OURS, *(name for name, found in available.items() if found and name not in args.skip)]


def _run(job: tuple[str, Entry, Namespace]) -> Run:
    solver, entry, args = job
    seconds = args.time_limit
    if solver == _OURS:
        return run_ours(Setting(entry, {"time_limit": seconds, "threads": 1}))
    instance = load(entry)
    with tempfile.TemporaryDirectory() as folder:
        if solver.startswith("lkh"):
            order, trace = programs.lkh(args.lkh, solver == "lkh-special", instance, seconds, Path(folder))
        elif solver == "treesearchsolver":
            order, trace = programs.treesearchsolver(args.treesearchsolver, instance, seconds, Path(folder))
        elif solver == "pdp-hgs":
            order, trace = programs.pdp_hgs(args.pdp_hgs, entry, seconds)
        else:
            order, trace = (libraries.didppy if solver == "didppy" else libraries.cp_sat)(instance, seconds)
    try:
        checked = math.inf if order is None else instance.cost(order)
    except WrongAnswerError as error:
        print(f"{solver} on {entry.name}: {error}")
        checked = math.inf
    if order is not None and checked != min(cost for _, cost in trace):
        print(f"{solver} on {entry.name}: it reported {min(cost for _, cost in trace)}, and its order costs {checked}")
    costs = list(itertools.accumulate((max(cost, checked) for _, cost in trace), min)) if checked < math.inf else []
    return Run(entry, [(at, cost / entry.best_known - 1) for (at, _), cost in zip(trace, costs, strict=False)], seconds)


def _print_slower(times: Iterable[tuple[Entry, float, float]]) -> None:
    """From each instance with our seconds and the peer's."""
    rows = ((entry.name, f"{ours:.3f}", f"{theirs:.3f}") for entry, ours, theirs in times if ours > max(theirs, _SLOW))
    print_table(["a peer is faster on", "our seconds", "the peer's"], rows)


def peers(args: Namespace) -> None:
    """Ours and the peers in one run, each on one thread and stopped at the best-known cost."""
    jobs = [(solver, entry, args) for entry in select(args.instances) for solver in _solvers(args, entry)]
    runs: dict[str, list[Run]] = {}
    for (solver, *_), run in zip(jobs, each(_run, jobs, args.jobs), strict=True):
        runs.setdefault(solver, []).append(run)
    rivals = [run for solver, solver_runs in runs.items() if solver != _OURS for run in solver_runs]
    ranked = sorted(rivals, key=lambda run: (max(run.excess, 0), run.time_to_best), reverse=True)
    fastest = {run.entry: run for run in ranked}
    sets = by_set(runs[_OURS])

    def summary(solver_runs: list[Run]) -> str:
        solved = [max(run.excess, 0) for run in solver_runs if run.trace]
        return f"{hits(solver_runs)} ({statistics.mean(solved):.2%})" if solved else ""

    table = {**runs, "best peer per instance": list(fastest.values())}
    rows = (
        [solver, *(summary(by_set(solver_runs).get(name, [])) for name in sets)]
        for solver, solver_runs in table.items()
    )
    print_table(["at best known (mean gap)", *(f"{name} ({len(members)})" for name, members in sets.items())], rows)
    times = [
        (run.entry, run.time_to_best, fastest[run.entry].time_to_best) for run in runs[_OURS] if run.entry in fastest
    ]
    ratios = [
        theirs / min(ours, args.time_limit)
        for entry, ours, theirs in times
        if entry.group in MAIN_SETS and _NOTICEABLE <= theirs < math.inf
    ]
    if ratios:
        print(
            f"{statistics.geometric_mean(ratios):.0f} times sooner than the fastest peer, over {len(ratios)} instances"
        )
    _print_slower(times)
    if args.plot:
        _draw(runs, args.time_limit, args.plot)


def _both_proofs(job: tuple[Entry, Namespace]) -> tuple[float, float]:
    """The seconds to our proof and to SOP_Solver's, or infinity."""
    entry, args = job
    ours = run_ours(Setting(entry, {"time_limit": args.time_limit, "threads": args.threads}, stop_at_best=False))
    with tempfile.TemporaryDirectory() as folder:
        answer = programs.sop_solver(args.program, entry, args.time_limit, args.threads, Path(folder))
    cost, seconds = answer or (math.inf, math.inf)
    is_proof = seconds < args.time_limit
    our_cost, our_bound = (round(share * entry.best_known) for share in (1 + ours.excess, ours.bound))
    if answer is None or cost < our_bound or (is_proof and cost > our_cost):
        print(f"SOP_Solver on {entry.name}: {answer}, where ours has {our_cost} and the bound {our_bound}")
    return (ours.seconds if ours.proved else math.inf, seconds if is_proof and cost <= our_cost else math.inf)


def sop_solver(args: Namespace) -> None:
    """Our proofs beside those of SOP_Solver, a parallel branch and bound."""
    entries = select(args.instances)
    times = dict(zip(entries, each(_both_proofs, [(entry, args) for entry in entries]), strict=True))
    rows = []
    for group in dict.fromkeys(entry.group for entry in entries):
        pairs = [pair for entry, pair in times.items() if entry.group == group]
        proved = (sum(pair[solver] < math.inf for pair in pairs) for solver in (0, 1))
        ratios = [theirs / ours for ours, theirs in pairs if _NOTICEABLE <= theirs < math.inf and ours < math.inf]
        lead = f"{statistics.geometric_mean(ratios):.1f}, on {len(ratios)}" if ratios else ""
        rows.append((group, len(pairs), *proved, lead))
    print_table(["set", "instances", "we prove", "it proves", "times sooner where it needs 0.1 s or more"], rows)
    _print_slower((entry, ours, theirs) for entry, (ours, theirs) in times.items())


def _draw(runs: dict[str, list[Run]], seconds: float, path: Path) -> None:
    """The mean gap over each set against time. An instance with no order yet counts as 100%, as does any worse."""
    from matplotlib.figure import Figure

    names = list(by_set(runs[_OURS]))
    moments = np.geomspace(1e-3, seconds, 80)
    sheet = Figure(figsize=(12, 3.4 * math.ceil(len(names) / 3)), layout="constrained")
    lines = {}
    for place, name in enumerate(names, 1):
        axes = sheet.add_subplot(math.ceil(len(names) / 3), 3, place)
        for colour, (solver, all_runs) in enumerate(runs.items()):
            if set_runs := by_set(all_runs).get(name):
                gaps = [
                    [min([1, *(max(gap, 0) for at, gap in run.trace if at <= moment)]) for moment in moments]
                    for run in set_runs
                ]
                (lines[solver],) = axes.plot(
                    moments, 100 * np.mean(gaps, 0), color=f"C{colour}", linewidth=2.5 if solver == _OURS else 1.3
                )
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.4)
        axes.set(title=name, xscale="log", xlabel="seconds", ylabel="mean % above best known", ylim=(-0.001, 130))
    sheet.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=len(lines))
    sheet.savefig(path, dpi=90)
