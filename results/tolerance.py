"""When two values count as equal, and when one claim contradicts another.

The functions take floats or arrays alike. They use only operators, because a worker must not load NumPy.
"""

import math
from typing import Any

DEFAULT_TOLERANCE = 1e-6
LARGEST_EXACT = 2**53  # beyond it, a float no longer holds every whole number
STAND_IN = 1e20  # what CBC, SCIP and CPLEX print in place of infinity, at the least
SIX_DIGITS = 5e-6  # the most by which the default format of C and C++ moves a number
DEFAULT_GAP = 1e-4  # HiGHS, CPLEX and Gurobi say "optimal" within this relative gap


def tied(a: Any, b: Any, tolerance: float, fractional: Any = None) -> Any:
    """Whole numbers tie only when equal, and others within `tolerance` of the larger one.

    Nothing is relatively close to zero, so against zero the tolerance is absolute. For means, `fractional`
    says whether any value behind them is not whole.
    """
    near = _near(a, b, tolerance) | (((a == 0) | (b == 0)) & (abs(a - b) <= tolerance))
    return (a == b) | (near & (_fractional(a, b) if fractional is None else fractional))


def beyond(floor: Any, ceiling: Any, tolerance: float, is_bound: Any = False) -> Any:
    """Whether a claim that the minimum is at least `floor` contradicts one that it is at most `ceiling`.

    This accuses a solver, so it allows more than `tied`. The tolerance is absolute for all values below 1,
    since an optimum of zero is often printed as 1e-9. A bound from a log may have only six digits.
    """
    gap = floor - ceiling
    close = (_near(floor, ceiling, tolerance) | (gap <= tolerance)) & (_fractional(floor, ceiling) | is_bound)
    rounded = (_near(floor, ceiling, SIX_DIGITS) | (gap <= SIX_DIGITS)) & is_bound
    return (floor > ceiling) & ((close | rounded) ^ True)


def _near(a: Any, b: Any, share: float) -> Any:
    gap = abs(a - b)
    return (gap < math.inf) & ((gap <= share * abs(a)) | (gap <= share * abs(b)))


def _fractional(a: Any, b: Any) -> Any:
    return (a % 1 != 0) | (b % 1 != 0)
