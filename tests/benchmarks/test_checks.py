"""The benchmark's checks must be able to fail, and its transforms must keep the optimum."""

import dataclasses

import numpy as np
import pytest

from benchmarks import parts, shortcuts, workloads
from benchmarks.instances import Instance, WrongAnswerError
from benchmarks.transforms import TRANSFORMS
from inkilter import solve
from inkilter.testing import brute_force


def instance(end):
    unsolved = Instance(np.random.default_rng(0).integers(1, 99, (7, 7)), np.array([[4, 2], [1, 5]]), 0, end, 0)
    return dataclasses.replace(unsolved, best_known=brute_force(unsolved.problem())[0])


@pytest.mark.parametrize("end", [None, 6])
@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_transform_keeps_the_optimum(name, end):
    changed, _ = TRANSFORMS[name](instance(end))
    assert brute_force(changed.problem())[0] == changed.best_known


def test_wrong_answers_fail():
    known = instance(6)
    result = solve(known.problem())
    known.check(result)
    with pytest.raises(WrongAnswerError, match="bound"):
        dataclasses.replace(known, best_known=known.best_known - 1).check(result)
    with pytest.raises(WrongAnswerError, match="costs"):
        known.check(dataclasses.replace(result, cost=result.cost - 1))
    with pytest.raises(WrongAnswerError, match="precedence"):
        known.cost(list(range(7)))
    with pytest.raises(WrongAnswerError, match="once"):
        known.cost([0, 6])


def test_a_forbidden_step_fails():
    with pytest.raises(WrongAnswerError, match="forbidden"):
        dataclasses.replace(workloads.few_steps(99, 0), pairs=np.empty((0, 2), int)).cost(list(range(99)))


@pytest.mark.parametrize(
    ("shortcut", "job"),
    [
        (shortcuts.annealed_runs, workloads.changeovers(60, 0)),
        (shortcuts.tool_by_tool, workloads.drill(24, 0)),
        (shortcuts.part_by_part, workloads.sheet(4, 0)),
    ],
)
def test_a_shortcut_keeps_the_rules(shortcut, job):
    assert job.cost(shortcut(job, 0.05)) >= solve(job.problem(), work_limit=1000).lower_bound


@pytest.mark.usefixtures("public")
def test_the_command_prints_its_table(python):
    done = python("-m", "benchmarks", "orders", "ESC07", "prob5a", "--seeds", 1, "--transform", "shift")
    assert done.returncode == 0, done.stderr
    assert [line.split("|")[3].strip() for line in done.stdout.splitlines() if "ESC07" in line or "prob5a" in line] == [
        "0.00%"
    ] * 2


def test_a_part_that_a_job_needs_shows_as_a_loss():
    whole = [parts.Outcome([(0.1, 120), (0.2, 100)], 100, 0.5)]
    less = [parts.Outcome([(0.4, 130), (0.8, 120)], 90, 1.0)]
    assert parts.losses(whole, less) == pytest.approx((0.2, 8, 0.1, 2))
    assert parts.losses(whole, whole) == (0, 1, 0, 1)
