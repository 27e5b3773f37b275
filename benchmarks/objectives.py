"""Lateness, prizes and the finish time: the public sets, overloaded books, and proofs on few nodes."""

from __future__ import annotations

import argparse
import functools
import random
import statistics
import time
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import inkilter
from inkilter._search.solve import run

from . import priced, priced_peers, timed
from .common import each, print_table
from .instances import PUBLIC, WrongAnswerError
from .priced import Listed

#: The largest of the smaller instances with prizes.
_FEW_NODES = 400
#: How hot plain annealing begins, of which the best counts.
_HEATS = (0.1, 1.0, 10.0)


class Found(NamedTuple):
    """Shares are of the listed value, and above 0 where they are worse."""

    listed: Listed
    value: float
    shortfall: float
    seconds: float
    bound: float
    is_proved: bool
    of_peer: float | None = None


def _options(args: argparse.Namespace) -> dict[str, Any]:
    return {"time_limit": args.time_limit, "threads": 1, "seed": args.seed, "without": args.without}


def _check(listed: Listed, result: inkilter.Result, cost: float, listed_cost: float, slack: float = 0) -> None:
    if abs(cost - result.cost) > 1e-9 * cost:
        raise WrongAnswerError(f"{listed.name} costs {cost}, not {result.cost}")
    if result.lower_bound > listed_cost + slack:
        raise WrongAnswerError(f"the bound {result.lower_bound} of {listed.name} is above a known order")


def _late(listed: Listed, args: argparse.Namespace) -> Found:
    book = priced.book(listed)
    best = int(listed.value)
    result = run(book.problem(), target=None if args.proofs else best, **_options(args))
    _check(listed, result, book.lateness(result.order), best)
    values = [result.cost, *([book.lateness(priced_peers.didppy(book, args.time_limit, best))] if args.peer else [])]
    ours, *peer = ((value - best) / max(best, 1) for value in values)
    return Found(
        listed, result.cost, ours, result.runtime, result.lower_bound / best if best else 1, result.optimal, *peer
    )


def _collected(listed: Listed, args: argparse.Namespace) -> Found:
    hunt = priced.orienteering(listed) if listed.group == "prizes" else priced.with_windows(listed)
    best = int(listed.value)
    total = int(hunt.scores.sum())
    result = run(hunt.problem, target=None if args.proofs else total - best, **_options(args))
    score = hunt.score(result.order)
    _check(listed, result, total - score, total - best)
    scores = [score, *([hunt.score(priced_peers.pyvrp(hunt, args.time_limit, best))] if args.peer else [])]
    ours, *peer = ((best - value) / best for value in scores)
    return Found(listed, score, ours, result.runtime, best / (total - result.lower_bound), result.optimal, *peer)


def _finished(listed: Listed, args: argparse.Namespace) -> Found:
    result = run(inkilter.read(PUBLIC / listed.file, minimize="finish"), **_options(args))
    value = priced.time_of_return(timed.with_windows(listed.name), result.order)
    # The listed values may be rounded to two decimals.
    slack = Decimal("0.005")
    _check(listed, result, float(value), float(listed.value), float(slack))
    shortfall = 0 if abs(value - listed.value) <= slack else float(value / listed.value - 1)
    return Found(
        listed, float(value), shortfall, result.runtime, result.lower_bound / float(listed.value), result.optimal
    )


SETS: dict[str, Callable[..., Found]] = {
    "lateness": _late,
    "lateness-plain": _late,
    "prizes": _collected,
    "prizes-windows": _collected,
    "finish": _finished,
}


def _summary(name: str, found: Sequence[Found]) -> list[object]:
    peers = [(one.shortfall, one.of_peer) for one in found if one.of_peer is not None]
    of_peer = (
        [
            f"{sum(peer <= 0 for _, peer in peers)} reached, {statistics.mean(peer for _, peer in peers):.2%} short, "
            f"ahead on {sum(peer < ours for ours, peer in peers)}"
        ]
        if peers
        else [""]
    )
    return [
        name,
        len(found),
        sum(one.shortfall <= 0 for one in found),
        f"{statistics.mean(one.shortfall for one in found):.3%}",
        sum(one.is_proved for one in found),
        f"{statistics.mean(one.bound for one in found):.1%}",
        f"{statistics.mean(one.seconds for one in found):.2f}",
        f"{max(one.seconds for one in found):.2f}",
        *of_peer,
    ]


def objectives(args: argparse.Namespace) -> None:
    """A public set with lateness, prizes or a finish time. Each search but that for the finish stops at the listed
    value."""
    chosen = [listed for listed in priced.select(args.set, args.instances) if args.least <= listed.nodes <= args.most]
    found = each(functools.partial(SETS[args.set], args=args), chosen, args.jobs)
    is_open = (one for one in found if one.shortfall or (args.set == "finish" and not one.is_proved))
    rows = (
        [one.listed.name, one.listed.value, one.value, f"{one.shortfall:.2%}", f"{one.bound:.1%}"] for one in is_open
    )
    print_table(["instance", "listed", "found", "short by", "bound"], rows)
    parts = {args.set: found}
    if args.set == "prizes":
        parts = {f"up to {_FEW_NODES} nodes": [one for one in found if one.listed.nodes <= _FEW_NODES]}
        parts["larger"] = [one for one in found if one.listed.nodes > _FEW_NODES]
    header = ["set", "instances", "reached", "short by", "proved", "bound", "mean s", "most s", "peer"]
    print_table(header, (_summary(name, some) for name, some in parts.items() if some))


def _overloaded(draw: tuple[int, str, int, float], args: argparse.Namespace) -> list[object]:
    jobs, due, seed, seconds = draw
    book = priced.overloaded_book(jobs, seed, due == "days")
    result = run(book.problem(), **_options(argparse.Namespace(**vars(args) | {"time_limit": seconds})))
    if book.lateness(result.order) != result.cost:
        raise WrongAnswerError(f"the lateness of book {seed} is not {result.cost}")
    ruled = priced_peers.dispatched(book)
    of_rule = book.lateness(ruled)
    plain = [book.lateness(priced_peers.annealed(book, ruled, seconds, heat)) for heat in _HEATS if args.peer]
    shares = [f"{value / of_rule:.3f}" for value in (result.cost, result.lower_bound, min(plain, default=float("nan")))]
    return [jobs, due, seed, seconds, of_rule, result.cost, *shares]


def overloaded(args: argparse.Namespace) -> None:
    """Books with a fifth more work than time, as shares of the best dispatching rule's lateness."""
    draws = [
        (jobs, due, seed, 2.0 if jobs < 1000 else args.time_limit)
        for jobs in args.sizes
        for due in ("days", "minutes")
        for seed in range(args.draws)
    ]
    header = ["jobs", "due by", "draw", "seconds", "rule", "ours", "share", "bound", "plain annealing"]
    print_table(header, each(functools.partial(_overloaded, args=args), draws, args.jobs))


def _few_nodes(seed: int, size: int) -> inkilter.Problem:
    """With few rules, which would only make it easier, and with steps whose costs and times are unrelated."""
    rng = random.Random(seed)

    def table() -> list[list[float]]:
        points = [complex(rng.uniform(0, 70), rng.uniform(0, 70)) for _ in range(size)]
        kind = rng.choice(["points", "random", "even"])
        low = 40 if kind == "even" else 1
        return [[abs(a - b) if kind == "points" else rng.randint(low, 60) for b in points] for a in points]

    terms = rng.sample(["steps", "lateness", "skipped", "finish"], rng.randint(2, 4))
    tightness = rng.choice([5, 15, 30])
    rules: dict[str, Any] = {
        "step_times": table() if rng.random() < 0.5 else None,
        "durations": [rng.randint(1, 20) for _ in range(size)],
        "windows": [(rng.randint(0, 10 * size), None) for _ in range(size)] if rng.random() < 0.4 else None,
        "due": [
            rng.randint(20, tightness * size)
            + 200 * size * (set(terms) == {"steps", "finish"})
            + 100 * ("lateness" not in terms)
            for _ in range(size)
        ],
        "late_costs": [rng.randint(1, 10) for _ in range(size)] if "lateness" in terms else None,
        "skip_costs": [rng.randint(1, rng.choice([100, 2000])) for _ in range(size)] if "skipped" in terms else None,
        "minimize": terms if rng.random() < 0.5 else {term: rng.randint(1, 5) for term in terms},
    }
    return inkilter.Problem(table(), start=0 if rng.random() < 0.3 else None, **rules)


def _proof_time(seed: int, size: int) -> tuple[float, bool]:
    problem = _few_nodes(seed, size)
    began = time.perf_counter()
    is_proved = inkilter.solve(problem, time_limit=10, threads=1).optimal
    return time.perf_counter() - began, is_proved


def few_nodes(args: argparse.Namespace) -> None:
    """The time to a proof on small problems with random terms, summed or ranked."""
    runs = each(functools.partial(_proof_time, size=args.size), range(args.draws), args.jobs)
    seconds = [time for time, _ in runs]
    row = [args.size, len(runs), sum(is_proved for _, is_proved in runs), f"{statistics.median(seconds):.3f}"]
    print_table(
        ["nodes", "problems", "proved", "median s", "most s", "slowest draw"],
        [[*row, f"{max(seconds):.3f}", seconds.index(max(seconds))]],
    )
