"""The normal copula, which makes the two arcs of a continuous pair bivariate normal.

It has the functions of ``copula.py``. In place of its edges, a value has its standard score twice.
"""

from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats

from .arithmetic import NUMPY, Library
from .copula import Edges


def correlation(reciprocity: Any, xp: Library = NUMPY) -> tuple[Any, Any]:
    """The arcs' correlation, and the root of one less its square.

    By Sheppard's formula, ``reciprocity`` is then the log odds ratio of both being above their
    medians.
    """
    angle = np.pi / 2 * xp.tanh(reciprocity / 4)
    return xp.sin(angle), xp.cos(angle)


def log_mean_density(reciprocity: Any, one: Edges, other: Edges, xp: Library = NUMPY) -> Any:
    rho, rest = correlation(reciprocity, xp)
    return (one[0] ** 2 - ((one[0] - rho * other[0]) / rest) ** 2) / 2 - xp.log(rest)


def above_given(reciprocity: Floats, above: Floats, other: Edges) -> Floats:
    """The chance ``above`` of passing some value, given the score of the reverse arc."""
    rho, rest = correlation(reciprocity)
    return ndtr((ndtri(above) + rho * other[0]) / rest)


def partner(reciprocity: Floats, rank: Floats, uniform: Floats) -> Floats:
    """The reverse arc's rank in its distribution, drawn given this arc's with a ``uniform``."""
    rho, rest = correlation(reciprocity)
    return ndtr(rho * ndtri(rank) + rest * ndtri(uniform))
