"""`read`: a problem from any supported file."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

from .._formats import detect
from .._rules.registry import RuleKeywords
from .._rules.rule import Pairs
from .._tables import families, frames, objects, tasks
from .._tables import jobs as books
from .._tables.hints import Hints
from .._values.errors import InputError
from .._values.files import FilePath, reading
from .._values.labels import Labels, show
from .build import Arguments, finish
from .problem import Problem
from .strokes import StrokeKeywords

if TYPE_CHECKING:
    from typing_extensions import Unpack


class ReadKeywords(RuleKeywords, StrokeKeywords, total=False):
    """A file may hold strokes."""


def read(
    path: FilePath,
    *,
    precedences: Any = None,
    start: Hashable = None,
    end: Hashable = None,
    round_trip: bool | None = None,
    jobs: Any = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    metric: str | None = None,
    symmetric: bool = False,
    **rules: Unpack[ReadKeywords],
) -> Problem:
    """Read a problem from a table, a workbook, TSPLIB, JSON, GPX or .npy, recognised by its content.

    A table brings its own labels, as text. Other nodes are numbered from 0. `Problem.describe` says how the file
    was understood, and a reading that is not sure gets a warning.

    Parameters
    ----------
    path
        The file, which may be gzipped. ``book.xlsx#Sheet`` names a sheet.
    precedences
        As for `Problem`, or the path of a table of them. They add to the file's own.
    start, end, round_trip
        As for `Problem`. None keeps what the file says.
    jobs
        A table with a row for each job, or its path. The costs are then those between the jobs' families, as in
        `Problem.from_families`.
    columns
        Which column has which role, such as ``{"cost": "km"}``. None for a column says that none has the role.
    sheet
        The workbook's sheet. By default, the first visible one that holds a table.
    metric
        For points, as in `Problem.from_coordinates`.
    symmetric
        A step that is listed in one direction holds in both, and an all-zero half of a matrix counts as not listed.
    **rules
        As for `Problem`, where `step_times` may be a path. They add to the file's own, but a duration, a load or
        the capacity takes the place of the file's. Strokes also take the keywords of `Problem.from_strokes`.

    Raises
    ------
    InputError
        If a file cannot be read, or could be read in more than one way. The message names the line.
    InfeasibleError
        If the rules contradict each other.
    """
    hints = Hints.checked(columns, metric, symmetric, 0)
    return read_with(hints, path, sheet, precedences, jobs, Arguments.of(start, end, round_trip, rules, hints, True))


def read_with(
    hints: Hints, path: FilePath, sheet: str | None, precedences: Any, jobs: Any, given: Arguments
) -> Problem:
    path, named = detect.split_sheet(path)
    if sheet is not None and (not isinstance(sheet, str) or named not in (None, sheet)):
        raise InputError(f"sheet must be the name of one sheet, not {show(sheet)}{f' beside #{named}' * bool(named)}")
    hints.has_diagonal = jobs is not None
    with reading(path) as data:
        draft = detect.problem(data, sheet or named, hints)
        if hints.metric is not None and "metric" not in hints.found:
            raise InputError("the file gives its own costs, so --metric does not apply; it is for a table of points")
    del data
    if jobs is not None:
        draft = families.expand(draft, _jobs(jobs, draft.labels, hints), [given.start, given.end], True, hints)

    def read_pairs(labels: Labels) -> Pairs:
        pairs = _pairs(precedences, labels, hints)
        hints.check_all_found()
        return pairs

    return Problem._of(finish(draft, read_pairs, given, hints, by_text=True))


def _jobs(jobs: Any, rows: Labels, hints: Hints) -> families.Jobs:
    if isinstance(jobs, str | os.PathLike):
        path, sheet = detect.split_sheet(jobs)
        with reading(path) as data:
            return books.read(
                detect.table(data, sheet, lambda table: books.holds_jobs(table, rows), hints, ","), rows, hints
            )
    if frames.is_table(jobs) or (isinstance(jobs, Mapping) and all(isinstance(cells, list) for cells in jobs.values())):
        return books.read(frames.to_table(jobs, frames.has_labelled_index(jobs)), rows, hints)
    return families.from_values(*families.split_labels(jobs, None)[:2], rows)


def _pairs(precedences: Any, labels: Labels, hints: Hints) -> Pairs:
    if not isinstance(precedences, str | os.PathLike):
        return objects.read_precedences(precedences, labels, hints, by_text=True)
    path, sheet = detect.split_sheet(precedences)
    with reading(path) as data:
        return tasks.read(
            detect.table(data, sheet, lambda table: tasks.holds_labels(table, labels), hints), labels, hints
        )
