"""What is said of every actor at once, at a cost that grows only with their number."""

from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .groups import MOST_SPLIT, clustered_features, split_actors
from .space import standardized

#: Draws times coordinates that are summarised, and the fewest draws.
_WORK, _FEWEST_DRAWS = 100_000_000, 200


@dataclass(frozen=True)
class Cloud:
    """``mean`` and ``sd`` are (role, actor, latent), in the units of ``space.py``.

    ``correlation`` (role, actor, pair) follows ``np.triu_indices(K, 1)``.
    """

    mean: Floats
    sd: Floats
    correlation: Floats


def thinned(fit: Fitted, copies: int) -> Fitted:
    """With no more draws than are affordable for this many configurations of the actors."""
    wanted = max(_FEWEST_DRAWS, _WORK // (copies * fit.network.n_actors * fit.spec.K))
    posterior = fit.posterior.isel(draw=slice(None, None, max(1, fit.n_samples // wanted)))
    return Fitted(fit.network, fit.spec, {"posterior": posterior})


def cloud(fit: Fitted, layer: int | None, time: int | None) -> Cloud:
    """Of an aligned fit. None stands for the overall positions, and for the mean over time."""
    by_layer = fit.spec.positions_per_layer
    names = ("eta",) if layer is None and by_layer else fit.spec.roles
    draws = standardized(fit, names, layer if by_layer else None, time)
    mean = draws.mean(axis=0)
    centered = np.ascontiguousarray((draws - mean).T, np.float32)
    covariance = centered @ centered.mT / len(draws)
    sd, (a, b) = np.sqrt(covariance.diagonal(0, 1, 2)), np.triu_indices(fit.spec.K, 1)
    correlation = covariance[:, a, b] / (sd[:, a] * sd[:, b] + 1e-30)
    shape = len(names), fit.network.n_actors
    return Cloud(*(own.reshape(*shape, own.shape[1]) for own in (mean.T, sd, correlation)))


def group_labels(fit: Fitted) -> Integers | None:
    """The groups of ``actor_groups``, without their co-membership. None if there are none."""
    if fit.spec.clusters:
        return fit.draws["cluster_probability"].mean(axis=0).argmax(axis=1)
    if fit.network.n_actors < 3 or not (fit.spec.pooled or fit.network.n_layers == 1):
        return None
    nobody = np.zeros(0, np.int64)
    return split_actors(clustered_features(fit, None), None, nobody, MOST_SPLIT, seeded())[0]
