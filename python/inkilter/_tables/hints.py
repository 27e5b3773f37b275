"""What the caller says about a table, and what the readers say back."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from types import FrameType
from typing import Any

import numpy as np

from .._costs.metrics import check_metric
from .._values.errors import InputError
from .._values.labels import show

ROLES = (
    *("from", "to", "cost", "x", "y", "z", "lat", "lon", "before", "after", "name", "family", "stage", "together"),
    *("earliest", "latest", "due", "duration", "load", "choice", "stroke"),
)


@dataclass
class Hints:
    #: Each role's column, or None if no column has it.
    columns: dict[str, str | None] = field(default_factory=dict)
    metric: str | None = None
    symmetric: bool = False
    #: The number of the first node, where nodes have no labels.
    first: int = 0
    #: Whether the table of costs is one between families, whose diagonal counts.
    has_diagonal: bool = False
    #: The lines of `Problem.describe`.
    notes: list[str] = field(default_factory=list)
    #: The roles whose column some table had, and "metric" once that is used.
    found: set[str] = field(default_factory=set)
    #: Whether the caller gave a keyword about time, so that a column of durations matters.
    is_timed: bool = False
    #: The unit in the heading of the costs, and the seconds in those of the headings of times.
    cost_unit: str | None = None
    time_units: set[int] = field(default_factory=set)
    #: The loads that a table of pickups and deliveries puts on each node.
    carried: list[tuple[int, Fraction]] = field(default_factory=list)

    @classmethod
    def checked(cls, columns: Any, metric: Any, symmetric: Any, first: int) -> Hints:
        if not (columns is None or isinstance(columns, Mapping)):
            raise InputError(f"columns must map roles to columns, such as {{'cost': 'km'}}, not {show(columns)}")
        for role in columns or ():
            if role not in ROLES:
                raise InputError(f"no column has the role {show(role)}; the roles are {', '.join(ROLES)}")
        if metric is not None:
            check_metric(metric)
        if not isinstance(symmetric, bool | np.bool_):
            raise InputError(f"symmetric must be True or False, not {show(symmetric)}")
        named = {role: None if name is None or name == "" else str(name) for role, name in (columns or {}).items()}
        return cls(named, metric, bool(symmetric), first)

    def is_for_jobs(self, role: str, shape: str) -> bool:
        """Whether a role that this table has no use for may still be meant for the table of jobs."""
        return self.has_diagonal and shape != "jobs" and role in ROLES[ROLES.index("family") : -1]

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        """Warns in the name of the caller's own line."""
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_globals.get("__name__", "").startswith("inkilter."):
            frame = frame.f_back
            level = level + 1
        warnings.warn(text, stacklevel=level)

    def check_all_found(self) -> None:
        for role, name in self.columns.items():
            if name is not None and role not in self.found:
                raise InputError(f"--columns {role}={name}: no table has a column {show(name)} for that role")
