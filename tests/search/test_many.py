import contextlib
import math
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pytest

from inkilter import InfeasibleError, InputError, Interrupted, Problem, _native, read, solve, solve_many
from inkilter._search import many as _many
from tests.helpers import ROOT, scattered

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


def test_every_rule_reaches_a_cluster_and_a_killed_worker_loses_nothing(tmp_path):
    from distributed import Client

    data, points = ROOT / "data", [(0, 0), (4, 0), (1, 3), (9, 9), (2, 2), (5, 1)]
    day = {"start": "depot", "round_trip": True, "capacity": 6, "speed": 18, "time_unit": "h"}
    problems = [
        read(data / "changeovers.csv", jobs=data / "order-book.csv", start="clean", start_time="06:00"),
        read(data / "courier.csv", precedences=data / "courier-jobs.csv", **day),
        read(data / "sheet.csv", inner_first=True, start=(0, 0)),
        Problem.from_coordinates(points, choices={"one": (3, 4)}, stages={"one": 1, 0: 2}, together=[(1, 2)]),
        Problem.from_graph(nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})]), [2, 0]),
    ]
    mark = tmp_path / "killed"

    def die_once(_):
        with contextlib.suppress(FileExistsError):
            mark.touch(exist_ok=False)
            os._exit(1)

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        results = solve_many(problems, executor=client.get_executor(), progress=die_once)
    assert mark.exists()
    for result, problem in zip(results, problems, strict=True):
        own = solve(problem, threads=1)
        assert (result.path, result.cost, result.strokes) == (own.path, own.cost, own.strokes)
        assert result.to_frame().equals(own.to_frame())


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
