"""What a planner would do by hand to make a job smaller. Each gives an order within about so many seconds."""

from __future__ import annotations

import graphlib
import math
import random
import time

import numpy as np

import inkilter

from .instances import Instance, Integers


def _families(instance: Instance) -> tuple[list[int], Integers]:
    """Each node's family, and the table between families."""
    _, firsts, family = np.unique(instance.costs, axis=0, return_index=True, return_inverse=True)
    return family.ravel().tolist(), instance.costs[firsts][:, firsts]


def _solved(costs: Integers, seconds: float, start: int = 0, end: int | None = None, back: bool = False) -> list[int]:
    problem = inkilter.Problem(costs, start=start, end=end, round_trip=back)
    return list(inkilter.solve(problem, time_limit=seconds, threads=1).order)


def one_per_family(instance: Instance, seconds: float) -> list[int]:
    family, table = _families(instance)
    rank = np.argsort(_solved(table, seconds, family[0], back=True))
    return sorted(range(len(family)), key=lambda node: rank[family[node]])


def _levels(instance: Instance) -> list[list[int]]:
    """The nodes but the first, by how many must come one after another before them."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter(
        dict.fromkeys(range(1, len(instance.costs)), ())
    )
    for earlier, later in instance.pairs.tolist():
        sorter.add(later, earlier)
    sorter.prepare()
    levels = []
    while ready := sorter.get_ready():
        levels.append(list(ready))
        sorter.done(*ready)
    return levels


def tool_by_tool(instance: Instance, seconds: float) -> list[int]:
    order = [0]
    tools = _levels(instance)
    for holes in tools:
        home = [0] * (holes is tools[-1])
        nodes = [order[-1], *holes, *home]
        path = _solved(instance.costs[nodes][:, nodes], seconds / len(tools), end=len(nodes) - 1 if home else None)
        order += [nodes[at] for at in path[1 : len(holes) + 1]]
    return order


def part_by_part(instance: Instance, seconds: float) -> list[int]:
    """A tour of the outlines, with each part's holes on the way to its own."""
    outlines = [0, *np.unique(instance.pairs[:, 1]).tolist()]
    order = [0]
    for at in _solved(instance.costs[outlines][:, outlines], seconds / 2, back=True)[1:]:
        nodes = [order[-1], *instance.pairs[instance.pairs[:, 1] == outlines[at], 0].tolist(), outlines[at]]
        order += [nodes[at] for at in _solved(instance.costs[nodes][:, nodes], seconds, end=len(nodes) - 1)[1:]]
    return order


def annealed_runs(instance: Instance, seconds: float) -> list[int]:
    """Annealing on a list of families, in which each run takes all that are ready of jobs in simple chains."""
    (family, table) = _families(instance)
    rng = random.Random(0)
    minutes = table.tolist()
    following = dict(instance.pairs.tolist())
    chains = [[node] for node in _levels(instance)[0]]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    depth = max(map(len, chains))
    # For each family and place in a chain, the chains that have the family there, as bits.
    wanted = [[0] * depth for _ in minutes]
    for number, chain in enumerate(chains):
        for place, node in enumerate(chain):
            wanted[family[node]][place] |= 1 << number
    unfinished = [sum(counts[place] for counts in wanted) for place in range(depth)]

    def follow(runs: list[int]) -> tuple[float, list[int]]:
        """The cost, and the runs that took a job."""
        waiting = [unfinished[0]] + [0] * depth
        used = [family[0]]
        cost = 0
        for run in runs:
            took = 0
            for place, bits in enumerate(wanted[run]):
                ready = waiting[place] & bits
                waiting[place], waiting[place + 1] = waiting[place] ^ ready, waiting[place + 1] | ready
                took |= ready
            if took:
                cost += minutes[used[-1]][run]
                used.append(run)
        left = any(at & bits for at, bits in zip(waiting, unfinished, strict=False))
        return math.inf if left else cost + minutes[used[-1]][family[0]], used[1:]

    best = now = follow([*range(len(minutes))] * depth)
    began = time.perf_counter()
    while (left := 1 - (time.perf_counter() - began) / seconds) > 0:
        runs = list(now[1])
        at = rng.randrange(len(now[1]))
        moved = runs[at : at + rng.randint(1, 4)]
        del runs[at : at + len(moved) * (rng.random() < 0.8)]
        at = rng.randint(0, len(runs))
        trial = follow(runs[:at] + moved + runs[at:])
        if trial[0] <= now[0] + rng.expovariate(1) * left * table.mean() / 10:
            now = trial
            best = min(best, trial)
    order = [0]
    for run in best[1]:
        for chain in chains:
            while chain and family[chain[0]] == run:
                order.append(chain.pop(0))
    return order
