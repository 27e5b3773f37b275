"""`solve_many`: several problems at once."""

from __future__ import annotations

import inspect
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError, Interrupted
from .._base.labels import listed, show
from .._model.problem import Problem
from .._model.result import Result
from .._native import cores
from .options import number
from .solve import make_request, run, solve

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future


def solve_many(
    problems: Iterable[Problem], *, executor: Executor | None = None, **options: Any
) -> list[Result | Exception]:
    """Solve several problems, and return their results in the order given.

    A problem that fails does not stop the others: its exception takes the place of its result.

    Parameters
    ----------
    problems
        What to solve.
    executor
        Any ``concurrent.futures.Executor``, such as a process pool or Dask's ``client.get_executor()``. By
        default, as many threads as keep the cores busy.
    **options
        As for `solve`, for each problem. `threads` defaults to 1, since the problems share the cores.

    Raises
    ------
    InputError
        If an option is not valid.
    Interrupted
        On Ctrl-C. Its ``result`` is the list so far, with None for the problems that have no order yet.
    """
    from concurrent.futures import ThreadPoolExecutor

    problems = listed(problems, "problems")
    options = {**options, "threads": 1 if options.get("threads") is None else options["threads"]}
    for name in options.keys() - list(inspect.signature(solve).parameters)[1:]:
        raise InputError(f"there is no option {show(name)}")
    request = make_request(
        **{name: value for name, value in options.items() if name not in ("target", "initial", "progress")}
    )
    if options.get("target") is not None:
        number("target", options["target"])
    if options.get("initial") is not None:
        options["initial"] = listed(options["initial"], "initial")
    if executor is None:
        with ThreadPoolExecutor(max(1, cores() // request.threads)) as pool:
            return solve_many(problems, executor=pool, **options)
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {show(executor)}")
    # Only the main thread hears Ctrl-C, so searches on other threads of this process must be told.
    stop = threading.Event()
    is_local = isinstance(executor, ThreadPoolExecutor)
    futures: list[Future[Result | Exception]] = []
    try:
        futures.extend(executor.submit(_attempt, problem, options, stop if is_local else None) for problem in problems)
        return [_outcome(future) for future in futures]
    except KeyboardInterrupt:
        stop.set()
        for future in futures:
            future.cancel()
        so_far = [_so_far(future) if is_local or future.done() else None for future in futures]
        raise Interrupted(so_far + [None] * (len(problems) - len(futures))) from None


def _attempt(problem: Problem, options: dict[str, Any], stop: threading.Event | None) -> Result | Exception:
    try:
        return run(problem, cancelled=stop.is_set if stop else None, **options)
    except Exception as error:
        return error


def _outcome(future: Future[Result | Exception]) -> Result | Exception:
    """A worker that dies, or a problem that does not pickle, fails outside `_attempt`."""
    from concurrent.futures import wait

    # Under a signal handler that resumes system calls, as polars installs, an endless wait never hears Ctrl-C.
    while not future.done():
        wait([future], timeout=0.02)
    try:
        return future.result()
    except Exception as error:
        return error


def _so_far(future: Future[Result | Exception]) -> Any:
    try:
        return None if future.cancelled() else _outcome(future)
    except Interrupted as interruption:
        return interruption.result
