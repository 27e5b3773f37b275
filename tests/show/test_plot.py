import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from inkilter import InputError, Problem, solve
from tests.helpers import scattered

LABELS = ["$5 to $6", r"$\broken{$", "_under", "plain"]
POINTS = [(0, 0), (1, 3), (4, 1), (2, 2)]


@pytest.mark.parametrize(
    "problem", [Problem(scattered(4).costs, labels=LABELS), Problem.from_coordinates(POINTS, labels=LABELS)]
)
def test_labels_stay_text(tmp_path, problem):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        solve(problem).plot(tmp_path / "order.svg")
    assert all(label in (tmp_path / "order.svg").read_text() for label in LABELS)


def test_the_route_follows_the_order():
    result = solve(Problem.from_coordinates(POINTS, [(2, 1)], round_trip=True))
    sheet = result.plot()
    route, history = sheet.axes
    assert route.lines[0].get_xydata().tolist() == np.array(POINTS)[[*result.order, 0]].tolist()
    assert [line.get_ydata()[-1] for line in history.lines] == [result.cost, result.lower_bound]
    pyplot.close(sheet)


@pytest.mark.parametrize("size", [1, 8, 200])
def test_each_step_has_its_bar(tmp_path, size):
    result = solve(scattered(size, pairs=size - 1), work_limit=1000)
    assert [bar.get_height() for bar in result.plot(tmp_path / "order.png").axes[0].patches] == result.step_costs
    assert (tmp_path / "order.png").read_bytes().startswith(b"\x89PNG")


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png"):
        solve(scattered(3)).plot(tmp_path / "order.doc")
