"""Where the remainder's free variables start, and in which units the sampler moves them.

A variable's coordinates are its distance from PyMC's starting point, in spreads of its prior.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymc.distributions.continuous import Flat, HalfFlat
from pymc.initial_point import make_initial_point_fn

from mnlpm_pymc.kernels.compiler.jit import Floats

_PRIOR_DRAWS, _QUARTILES_APART = 24, 1.35


def starting_values(model: Any, given: Mapping[Any, Any] | None = None) -> dict[str, Floats]:
    """By the value variables' names. ``given`` has some random variables' own."""
    function = make_initial_point_fn(model=model, overrides=given, jitter_rvs=set())
    return dict(function(0))


def prior_spreads(model: Any, values: list[Any]) -> dict[str, Floats]:
    """About a standard deviation, or 1 for a prior that cannot be drawn from."""
    proper = [rv for rv in model.free_RVs if not isinstance(rv.owner.op, Flat | HalfFlat)]
    try:
        draw = make_initial_point_fn(
            model=model, overrides=dict.fromkeys(proper, "prior"), jitter_rvs=set()
        )
        with np.errstate(all="ignore"):
            points = [draw(seed) for seed in range(_PRIOR_DRAWS)]
    except (NotImplementedError, ValueError):
        points = [starting_values(model)]
    spreads = {}
    for name in (own.name for own in values):
        with np.errstate(all="ignore"):
            low, high = np.quantile([point[name] for point in points], [0.25, 0.75], axis=0)
        spread = (high - low) / _QUARTILES_APART
        spreads[name] = np.where(np.isfinite(spread) & (spread > 0), spread, 1.0)
    return spreads
