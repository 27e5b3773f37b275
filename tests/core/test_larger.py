"""Problems of 12 to 18 nodes in every mix of rules, against a dynamic programme, as brute force cannot reach them."""

import contextlib
import itertools
import math
import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from inkilter import InfeasibleError, NoSolutionError, Problem
from inkilter._search.solve import run
from tests.helpers import alone


@dataclass
class Case:
    """A path from node 0. A step takes as long as it costs."""

    table: list
    family: list
    points: list | None = None
    pairs: list = field(default_factory=list)
    family_pairs: list = field(default_factory=list)
    choices: dict = field(default_factory=dict)
    durations: list = field(default_factory=list)
    windows: dict = field(default_factory=dict)
    loads: list = field(default_factory=list)
    capacity: int = 0

    def problem(self):
        rules = {"start": 0, "choices": self.choices or None}
        if self.windows:
            rules |= {"windows": self.windows, "durations": self.durations}
        if any(self.loads):
            rules |= {"loads": self.loads, "capacity": self.capacity}
        if self.points:
            return Problem.from_coordinates(self.points, self.pairs, metric="manhattan", **rules)
        if len(self.table) == len(self.family):
            return Problem(self.table, self.pairs, **rules)
        table = {f"f{a}": {f"f{b}": cost for b, cost in enumerate(row)} for a, row in enumerate(self.table)}
        pairs = self.pairs + [(f"f{a}", f"f{b}") for a, b in self.family_pairs]
        return Problem.from_families(table, {job: f"f{a}" for job, a in enumerate(self.family)}, pairs, **rules)

    def step(self, tail, head):
        return self.table[self.family[tail]][self.family[head]]


def draw_costs(rng, size, kind):
    if kind == "points":
        points = [(rng.randrange(60), rng.randrange(60)) for _ in range(size)]
        return Case([[abs(x - u) + abs(y - v) for u, v in points] for x, y in points], list(range(size)), points)
    rows = 6 if kind == "families" else size
    table = [[rng.randrange(5 if a == b else 60) for b in range(rows)] for a in range(rows)]
    return Case(table, [node % rows for node in range(size)])


def draw(seed, kind):
    """The rules fit a hidden order, but for a few that are drawn a little too tight."""
    rng = random.Random(f"{kind} {seed}")
    size = rng.randint(12, 18)
    case = draw_costs(rng, size, kind)
    hidden = [0, *rng.sample(range(1, size), size - 1)]
    if kind == "families" and rng.random() < 0.6:
        case.family_pairs = [(1, 2), (3, 2)]
        hidden.sort(key=lambda node: case.family[node] == 2)
    elif rng.random() < 0.4:
        case.choices = {f"choice {at}": (hidden[at], hidden.pop()) for at in (1, 4, 7)}
    single = [node for node in hidden[1:] if not any(node in members for members in case.choices.values())]
    case.pairs = rng.sample(list(itertools.combinations(single, 2)), size // 2)
    case.durations = [rng.randrange(20) for _ in range(size)]
    case.loads = [0] * size
    if rng.random() < 0.7:
        width = rng.choice([60, 150, 400])
        steps = (case.durations[a] + case.step(a, b) for a, b in itertools.pairwise(hidden))
        for node, begin in zip(hidden[1:], itertools.accumulate(steps), strict=True):
            if rng.random() < 0.6:
                opens = max(0, begin - rng.randrange(width)) * (seed % 2)
                case.windows[node] = (opens, max(opens, begin + rng.randrange(-width // 2, width // 2)))
    if rng.random() < 0.5:
        case.capacity = rng.randint(3, 6)
        aboard = [0, *(rng.randint(0, case.capacity) for _ in hidden[1:])]
        for node, (before, after) in zip(hidden[1:], itertools.pairwise(aboard), strict=True):
            case.loads[node] = after - before
    return case


def cheapest(case, most):
    """The least cost up to `most`, or infinity. A state has the nodes done, the last and the load."""
    size = len(case.family)
    members = [next((nodes for nodes in case.choices.values() if node in nodes), [node]) for node in range(size)]
    covers = [sum(1 << member for member in nodes) for nodes in members]
    family_pairs = set(case.family_pairs)
    pairs = {
        pair
        for pair in itertools.permutations(range(size), 2)
        if tuple(map(case.family.__getitem__, pair)) in family_pairs
    }
    needs = [sum(1 << a for a, b in pairs | set(case.pairs) if b == node) for node in range(size)]
    entry = [min(case.step(a, b) for b in nodes for a in range(size) if a not in nodes) for nodes in members]
    layer = {(1, 0, 0): [(0, 0)]}
    for _ in range(size - 1 - len(case.choices)):
        following = {}
        for (done, last, load), labels in layer.items():
            left = [node for node in range(size) if not done >> node & 1]
            least = sum(entry[node] for node in left if node == members[node][0])
            for node in left:
                if needs[node] & ~done or not 0 <= load + case.loads[node] <= case.capacity:
                    continue
                step = case.step(last, node)
                opens, closes = case.windows.get(node, (0, math.inf))
                for cost, time in labels:
                    begin = max(opens, time + case.durations[last] + step) if case.windows else 0
                    if begin <= closes and cost + step + least - entry[node] <= most:
                        state = (done | covers[node], node, load + case.loads[node])
                        following.setdefault(state, []).append((cost + step, begin))
        layer = {state: undominated(labels) for state, labels in following.items()}
    return min((labels[0][0] for labels in layer.values()), default=math.inf)


def undominated(labels):
    kept = []
    for label in sorted(labels):
        if not kept or label[1] < kept[-1][1]:
            kept.append(label)
    return kept


@pytest.mark.parametrize("kind", ["matrix", "points", "families"])
@pytest.mark.parametrize("seed", range(20))
def test_the_search_agrees_with_the_programme_also_when_cut_off(seed, kind):
    case = draw(seed, kind)
    problem = case.problem()
    try:
        whole = run(problem, threads=1 + seed % 2)
    except InfeasibleError:
        assert cheapest(case, math.inf) == math.inf
        with pytest.raises((InfeasibleError, NoSolutionError)):
            run(problem, work_limit=100)
        return
    assert whole.optimal
    assert whole.cost == cheapest(case, whole.cost)
    # With no method that finds good orders, the pruning must not lose the best.
    assert run(problem, without=["annealing", "rebuilding", "fixed-ways", "runs", "evolution"]).cost == whole.cost
    variants = [[], ["matrix"], ["labels"], ["annealing", "rebuilding"], ["family-pairs"]]
    for work, without in itertools.product([0, 30, 300, 3000], variants):
        with contextlib.suppress(NoSolutionError):
            early = run(problem, work_limit=work, without=without, seed=seed, threads=1)
            assert problem.violations(early.order) == []
            assert early.lower_bound <= whole.cost <= early.cost == problem.cost(early.order)
            assert early.cost == whole.cost or not early.optimal


@pytest.mark.parametrize("due", [None, [4000] * 3 + [10**6] * 5997], ids=["plain", "due"])
def test_precedences_between_large_families_hold_without_their_pairs(due):
    rng = random.Random(0)
    table = {a: {b: rng.randint(5, 50) * (a != b) for b in "abcdef"} for a in "abcdef"}
    families = [rng.choice("abcdef") for _ in range(6000)]
    pairs = [("c", "a"), ("a", "f"), ("e", "b")]
    problem = Problem.from_families(table, families, pairs, due=due)
    result = run(problem, work_limit=300_000)
    runs = [family for family, _ in itertools.groupby(families[job] for job in result.order)]
    assert all(a not in runs[runs.index(b) :] for a, b in pairs)
    orders = (
        order for order in itertools.permutations("abcdef") if all(order.index(a) < order.index(b) for a, b in pairs)
    )
    assert result.cost <= min(sum(table[a][b] for a, b in itertools.pairwise(order)) for order in orders)
    assert problem.violations(result.order[::-1])


def chained_book(seed):
    """Few families, whose table need not keep the triangle inequality, with chains of two to seven jobs."""
    rng = random.Random(seed)
    count = rng.randint(3, 5)
    table = [[rng.randrange(6) if a == b else rng.randrange(50) for b in range(count)] for a in range(count)]
    family = [rng.randrange(count) for _ in range(12)]
    jobs = rng.sample(range(1, 12), 11)
    pairs = [pair for at, pair in enumerate(itertools.pairwise(jobs)) if at % (2 + seed % 6)]
    return Case(table, family, pairs=pairs, durations=[0] * 12, loads=[0] * 12)


@pytest.mark.parametrize(("length", "steps"), [(30, 29), (600, 131)])
def test_a_chain_that_keeps_coming_back_to_a_family_counts_its_runs(length, steps):
    """Of a long chain it counts each family's first and last run, and 42 between them."""
    family = [job % 3 for job in range(900)]
    table = np.array([[0, 10, 30], [30, 0, 10], [10, 30, 0]])
    problem = Problem(table[np.ix_(family, family)], list(itertools.pairwise(range(length))))
    result = alone("run-ends", problem, without=["matrix"], helpers=["twins"], work_limit=100_000)
    assert result.lower_bound == steps * 10


def test_the_first_and_last_jobs_of_families_give_a_bound_that_holds():
    gains = 0
    for case in map(chained_book, range(60)):
        with_ends, plain = (
            alone(method, case.problem(), without=["matrix"], helpers=["twins"], work_limit=5000)
            for method in ("run-ends", "twins")
        )
        assert plain.lower_bound <= with_ends.lower_bound <= cheapest(case, math.inf)
        gains += with_ends.lower_bound > plain.lower_bound
    assert gains > 20
