"""Tools to test any solver of this problem: generated problems, a checker and a brute-force optimum.

The checker and the optimum are plain Python, and share no code with the solver. The strategies need
Hypothesis, which the ``testing`` extra installs.
"""

from ._reference import brute_force, check_order, feasible_orders
from ._strategies import problems

__all__ = ["brute_force", "check_order", "feasible_orders", "problems"]
