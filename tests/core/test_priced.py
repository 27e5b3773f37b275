"""The priced search, on problems large enough for the cut tree's root to leave it a gap."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import instances
from inkilter import Problem
from tests.helpers import alone, assert_sound


def priced(problem, helpers=(), **options):
    return alone("priced", problem, helpers=["cut-tree", *helpers], **options)


def knotted(size, seed):
    """Clusters with precedences between them, and any mix of floats, forbidden steps, stages, groups and ends."""
    rng = np.random.default_rng(seed)
    points = rng.random((4, 2))[rng.integers(4, size=size)] * 1000 + rng.random((size, 2)) * 300
    costs = np.linalg.norm(points[:, None] - points, axis=2) + rng.random((size, size)) * rng.choice([0, 50])
    costs = [costs.round(), costs / 7, (costs / 60).round(), costs.round() * 1e9 + rng.integers(9, size=size)][seed % 4]
    hidden = rng.permutation(size)
    is_forbidden = rng.random((size, size)) < rng.choice([0, 0.3])
    is_forbidden[hidden, np.roll(hidden, -1)] = False
    pairs = hidden[np.sort([rng.choice(size, 2, replace=False) for _ in range(rng.integers(size // 2, size))])]
    rules = [{}, {"start": hidden[0], "round_trip": True}, {"start": hidden[0], "end": hidden[-1]}][rng.integers(3)]
    if rng.random() < 0.3:
        rules["together"] = [hidden[2:5].tolist(), hidden[9:11].tolist()]
    if rng.random() < 0.3:
        rules["stages"] = {node: 2 * at // size for at, node in enumerate(hidden.tolist()) if rng.random() < 0.3}
    return Problem(np.where(is_forbidden, np.inf, costs), pairs, **rules)


@settings(max_examples=settings().max_examples // 4)
@given(st.integers(16, 20), st.integers(0, 2**32), st.sampled_from([1, 2]), st.sampled_from([(), ("evolution",)]))
def test_it_proves_what_the_exact_search_does(size, seed, threads, helpers):
    problem = knotted(size, seed)
    exact, result = (
        alone("exact", problem, work_limit=10**7),
        priced(problem, helpers, work_limit=10**7, threads=threads),
    )
    assert (exact.optimal, result.optimal) == (True, True)
    assert_sound(problem, result, exact.cost)


@pytest.mark.usefixtures("public")
def test_it_closes_a_gap_that_the_cut_tree_leaves():
    instance = instances.load(*instances.select(["ft53.3"]))
    result = priced(instance.problem(), ["evolution"], work_limit=3_000_000, threads=2)
    instance.check(result)
    assert (result.cost, result.optimal) == (instance.best_known, True)
    assert not alone("cut-tree", instance.problem(), initial=result.order, work_limit=500_000).optimal
