"""The linear predictor, as a sum of terms.

A term is a module with three functions:

``applies(spec)``
    Whether the model has the term.
``declare(scope)``
    Add its parameters to the PyMC model.
``contribution(values, cells)``
    Its share of the predictor. The same code builds the PyTensor graph and evaluates NumPy draws.

Importing a term does not import PyMC. The compiled twin of each is in ``kernels/density``.
"""

import operator
from collections.abc import Mapping
from functools import reduce
from types import ModuleType
from typing import Any

from ..specification import Specification
from . import bilinear, covariates, distance, intercept, pairs, sociality
from .cells import Cells


def terms_of(spec: Specification) -> list[ModuleType]:
    every = (intercept, distance, bilinear, covariates, sociality, pairs)
    return [term for term in every if term.applies(spec)]


def linear_predictor(values: Mapping[str, Any], cells: Cells) -> Any:
    """The probit of the tie probability in each cell."""
    return reduce(operator.add, (t.contribution(values, cells) for t in terms_of(cells.spec)))
