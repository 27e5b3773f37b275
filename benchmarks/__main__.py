"""The benchmarks' command line. Every order is checked, and a wrong order or bound ends the run."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from . import (
    choices,
    cliffs,
    compare,
    drawings,
    first_orders,
    jobs,
    limits,
    machines,
    objectives,
    paper,
    parts,
    points,
    quality,
    reading,
    recorded,
    size,
    tours,
    week,
)
from .instances import ALL_SETS, MAIN_SETS
from .transforms import TRANSFORMS

#: Instances that take the search a while, of every kind.
_SLOW = ("kro124p.[23]", "ft70.4", "prob.100", "rbg3??a", "R.[567]00.1000.15", "D197A", "KROB199C", "PR263C")
#: Names that `--without` accepts, though the search has no such part.
_ABSENT = ("elimination",)
#: Other names that it accepts for parts.
_ALIASES = {"breeding": "edge-assembly", "settled": "fixed-ways"}


class _Parts(argparse.Action):
    def __call__(self, _: argparse.ArgumentParser, args: argparse.Namespace, names: Any, __: str | None = None) -> None:
        args.without = [_ALIASES.get(name, name) for name in names if name not in _ABSENT]


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    commands = top.add_subparsers(required=True)

    def command(
        name: str, run: Callable[[argparse.Namespace], None], instances: Sequence[str] = (), **defaults: float
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        sub.set_defaults(run=run)
        if instances:
            sub.add_argument(
                "instances", nargs="*", default=instances, help="sets, names, or patterns such as 'R.*.15'"
            )
        for option, default in defaults.items():
            sub.add_argument(
                f"--{option.replace('_', '-')}", type=type(default), default=default, help="default: %(default)s"
            )
        return sub

    search = {"threads": 1, "memory_mb": 2048.0, "jobs": 1}
    searches = [
        command("orders", quality.orders, ALL_SETS, time_limit=10.0, seeds=3, **search),
        command("proofs", quality.proofs, MAIN_SETS, time_limit=10.0, seeds=1, **search),
    ]
    searches.append(command("parts", parts.parts, [parts.USUAL], time_limit=1.0, seeds=5, **search))
    for sub in searches:
        sub.add_argument("--transform", choices=TRANSFORMS, help="change each instance in a way that must not matter")
    shaped = command("jobs", jobs.jobs, ["*"], seeds=3, draws=1, jobs=1)
    shaped.add_argument("--time-limit", type=float, help="in place of each job's own")
    windows = command("windows", limits.windows, ["*"], time_limit=10.0, jobs=1)
    windows.add_argument("--proofs", action="store_true", help="go on past the listed cost")
    windows.add_argument("--each", action="store_true", help="also give the times for each instance")
    deadlines = command("deadlines", limits.deadlines, time_limit=10.0, jobs=1)
    under_resources = (windows, deadlines, command("loads", limits.loads, ["*"], time_limit=10.0, jobs=1))
    plain = command("tours", tours.tours, tours.USUAL, seeds=3, jobs=1)
    for sub in (shaped, windows, deadlines, plain):
        sub.add_argument("--lkh", type=Path, metavar="PROGRAM")
    shaped.add_argument("--no-shortcuts", action="store_true")
    sets = command("choices", choices.choices, choices.SETS, time_limit=10.0, seeds=1, jobs=1)
    sets.add_argument("--proofs", action="store_true", help="go on past the listed cost")
    sets.add_argument("--glkh", type=Path, metavar="PROGRAM", help="with its LKH beside it")
    drawn = [
        command("drawings", drawings.drawings, ["*"], time_limit=4.0, jobs=1),
        command("strokes", drawings.strokes, time_limit=30.0, count=100_000, threads=2),
    ]
    for sub in (
        *searches,
        *under_resources,
        *drawn,
        sets,
        shaped,
        plain,
        command("large", points.large, ["large"], time_limit=30.0),
    ):
        names = [*parts.TRIALS, *_ABSENT, *_ALIASES]
        sub.add_argument("--without", nargs="+", default=[], choices=names, action=_Parts, help="parts of the search")
    ruled = command("cliffs", cliffs.cliffs, ["*"], time_limit=2.0, seeds=3, slack=0.1, jobs=1)
    ruled.add_argument("--rules", nargs="+", default=list(cliffs.RULES), choices=cliffs.RULES)
    ruled.add_argument("--without", nargs="+", default=[], choices=parts.TRIALS, help="parts of the search")
    termed = command("objectives", objectives.objectives, time_limit=10.0, seed=0, least=0, most=10**6, jobs=1)
    termed.add_argument("set", choices=objectives.SETS)
    termed.add_argument("instances", nargs="*", default=["*"], help="names, or patterns such as '*gen2*'")
    termed.add_argument("--proofs", action="store_true", help="go on past the listed value")
    late = command("overloaded", objectives.overloaded, time_limit=10.0, seed=0, draws=4, jobs=1)
    late.add_argument("--sizes", nargs="+", type=int, default=[240, 2000])
    for sub in (termed, late):
        sub.add_argument(
            "--peer", action="store_true", help="also run PyVRP on prizes, didppy on lateness, and plain annealing"
        )
        sub.add_argument("--without", nargs="+", default=[], metavar="PART", help="parts of the search")
    real = command("week", week.week, time_limit=0.0, seed=0, draws=6, first_draw=0, jobs=1)
    real.add_argument("trial", choices=week.TRIALS)
    real.add_argument("--sizes", nargs="+", type=int)
    real.add_argument(
        "--peer", action="store_true", help="also run PyVRP on refills and reloads, and OR-Tools on lunch"
    )
    real.add_argument("--without", nargs="+", default=[], metavar="PART", help="parts of the search")
    command("programs", machines.machines, time_limit=2.0, jobs=1)
    command("few-nodes", objectives.few_nodes, size=15, draws=300, jobs=1)
    command("due-days", first_orders.due_days, time_limit=0.5, draws=20, jobs=1)
    command("long", first_orders.long_jobs, time_limit=10.0, jobs=1)
    command("stating", first_orders.stating)
    repeated = command("recorded", recorded.recorded, ["*"], jobs=1)
    repeated.add_argument("--save", action="store_true", help="make these runs the record")
    command("books", jobs.books, time_limit=10.0)
    command("unlimited", points.unlimited, list(points.KINDS), threads=1)
    command("threads", quality.threads, _SLOW, time_limit=10.0, seeds=10)
    command("paper", paper.best_variant, paper.ALL, relaxations=4, seed=0, seeds=3, jobs=1)
    command("variants", paper.variants, paper.SMALL, seed=0, jobs=1)
    command("one-second", size.one_second, MAIN_SETS, jobs=1)
    command("scale", size.scale, time_limit=10.0)
    command("reading", reading.reading, runs=3)
    command("small", size.small)
    command("interrupt", size.interrupt, ["kro124p.4", "rbg378a", "R.700.1000.15", "fnl4461", "pla85900"])
    peers = command("peers", compare.peers, ALL_SETS, time_limit=10.0, jobs=1)
    for program in ("lkh", "treesearchsolver", "pdp-hgs"):
        peers.add_argument(f"--{program}", type=Path, metavar="PROGRAM")
    peers.add_argument(
        "--skip", nargs="+", default=[], metavar="PEER", help="such as didppy or cp-sat, which run if installed"
    )
    peers.add_argument("--plot", type=Path, metavar="FILE", help="draw gap against time")
    exact = command("sop-solver", compare.sop_solver, ["tsplib", "soplib", "compilers"], time_limit=10.0, threads=2)
    exact.add_argument("--program", type=Path, required=True, help="with its two files of settings beside it")
    return top


if __name__ == "__main__":
    arguments = parser().parse_args()
    arguments.run(arguments)
