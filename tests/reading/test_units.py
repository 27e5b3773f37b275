"""A number keeps its unit, a distance is no time, and a round may pass midnight."""

import datetime as dt
from fractions import Fraction

import pandas as pd
import pytest
import pytz
from hypothesis import given
from hypothesis import strategies as st

from inkilter import InfeasibleError, InputError, Problem, read, solve

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NAMES = ["depot", "a", "b", "c", "d"]
#: Headings, with the seconds in each one's unit. Cells with a unit of their own are written by a pattern.
FORMS = {
    "{} (s)": 1,
    "{}_sec": 1,
    "{} [ms]": Fraction(1, 1000),
    "{} (min)": 60,
    "{} in Minuten": 60,
    "{} (h)": 3600,
    "{}Hours": 3600,
    "{} (days)": 86_400,
    "PT{}S": None,
    "{} s": None,
}
#: So many seconds are a short decimal in every unit.
GRAIN = 2160


def column(name, grains, form):
    if FORMS[form] is None:
        return {name: [form.format(count * GRAIN) for count in grains]}
    return {form.format(name): [float(Fraction(count * GRAIN) / FORMS[form]) for count in grains]}


def best(problem):
    try:
        return solve(problem, threads=1).order
    except InfeasibleError:
        return None


@given(st.data())
def test_any_column_in_any_unit_gives_the_same_order(data):
    def grains(low, high, count=5):
        return data.draw(st.lists(st.integers(low, high), min_size=count, max_size=count))

    pairs = [(a, b) for a in NAMES for b in NAMES if a != b]
    # No two orders cost the same.
    ends = {
        "from": [a for a, _ in pairs],
        "to": [b for _, b in pairs],
        "km": data.draw(st.permutations([2**k for k in range(20)])),
    }
    drives = grains(1, 4, 20)
    opens = [0, *grains(0, 12, 4)]
    rules = {
        "earliest": opens,
        "latest": [a + b for a, b in zip(opens, grains(3, 25), strict=True)],
        "service": grains(0, 3),
    }

    def problem(forms, of_steps):
        stops = {"stop": NAMES}
        for (name, values), form in zip(rules.items(), forms, strict=True):
            stops |= column(name, values, form)
        return read(pd.DataFrame(ends | column("time", drives, of_steps)), jobs=pd.DataFrame(stops), start="depot")

    forms = data.draw(st.lists(st.sampled_from(list(FORMS)), min_size=3, max_size=3))
    of_steps = data.draw(st.sampled_from([form for form in FORMS if FORMS[form]]))
    assert best(problem(forms, of_steps)) == best(problem(["{} (s)"] * 3, "{} (s)"))


@pytest.mark.parametrize(
    "content",
    [
        "name,x,y,latest,service\n,,,h,min\nd,0,0,,0\na,30,0,2,45\nb,60,0,1.25,0\n",
        "name,x,y,latest,service\n-,,,[h],(minutes)\nd,0,0,,0\na,30,0,2,45\nb,60,0,1.25,0\n",
        "name,x,y,latest (h),service\nd,0,0,,0\na,30,0,2,45\nb,60,0,1.25,0\n",
    ],
)
def test_time_unit_is_only_for_numbers_with_none(file, content):
    assert solve(read(file(content), start="d", time_unit="min")).order == ["d", "b", "a"]


def test_the_caller_may_give_a_column_its_unit(file):
    path = file("name,x,y,latest (tim),service\nd,0,0,,0\na,30,0,2,45\nb,60,0,1.25,0\n")
    with pytest.warns(UserWarning, match=r"'tim'.*--columns 'latest=latest \(min\)'"):
        read(path, time_unit="min")
    assert solve(read(path, start="d", time_unit="min", columns={"latest": "latest (h)"})).order == ["d", "b", "a"]


def test_a_unit_is_lent_only_with_a_warning(file):
    with pytest.warns(UserWarning, match="taken as hours.*--time-unit"):
        read(file("name,x,y,latest (h)\na,0,0,1\nb,1,0,2\n"))


@pytest.mark.parametrize(
    ("costs", "keywords"),
    [
        ("name,lat,lon\na,48,9\nb,48,9.1\n", {}),
        ("name,lat,lon\na,48,9\nb,48,9.1\n", {"metric": "euclidean"}),
        ("name,x (m),y (m)\na,0,0\nb,3,4\n", {}),
        ("from,to,km\na,b,3\nb,a,4\n", {}),
        ("from,to,distance_m\na,b,3\nb,a,4\n", {}),
        ("miles,a,b\na,0,3\nb,4,0\n", {}),
        ("Distances in km\n,a,b\na,0,3\nb,4,0\n", {}),
    ],
)
def test_a_distance_is_never_a_time(file, costs, keywords):
    path = file(costs)
    with pytest.raises(InputError, match=r"--speed.*--step-times"):
        read(path, windows={"b": ("08:00", "09:00")}, time_unit="min", **keywords)
    with pytest.warns(UserWarning, match="--speed"):
        read(path, windows={"b": (0, 90)}, **keywords)
    assert solve(read(path, windows={"b": ("08:00", "09:00")}, time_unit="min", speed=2, **keywords)).optimal


def test_steps_with_a_distance_and_a_time_give_both(file):
    steps = file("from,to,minutes,km\nd,a,50,1\nd,b,5,9\na,b,50,1\nb,a,5,9\na,d,5,1\nb,d,5,1\n")
    result = solve(read(steps, jobs=file("stop,window\nd,08:00-18:00\na,\nb,08:00-08:30\n", "stops.csv"), start="d"))
    assert (result.cost, result.times) == (18, ["08:00", "08:05", "08:10"])
    with pytest.warns(UserWarning, match="'minutes' is taken as the cost"):
        assert solve(read(steps, start="d")).cost == 10


def night(file, rows, **keywords):
    return read(file(f"name,x,y,earliest,latest\nd,0,0,,\n{rows}"), start="d", time_unit="min", **keywords)


def test_a_window_that_closed_is_the_next_days_only_within_a_night(file):
    problem = night(file, "a,5,0,01:00,02:00\nb,9,0,22:00,23:00\n", start_time="21:00")
    assert solve(problem).order == ["d", "b", "a"]
    assert "are the next day's: 'a'" in problem.describe()
    with pytest.raises(InfeasibleError):
        solve(night(file, "a,5,0,10:00,11:00\n", start_time="21:00"))


def test_a_window_over_midnight(file):
    problem = night(file, "a,5,0,23:30,00:30\nb,9,0,22:00,23:00\n", start_time="22:00")
    assert solve(problem).order == ["d", "b", "a"]
    assert "close on the next day: 'a'" in problem.describe()
    with pytest.warns(UserWarning, match="over 12 hours"):
        night(file, "a,5,0,14:00,13:00\n", start_time="08:00")


def test_a_saved_problem_keeps_its_zone_over_a_change_of_the_clocks(tmp_path):
    start = pytz.timezone("Europe/Berlin").localize(dt.datetime(2027, 3, 27, 20))
    Problem([[0, 60], [90, 0]], start=0, durations=600, start_time=start, time_unit="min").write(tmp_path / "p.sop")
    assert solve(read(tmp_path / "p.sop")).times[1].isoformat() == "2027-03-28T08:00:00+02:00"


def test_numbers_that_may_count_days_get_a_word(file):
    with pytest.warns(UserWarning, match="'day' in 'due_day'"):
        read(file("name,x,y,due_day\na,0,0,1\nb,1,0,2\n"), time_unit="min")
    with pytest.warns(UserWarning, match="fractions of a day"):
        read(file("name,x,y,due,duration\na,0,0,46461.5,0.25\n"), time_unit="min", start_time="2027-03-15 06:00")
