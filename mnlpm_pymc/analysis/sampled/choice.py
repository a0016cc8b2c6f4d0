"""For plots and the report: an analysis in full if that suits the fit, or else its sampled form.

Samples have a fixed seed, so that one fit always gives the same result.
"""

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fit_quality.checks import MAX_ACTORS, predictive_check
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.prediction.consensus import consensus
from mnlpm_pymc.analysis.structure.correlation import (
    correlation_reference,
    correlation_summary,
    read_for_correlation,
)
from mnlpm_pymc.analysis.structure.groups import actor_groups
from mnlpm_pymc.analysis.subsets.limits import fits_in_matrices, is_large
from mnlpm_pymc.compat import make_result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .checks import REPLICAS, sampled_check
from .consensus import consensus_at
from .correlation import sampled_correlation
from .groups import sampled_groups

_MOST_REPLICAS, _REPLICATED_DYADS = 1000, 20_000_000


def seeded() -> np.random.Generator:
    return np.random.default_rng(0)


def needs_a_sampled_check(fit: Fitted) -> bool:
    return not fits_in_matrices(fit) or fit.network.n_actors > MAX_ACTORS


def check_of(fit: Fitted) -> xr.Dataset:
    """Without the replicas themselves, which are the fewer the more dyads there are."""
    if needs_a_sampled_check(fit):
        return sampled_check(fit, seeded())
    replicas = int(np.clip(_REPLICATED_DYADS // fit.network.n_dyads, REPLICAS, _MOST_REPLICAS))
    found = predictive_check(make_result(fit.groups), replicas=replicas, random_seed=0)
    return found.drop_dims("replica")


def groups_in(fit: Fitted) -> xr.Dataset:
    """Of an aligned fit."""
    if is_large(fit) or fit.network.groups:
        return sampled_groups(fit, seeded())
    return actor_groups(make_result(fit.groups))


def correlation_of(fit: Fitted, method: str | None, prob: float = 0.95) -> pd.DataFrame:
    method = read_for_correlation(idata := make_result(fit.groups), method)[1]
    if method == "distance" and (is_large(fit) or fit.network.groups) and not fit.mean_field:
        return sampled_correlation(fit, correlation_reference(idata, method), prob, seeded())
    return correlation_summary(idata, method, prob=prob)


def consensus_of(fit: Fitted, pairs: Integers, calibrated: bool) -> Floats:
    """At the sources and targets in ``pairs`` (n, 2)."""
    if 2 * len(pairs) < fit.network.n_dyads / (fit.network.n_layers * fit.network.n_times):
        return consensus_at(fit, pairs, calibrated)
    matrix = consensus(make_result(fit.groups), calibrated=calibrated).values
    return matrix[pairs[:, 0], pairs[:, 1] - fit.network.n_rows]
