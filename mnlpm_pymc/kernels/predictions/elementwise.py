"""Functions that replace each value of a flat array, several times as fast as NumPy's and SciPy's.

Those call the C library for every value, whereas these loops use vector registers.
"""

import numpy as np

from ..compiler.jit import Floats, index, kernel, scalar
from ..functions.elementary import exp_negative, log_positive

_LARGEST_EXPONENT = 709.0


@scalar
def _log_one_plus(x: float) -> float:
    """For a finite ``x >= 0``. The second term puts back what rounding ``1 + x`` lost."""
    rounded = 1.0 + x
    return log_positive(rounded) + (x - (rounded - 1.0)) / rounded


@kernel
def exponential(x: Floats) -> None:
    for n in range(index(x.size)):
        x[n] = np.inf if x[n] > _LARGEST_EXPONENT else exp_negative(x[n])


@kernel
def log_one_plus(x: Floats) -> None:
    for n in range(index(x.size)):
        x[n] = _log_one_plus(x[n])


@kernel
def logistic(x: Floats) -> None:
    for n in range(index(x.size)):
        odds = exp_negative(-abs(x[n]))
        x[n] = (odds if x[n] < 0 else 1.0) / (1.0 + odds)


@kernel
def softplus(x: Floats) -> None:
    for n in range(index(x.size)):
        x[n] = (x[n] if x[n] > 0 else 0.0) + _log_one_plus(exp_negative(-abs(x[n])))
