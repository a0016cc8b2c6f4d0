"""Rough sender and receiver effects, of the ties and of the covariates.

They choose the sampler's coordinates, so an error in them can only make it slower.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.likelihood.link import LINKS, PROBIT, LinkFunction
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_rows

#: The dyads on which the covariates are split up: so many for each actor, and at least.
_PER_ACTOR, _FEWEST = 20, 20_000
#: A typical residual variance of standardised values, and a typical dispersion of counts.
_NOISE, _DISPERSION = 0.35, 0.4
#: How much more a level or an amount tells than whether it is above the median.
_GAIN_OF_VALUES = 2.0
#: The share of a margin's precision that other terms leave, and that positions or bonds leave.
_LEFT, _LEFT_BY_LATENT_TERMS = 0.5, 0.15


def _sums(network: MultilayerNetwork, dyads: Integers, values: Floats | float = 1.0) -> Floats:
    """The sum (layer, role, actor) of ``values`` over each actor's dyads."""
    layer, source, target = network._index.timeless(dyads).T
    out = np.zeros((network.n_layers, 1 + network.directed, network.n_actors))
    np.add.at(out[:, 0], (layer, source), values)
    np.add.at(out[:, -1], (layer, target), values)
    return out


def _observed(network: MultilayerNetwork) -> Floats:
    """How many dyads (layer, role, actor) were observed."""
    index, shape = network._index, (network.n_layers, network.n_times, network.n_actors)
    present, partners = index.present.reshape(shape), index.count_partners().reshape(shape)
    if index.n_rows:  # only those of the other mode count
        columns = (present & index.is_column).sum(axis=2, keepdims=True)
        share = columns / np.maximum(present.sum(axis=2, keepdims=True), 1)
        partners = (partners + 1) * np.where(index.is_column, 1 - share, share)
    offered = (present * partners).sum(axis=1)[:, None]
    return np.maximum(offered - _sums(network, index.unobserved), 0)


def _by_link(link: LinkFunction, ties: Floats, n: Floats) -> tuple[Floats, float, Floats]:
    """The predictor for each actor's density and for the layer's, and the first one's precision."""
    n = np.maximum(n, ties)
    density = (ties.sum() + 0.5) / (n.sum() + 1)
    own = (ties + 0.5) / (n + 0.5 / density)
    x = link.predictor(own)
    slope = (link.chance(x + 0.01) - link.chance(x - 0.01)) / 0.02
    return x, link.predictor(density), n * slope**2 / (own * (1 - own))


def rough_effects(
    network: MultilayerNetwork, spec: Context, levels: Floats
) -> tuple[Floats, Floats]:
    """Each effect (layer, role, actor) plus half the intercept, and the precision of that.

    ``levels`` are rough intercepts, for the families whose predictor no margin gives.
    """
    observed, ties = _observed(network), _sums(network, strong_rows(network))
    totals = _sums(network, network._index.ties, network.values)
    guess, precision = np.zeros((2, *observed.shape))
    for j, (family, n) in enumerate(zip(network.families, observed, strict=True)):
        if family == "continuous":
            mean, sd = spec.units[j]
            guess[j], precision[j] = (totals[j] - n * mean) / (n + 0.5) / sd, n / _NOISE
        elif family == "count":
            mean = (totals[j].sum() + 0.5) / (n.sum() + 1)
            own = (totals[j] + 0.5) / (n + 0.5 / mean)
            guess[j], precision[j] = np.log(own / mean**0.5), n * own / (1 + _DISPERSION * own)
        elif family == "binomial":
            trials = network._index.trials(network._index.ties)
            shares = _sums(network, network._index.ties, network.values / trials)[j]
            own, level, known = _by_link(LINKS["logit"], shares, n)
            typical = trials[network._index.ties[:, 0] == j]
            guess[j], precision[j] = (
                own - level / 2,
                known * (typical.mean() if len(typical) else 1),
            )
        elif family == "binary":
            own, level, precision[j] = _by_link(LINKS[spec.link], ties[j], n)
            guess[j] = own - level / 2
        else:
            own, level, known = _by_link(PROBIT, ties[j], n)
            guess[j], precision[j] = own - level + levels[j] / 2, _GAIN_OF_VALUES * known
    return guess, precision * (_LEFT_BY_LATENT_TERMS if spec.K or spec.pair_effects else _LEFT)


def actor_covariates(network: MultilayerNetwork, spec: Context) -> Floats:
    """Effects (covariate, role, actor) whose sums come nearest to the standardised covariates."""
    index, n, roles = network._index, network.n_actors, len(spec.roles)
    out = np.zeros((len(spec.covariates), roles, n))
    if not len(out):
        return out
    count = min(max(_PER_ACTOR * n, _FEWEST), index.n_listed)
    dyads = index.sample(count, np.random.default_rng(0))
    dyads = dyads[index.states(dyads) != UNOBSERVED]
    source, target = index.timeless(dyads)[:, 1:].T
    ends = np.tile(np.arange(len(dyads)), 2), np.append(source, (roles - 1) * n + target)
    design = sparse.csr_array((np.ones(2 * len(dyads)), ends), (len(dyads), roles * n))
    for own, covariate in zip(out, spec.covariates, strict=True):
        values = np.nan_to_num(covariate.centered(source, target, index.time_of(dyads)))
        own.ravel()[:] = lsqr(design, values / covariate.sd, atol=1e-4, btol=1e-4, iter_lim=30)[0]
    return out
