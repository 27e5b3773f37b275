"""The ``inkilter`` command of vpype, which finds it by the package's entry point."""

from __future__ import annotations

import logging
import warnings

import click
import numpy as np
import vpype
import vpype_cli

from ._model.problem import Problem
from ._search.solve import solve
from ._values.errors import InkilterError


@click.command(name="inkilter")
@click.option(
    "-t",
    "--time-limit",
    type=vpype_cli.FloatRangeType(min=0),
    help="Seconds to search on each layer. By default it stops by itself.",
)
@click.option("-f", "--no-flip", is_flag=True, help="Keep the direction of each path.")
@click.option("--no-reloop", is_flag=True, help="Keep the point at which each closed path begins.")
@click.option("-i", "--inner-first", is_flag=True, help="Draw what lies inside a closed path before that path.")
@click.option(
    "--tolerance",
    type=vpype_cli.LengthType(),
    default="0.05mm",
    help="For --inner-first, the widest gap in an outline. Default: 0.05mm, as in reloop.",
)
@click.option(
    "-s",
    "--start",
    type=vpype_cli.LengthType(),
    nargs=2,
    metavar="X Y",
    help="Where the pen is when each layer begins, as after a change of pens. Default: free.",
)
@click.option("--round-trip", is_flag=True, help="Count the way back to the start as well.")
@click.option("--seed", type=vpype_cli.IntegerType(), default=0, help="Starts the random choices.")
@click.option("--threads", type=vpype_cli.IntRangeType(min=1), help="Default: all cores.")
@vpype_cli.layer_processor  # type: ignore[untyped-decorator]
def command(
    lines: vpype.LineCollection,
    time_limit: float | None,
    no_flip: bool,
    no_reloop: bool,
    inner_first: bool,
    tolerance: float,
    start: tuple[float, float] | None,
    round_trip: bool,
    seed: int,
    threads: int | None,
) -> vpype.LineCollection:
    """Sort paths for the least pen-up travel.

    It chooses the order of the paths in each layer, the direction of the open ones, and the vertex at which each
    closed one begins. The drawing stays the same, segment for segment. The start takes units, as in `--start 0 29.7cm`.
    """
    if not len(lines):
        return lines
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: logging.warning(f"inkilter: {message}")
            problem = Problem.from_strokes(
                lines.lines,
                reversible=not no_flip,
                enter_anywhere=not no_reloop,
                inner_first=inner_first,
                tolerance=tolerance if inner_first else None,
                start=start or None,
                round_trip=round_trip,
            )
        given = range(len(lines))
        initial = None if problem.violations(given) else given
        result = solve(problem, time_limit=time_limit, seed=seed, threads=threads, initial=initial)
    except InkilterError as error:
        raise click.ClickException(f"inkilter: {error}") from None
    logging.info(f"inkilter: pen-up travel from {lines.pen_up_length()[0]:g} to {result.cost:g}")
    return lines.clone([np.array(stroke).view(complex).ravel() for stroke in result.strokes or ()])


command.help_group = "Plugins"  # type: ignore[attr-defined]
