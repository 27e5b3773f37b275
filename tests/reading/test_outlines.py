"""What `inner_first` takes as an outline."""

import itertools

import pytest

from inkilter import InputError, Problem

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CORNERS = [(0, 0), (100, 0), (100, 60), (0, 60)]
HOLE = [(40, 20), (50, 20), (50, 30), (40, 20)]
EDGES = [list(edge) for edge in itertools.pairwise([*CORNERS, (0, 0)])]


def pairs(*strokes, **keywords):
    return set(Problem.from_strokes(strokes, inner_first=True, **keywords).precedences)


@pytest.mark.parametrize(
    "outline",
    [
        [[*CORNERS, (0, 0.005)]],
        [[*CORNERS, (0, 0), (5, 0)]],
        [[*CORNERS, (0, 0.001), (5, 0.001)]],
        [[(-3, 0), *CORNERS[1:], (0, -3)]],
        EDGES,
        [EDGES[2][::-1], EDGES[0], [(0, 60.001), (0.002, 0)], EDGES[1]],
        [CORNERS[:3], [CORNERS[0], CORNERS[3], CORNERS[2]]],
        [*EDGES, EDGES[0]],
    ],
)
def test_an_outline_waits_for_its_hole(outline):
    assert pairs(HOLE, *outline) == {(0, stroke) for stroke in range(1, len(outline) + 1)}


def test_a_lead_in_is_no_part_of_it():
    assert pairs(HOLE, *EDGES, [(-9, -9), (0, 0)]) == {(0, 1), (0, 2), (0, 3), (0, 4)}


def test_outlines_of_segments_nest_and_those_that_cross_do_not():
    inner = [list(edge) for edge in itertools.pairwise(HOLE)]
    crossing = [list(edge) for edge in itertools.pairwise([(90, 10), (95, 10), (130, 50), (90, 10)])]
    assert pairs(*inner, *crossing, [*CORNERS, (0, 0)]) == {(0, 6), (1, 6), (2, 6)}


@pytest.mark.parametrize(
    "outline",
    [
        [[*CORNERS, (0, 2)]],
        [*EDGES[:3], [(0, 60), (0, 2)]],
        [EDGES[0], [(100, 1), (100, 59)], EDGES[2], [(0, 58), (0, 2)]],
    ],
)
def test_what_nearly_encloses_is_named_and_a_tolerance_closes_it(outline):
    with pytest.warns(UserWarning, match=r"not closed.*1 \(a gap of 2\).*--tolerance"):
        assert pairs(HOLE, *outline) == set()
    assert len(pairs(HOLE, *outline, tolerance=2)) == len(outline)


def test_hatching_is_no_outline():
    grid = [[(at, -1), (at, 61)] for at in (0, 100)] + [[(-40, at), (140, at)] for at in (-0.5, 60.5)]
    with pytest.warns(UserWarning, match="protects nothing"):
        assert pairs(HOLE, *grid) == set()


@pytest.mark.parametrize(
    "keywords", [{"tolerance": 1}, {"inner_first": True, "tolerance": -1}, {"inner_first": True, "tolerance": "x"}]
)
def test_a_bad_tolerance(keywords):
    with pytest.raises(InputError, match="tolerance"):
        Problem.from_strokes([HOLE], **keywords)


def test_vpype_takes_its_own_tolerance_and_says_that_each_layer_starts_anew(folder):
    cli = pytest.importorskip("vpype_cli")
    lines = cli.execute("read gap.svg inkilter --threads 1 --inner-first --start 0 0").layers[1]
    widths = [line.real.max() - line.real.min() for line in lines]
    assert widths[-1] == max(widths)
    layers = cli.execute("read two-pens.svg inkilter --threads 1 --start 0 0").layers
    assert abs(layers[2][0][0]) == min(abs(line[end]) for line in layers[2] for end in (0, -1))
