"""Loads and a capacity, in whole units."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, ClassVar, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._native import MAX_SPAN, NO_LIMIT
from .._values import moments
from .._values.errors import InputError
from .._values.labels import Labels, show
from .nodes import Nodes
from .rule import Rule, Setting, Statement


class Keywords(TypedDict, total=False):
    loads: Any
    capacity: Any


@dataclass(frozen=True, eq=False)
class Loading(Rule):
    IS_RESOURCE: ClassVar = True

    units: NDArray[np.int64]
    #: `NO_LIMIT` if there is none.
    capacity: int
    #: The units in a load of 1.
    scale: int
    #: Empty, or the goods in the start's units that it carries for each node's choice only if that is visited.
    deliveries: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    def amount(self, units: int) -> float:
        return units if self.scale == 1 else moments.plain_number(Fraction(units, self.scale))

    def _without_deliveries(self, nodes: Nodes) -> NDArray[np.int64]:
        if not len(self.deliveries):
            return self.units
        units = self.units + self.deliveries
        units[nodes.start] -= self.deliveries[np.unique(nodes.heads)].sum()
        return units

    def on_leaving(self, nodes: Nodes, path: list[int]) -> list[int]:
        units = self.units[path].tolist()
        if len(self.deliveries) and nodes.start in path:
            units[path.index(nodes.start)] -= int(self.deliveries[np.setdiff1d(nodes.heads, nodes.heads[path])].sum())
        return list(itertools.accumulate(units))

    @property
    def keywords(self) -> list[str]:
        return ["loads"]

    def summary(self) -> list[str]:
        return ["loads" if self.capacity == NO_LIMIT else f"capacity {self.amount(self.capacity)}"]

    def overload(self, nodes: Nodes) -> str | None:
        name = nodes.labels.show
        above = f"above the capacity of {self.amount(self.capacity)}"
        certain = nodes.certain
        units = self._without_deliveries(nodes)
        for node in np.flatnonzero(certain & (abs(units) > self.capacity))[:1].tolist():
            load = int(units[node])
            return f"{name(node)} {'takes on' if load > 0 else 'drops'} {self.amount(abs(load))}, which is {above}"
        if nodes.start is not None and certain[nodes.start] and (load := int(self.units[nodes.start])) < 0:
            return f"the start {name(nodes.start)} drops {self.amount(-load)} before anything is taken on"
        least = most = int(units.sum())
        if not certain.all():
            optional = nodes.optional
            options = [units[members].tolist() + [0] * int(optional[head]) for head, members in nodes.options().items()]
            least = sum(map(min, options))
            most = sum(map(max, options))
        bounded = "" if least == most else "at least "
        if most < 0:
            return f"{bounded}{self.amount(-most)} more is dropped than is taken on"
        return f"the loads add up to {bounded}{self.amount(least)}, which is {above}" if least > self.capacity else None

    def for_core(self) -> dict[str, Any]:
        return {"loads": self}

    def saved(self, nodes: Nodes) -> dict[str, Any]:
        deliveries = {"deliveries": self.deliveries.tolist()} if len(self.deliveries) else {}
        return {"loads": {"units": self.units.tolist(), "capacity": self.capacity, "scale": self.scale, **deliveries}}

    def shown(self, nodes: Nodes, path: list[int]) -> dict[str, Any]:
        capacity = None if self.capacity == NO_LIMIT else self.amount(self.capacity)
        return {"loads": tuple(map(self.amount, self.on_leaving(nodes, path))), "capacity": capacity}

    def excesses(self, nodes: Nodes, path: list[int]) -> Iterator[tuple[int, str]]:
        for at, (node, load) in enumerate(zip(path, self.on_leaving(nodes, path), strict=True)):
            if not 0 <= load <= self.capacity:
                limit = "below 0" if load < 0 else f"above the capacity of {self.amount(self.capacity)}"
                yield at, f"the load after {nodes.labels.show(node)} is {self.amount(load)}, which is {limit}"


def quantity(value: Any, what: str) -> Fraction | None:
    """A load or a capacity. None stands for none."""
    try:
        moment = moments.parse(value, what)
    except InputError:
        raise InputError(f"{what} is {show(value)}, which is not a number") from None
    if moment is not None and moment.kind != "number":
        raise InputError(f"{what} is {show(value)}, which is not a finite number")
    return None if moment is None else Fraction(moment.value)


@dataclass
class StatedLoads(Statement):
    #: Loads as they are written, and those that are goods to deliver unless one is negative.
    written: list[tuple[int, Fraction]] = field(default_factory=list)
    demands: list[tuple[int, Fraction]] = field(default_factory=list)
    capacity: Fraction | None = None
    #: Of the loads, the goods that the start carries for each node.
    deliveries: dict[int, Fraction] = field(default_factory=dict)

    def renumber(self, rank: list[int]) -> None:
        self.written = [(rank[node], load) for node, load in self.written]
        self.demands = [(rank[node], load) for node, load in self.demands]

    def inherit(self, table: StatedLoads, members: Mapping[int, list[int]], labels: Labels) -> None:
        if table.written or table.demands:
            raise InputError("loads belong in the table of jobs; --columns load= sets a column aside")

    def restore(self, notes: dict[str, Any], labels: Labels) -> None:
        if loads := notes.get("loads"):
            self.written = [(node, Fraction(loads["units"][node], loads["scale"])) for node in range(len(labels))]
            self.capacity = None if loads["capacity"] == NO_LIMIT else Fraction(loads["capacity"], loads["scale"])
            self.deliveries = {
                node: Fraction(units, loads["scale"])
                for node, units in zip(range(len(labels)), loads.get("deliveries", ()), strict=False)
            }

    def seal(self, setting: Setting) -> Loading | None:
        labels = setting.nodes.labels
        given = setting.of_nodes("loads")
        capacity = self.capacity
        if "capacity" in setting.given:
            capacity = setting.given["capacity"]
            capacity = None if capacity == math.inf else quantity(capacity, "the capacity")
        if not (self.written or self.demands or setting.readings.carried or given):
            if capacity is not None:
                setting.readings.warn("there is a capacity, but no node has a load")
            return None
        loads = [Fraction()] * len(labels)
        for node, load in (*self.written, *self._delivered(setting), *setting.readings.carried):
            loads[node] += load
        for node, value in given:
            loads[node] = quantity(value, f"the load of {labels.show(node)}") or Fraction()
        loading = _in_units(loads, capacity)
        # A load of the caller's takes the place of a demand, and one for the start of all of them.
        stated = {node for node, _ in given}
        nodes = setting.nodes
        if not self.deliveries or not nodes.optional.any() or nodes.start is None or nodes.start in stated:
            return loading
        goods = (
            0 if node in stated else round(self.deliveries.get(node, 0) * loading.scale) for node in range(len(labels))
        )
        return replace(loading, deliveries=(np.fromiter(goods, np.int64) * nodes.optional)[nodes.heads])

    def _delivered(self, setting: Setting) -> list[tuple[int, Fraction]]:
        """The demands as loads: the start takes all goods on, and each node drops its own."""
        nodes = setting.nodes
        if not self.demands or min(load for _, load in self.demands) < 0:
            return self.demands
        if nodes.start is None:
            raise InputError("the demands are goods to deliver, so they need a start (--start) that carries them")
        if nodes.choices is not None and not nodes.certain[nodes.start]:
            raise InputError("the demands are goods to deliver, so the start that carries them cannot be a choice")
        goods = sum(_shares(nodes, self.demands), Fraction())
        which = "the demands of what is visited, of" if nodes.optional.any() else "all demands:"
        setting.readings.note(f"the start carries {which} {moments.plain_number(goods)}")
        self.deliveries = dict(self.demands)
        return [*((node, -load) for node, load in self.demands if node != nodes.start), (nodes.start, goods)]


def _shares(nodes: Nodes, demands: list[tuple[int, Fraction]]) -> list[Fraction]:
    """What the start carries for each other choice: what any of its members is to get."""
    heads = nodes.heads.tolist()
    shares = dict[int, Fraction]()
    each = dict(demands)
    for node, load in ((node, each.get(node, Fraction())) for node in range(len(heads))):
        if shares.setdefault(heads[node], load) != load:
            raise InputError(f"the demands in {nodes.ruled.show(heads[node])} differ, so the start's load is unknown")
    return [load for head, load in shares.items() if head != heads[nodes.start or 0]]


def _in_units(loads: list[Fraction], capacity: Fraction | None) -> Loading:
    """Decimals are exact as far as the units can hold them, and otherwise rounded."""
    if capacity is not None and capacity < 0:
        raise InputError(f"the capacity is {moments.plain_number(capacity)}, which is below 0")
    most = MAX_SPAN // len(loads)
    largest = max(map(abs, loads))
    if largest > most:
        raise InputError(f"a load of {float(largest):g} is past the limit, which is {most} with {len(loads)} nodes")
    scale = math.lcm(*{load.denominator for load in loads}, 1 if capacity is None else capacity.denominator)
    while scale > 1 and largest * scale > most:
        scale = 10 ** (len(str(scale - 1)) - 1)
    units = np.array([round(load * scale) for load in loads], dtype=np.int64)
    return Loading(units, NO_LIMIT if capacity is None else min(round(capacity * scale), NO_LIMIT), scale)
