"""The cheapest order of things with step costs and precedences."""

from ._model.problem import Problem
from ._model.read import read
from ._model.result import Result
from ._native import VERSION as _VERSION
from ._released import install_aliases as _install_aliases
from ._rules.precedences import all_before
from ._search.many import solve_many
from ._search.method import OutOfKilter
from ._search.solve import solve
from ._values.errors import InfeasibleError, InkilterError, InputError, Interrupted, NoSolutionError

__version__ = _VERSION
_install_aliases()

__all__ = [
    "InfeasibleError",
    "InkilterError",
    "InputError",
    "Interrupted",
    "NoSolutionError",
    "OutOfKilter",
    "Problem",
    "Result",
    "all_before",
    "read",
    "solve",
    "solve_many",
]
