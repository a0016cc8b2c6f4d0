"""The functions that a density is written in, so that one formula serves NumPy and PyTensor."""

import functools
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from mnlpm_pymc.kernels.functions.negative_binomial import chances_below
from mnlpm_pymc.kernels.functions.probit import log_cdf

Library = Any
_SAME_NAME = ("abs", "exp", "expm1", "log", "log1p", "maximum", "tanh", "where")


def _count_below(y: Any, shape: Any, t: Any) -> Any:
    arrays = np.broadcast_arrays(y, shape, t)
    return chances_below(*(own.astype(float).ravel() for own in arrays))[0].reshape(arrays[0].shape)


def _softplus(x: Any) -> Any:
    """Several times as fast as ``np.logaddexp``."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


NUMPY: Library = SimpleNamespace(
    **{name: getattr(np, name) for name in _SAME_NAME},
    gammaln=special.gammaln,
    softplus=_softplus,
    sigmoid=special.expit,
    phi=special.ndtr,
    log_phi=lambda x: log_cdf(np.ascontiguousarray(x)),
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
