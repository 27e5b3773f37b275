"""The exceptions."""

from __future__ import annotations

import importlib.util
from typing import Any


class InkilterError(Exception):
    """Base of the errors that inkilter raises."""


class InputError(InkilterError, ValueError):
    """Bad data or arguments. The message names the cell, label or line."""


class InfeasibleError(InkilterError):
    """It is proved that no order exists.

    Attributes
    ----------
    closest
        The labels of the least late or overloaded order found that keeps the other rules, or None.
    """

    closest: list[Any] | None = None


class NoSolutionError(InkilterError):
    """No order was found within the limit, and no proof that none exists. `closest` is as on `InfeasibleError`."""

    closest: list[Any] | None = None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the search.

    Attributes
    ----------
    result
        The best `Result` so far, or None if no order had been found. From `solve_many`, a list with one
        entry for each problem.
    """

    def __init__(self, result: Any = None) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "the search was interrupted; the best order so far is in .result"


def require(package: str, extra: str, purpose: str) -> None:
    """Gives the command that installs an optional package, if it is missing."""
    if importlib.util.find_spec(package) is None:
        raise InputError(f"{purpose} needs the '{extra}' extra: pip install {package.replace('_', '-')}")
