"""Times as users keep them, loads, and what is said when no order keeps them."""

import datetime as dt
import math
import pickle
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from inkilter import InfeasibleError, InputError, OutOfKilter, Problem, read, solve

BERLIN = ZoneInfo("Europe/Berlin")
EAST = dt.timezone(dt.timedelta(hours=2))


def trip(**rules):
    """From a to b takes 20, and on to c 30."""
    return Problem([[0, 20, 45], [20, 0, 30], [45, 30, 0]], labels=["a", "b", "c"], start="a", **rules)


def at(hour, minute=0, zone=None):
    return dt.datetime(2026, 3, 14, hour, minute, tzinfo=zone)


@pytest.mark.parametrize(
    ("start", "opens", "times"),
    [
        (480, 510, [480, 510, 540]),
        ("08:00", "8:30 AM", ["08:00", "08:30", "09:00"]),
        ("8 am", "8h30", ["08:00", "08:30", "09:00"]),
        ("23:00", "11:30 p.m.", ["23:00", "23:30", "24:00"]),
        (dt.time(8), dt.time(8, 30), [dt.time(8), dt.time(8, 30), dt.time(9)]),
        (at(8), at(8, 30), [at(8), at(8, 30), at(9)]),
        (np.datetime64("2026-03-14T08:00"), pd.Timestamp(at(8, 30)), [at(8), at(8, 30), at(9)]),
        (at(8, 0, BERLIN), at(9, 30, EAST), [at(8, 0, BERLIN), at(8, 30, BERLIN), at(9, 0, BERLIN)]),
        ("14/03/2026 08:00", "14 Mar 2026 8:30", ["2026-03-14 08:00", "2026-03-14 08:30", "2026-03-14 09:00"]),
        ("3/14/26 8:00 AM", "14.03.2026 08:30", ["2026-03-14 08:00", "2026-03-14 08:30", "2026-03-14 09:00"]),
        (
            "2026-03-14T08:00:00Z",
            "March 14th, 2026 08:30 UTC",
            [f"2026-03-14 {t}+00:00" for t in ("08:00", "08:30", "09:00")],
        ),
        (dt.timedelta(0), np.timedelta64(30, "m"), [dt.timedelta(minutes=m) for m in (0, 30, 60)]),
        (1_773_475_200, 1_773_477_000, [1_773_475_200, 1_773_477_000, 1_773_478_800]),
    ],
)
def test_times_go_out_as_they_came_in(start, opens, times, tmp_path):
    problem = trip(start_time=start, windows={"b": (opens, opens)}, time_unit="min")
    problem.write(tmp_path / "trip")
    for twin in (problem, pickle.loads(pickle.dumps(problem)), read(tmp_path / "trip")):
        result = pickle.loads(pickle.dumps(solve(twin)))
        assert (result.order, result.times, result.loads) == (["a", "b", "c"], times, None)


def test_decimals_are_exact():
    costs = [[0, 0.1, 9], [9, 0, 0.2], [9, 9, 0]]
    assert solve(Problem(costs, start=0, due={2: 0.3})).times == [0, 0.1, 0.3]
    with pytest.raises(InfeasibleError):
        solve(Problem(costs, start=0, due={2: 0.2999999999}))
    assert solve(Problem(costs, start=0, loads=[0.1, 0.2, -0.3], capacity=0.3)).loads == [0.1, 0.3, 0]


def test_a_window_changes_the_order():
    result = solve(trip(windows={"c": (None, 45)}, durations={"c": 5}))
    assert (result.order, result.cost, result.times) == (["a", "c", "b"], 75, [0, 45, 80])


def test_a_due_date_lasts_to_the_end_of_its_day():
    rules = {"start_time": at(23), "durations": 3, "time_unit": "min"}
    for day in (dt.date(2026, 3, 14), "2026-03-14", pd.Timestamp("2026-03-14")):
        assert solve(trip(due={"c": day}, **rules)).times[-1] == at(23, 56)
    with pytest.raises(InfeasibleError):
        solve(trip(due={"c": at(0)}, **rules))


def test_kilometres_need_a_speed():
    places, rules = [(50, 8), (50.1, 8)], {"metric": "haversine", "windows": ["08:00-12:00", "08:00-12:00"], "start": 0}
    with pytest.raises(InputError, match=r"speed .* or step_times"):
        Problem.from_coordinates(places, time_unit="h", **rules)
    problem = Problem.from_coordinates(places, speed=30, time_unit="h", **rules)
    assert solve(problem).times == ["08:00", "08:22:14"]
    assert "speed: 30 km per hour" in problem.describe()


def test_step_times_are_between_families_and_matched_by_label():
    minutes = pd.DataFrame([[2, 50], [60, 1]], ["y", "x"], ["y", "x"])
    costs = {"x": {"x": 0, "y": 1}, "y": {"x": 9, "y": 0}}
    problem = Problem.from_families(costs, {"a": "x", "b": "x", "c": "y"}, step_times=minutes)
    assert solve(problem).times == [0, 1, 61]


def test_a_round_trip_is_back_in_time_and_its_return_is_no_visit():
    result = solve(trip(round_trip=True, windows={"a": (0, 95)}, loads=[2, -1, -1]))
    assert (len(result.times), result.loads) == (3, [2, 1, 0])
    assert trip(round_trip=True, windows={"a": (0, 94)}).violations(list("abc")) == [
        "the trip must be back by 94, but is back at 95"
    ]


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        (
            {"windows": {"b": "08:00-09:00"}, "start_time": "09:00", "time_unit": "min"},
            "'b' closes at 09:00 and cannot be reached before 09:20",
        ),
        ({"windows": {"b": (40, 50), "c": (40, 50)}}, "'b' closes at 50 and 'c' closes at 50, and whichever"),
        ({"due": {"b": 30}, "precedences": [("c", "b")]}, "'b' is due at 30 and must follow 'c', .* before 75"),
        ({"windows": {"b": (90, 80)}}, "'b' closes at 80 and cannot begin before 90"),
        ({"loads": [0, 5, -5], "capacity": 4}, "'b' takes on 5, which is above the capacity of 4"),
        ({"loads": [1, 1, -3]}, "1 more is dropped than is taken on"),
        ({"loads": [0, 1, -1], "precedences": [("c", "b")]}, "keeps the loads; .* the load after 'c' is -1"),
    ],
)
def test_impossible_names_the_cause_and_the_closest_order(rules, cause):
    problem = trip(**rules)
    with pytest.raises(InfeasibleError, match=cause) as caught:
        solve(problem)
    assert problem.violations(pickle.loads(pickle.dumps(caught.value)).closest)


def test_the_closest_order_is_the_least_late():
    with pytest.raises(InfeasibleError) as caught:
        solve(trip(due={"c": 40}))
    assert caught.value.closest == ["a", "c", "b"]


def test_the_closest_order_is_rather_late_than_overloaded():
    with pytest.raises(InfeasibleError) as caught:
        solve(trip(due={"c": 40}, loads=[1, -1, 1], capacity=1))
    assert caught.value.closest == ["a", "b", "c"]


def test_too_much_work_is_proved_on_a_long_book():
    problem = Problem.from_families([[0, 1], [1, 0]], np.arange(4000) % 2, durations=10, due=[30_000] * 4000)
    with pytest.raises(InfeasibleError, match=r"3,999 more must be finished .* take 40000, .* only 30000"):
        solve(problem, work_limit=1000)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"windows": {"b": "08:00-09:00"}}, "no unit .* time_unit"),
        ({"due": {"b": "09:00"}, "time_unit": "min"}, "start_time"),
        ({"due": {"b": "03/04/2026"}, "start_time": "2026-03-01", "time_unit": "h"}, "'03/04/2026' could be swapped"),
        ({"due": {"b": "13/04/2026", "c": "04/13/2026"}}, "day first"),
        ({"due": {"b": at(9, 0, EAST)}, "start_time": at(8)}, "time zone"),
        ({"due": {"b": at(9)}, "start_time": "08:00"}, "'08:00' has no date"),
        ({"due": {"b": "soon"}}, "due time of 'b' is 'soon'"),
        ({"windows": {"b": 5}}, "window of 'b'"),
        ({"windows": {"b": (math.inf, None)}}, "finite"),
        ({"durations": -1}, "from 0 up"),
        ({"speed": 0}, "above 0"),
        ({"time_unit": "days"}, "time_unit"),
        ({"step_times": [[0, 1], [1, 0]]}, "step_times: it has 2 rows"),
        ({"step_times": -np.ones((3, 3))}, "cannot be negative"),
        ({"step_times": np.full((3, 3), np.inf)}, "no time from 'a' to 'b'"),
        ({"loads": {"b": "heavy"}}, "load of 'b'"),
        ({"loads": [1, 1, 1], "capacity": -1}, "below 0"),
    ],
)
def test_bad_times_and_loads(rules, message):
    with pytest.raises(InputError, match=message):
        trip(**rules)


@pytest.mark.parametrize("rule", [{"windows": {"b": (0, 99)}}, {"due": {"b": 99}}, {"loads": [1, 0, 0]}])
def test_the_papers_method_refuses_by_name(rule):
    with pytest.raises(InputError, match=f"cannot honour {next(iter(rule))}"):
        solve(trip(**rule), method=OutOfKilter())


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="'window'"):
        trip(window={"b": (0, 1)})
