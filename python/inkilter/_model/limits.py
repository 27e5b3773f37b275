"""The caller's windows, loads and their settings, joined with those of the files."""

from __future__ import annotations

import copy
import dataclasses
import os
from fractions import Fraction
from typing import Any

import numpy as np

from .._base import costs, loading, moments, schedule
from .._base.draft import Draft
from .._base.errors import InputError
from .._base.files import reading
from .._base.implicit import Costs, FamilyCosts, PointCosts
from .._base.instance import Instance
from .._base.labels import fold, show
from .._base.rules import per_node
from .._formats import detect
from .._tables import objects
from .._tables.hints import Hints

TIME_KEYWORDS = ("windows", "due", "durations", "step_times", "speed", "start_time", "time_unit")


def add_limits(instance: Instance, draft: Draft, given: dict[str, Any], hints: Hints, by_text: bool) -> Instance:
    """`given` has the keywords that are not None."""
    labels, stated, named = draft.labels, draft.stated, draft.labels
    if (choices := instance.choices) is not None and choices.keys:
        # A choice's key stands for all of its members.
        named, groups = copy.copy(labels), choices.groups()
        keyed = {fold(key): groups[head] for head, key in choices.keys.items() if not labels.matches(key)}
        named.shared = {**labels.shared, **keyed}

    def of_nodes(keyword: str) -> list[tuple[int, Any]]:
        return per_node(given[keyword], keyword, named, by_text, draft.added) if keyword in given else []

    for node, window in of_nodes("windows"):
        stated.add_window(node, window, f"the window of {labels.show(node)}")
    for node, due in of_nodes("due"):
        stated.add_time("due", node, due, f"the due time of {labels.show(node)}")
    is_one = "durations" in given and (isinstance(given["durations"], str) or not np.iterable(given["durations"]))
    for node, duration in (
        [(node, given["durations"]) for node in range(len(labels.visible))] if is_one else of_nodes("durations")
    ):
        stated.add_time("duration", node, duration, f"the duration of {labels.show(node)}")
    stated.add_time("start_time", 0, given.get("start_time"), "start_time")
    timing = None
    if stated.times or any(keyword in given for keyword in TIME_KEYWORDS):
        if draft.timing is not None:
            raise InputError("the file has its times from inkilter, and no more can be added to them")
        timing = schedule.seal(stated.times, _pace(instance, draft, given, hints), instance, hints.note)
    elif draft.timing is not None:
        timing = draft.timing
        timing = dataclasses.replace(timing, steps=instance.costs) if isinstance(timing.steps, PointCosts) else timing
    loads = _loads(instance, draft, of_nodes("loads"), hints)
    capacity = stated.capacity
    if "capacity" in given:
        capacity = None if given["capacity"] == np.inf else loading.quantity(given["capacity"], "the capacity")
    if loads is None and capacity is not None:
        hints.warn("there is a capacity, but no node has a load")
    return dataclasses.replace(
        instance, timing=timing, loading=None if loads is None else loading.seal(loads, capacity)
    )


def _loads(instance: Instance, draft: Draft, given: list[tuple[int, Any]], hints: Hints) -> list[Fraction] | None:
    labels, stated = draft.labels, draft.stated
    if not (stated.loads or stated.demands or hints.carried or given):
        return None
    loads, demands = [Fraction()] * len(labels), stated.demands
    if demands and min(load for _, load in demands) >= 0:
        if instance.start is None:
            raise InputError("the demands are goods to deliver, so they need a start (--start) that carries them")
        if instance.choices is not None and not instance.certain[instance.start]:
            raise InputError("the demands are goods to deliver, so the start that carries them cannot be a choice")
        demands, shares = (
            [(node, -load) for node, load in demands if node != instance.start],
            _shares(instance, demands),
        )
        demands.append((instance.start, sum(shares, Fraction())))
        hints.note(f"the start carries all demands: {moments.plain_number(demands[-1][1])}")
    for node, load in (*stated.loads, *demands, *hints.carried):
        loads[node] += load
    for node, value in given:
        loads[node] = loading.quantity(value, f"the load of {labels.show(node)}") or Fraction()
    return loads


def _shares(instance: Instance, demands: list[tuple[int, Fraction]]) -> list[Fraction]:
    """What the start carries for each other choice: what any of its members is to get."""
    heads, shares = instance.heads.tolist(), dict[int, Fraction]()
    each = dict(demands)
    for node, load in ((node, each.get(node, Fraction())) for node in range(len(heads))):
        if shares.setdefault(heads[node], load) != load:
            raise InputError(
                f"the demands in {instance.ruled.show(heads[node])} differ, so the start's load is unknown"
            )
    return [load for head, load in shares.items() if head != heads[instance.start or 0]]


def _pace(instance: Instance, draft: Draft, given: dict[str, Any], hints: Hints) -> schedule.Pace:
    time_unit, speed = given.get("time_unit"), loading.quantity(given.get("speed"), "the speed")
    if time_unit is not None and (not isinstance(time_unit, str) or time_unit not in schedule.TIME_UNITS):
        raise InputError(f"time_unit must be 's', 'min' or 'h', not {show(time_unit)}")
    if speed is not None and not 1e-30 < speed < 1e30:
        raise InputError(f"the speed must be above 0, not {show(given['speed'])}")
    if "step_times" in given and speed is not None:
        raise InputError("give step_times or speed, not both")
    steps, unit, heading = instance.costs, draft.unit, hints.cost_unit
    if "step_times" in given:
        steps, unit, heading = _step_times(given["step_times"], instance, draft)
    if steps.low < 0:
        cause = "a step time" if "step_times" in given else "a step takes as long as it costs, and a cost"
        raise InputError(
            f"{cause} is {steps.low}, but a step time cannot be negative"
            + "; give step_times" * (steps is instance.costs)
        )
    code = {"seconds": "s", "minutes": "m", "hours": "h"}.get(heading or "")
    is_distance = (steps is instance.costs and instance.is_in_km) or heading in ("km", "miles", "metres")
    headed = hints.time_units | ({int(costs.SECONDS[code])} if code else set())
    return schedule.Pace(steps, unit or code, is_distance, speed, time_unit, frozenset(headed))


def _step_times(given: Any, instance: Instance, draft: Draft) -> tuple[Costs, str | None, str | None]:
    """The table, with the unit of its cells and that of its heading."""
    hints, rows = Hints(has_diagonal=draft.family is not None), draft.rows or draft.labels.visible
    try:
        if isinstance(given, str | os.PathLike):
            path, sheet = detect.split_sheet(given)
            with reading(path) as data:
                table = detect.problem(data, sheet, hints)
        else:
            table = objects.read_costs(given, None, hints)
        cells = table.cells if table.implicit is None else table.implicit.cells.copy()
        if len(cells) != len(rows):
            raise InputError(f"it has {len(cells):,} rows, but the costs have {len(rows):,}")
        is_numbered = list(table.labels.names) == list(range(len(rows))) and not hasattr(given, "items")
        is_numbered |= list(table.labels.names) == list(range(len(rows))) and any(
            rows.get(at) is None for at in range(len(rows))
        )
        order = (
            list(range(len(rows))) if is_numbered else [table.labels.match(name, "the costs") for name in rows.names]
        )
        if draft.family is not None:
            cells = costs.with_diagonal(cells, table.diagonal or [0] * len(cells), table.labels)
        # No time passes between a stroke and the points to start from and to end at.
        cells = np.pad(cells[np.ix_(order, order)], (0, draft.labels.hidden))
        steps = costs.seal(cells, draft.rows or draft.labels, None if draft.family is None else 1)
    except InputError as error:
        raise InputError(f"step_times: {error}") from None
    timed: Costs = steps if draft.family is None else FamilyCosts(steps, draft.family, tuple(rows.names))
    endless = steps.cells == costs.forbidden_mark(steps.cells)
    if endless.any():
        own = instance.costs.table if isinstance(instance.costs, FamilyCosts) else instance.costs
        endless &= own.cells != costs.forbidden_mark(own.cells) if isinstance(own, costs.CostMatrix) else True
        for tail, head in np.argwhere(endless)[:1].tolist():
            raise InputError(
                f"step_times has no time from {rows.show(tail)} to {rows.show(head)}, but the costs allow that step"
            )
    return timed, table.unit, hints.cost_unit
