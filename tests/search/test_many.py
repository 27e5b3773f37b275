import math
import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from inkilter import InfeasibleError, InputError, Interrupted, Problem, _native, solve, solve_many
from inkilter._search import many as _many
from tests.helpers import scattered

GOOD = [scattered(size, pairs=3) for size in (14, 5, 9)]
BAD = Problem([[0, math.inf], [math.inf, 0]])


@pytest.fixture(params=["default", "threads", "processes", "dask"])
def executor(request):
    if request.param == "default":
        yield None
    elif request.param == "dask":
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
            yield client.get_executor()
    else:
        spawn = multiprocessing.get_context("spawn")
        with ThreadPoolExecutor(2) if request.param == "threads" else ProcessPoolExecutor(2, spawn) as pool:
            yield pool


def test_results_come_in_order_and_a_bad_problem_loses_none(executor):
    first, failed, unfit, *rest = solve_many([GOOD[0], BAD, "no problem", *GOOD[1:]], executor=executor, seed=3)
    assert [result.order for result in (first, *rest)] == [solve(problem, seed=3, threads=1).order for problem in GOOD]
    assert isinstance(failed, InfeasibleError)
    assert isinstance(unfit, InputError)


def test_the_cores_are_not_oversubscribed(monkeypatch):
    calls = []
    monkeypatch.setattr(_many, "run", lambda _, threads, **__: calls.append((threading.get_ident(), threads)))
    solve_many(GOOD * 30)
    assert {threads for _, threads in calls} == {1}
    assert len(set(calls)) <= _native.cores()


@pytest.mark.parametrize("options", [{"time_limit": -1}, {"timelimit": 1}, {"executor": 4}])
def test_a_bad_option_is_raised_at_once(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve_many(GOOD, **options)


def test_ctrl_c_keeps_what_is_done():
    import polars  # noqa: F401 - its signal handler resumes an interrupted wait

    main = threading.get_ident()
    threading.Timer(1, signal.pthread_kill, [main, signal.SIGINT]).start()
    with ThreadPoolExecutor(1) as pool, pytest.raises(Interrupted) as caught:
        solve_many([GOOD[1], scattered(150, pairs=70), GOOD[2]], executor=pool, time_limit=60)
    done, running, waiting = caught.value.result
    assert (done.stop_reason, running.stop_reason, waiting) == ("optimal", "interrupted", None)
