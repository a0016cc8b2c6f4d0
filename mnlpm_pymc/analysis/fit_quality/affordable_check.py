"""The predictive check of a plot or a report, on as many replicas and actors as are affordable.

A sample of the actors owes nothing to the ties, so the data and the replicas are cut alike.
"""

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.analysis.subsets.actors import random_actors

from .checks import MAX_ACTORS, check_among

FEWEST_REPLICAS, _MOST_REPLICAS, _REPLICATED_DYADS = 100, 1000, 20_000_000
_FEWEST_ACTORS, _MOST_ACTORS = 40, 1500
#: Simulated dyads, and cells of matrices, for each unit of ``limits.WORK``.
_DYADS, _CELLS = 3, 10


def needs_a_sample_of_actors(fit: Fitted) -> bool:
    return not limits.fits_in_matrices(fit) or fit.network.n_actors > MAX_ACTORS


def _affordable_actors(fit: Fitted) -> int:
    network, spec, group_size = fit.network, fit.spec, limits.group_size(fit)
    n_graphs = FEWEST_REPLICAS * network.n_layers * network.n_times
    n_pairs = _DYADS * limits.WORK / (n_graphs * len(spec.roles) * spec.cost_of_a_dyad)
    if spec.max_choices:  # each actor needs its pairs with its whole group
        count = n_pairs / group_size
    else:
        count = max(np.sqrt(2 * n_pairs), 2 * n_pairs / group_size)
    count = min(count, np.sqrt(_CELLS * limits.WORK / n_graphs))
    return int(np.clip(count, _FEWEST_ACTORS, _MOST_ACTORS))


def affordable_check(fit: Fitted) -> xr.Dataset:
    """A check without its replicas. If actors were sampled, ``attrs["actors"]`` counts them."""
    network, rng = fit.network, seeded()
    if needs_a_sample_of_actors(fit):
        actors, replicas = random_actors(network, _affordable_actors(fit), rng), FEWEST_REPLICAS
    else:
        actors, replicas = np.arange(network.n_actors), _REPLICATED_DYADS // network.n_dyads
        replicas = min(max(replicas, FEWEST_REPLICAS), _MOST_REPLICAS)
    check = check_among(fit, actors, replicas, rng).drop_dims("replica")
    if len(actors) < network.n_actors:
        check.attrs.update(actors=len(actors), of_actors=network.n_actors)
    return check
