"""The record that tells the compiled density which model and data to use."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

#: Parameters that the linear map in ``plan.whitening`` mixes. They come first in the vector.
SMALL_BLOCKS = (
    *("level", "sharpness", "mu_zeta", "tau2_zeta", "mu_w", "tau2_theta", "kappa2", "ratio"),
    *("lam", "mu_lambda", "tau2_lambda", "beta", "mu_beta", "tau2_beta"),
    *("sociality_scale", "pair_scale", "shrink", "within"),
)
LARGE_BLOCKS = ("overall", "deviation", "weight", "center", "social", "social_deviation", "pair")

#: ``roles`` is 2 with senders and receivers. ``copies`` counts an actor's deviations in each role.
SIZES = ("size", "n_small", "n_actors", "n_layers", "K", "roles", "copies")
OPTIONS = ("pooled", "bilinear", "n_covariates", "n_clusters", "shrinkage", "sociality", "pairs")
ADDRESSES = ("sign", "covariates", "pair_of", "whitening", "shift")
HYPERPARAMETERS = (
    *("a_sigma", "b_sigma", "a_kappa", "b_kappa", "a_zeta", "b_zeta", "a_theta", "b_theta"),
    *("m_zeta", "v_zeta", "m_theta", "v_theta", "single_tau2_zeta", "single_tau2_theta"),
    *("single_sigma2", "v_lambda", "a_lambda", "b_lambda", "v_beta", "a_beta", "b_beta"),
    *("sociality_scale", "pair_scale", "a_shrinkage", "concentration", "a_within", "b_within"),
)

PLAN = np.dtype(
    [(name, np.int64) for name in (*SIZES, *OPTIONS, "evaluations", "draws")]
    + [(f"at_{name}", np.int64) for name in (*SMALL_BLOCKS, *LARGE_BLOCKS)]
    + [(name, np.uintp) for name in ADDRESSES]
    + [(name, np.float64) for name in (*HYPERPARAMETERS, "mean_distance", "sd_distance")],
    align=True,
)
Plan = Any  # one record of dtype PLAN


@intrinsic
def pointer(context: Any, address: Any) -> Any:
    """Turn an address in the plan into a pointer for ``numba.carray``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate
