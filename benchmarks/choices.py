"""Public instances with choices: read and checked with none of inkilter's own code, and GLKH beside ours."""

from __future__ import annotations

import csv
import fnmatch
import math
import re
import statistics
import subprocess
import tempfile
import time
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

import inkilter
from inkilter._search.solve import run

from .common import each, print_table
from .instances import PUBLIC, ROOT, Integers, WrongAnswerError, rounded_distances

SETS = ("cutting", "choices", "gtsp")
#: What GLKH's own script sets. Its preparation comes on top of the time limit, and it is ended after this many seconds.
_GLKH = {"ASCENT_CANDIDATES": 500, "INITIAL_PERIOD": 1000, "MAX_CANDIDATES": 30, "MAX_TRIALS": 1000, "PRECISION": 10}
_GLKH_SECONDS = 60


@dataclass(frozen=True)
class Sets:
    """A round trip through one node of each set. A cost of -1 puts the column's set before the row's."""

    costs: Integers
    set_of: Integers
    start: int | None

    @classmethod
    def load(cls, path: Path) -> Sets:
        parts = re.split(r"([A-Z_]+_(?:SECTION|ORDERING)|EOF)\s*:?", path.read_text())
        numbers = {
            name: np.array(text.split(), dtype=float) for name, text in zip(parts[1::2], parts[2::2], strict=True)
        }
        if "NODE_COORD_SECTION" in numbers:
            costs = rounded_distances(numbers["NODE_COORD_SECTION"].reshape(-1, 3)[:, 1:])
        else:
            cells = numbers["EDGE_WEIGHT_SECTION"].astype(np.int64)
            costs = cells.reshape(math.isqrt(len(cells)), -1)
        listed = numbers["GTSP_SET_SECTION"].astype(np.int64)
        set_of = np.zeros(len(costs), dtype=np.int64)
        for row in np.split(listed, np.flatnonzero(listed == -1)[:-1] + 1):
            set_of[row[1:-1] - 1] = row[0]
        return cls(costs, set_of, int(numbers["START_GROUP_SECTION"][0]) if "START_GROUP_SECTION" in numbers else None)

    def cost(self, order: list[int]) -> int:
        sets = self.set_of[order]
        if sorted(sets) != sorted(set(self.set_of)) or self.start not in (None, sets[0]):
            raise WrongAnswerError("the order does not take one node of each set from the start on")
        position = np.argsort(sets)[self.set_of - 1]
        if ((self.costs == -1) & (position[:, None] < position)).any():
            raise WrongAnswerError("the order breaks a precedence")
        steps = self.costs[order, np.roll(order, -1)]
        if steps.min() < 0:
            raise WrongAnswerError("the order takes a step that has no cost")
        return int(steps.sum())


class Found(NamedTuple):
    cost: float = math.inf
    #: Seconds until the listed cost.
    reached: float = math.inf
    bound: float = 0
    proved: bool = False


def listed_costs() -> dict[str, int]:
    with (ROOT / "data" / "best-known-choices.csv").open(newline="") as file:
        return {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}


def _glkh(program: Path, path: Path, sets: Sets, listed: int, seconds: float) -> Found:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "TMP").mkdir()
        (folder / "LKH").symlink_to(program.resolve().with_name("LKH"))
        limits = {"OPTIMUM": listed, "TIME_LIMIT": seconds, "RUNS": 1, "SEED": 1, "POPULATION_SIZE": 1}
        settings = {"PROBLEM_FILE": path.resolve(), "OUTPUT_TOUR_FILE": "tour", **_GLKH, **limits}
        (folder / "parameters").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
        began = time.perf_counter()
        # `timeout` ends the LKH that it starts as well.
        command = ["timeout", str(_GLKH_SECONDS), str(program.resolve()), "parameters"]
        subprocess.run(command, cwd=folder, capture_output=True, check=False)
        took = time.perf_counter() - began
        if not (folder / "tour").exists():
            return Found()
        tour = (folder / "tour").read_text().split("TOUR_SECTION")[1].split("-1")[0]
    cost = sets.cost([int(node) - 1 for node in tour.split()])
    return Found(cost, took if cost <= listed else math.inf)


def _run(job: tuple[str, int, Namespace]) -> tuple[Found, Found | None]:
    (name, seed, args) = job
    listed = listed_costs()[job[0]]
    sets = Sets.load(PUBLIC / name)
    options = {"time_limit": args.time_limit, "threads": 1, "without": args.without}
    result = run(inkilter.read(PUBLIC / name), target=None if args.proofs else listed, seed=seed, **options)
    if sets.cost(result.order) != result.cost or result.lower_bound > min(listed, result.cost):
        raise WrongAnswerError(f"the cost or the bound of {name} is wrong")
    reached = next((step.time for step in result.history if step.cost <= listed), math.inf)
    has_peer = args.glkh and name.startswith("gtsp") and not seed
    peer = _glkh(args.glkh, PUBLIC / name, sets, listed, args.time_limit) if has_peer else None
    return Found(result.cost, reached, result.lower_bound, result.optimal), peer


def choices(args: Namespace) -> None:
    """The public instances with choices. Ours is the median of the seeds, and its times leave out reading the file."""
    listed = listed_costs()
    patterns = [f"{pattern}/*" if pattern in SETS else f"*/{pattern}.*" for pattern in args.instances]
    names = [name for name in listed if any(fnmatch.fnmatchcase(name, pattern) for pattern in patterns)]
    if not names or not (PUBLIC / names[0]).exists():
        raise SystemExit(f"no instance in {PUBLIC} matches; INKILTER_INSTANCES names the folder of public instances")
    runs = each(_run, [(name, seed, args) for name in names for seed in range(args.seeds)], args.jobs)
    ours = {}
    peers = {}
    rows = []
    for at, name in enumerate(names):
        answers = [found for found, _ in runs[at * args.seeds :][: args.seeds]]
        ours[name] = found = sorted(answers, key=lambda found: (max(found.cost, listed[name]), found.reached))[
            len(answers) // 2
        ]
        peers[name] = peer = runs[at * args.seeds][1]
        hits = sum(found.reached < math.inf for found in answers)
        bound = f"{found.bound / found.cost:.1%}"
        theirs = f"{peer.cost}, {peer.reached:.1f} s" if peer else ""
        rows.append(
            [name, listed[name], found.cost, f"{found.reached:.3f}", hits, "proved" if found.proved else bound, theirs]
        )
    print_table(["instance", "listed", "ours", "seconds to it", "seeds at it", "bound", "GLKH"], rows)
    rows = []
    for folder in SETS:
        if group := {name: found for name, found in ours.items() if name.startswith(folder)}:
            times = [found.reached for found in group.values() if found.reached < math.inf]
            excess = statistics.mean(found.cost / listed[name] - 1 for name, found in group.items())
            counts = [len(group), len(times), sum(found.proved for found in group.values())]
            rows.append([folder, *counts, f"{excess:.3%}", f"{max(times, default=math.inf):.3f}"])
    print_table(["set", "instances", "at the listed cost", "proved", "mean excess", "slowest to it, s"], rows)
    pairs = [(ours[name].reached, peer.reached) for name, peer in peers.items() if peer and peer.reached < math.inf]
    if ratios := [theirs / min(our_seconds, args.time_limit) for our_seconds, theirs in pairs]:
        mean = statistics.geometric_mean(ratios)
        print(f"{mean:.0f} times sooner than GLKH on the {len(ratios)} that it reaches, and {min(ratios):.0f} at least")
