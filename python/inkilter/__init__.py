"""The cheapest order of things with step costs and precedences."""

from ._errors import InfeasibleError, InkilterError, InputError, Interrupted, NoSolutionError
from ._io.read import read
from ._many import solve_many
from ._method import OutOfKilter
from ._native import VERSION as _VERSION
from ._precedences import all_before
from ._problem import Problem
from ._result import Result
from ._solve import solve

__version__ = _VERSION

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
