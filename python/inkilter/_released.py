"""The modules that released pickles name, as aliases for where their classes are."""

from __future__ import annotations

import sys
from types import ModuleType

from ._base.costs import CostMatrix
from ._base.errors import InfeasibleError, InkilterError, InputError, Interrupted, NoSolutionError
from ._base.instance import Instance
from ._base.labels import Labels
from ._base.outcome import Improvement, Route, Statistics
from ._model.problem import Problem
from ._model.result import Result
from ._search.method import OutOfKilter

_CLASSES: dict[str, tuple[type, ...]] = {
    "_costs": (CostMatrix,),
    "_errors": (InkilterError, InputError, InfeasibleError, NoSolutionError, Interrupted),
    "_labels": (Labels,),
    "_method": (OutOfKilter, Statistics),
    "_problem": (Instance, Problem),
    "_result": (Improvement, Result, Route),
}


def install_aliases() -> None:
    for name, classes in _CLASSES.items():
        module = ModuleType(f"{__package__}.{name}")
        vars(module).update({each.__name__: each for each in classes})
        sys.modules[module.__name__] = module
