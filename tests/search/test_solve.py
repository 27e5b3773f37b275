import math
import pickle
import signal
import threading

import pytest

import inkilter
from inkilter import InfeasibleError, InputError, Interrupted, NoSolutionError, OutOfKilter, Problem, _native, solve
from tests.helpers import scattered

INF = math.inf
HARD = scattered(150, pairs=70)
both_methods = pytest.mark.parametrize("method", [None, OutOfKilter(relaxations=10**9)])


@pytest.mark.parametrize(
    ("problem", "order", "cost"),
    [
        (Problem([[7]]), [0], 0),
        (Problem([[7]], round_trip=True), [0], 0),
        (Problem([[7.5]], start=0, end=0), [0], 0),
        (Problem([[0, 2], [1, 0]]), [1, 0], 1),
        (Problem([[0, 2], [1, 0]], round_trip=True), [0, 1], 3),
        (Problem([[0, 1, 9], [9, 0, 1], [1, 9, 0]], round_trip=True, start=0, end=1), [0, 2, 1], 27),
    ],
)
@pytest.mark.parametrize("method", [None, OutOfKilter()])
def test_tiny_problems(problem, order, cost, method):
    result = solve(problem, method=method, time_limit=600)
    assert (result.order, result.indices.tolist(), result.cost, result.optimal) == (order, order, cost, True)


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": -1},
        {"time_limit": math.nan},
        {"time_limit": "5"},
        {"work_limit": 1.5},
        {"target": math.nan},
        {"gap": -0.1},
        {"seed": 0.5},
        {"threads": 0},
        {"memory_mb": -1},
        {"method": "out-of-kilter"},
        {"progress": "yes"},
        {"initial": [0, 0]},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve(Problem([[0, 1], [1, 0]]), **options)


@pytest.mark.parametrize("options", [{"constructor": "greedy"}, {"k_opt": 2}, {"relaxations": -1}])
def test_a_bad_variant_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        OutOfKilter(**options)


def test_extreme_options_are_taken():
    options = {
        "time_limit": INF,
        "work_limit": 10**30,
        "target": -INF,
        "seed": -(10**30),
        "threads": 10**6,
        "memory_mb": INF,
    }
    assert solve(scattered(8), **options).optimal


def test_each_limit_gives_its_reason():
    assert solve(HARD, time_limit=0.05).stop_reason == "time_limit"
    assert solve(HARD, work_limit=100).stop_reason == "work_limit"
    assert solve(HARD, target=1e9).stop_reason == "target"
    close = solve(HARD, gap=0.5, time_limit=600)
    assert (close.stop_reason, close.optimal) == ("gap", False)
    assert close.gap == (close.cost - close.lower_bound) / close.cost <= 0.5


def test_an_order_comes_even_with_no_time():
    problem = scattered(1500, pairs=300)
    assert not problem.violations(solve(problem, time_limit=0).order)


@pytest.mark.parametrize(
    ("costs", "ends", "message"),
    [
        ([[0, 1, INF], [1, 0, INF], [1, 1, 0]], {"start": "a"}, "nothing reaches 'c'"),
        ([[0, 1, 1], [INF, 0, INF], [1, 1, 0]], {"round_trip": True}, "nothing can follow 'b'"),
        ([[0, 1, INF], [1, 0, INF], [INF, INF, 0]], {}, "nothing reaches 'c'"),
        (
            [[0, 1, INF, INF], [1, 0, INF, INF], [1, 1, 0, 1], [1, 1, 1, 0]],
            {"start": "a"},
            "nothing reaches 'c' from 'a'",
        ),
    ],
)
def test_an_unreachable_node_is_named(costs, ends, message):
    with pytest.raises(InfeasibleError, match=message):
        solve(Problem(costs, labels=list("abcd")[: len(costs)], **ends))


def test_no_order_without_a_proof_is_not_called_infeasible():
    islands = [[tail + 2 * head if tail // 10 == head // 10 else INF for head in range(20)] for tail in range(20)]
    with pytest.raises(NoSolutionError):
        solve(Problem(islands), work_limit=0)
    with pytest.raises(InfeasibleError):
        solve(Problem(islands))


def test_the_callback_sees_each_improvement_live():
    seen = []
    result = solve(scattered(25, pairs=10), progress=seen.append)
    assert [(step.cost, step.lower_bound) for step in seen] == [step[1:] for step in result.history]
    assert [len(step.history) for step in seen] == list(range(1, len(seen) + 1))
    assert [step.optimal for step in seen] == [False] * (len(seen) - 1) + [True]
    assert seen[0].gap > seen[-1].gap == 0


@both_methods
def test_the_callback_stops_the_search(method):
    result = solve(HARD, method=method, time_limit=600, progress=lambda step: len(step.history) == 4)
    assert (result.stop_reason, len(result.history)) == ("callback", 4)


@both_methods
def test_an_exception_in_the_callback_reaches_the_caller(method):
    with pytest.raises(ZeroDivisionError):
        solve(HARD, method=method, time_limit=600, progress=lambda step: 1 / (3 - len(step.history)))


@both_methods
def test_ctrl_c_keeps_the_best_order(method):
    """The signal comes from another Python thread, which so must run during the search."""
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(Interrupted) as caught:
        solve(HARD, method=method, time_limit=600)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.stop_reason == "interrupted"
    assert HARD.cost(result.order) == result.cost


def test_the_bar_goes_to_standard_error(capsys):
    solve(HARD, time_limit=0.5, progress=True)
    printed = capsys.readouterr()
    assert "gap" in printed.err
    assert not printed.out


def test_a_result_is_immutable_and_pickles():
    result = solve(Problem([[0, 2], [1, 0]], labels=["a", "b"]), method=OutOfKilter())
    assert pickle.loads(pickle.dumps(result)) == result
    assert repr(result).startswith("Result(2 nodes, cost=1, optimal,")
    result.order.reverse()
    assert result.order == ["b", "a"]
    with pytest.raises(AttributeError):
        result.cost = 0


@pytest.mark.parametrize("kind", [InputError, InfeasibleError, NoSolutionError])
def test_errors_pickle(kind):
    error = pickle.loads(pickle.dumps(kind("cause")))
    assert (type(error), str(error)) == (kind, "cause")
    assert isinstance(error, inkilter.InkilterError)


def test_a_panic_becomes_an_ordinary_exception():
    with pytest.raises(RuntimeError, match="a fault in inkilter"):
        _native.k_opt(scattered(5)._instance, 3, [99])


def test_importing_loads_no_optional_package(python):
    loaded = python("-c", "import sys, inkilter; print(*sys.modules)").stdout.split()
    assert "numpy" in loaded
    assert not {"pandas", "matplotlib", "networkx", "openpyxl", "hypothesis", "scipy", "dask", "tqdm"} & set(loaded)


def test_the_stub_matches_the_native_module(python, tmp_path):
    pytest.importorskip("mypy", reason="mypy comes with the lint extra")
    (tmp_path / "mypy.ini").write_text(
        "[mypy]\nignore_missing_imports = True\n[mypy-inkilter.*]\nignore_errors = True\n"
    )
    checked = python("-m", "mypy.stubtest", "inkilter._native", "--mypy-config-file", "mypy.ini", cwd=tmp_path)
    assert checked.returncode == 0, checked.stdout
