"""The consensus of chosen pairs."""

from dataclasses import replace

import numpy as np

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.blocks import spread_samples
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted
from mnlpm_pymc.analysis.prediction.consensus import mean_layers, needs_every_layer
from mnlpm_pymc.analysis.prediction.new_layers import level_shift, new_layers
from mnlpm_pymc.analysis.prediction.probabilities import posterior_means
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import DyadStates, at_time
from mnlpm_pymc.model.likelihood.coupling import pair_dyads
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_FEWEST_LAYERS, _MOST_LAYERS = 500, 4000


def _in_layers(network: MultilayerNetwork, pairs: Integers, n_layers: int) -> Integers:
    """The dyads (time, layer, pair, 3)."""
    dyads = pair_dyads(pairs[:, 0], pairs[:, 1], n_layers, 1)[:, 0]
    return np.stack([at_time(network, dyads, time) for time in range(network.n_times)])


def _mean_chances(fit: Fitted, pairs: Integers, values: OnDemand, new: OnDemand) -> Floats:
    dyads = _in_layers(fit.network, pairs, new["zeta"].shape[1])
    out = posterior_means(fit.chances(dyads.reshape(-1, 3), values, new=new), dyads.size // 3)
    return out.reshape(dyads.shape[:3]).mean(axis=(0, 1))


def consensus_at(fit: Fitted, pairs: Integers, calibrated: bool) -> Floats:
    """What ``consensus`` gives for the sources and targets in ``pairs`` (n, 2)."""
    if not fit.spec.pooled:
        raise NotApplicable("A consensus network needs shared parameters, unlike variant='iflpm'.")
    network, rng = fit.network, np.random.default_rng(0)
    if not calibrated:
        if not needs_every_layer(fit):
            fit = replace(fit, spec=replace(fit.spec, undirected_layers=()))
        return _mean_chances(fit, pairs, fit.draws, mean_layers(fit))
    positions, J = network.n_actors * fit.spec.K, network.n_layers
    work = max(len(pairs) * network.n_times * fit.spec.cost_of_a_dyad, positions)
    count = -(-int(np.clip(limits.WORK // (4 * work), _FEWEST_LAYERS, _MOST_LAYERS)) // J)
    samples, out = np.resize(spread_samples(fit, count), count), np.zeros(len(pairs))
    shift = level_shift(fit)
    for own in np.array_split(samples, min(1 + 2 * count * J * positions // CHUNK, count)):
        values = fit.draws.at(own)
        new = new_layers(fit, values, rng, shift)
        out += _mean_chances(fit, pairs, values, new) * len(own) / count
    return out


def shares_at(network: MultilayerNetwork, pairs: Integers) -> Floats:
    """What ``observed_share`` gives for ``pairs``."""
    values = DyadStates(network).values(_in_layers(network, pairs, network.n_layers))
    with np.errstate(invalid="ignore"):
        return (values > 0).sum(axis=(0, 1)) / (~np.isnan(values)).sum(axis=(0, 1))
