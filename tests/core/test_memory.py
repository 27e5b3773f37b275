"""Under a limit on the address space, a search narrows or raises MemoryError, and the interpreter lives on."""

import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_AS and /proc")

PROGRAM = """
import resource, sys
import numpy as np
from inkilter import OutOfKilter, Problem, solve, solve_many

size, spare, way = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
rng = np.random.default_rng(0)
pairs = np.sort(rng.integers(0, size, (size // 2, 2)))
problem = Problem(rng.integers(0, 1000, (size, size)), pairs[pairs[:, 0] < pairs[:, 1]])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + spare * 2**20,) * 2)
try:
    if way == "many":
        results = solve_many([problem] * 2, work_limit=300_000)
    else:
        results = [solve(problem, work_limit=600_000, threads=4, method=OutOfKilter() if way == "paper" else None)]
    print(*{len(problem.violations(each.order)) or "solved" for each in results})
except MemoryError:
    print("refused")
"""


@pytest.mark.parametrize(
    ("size", "spare", "way", "outcome"),
    [
        (3000, 40, "default", "refused"),
        (3000, 200, "paper", "refused"),
        (3000, 1, "default", "refused"),
        (3000, 300, "default", "solved"),
        (100, 30, "default", "solved"),
        (100, 200, "default", "solved"),
        (100, 600, "many", "solved"),
    ],
)
def test_a_search_with_little_room(python, size, spare, way, outcome):
    done = python("-c", PROGRAM, size, spare, way)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, outcome, "")
