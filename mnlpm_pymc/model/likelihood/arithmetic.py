"""The functions that a density is written in, so that one formula serves NumPy and PyTensor."""

import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.functions.negative_binomial import chances_below
from mnlpm_pymc.kernels.functions.probit import log_cdf
from mnlpm_pymc.kernels.predictions import elementwise

Library = Any
_SAME_NAME = ("abs", "cos", "exp", "expm1", "log", "log1p", "maximum", "sin", "tanh", "where")


def _count_below(y: Any, shape: Any, t: Any) -> Any:
    arrays = np.broadcast_arrays(y, shape, t)
    return chances_below(*(own.astype(float).ravel() for own in arrays))[0].reshape(arrays[0].shape)


def _for_any_array(replace: Callable[[Floats], object]) -> Callable[[Any], Floats]:
    """A function whose result is laid out in memory as its argument, from one on flat arrays."""

    def function(x: Any) -> Floats:
        out = np.array(x, float, order="K")
        replace(out.ravel(order="K"))
        return out

    return function


exponential = _for_any_array(elementwise.exponential)
log_one_plus = _for_any_array(elementwise.log_one_plus)

NUMPY: Library = SimpleNamespace(
    **{name: getattr(np, name) for name in _SAME_NAME},
    gammaln=special.gammaln,
    softplus=_for_any_array(elementwise.softplus),
    sigmoid=_for_any_array(elementwise.logistic),
    phi=special.ndtr,
    log_phi=_for_any_array(lambda flat: np.copyto(flat, log_cdf(flat))),
    count_below=_count_below,
)


@functools.cache
def tensors() -> Library:
    import pytensor.tensor as pt

    from mnlpm_pymc.model.graph.ops import CountBelow, log_phi

    return SimpleNamespace(
        **{name: getattr(pt, name) for name in (*_SAME_NAME, "gammaln", "softplus", "sigmoid")},
        phi=lambda x: 0.5 * pt.erfc(-x / np.sqrt(2)),
        log_phi=log_phi,
        count_below=lambda *vectors: CountBelow()(*vectors)[0],
    )
