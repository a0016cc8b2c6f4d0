"""What is said of every actor at once, at a cost that grows only with their number."""

from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers

from .groups import clustered_features, split_means
from .partitions import by_size, k_means
from .space import standardized

#: Beyond this many actors, a sample of this many settles the number of groups.
_MOST_COMPARED = 1000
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
    n, rng = fit.network.n_actors, np.random.default_rng(0)
    if n < 3 or not (fit.spec.pooled or fit.network.n_layers == 1):
        return None
    points = clustered_features(fit, None)
    if n <= _MOST_COMPARED:
        return by_size(split_means(points, None, rng))
    some = points[:: 1 + len(points) // 50, rng.permutation(n)[:_MOST_COMPARED]]
    count = len(np.unique(split_means(some, None, rng)))
    return by_size(k_means(points.mean(axis=0)[None], count, 5, rng)[0])
