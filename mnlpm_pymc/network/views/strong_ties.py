"""The ties that show two actors to be close. Starting layouts and pictures use them."""

import numpy as np

from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def strong_rows(network: MultilayerNetwork) -> Rows:
    """Every tie of a binary layer, and those above the median value in a valued one.

    In a binomial layer that is the median share of the trials.
    """
    ties = network._index.ties
    if not network.valued:
        return ties
    strong, n_observed = network.values > 0, network._index.observed_by_layer()
    for j in np.flatnonzero((np.array(network.families) != "binary") & (n_observed > 0)):
        in_layer = ties[:, 0] == j
        values = network.values[in_layer] / network._index.trials(ties[in_layer])
        n_zeros = min(n_observed[j] - len(values), len(values) + 1)  # more move no median
        median = np.median(np.append(values, np.zeros(n_zeros)))
        nothing_above = median == values.max(initial=0)
        strong[in_layer] = values >= median if nothing_above else values > median
    return ties[strong]


def strong_ties(network: MultilayerNetwork) -> Rows:
    """``strong_rows`` between actors, so that a pair is there once for each wave of its tie."""
    return network._index.timeless(strong_rows(network))
