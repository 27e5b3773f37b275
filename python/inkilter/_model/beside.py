"""The tables that are given beside the costs. Each may be read on trial first, and a pipe can be read only once."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from .._formats import detect
from .._instance.draft import Draft
from .._rules.rule import Pairs
from .._tables import families, frames, jobs, objects, tasks, wildcards
from .._tables.hints import Hints
from .._tables.table import Table
from .._values.errors import InputError
from .._values.files import naming, reading
from .._values.labels import Labels


class _Source:
    def __init__(self, given: Any) -> None:
        self.given = frames.collected(given)
        self.is_file = isinstance(given, str | os.PathLike)

    @cached_property
    def _data(self) -> bytes:
        with reading(detect.split_sheet(self.given)[0]) as data:
            return data

    @contextlib.contextmanager
    def _table(self, holds_table: Callable[[Table], bool], hints: Hints, fallback: str) -> Iterator[Table]:
        path, sheet = detect.split_sheet(self.given)
        data = self._data
        with naming(path):
            yield detect.table(data, sheet, holds_table, hints, fallback)


class Book(_Source):
    """The jobs: a file, a table, or each one's family."""

    @property
    def is_table(self) -> bool:
        given = self.given
        is_columns = isinstance(given, Mapping) and all(isinstance(cells, list) for cells in given.values())
        # One job with a list for its family is a fault, not a table.
        return frames.is_table(given) or (is_columns and sum(map(len, given.values())) > 1)

    def read(self, costs: Draft, hints: Hints) -> families.Jobs:
        if self.is_file:
            with self._table(lambda table: jobs.holds_jobs(table, costs.labels), hints, ",") as table:
                return jobs.read(table, costs, hints)
        if self.is_table:
            return jobs.read(frames.to_table(self.given, frames.has_labelled_index(self.given)), costs, hints)
        return families.from_values(*families.split_labels(self.given, None)[:2], costs, hints)

    def has_times(self, labels: Labels, hints: Hints) -> bool:
        """Beside a list of steps between these labels."""
        costs = Draft(np.zeros((len(labels), len(labels)), dtype=bool), labels)
        costs.has_wildcard = labels.get(wildcards.ANY) is not None
        if costs.has_wildcard:
            costs.labels = Labels(sorted(labels.names, key=lambda name: name == wildcards.ANY))
        with contextlib.suppress(InputError):
            return (self.is_file or self.is_table) and bool(self.read(costs, hints.scratch()).stated.times.entries)
        return False


class Pairing(_Source):
    """The precedences."""

    def read(self, labels: Labels, hints: Hints) -> Pairs:
        if not self.is_file:
            return objects.read_precedences(() if self.given is None else self.given, labels, hints, by_text=True)
        with self._table(lambda table: tasks.holds_labels(table, labels), hints, " ") as table:
            return tasks.read(table, labels, hints)
