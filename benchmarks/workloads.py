"""Generated jobs that are shaped like users' own. Each `Instance` is a round trip from node 0."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np

import inkilter

from .instances import FORBIDDEN, UNKNOWN, Instance, Integers, rounded_distances


def round_trip(costs: Integers, pairs: Iterable[Sequence[int]] | Integers = ()) -> Instance:
    rows = pairs if isinstance(pairs, np.ndarray) else list(pairs)
    return Instance(costs, np.array(rows, dtype=np.int64).reshape(-1, 2), 0, None, UNKNOWN)


def family_table(families: int, rng: np.random.Generator) -> Integers:
    """Minutes to clean for a lighter colour, to move the knives to another width, and for whatever else differs."""
    shade, width = rng.integers(10, size=(2, families))
    cleaning = np.subtract.outer(shade, shade).clip(min=0)
    knives = abs(np.subtract.outer(width, width))
    minutes: Integers = rng.integers(10, 30, size=(families, families)) + 5 * cleaning + 2 * knives
    return minutes * ~np.eye(families, dtype=bool)


def changeovers(jobs: int, seed: int, has_chains: bool = True) -> Instance:
    """Jobs of 25 families, half of which are in chains of three."""
    rng = np.random.default_rng(seed)
    table = family_table(25, rng)
    family = rng.integers(len(table), size=jobs + 1)
    shuffled = (rng.permutation(jobs) + 1).tolist()
    chains = [shuffled[3 * chain : 3 * chain + 3] for chain in range(jobs // 6 * has_chains)]
    return round_trip(table[family][:, family], (chain[link : link + 2] for link in (0, 1) for chain in chains))


def parcels(addresses: int, each: int, seed: int) -> Instance:
    """The depot is at the first address."""
    rng = np.random.default_rng(seed)
    roads = rounded_distances(rng.integers(10_000, size=(addresses, 2)))
    address = [0, *rng.permutation(np.arange(addresses * each) // each)]
    return round_trip(roads[address][:, address])


def drill(holes: int, seed: int) -> Instance:
    """Four tools, with a pair for every two holes of one tool and the next."""
    rng = np.random.default_rng(seed)
    tools = rng.integers(4, size=holes)
    pairs = np.argwhere(np.subtract.outer(tools, tools) == -1) + 1
    return round_trip(rounded_distances(rng.integers(20_000, size=(holes + 1, 2))), pairs)


def sheet(parts: int, seed: int) -> Instance:
    """A square of parts. Each has an outline that starts on its edge, and up to seven holes that come first."""
    rng = np.random.default_rng(seed)
    across = math.ceil(math.sqrt(parts))
    cuts = [np.zeros(2)]
    pairs = []
    for corner in itertools.islice(itertools.product(range(0, 1000 * across, 1000), repeat=2), parts):
        holes = [[rng.integers(950), rng.choice([0, 950])]]
        holes += [list(rng.integers(80, 870, size=2)) for _ in range(rng.integers(1, 8))]
        pairs += [(len(cuts) + hole, len(cuts)) for hole in range(1, len(holes))]
        cuts += list(np.add(holes, corner))
    return round_trip(rounded_distances(np.array(cuts)), pairs)


def few_steps(nodes: int, seed: int) -> Instance:
    """Two random steps from each node and one along a hidden order, which obeys 30 pairs."""
    rng = np.random.default_rng(seed)
    hidden = np.array([0, *rng.permutation(nodes - 1) + 1])
    costs = np.full((nodes, nodes), FORBIDDEN)
    prices = rng.integers(1, 100, size=2 * nodes)
    costs[np.arange(2 * nodes) // 2, rng.integers(nodes, size=2 * nodes)] = prices
    costs[hidden, [*hidden[1:], 0]] = rng.integers(1, 100, size=nodes)
    places = rng.permutation(nodes - 1)[:60].reshape(30, 2) + 1
    return round_trip(costs, hidden[np.sort(places)])


def scattered(points: int, seed: int) -> Instance:
    return round_trip(rounded_distances(np.random.default_rng(seed).integers(10_000, size=(points, 2))))


def pairs_along(order: Integers, count: int, rng: np.random.Generator) -> Integers:
    pairs: Integers = order[np.sort([rng.choice(len(order), 2, replace=False) for _ in range(count)])]
    return pairs


def random_costs(nodes: int, seed: int) -> Instance:
    """Costs from 1 to 999, and a random pair for every twenty nodes."""
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 1000, size=(nodes, nodes))
    return round_trip(costs, pairs_along(rng.permutation(nodes - 1) + 1, nodes // 20, rng))


def paired_points(points: int, seed: int, detours: float = 0) -> Instance:
    """Random points, and for every ten of them a pair that one good round obeys.

    Each step is longer than the straight line by a random share of up to `detours`.
    """
    free = scattered(points, seed)
    if detours:
        factors = 1 + detours * np.random.default_rng(seed + 1).random(free.costs.shape)
        free = round_trip((free.costs * factors).astype(np.int64))
    good = inkilter.solve(free.problem(), work_limit=300 * points, threads=1, seed=seed).indices
    return round_trip(free.costs, pairs_along(good[1:], points // 10, np.random.default_rng(seed)))


class Attributes:
    """Jobs with twenty attributes of ten values."""

    def __init__(self, size: int, draw: int) -> None:
        rng = np.random.default_rng(draw)
        is_change = ~np.eye(10, dtype=bool)
        self.size = size
        self.tables = {f"attribute {at}": rng.integers(1, 20, size=(10, 10)) * is_change for at in range(20)}
        self.values = {name: rng.integers(10, size=size) for name in self.tables}

    def problem(self) -> inkilter.Problem:
        return inkilter.Problem.from_attributes(self.tables, self.values, labels=range(self.size))

    def cost(self, order: Integers) -> int:
        return sum(int(self.tables[name][own[order[:-1]], own[order[1:]]].sum()) for name, own in self.values.items())
