"""One weighted network that stands for all layers."""

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ..compat import Result
from ..kernels.jit import Floats
from ..memory import check_memory
from ..model.specification import check_network
from ..model.validation import check_flag
from ..network.multilayer import MultilayerNetwork
from .applicability import NotApplicable
from .blocks import dyad_blocks
from .fitted import CHUNK, Fitted, OnDemand, read_fit
from .probabilities import explain_gaps


def _in_mean_layer(fit: Fitted, name: str) -> Floats:
    """A variable's draws in a single layer that sits at the mean of the hierarchy."""
    means = {own: mean for part in fit.spec.parts for own, mean in part.layer_means.items()}
    return fit.draws[means[name]][:, None] if name in means else fit.draws[name]


def consensus(idata: Result, *, draws: bool = False) -> xr.DataArray:
    """The consensus network, ``Phi(mu_zeta - exp(mu_theta) * |eta_i - eta_i'|)``.

    Every parameter that varies by layer is replaced by its mean in the hierarchy, such as ``beta``
    by ``mu_beta``. What all layers share, such as a pair effect, enters as it is.

    Parameters
    ----------
    idata : InferenceData or DataTree
    draws : bool
        Return every draw, and not the posterior mean.

    Returns
    -------
    xarray.DataArray
        Tie probabilities (source, target), or (chain, draw, source, target). The diagonal is 0.

    Raises
    ------
    NotApplicable
        For ``variant="iflpm"``.
    """
    draws = check_flag("draws", draws)
    fit = read_fit(idata)
    if not fit.spec.pooled:
        raise NotApplicable(
            "A consensus network needs parameters that the layers share, and variant='iflpm' has "
            "none. Use observed_share(network), or fit variant='mnlpm'."
        )
    n, actors = fit.network.n_actors, list(fit.network.actors)
    kept = fit.n_samples if draws else 1
    advice = "Leave draws=False." if draws else "Use predict_links(idata, top=...) instead."
    check_memory(8 * kept * n * n, f"The consensus of {n:,} actors", advice)
    explain_gaps(fit, fit.network.unobserved)
    typical = OnDemand(lambda name: _in_mean_layer(fit, name))
    out = np.zeros((kept, n, n))
    for dyads in dyad_blocks(n, fit.spec.directed, CHUNK // fit.n_samples):
        chance = ndtr(fit.predictor(typical, dyads))
        _, source, target = dyads.T
        out[:, source, target] = chance if draws else chance.mean(axis=0)
        if not fit.spec.directed:
            out[:, target, source] = out[:, source, target]
    if draws:
        return fit.per_draw(out, "consensus", source=actors, target=actors)
    return xr.DataArray(out[0], [("source", actors), ("target", actors)], name="consensus")


def observed_share(network: MultilayerNetwork) -> xr.DataArray:
    """The share of layers with a tie, among those in which the pair was observed.

    Returns
    -------
    xarray.DataArray
        (source, target), with 0 on the diagonal and NaN for a pair that no layer observed.
    """
    check_network(network)
    n, actors = network.n_actors, list(network.actors)
    check_memory(32 * n * n, f"The observed share of {n:,} actors", "Use network.ties.")
    counts = np.zeros((2, n, n))
    for count, rows in zip(counts, (network.ties, network.unobserved), strict=True):
        np.add.at(count, (rows[:, 1], rows[:, 2]), 1)
        if not network.directed:
            count += count.T
    with np.errstate(invalid="ignore"):
        share = counts[0] / (network.n_layers - counts[1])
    return xr.DataArray(share, [("source", actors), ("target", actors)], name="observed_share")
