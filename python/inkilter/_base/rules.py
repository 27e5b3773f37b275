"""Stages and groups that stay together, and all rules as they are stated, by the numbers of their nodes."""

from __future__ import annotations

import itertools
import math
import numbers
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import moments
from .columns import Column
from .costs import frozen
from .errors import InputError
from .labels import Labels, is_missing, listed, show

#: Stands for no stage or group.
NONE = 2**32 - 1
_RANGE = re.compile(r"\s+(?:-|to|bis)\s+|\s*(?:[\u2013\u2014;]|\.\.|, )\s*")


def _no_numbers() -> NDArray[np.uint32]:
    return np.empty(0, dtype=np.uint32)


@dataclass(frozen=True, eq=False)
class Rules:
    """As the core reads them. Each array is empty, or has a number or `NONE` for every node."""

    stage: NDArray[np.uint32] = field(default_factory=_no_numbers)
    #: The user's number for each stage, in rising order.
    stage_names: tuple[float, ...] = ()
    group: NDArray[np.uint32] = field(default_factory=_no_numbers)

    def __post_init__(self) -> None:
        object.__setattr__(self, "stage", frozen(self.stage))
        object.__setattr__(self, "group", frozen(self.group))

    def __reduce__(self) -> tuple[Any, ...]:
        return Rules, tuple(vars(self).values())

    @property
    def names(self) -> list[str]:
        """The keywords of those that are there."""
        return [name for name, array in (("stages", self.stage), ("together", self.group)) if len(array)]

    def stages(self) -> dict[int, float]:
        return {node: self.stage_names[stage] for node, stage in enumerate(self.stage.tolist()) if stage != NONE}

    def groups(self) -> list[list[int]]:
        members: dict[int, list[int]] = {}
        for node, group in enumerate(self.group.tolist()):
            members.setdefault(group, []).append(node)
        return [nodes for group, nodes in sorted(members.items()) if group != NONE]

    def violations(self, path: list[int], labels: Labels) -> Iterator[str]:
        stages, name = self.stages(), labels.show
        for earlier, later in itertools.pairwise(node for node in path if node in stages):
            if stages[earlier] > stages[later]:
                yield " must come before ".join(f"{name(node)} (stage {stages[node]})" for node in (later, earlier))
        latest: dict[int, int] = {}
        for at, group in enumerate(self.group[path].tolist() if len(self.group) else ()):
            if group != NONE and latest.get(group, at - 1) != at - 1:
                first, stranger, second = (name(path[place]) for place in (latest[group], latest[group] + 1, at))
                yield f"{first} and {second} must be together, but {stranger} comes between them"
            latest[group] = at


@dataclass
class Stated:
    """The rules so far, while the files and the caller's arguments are read."""

    stages: dict[int, float] = field(default_factory=dict)
    groups: list[list[int]] = field(default_factory=list)
    #: Each time with its role and node.
    times: list[tuple[str, int, moments.Moment]] = field(default_factory=list)
    #: Loads as they are written, and those that are goods to deliver unless one is negative.
    loads: list[tuple[int, Fraction]] = field(default_factory=list)
    demands: list[tuple[int, Fraction]] = field(default_factory=list)
    capacity: Fraction | None = None
    #: Each with its key, or None.
    choices: list[tuple[Any, list[int]]] = field(default_factory=list)
    #: The table that they were read from.
    columns: tuple[Column, ...] = ()

    def add_time(self, role: str, node: int, value: Any, what: str, unit: int | None = None) -> None:
        """`unit` is the seconds that a number counts, if a heading tells."""
        moment = moments.parse(value, what)
        if moment is None or (
            moment.kind == "endless" and moment.value == {"latest": 1, "due": 1, "earliest": -1}.get(role)
        ):
            return
        if unit and moment.kind == "number" and role == "duration":
            moment = moment._replace(kind="span", value=moment.value * unit)
        if moment.kind == "endless" or (role == "duration" and (moment.kind.startswith("date") or moment.value < 0)):
            wanted = "a length of time from 0 up" if role == "duration" else "finite"
            raise InputError(f"{what} is {show(value)}, which is not {wanted}")
        self.times.append((role, node, moment))

    def add_window(self, node: int, window: Any, what: str) -> None:
        """A pair, or a text such as 08:00-12:00. One such as 22:00-02:00 ends on the next day."""
        if is_missing(window) or (isinstance(window, str) and not window.strip()):
            return
        is_text = isinstance(window, str)
        ends = _RANGE.split(window.strip("[]() ")) if is_text else listed(window, what)
        ends = window.split("-") if is_text and len(ends) == 1 else ends
        if len(ends) != 2:
            raise InputError(f"{what} is {show(window)}, not an earliest and a latest time such as 08:00-12:00")
        known = len(self.times)
        for role, end in zip(("earliest", "latest"), ends, strict=True):
            self.add_time(role, node, end, f"{what}: the {role} time")
        own = [moment for *_, moment in self.times[known:] if moment.kind == "clock"]
        if is_text and len(own) == 2 and own[1].value < own[0].value:
            self.times[-1] = ("latest", node, own[1]._replace(value=own[1].value + moments.DAY))

    def renumbered(self, rank: list[int]) -> Stated:
        return Stated(
            {rank[node]: stage for node, stage in self.stages.items()},
            [[rank[node] for node in nodes] for nodes in self.groups],
            [(role, rank[node], moment) for role, node, moment in self.times],
            [(rank[node], load) for node, load in self.loads],
            [(rank[node], load) for node, load in self.demands],
            self.capacity,
            [(key, [rank[node] for node in nodes]) for key, nodes in self.choices],
            tuple(own._replace(cells=tuple(own.cells[node] for node in np.argsort(rank))) for own in self.columns),
        )

    def lift(self, heads: list[int], labels: Labels) -> None:
        """Makes the stage and the group of a member those of its choice."""
        stages, self.stages = self.stages, {}
        for node, stage in stages.items():
            self.set_stage(heads[node], stage, labels)
        self.groups = [[heads[node] for node in nodes] for nodes in self.groups]

    def set_stage(self, node: int, stage: Any, labels: Labels) -> None:
        if is_missing(stage):
            return
        is_number = isinstance(stage, numbers.Real | Decimal)
        if not is_number or not abs(stage) < math.inf:
            raise InputError(f"the stage of {labels.show(node)} is {show(stage)}, which is not a finite number")
        stage = int(stage) if stage == int(stage) else float(stage)
        if self.stages.setdefault(node, stage) != stage:
            raise InputError(f"{labels.show(node)} is in both stage {self.stages[node]} and stage {stage}")

    def add(self, stages: Any, together: Any, labels: Labels, by_text: bool, optional: int = 0) -> None:
        """Takes the caller's arguments. A list for each node may leave out so many `optional` ones at its end."""
        if stages is not None:
            for node, stage in per_node(stages, "stages", labels, by_text, optional):
                self.set_stage(node, stage, labels)
        groups = together.values() if isinstance(together, Mapping) else together
        for group in () if together is None else listed(groups, "together"):
            names = listed(group, "each group of together")
            self.groups.append([node for name in names for node in labels.named(name, "together", by_text)])

    def sealed(self, labels: Labels) -> Rules:
        names = sorted(set(self.stages.values()))
        stage, ranks = np.full(len(labels) if names else 0, NONE, dtype=np.uint32), dict(zip(names, itertools.count()))
        stage[list(self.stages)] = [ranks[name] for name in self.stages.values()]
        # The same group may be stated twice, as by a file and by the caller.
        groups = list(dict.fromkeys(frozenset(nodes) for nodes in self.groups if nodes))
        group_of: dict[int, int] = {}
        for number, nodes in enumerate(groups):
            for node in sorted(nodes):
                if group_of.setdefault(node, number) != number:
                    raise InputError(f"{labels.show(node)} is in two groups of together, which must share no node")
        group = np.full(len(labels) if groups else 0, NONE, dtype=np.uint32)
        group[list(group_of)] = list(group_of.values())
        return Rules(stage, tuple(names), group)


def keyed(values: Any, what: str) -> list[tuple[Any, Any]] | None:
    """The items of a dict or a Series, or None for anything else."""
    return (
        list(zip(listed(values.keys(), what), listed((value for _, value in values.items()), what), strict=True))
        if hasattr(values, "items")
        else None
    )


def per_node(values: Any, what: str, labels: Labels, by_text: bool, optional: int) -> list[tuple[int, Any]]:
    items = None if getattr(values, "ndim", 1) == 2 else keyed(values, what)
    if hasattr(values, "itertuples"):
        items = [(name, row) for name, *row in values.itertuples()]
    # A column of a frame with no index of its own is in the order of the nodes.
    if (
        items
        and not isinstance(values, Mapping)
        and labels.get(0) is None
        and [key for key, _ in items] == list(range(len(items)))
    ):
        items = None
    if items is not None:
        return [(node, value) for name, value in items for node in labels.named(name, what, by_text)]
    if isinstance(values, set | frozenset):
        raise InputError(f"{what} must map labels to values or list one for each node, which a set does not")
    given = listed(values, what)
    if len(given) not in (len(labels), len(labels) - optional):
        raise InputError(f"{what} has {len(given):,} values for {len(labels) - optional:,} nodes")
    return list(enumerate(given))
