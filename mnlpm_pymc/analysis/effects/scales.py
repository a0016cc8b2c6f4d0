"""The scales of effects, and how many digits of one are worth showing."""

import math
from collections.abc import Iterable

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.specification import Specification

PROBABILITY, EXPECTED_VALUE = "probability", "expected value"
PER_TRIAL = "probability per trial"
#: What is shown in per cent.
CHANCES = PROBABILITY, PER_TRIAL
#: A number that would need more is written with an exponent.
_MOST_DECIMALS = 6


def _family(spec: Specification, layer: int) -> str:
    return spec.families[layer] if spec.families else "binary"


def coefficient_scale(spec: Specification, layer: int) -> str:
    """What a layer's coefficients are a change in."""
    scales = {"binary": "log odds" if spec.link == "logit" else "probit", "binomial": "log odds"}
    scales |= {"count": "log mean", "ordinal": "probit", "positive": "probit"}
    return scales.get(_family(spec, layer), "value")


def predicted(spec: Specification, layer: int) -> str:
    return {"binary": PROBABILITY, "binomial": PER_TRIAL}.get(_family(spec, layer), EXPECTED_VALUE)


def data_units(spec: Specification, n_layers: int) -> Floats:
    """What turns each layer's coefficients into the units of its data."""
    return np.array([spec.unit(j) for j in range(n_layers)])


def decimals_for(width: float, fewest: int = 0) -> int:
    """Those that give an interval's ``width`` two digits."""
    if not 0 < width < math.inf:
        return max(fewest, 2)
    return max(1 - math.floor(math.log10(width)), fewest if width < 10 else 0)


def written(values: Iterable[float], decimals: int) -> list[str]:
    """The values as text. One that rounds to 0 keeps its sign, which says on which side it lies."""
    values = list(values)
    plain = decimals <= _MOST_DECIMALS and all(abs(value) < 1e9 for value in values)
    return [f"{value:.{decimals}f}" if plain else f"{value:.2e}" for value in values]
