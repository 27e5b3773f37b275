"""`solve`: from a problem and limits to a result."""

from __future__ import annotations

import dataclasses
import logging
import math
import time
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._costs.strokes import StrokeCosts
from .._instance.clashes import check_roads
from .._instance.instance import Instance
from .._instance.outcome import Improvement, Route, Statistics
from .._instance.routes import route
from .._instance.terms import total
from .._model.problem import Problem
from .._model.result import Result
from .._native import MAX_ROWS, cores
from .._native import solve as solve_natively
from .._values.errors import InputError, Interrupted
from .._values.labels import listed, show
from .._values.moments import exact
from .._values.prices import EXACT
from . import options as _options
from . import passes
from .failures import failure
from .method import OutOfKilter
from .options import Request, Stop
from .progress import Bar

if TYPE_CHECKING:
    from .._native import _Answer, _Best

Progress = bool | Callable[[Result], object] | None
#: About what picking the best entries takes after the search.
_SECONDS_PER_VERTEX = 3e-7
#: The same for adding up the terms exactly.
_SECONDS_PER_PRICED_NODE = 3e-6
#: Floats that are this close tie.
_TIE = 1e-11
#: After these, nothing more is searched for.
_ENDED_ON_REQUEST = ("target", "callback", "stopped", "interrupted")
_LOG = logging.getLogger("inkilter")


def solve(
    problem: Problem,
    *,
    time_limit: float | None = None,
    work_limit: int | None = None,
    target: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    memory_mb: float = _options.DEFAULT_MEMORY_MB,
    initial: Iterable[Hashable] | None = None,
    method: OutOfKilter | None = None,
    progress: Progress = None,
    stop: Stop | None = None,
) -> Result:
    """Find the cheapest order, and a bound on how much cheaper any other can be.

    The search ends as soon as it has a proof. With neither limit it also ends when progress has stalled, and at
    the latest after a fixed amount of work: some seconds up to 5,000 nodes, and about a minute on the largest.
    Without `time_limit`, the same problem, `seed` and `threads` give the same result.

    Parameters
    ----------
    problem
        What to solve.
    time_limit
        Seconds for the whole call.
    work_limit
        Work summed over all threads, in units that do not depend on the machine. A million are about a
        second on one core. The set-up is not counted.
    target
        Stop at this cost or below.
    gap
        Stop once `Result.gap` is this small, and so is that of every later rank. 0.01 is 1%.
    seed
        Starts the random choices.
    threads
        By default, the cores that this process may use.
    memory_mb
        Megabytes for the search's tables, on top of the problem's matrices. A method that reaches its
        share narrows or stops, and the others go on.
    initial
        A feasible order of labels to start from. The result is never worse.
    method
        None for the strongest search, or `OutOfKilter`.
    progress
        True draws a live bar. A callable gets a `Result` at each improvement of the cost or the bound, and
        stops the search by returning True. Improvements also go to the logger ``inkilter`` at ``DEBUG``.
    stop
        Anything with ``is_set()``, such as a ``threading.Event``. Once it is set, the search ends with its best order.

    Raises
    ------
    InputError
        If an argument is not valid.
    InfeasibleError
        If it is proved that no order exists.
    NoSolutionError
        If forbidden steps, times or loads left no order found, and no such proof.
    Interrupted
        On Ctrl-C. Its ``result`` is the best so far.
    """
    return run(
        problem,
        time_limit=time_limit,
        work_limit=work_limit,
        target=target,
        gap=gap,
        seed=seed,
        threads=threads,
        memory_mb=memory_mb,
        initial=initial,
        method=method,
        progress=progress,
        stop=stop,
    )


def make_request(
    *,
    time_limit: Any = None,
    work_limit: Any = None,
    gap: Any = None,
    seed: Any = 0,
    threads: Any = None,
    memory_mb: Any = _options.DEFAULT_MEMORY_MB,
    method: Any = None,
    without: Iterable[str] = (),
) -> Request:
    """Checks the arguments that do not depend on the problem."""
    if method is not None and not isinstance(method, OutOfKilter):
        raise InputError(f"method must be None or an OutOfKilter(...), not {show(method)}")
    threads = cores() if threads is None else _options.whole_number("threads", threads, 1)
    return Request(
        seconds=None if time_limit is None else _options.amount("time_limit", time_limit),
        work_limit=None if work_limit is None else _options.whole_number("work_limit", work_limit, 0),
        target=None,
        gap=None if gap is None else _options.amount("gap", gap),
        seed=_options.seed_bits(seed),
        threads=min(threads, _options.MOST_THREADS),
        memory=int(min(_options.amount("memory_mb", memory_mb), 2**30) * 2**20),
        initial=None,
        variant=None if method is None else (method.constructor, method.k_opt, method.relaxations),
        without=tuple(without),
    )


def run(
    problem: Problem,
    *,
    target: Any = None,
    initial: Any = None,
    progress: Progress = None,
    stop: Stop | None = None,
    **options: Any,
) -> Result:
    """`solve`, with the options of `make_request`."""
    began = time.perf_counter()
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not {show(problem)}; make one with Problem(costs) or read(path)")
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise InputError(f"progress must be True or a function, not {show(progress)}")
    _options.check_stop(stop)
    instance = problem._instance
    request = make_request(**options)
    is_stopped = stop is not None and stop.is_set()
    if is_stopped:
        request = dataclasses.replace(request, seconds=0.0)
    if request.variant is not None:
        _check_for_paper(instance)
    check_roads(instance)
    request = dataclasses.replace(
        request,
        target=None if target is None else _core_target(instance, target),
        initial=None if initial is None else _feasible_path(problem, initial),
    )
    bar = Bar(request.seconds) if progress is True else None
    heard: list[Improvement] = []
    stated = _stated_units(instance)
    is_logged = _LOG.isEnabledFor(logging.DEBUG)
    _LOG.debug("solving %d nodes on %d threads", len(instance.labels.visible), request.threads)

    def on_improvement(best: _Best) -> bool:
        _LOG.debug("%.3f s: cost %s, lower bound %s", time.perf_counter() - began, *map(stated, best[1:3]))
        if bar is not None:
            bar.report(stated(best[1]), stated(best[2]), best[3])
        if not callable(progress):
            return False
        found = _found(instance, best)
        heard.append(Improvement(time.perf_counter() - began, found[1], found[2]))
        said = progress(Result(*found, "running", heard[-1].time, tuple(heard)))
        return isinstance(said, bool | np.bool_) and bool(said)

    def on_tick() -> bool:
        if bar is not None:
            bar.tick()
        return stop is not None and stop.is_set()

    # What the core reads is made now, so that the time limit counts it.
    _ = instance.for_core
    lead = time.perf_counter() - began
    if request.seconds is not None:
        picking = _SECONDS_PER_VERTEX * len(instance.costs.ways) if isinstance(instance.costs, StrokeCosts) else 0.0
        pricing = _SECONDS_PER_PRICED_NODE * len(instance.labels) if instance.objective else 0.0
        left = request.seconds - lead - min(picking + pricing, request.seconds / 4)
        # Where that overruns the limit anyway, it should not be spent on an order that was never searched.
        request = dataclasses.replace(request, seconds=max(left, picking / 2 if request.seconds else 0.0))
    try:
        answer = _search(
            instance,
            request,
            on_improvement if progress or is_logged else None,
            None if bar is None and stop is None else on_tick,
        )
    finally:
        if bar is not None:
            bar.close()
    if is_stopped and answer["stop"] == "time_limit":
        answer["stop"] = "stopped"
    _LOG.debug("%.3f s: ended (%s)", time.perf_counter() - began, answer["stop"])
    history = tuple(Improvement(lead + at, stated(cost), stated(bound)) for at, cost, bound in answer["history"])
    return _result(instance, answer, history, began)


def _search(
    instance: Instance, request: Request, hear: Callable[[_Best], bool] | None, tick: Callable[[], bool] | None
) -> _Answer:
    """The main search, and the pass that follows it."""
    began = time.perf_counter()
    limit = request.seconds
    if instance.is_overloaded():
        answer: _Answer = {
            "stop": "infeasible",
            "best": None,
            "history": [],
            "statistics": None,
            "node": None,
            "closest": None,
            "ticks": 0,
        }
    else:
        is_followed = limit is not None and request.variant is None
        main = (
            dataclasses.replace(request, seconds=limit - passes.reserved(instance, limit))
            if limit and is_followed
            else request
        )
        answer = solve_natively(instance, main, hear, tick)
    if answer["stop"] in _ENDED_ON_REQUEST or request.variant is not None:
        return answer
    request = dataclasses.replace(request, seconds=limit and max(limit - (time.perf_counter() - began), 0.0))
    if (best := answer["best"]) is not None:
        later = None if request.seconds == 0 else passes.among_ties(instance, request, best[0], answer["ticks"], tick)
        if later is not None and later["best"] is not None and _is_as_good(instance, later["best"][0], best[0]):
            answer["best"] = (later["best"][0], *best[1:])
    else:
        later = passes.closest(instance, request, answer["closest"], tick) if instance.has_resources else None
        if later is not None:
            answer["closest"] = later["best"][0] if later["best"] else later["closest"] or answer["closest"]
    if later is not None and later["stop"] == "interrupted":
        answer["stop"] = "interrupted"
    return answer


def _drawn(instance: Instance, order: list[int]) -> Instance:
    """With its strokes at their best for one of the core's orders. The search looks at only some vertices of long contours,
    so that may save a little more."""
    path = instance.nodes(order)
    best = instance.drawn(path)
    if best is instance or instance.objective is None or (ways := instance.ways) is None:
        return best
    # Under terms the labels of very long contours are thinned out, so the search's own ways may be better.
    own = instance.with_ways(ways.rows[order])
    return min(best, own, key=lambda drawn: (bool(drawn.excesses(path)), drawn.score(path)))


def _is_as_good(instance: Instance, order: list[int], other: list[int]) -> bool:
    """The core adds floats, which may not tell two huge integers apart."""
    if order == other:
        return False
    scores = [_drawn(instance, each).score(instance.nodes(each)) for each in (order, other)]
    return scores[0] <= scores[1] or all(
        isinstance(a, float) and math.isclose(a, b, rel_tol=_TIE) for a, b in zip(*scores, strict=True)
    )


def _stated_units(instance: Instance) -> Callable[[float], float]:
    """From the core's values of the first rank to the user's."""
    if (objective := instance.objective) is None:
        return lambda value: value
    multiple = instance.tariff.multiple
    is_integer = instance.tariff.is_integer(objective.ranks[0])
    return lambda value: math.ceil(value) // multiple if is_integer and math.isfinite(value) else value / multiple


def _core_target(instance: Instance, target: Any) -> float:
    if instance.objective is None:
        return _options.target_cost(target, instance.costs.is_integer)
    value = _options.target_cost(target, is_integer=False)
    return float(exact(value) * instance.tariff.multiple) if abs(value) < EXACT else value


def _check_for_paper(instance: Instance) -> None:
    if names := instance.rule_names:
        raise InputError(
            f"OutOfKilter cannot honour {' or '.join(names)}, which the paper does not have; the default search can"
        )
    if len(instance.labels) > MAX_ROWS:
        raise InputError(
            f"OutOfKilter needs a matrix, for which the limit is {MAX_ROWS:,} nodes; the default search needs none"
        )


def _feasible_path(problem: Problem, order: Any) -> list[int]:
    order = listed(order, "initial")
    faults = problem.violations(order)
    if faults:
        more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
        raise InputError(f"the initial order is not feasible: {faults[0]}{more}")
    return problem._instance.best_ways(problem._path(order)[0])


def _found(instance: Instance, best: _Best) -> tuple[Route, float, float, float, bool]:
    """The cost is counted anew from the order, which the pass for ties or the best entries of strokes may have changed."""
    path = instance.nodes(best[0])
    drawn = _drawn(instance, best[0])
    visits = route(drawn, path)
    cost = (
        drawn.tariff.score(visits.terms)[0]
        if instance.objective and visits.terms
        else total(list(visits.steps), instance.costs.is_integer)
    )
    searched, bound = map(_stated_units(instance), best[1:3])
    if cost == searched:
        return visits, cost, bound, best[3], best[4]
    bound = cost if best[4] or bound == searched else min(bound, cost)
    return visits, cost, bound, (cost - bound) / max(abs(cost), abs(bound)) if cost > bound else 0.0, best[4]


def _result(instance: Instance, answer: _Answer, history: tuple[Improvement, ...], began: float) -> Result:
    stop = answer["stop"]
    best = answer["best"]
    statistics = None
    if best is None:
        closest = answer["closest"] and instance.nodes(answer["closest"])
        if stop == "interrupted":
            raise Interrupted
        if not closest or instance.drawn(closest).excesses(closest):
            raise failure(instance, stop, answer["node"], closest)
        # The search for the closest order, or other entries and directions, have kept the limits after all.
        best = (answer["closest"] or [], math.inf, _least_possible(instance), 1.0, False)
    if answer["statistics"] is not None:
        constructed, local_costs, followed, arcs = answer["statistics"]
        statistics = Statistics(
            math.inf if constructed is None else constructed, tuple(local_costs), followed / max(arcs, 1)
        )
    found = _found(instance, best)
    runtime = time.perf_counter() - began
    history += (Improvement(runtime, *found[1:3]),) * (not history or found[1] < history[-1].cost)
    result = Result(*found, stop, runtime, history, statistics, answer["ticks"])
    if stop == "interrupted":
        raise Interrupted(result)
    return result


def _least_possible(instance: Instance) -> float:
    """In the core's units, a bound that needs no search."""
    weight = instance.tariff.objective.ranks[0].get("steps", 0) * instance.tariff.multiple
    return weight * min(instance.costs.low, 0) * len(instance.labels)
