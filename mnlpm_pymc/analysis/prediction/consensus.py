"""One weighted network that stands for all layers."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_facing
from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.blocks import dyad_blocks, spread_samples
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted
from mnlpm_pymc.analysis.layers import locate_time
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyads import at_time, hidden_rows
from mnlpm_pymc.model.likelihood.coupling import pair_dyads
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.model.specification import check_network
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .new_layers import layer_means, level_shift, new_layers
from .probabilities import explain_gaps

#: The new layers behind the calibrated probabilities of one draw, and of the posterior mean.
_LAYERS_PER_DRAW, _LAYERS_IN_ALL = 32, 4000
#: Beyond this many simulated dyads the mean makes do with fewer layers, down to 500.
_WORK = 30_000_000


def _ends(network: MultilayerNetwork) -> dict[str, list[Any]]:
    return {"source": list(network.sources), "target": list(network.targets)}


def needs_every_layer(fit: Fitted) -> bool:
    """Whether layers differ, or act on each other, even at the means of the hierarchy."""
    return bool(fit.spec.coupled or fit.spec.families or fit.spec.moments)


def mean_layers(fit: Fitted) -> OnDemand:
    """The draws, with every layer at the mean of the hierarchy."""

    def make(name: str) -> Floats:
        own = fit.draws[name]
        if name not in layer_means(fit):
            return own
        mean = fit.draws[layer_means(fit)[name]][:, None]
        return np.broadcast_to(mean, own.shape) if needs_every_layer(fit) else mean

    return OnDemand(make, fit.posterior)


def _add_layers(
    fit: Fitted, values: OnDemand, new: OnDemand, share: float, times: range, out: Floats
) -> None:
    """Add ``share`` of the mean probability over new layers and times to (draw, source, target).

    If ``out`` has one draw, it gets their mean.
    """
    n, roles, n_layers = fit.network.n_actors, len(fit.spec.roles), new["zeta"].shape[1]
    size, share = CHUNK // (n_layers * roles), share / (n_layers * len(times))
    for time in times:
        for pairs in dyad_blocks(n, fit.spec.directed, size, n_rows=fit.spec.n_rows):
            dyads = pair_dyads(pairs[:, 1], pairs[:, 2], n_layers, 1).reshape(-1, 3)
            for part, chance in fit.chances(at_time(fit.network, dyads, time), values, new=new):
                chance = chance if len(out) > 1 else chance.mean(axis=0, keepdims=True)
                ends = dyads[part, 1], dyads[part, 2] - fit.spec.n_rows
                np.add.at(out.transpose(1, 2, 0), ends, share * chance.T)


def consensus(
    idata: Result, *, draws: bool = False, calibrated: bool = False, time: Any = None
) -> xr.DataArray:
    """The consensus network: one probability of a tie for each pair.

    The paper's is ``Phi(mu_zeta - exp(mu_theta) * |eta_i - eta_i'|)``. Every parameter that varies
    by layer is replaced by its mean in the hierarchy, such as ``beta`` by ``mu_beta``. What all
    layers share, such as a pair's effect or bond, enters as it is. It ranks pairs well, but runs
    well above the layers' densities. In valued layers a tie is a value above 0, and the result is
    the mean over the layers' families.

    Parameters
    ----------
    idata : InferenceData or DataTree
    draws : bool
        Return every draw, and not the posterior mean.
    calibrated : bool
        Give the probability of a tie in a new layer instead. That layer has the effects of one of
        the fitted layers, picked at random, and each actor deviates in it as a random actor does
        there. Its level is set so that, over the observed dyads, new layers are as dense as the
        fitted probabilities. The average is by simulation with a fixed seed, from 500 to 4,000
        such layers, or from at least 32 for each draw.
    time : label, optional
        In waves, the consensus at this time, and not its mean over all. Each layer keeps its own
        ``zeta_drift`` and memory, and the result is the mean over the layers.

    Returns
    -------
    xarray.DataArray
        Tie probabilities (source, target), or (chain, draw, source, target). The diagonal is 0.

    Raises
    ------
    NotApplicable
        For ``variant="iflpm"``.
    """
    draws, calibrated = check_flag("draws", draws), check_flag("calibrated", calibrated)
    fit = read_facing(idata)
    if not fit.spec.pooled:
        raise NotApplicable(
            "A consensus network needs parameters that the layers share, and variant='iflpm' has "
            "none. Use observed_share(network), or fit variant='mnlpm'."
        )
    n, ends = fit.network.n_actors, _ends(fit.network)
    shape = len(ends["source"]), len(ends["target"])
    kept = fit.n_samples if draws else 1
    advice = "Leave draws=False." if draws else "Use predict_links(idata, top=...) instead."
    check_memory(8 * kept * shape[0] * shape[1], f"The consensus of {n:,} actors", advice)
    explain_gaps(fit, hidden_rows(fit.network))
    times = range(fit.network.n_times)
    times = times if time is None else times[locate_time(fit.network, time) :][:1]
    out, J = np.zeros((kept, *shape)), fit.network.n_layers
    if calibrated:
        rng, rounds, values = np.random.default_rng(0), -(-_LAYERS_PER_DRAW // J), fit.draws
        if not draws:
            count = -(-max(min(_WORK * J // fit.network.n_dyads, _LAYERS_IN_ALL), 500) // J)
            copies = -(-count // fit.n_samples)
            rounds, values = 1, values.at(spread_samples(fit, count).repeat(copies))
        shift = level_shift(fit)
        for _ in range(rounds):
            _add_layers(fit, values, new_layers(fit, values, rng, shift), 1 / rounds, times, out)
    else:
        if not needs_every_layer(fit):
            # The one mean layer is not the first, which may be undirected.
            fit = replace(fit, spec=replace(fit.spec, undirected_layers=()))
        _add_layers(fit, fit.draws, mean_layers(fit), 1, times, out)
    if not fit.spec.directed and not fit.spec.n_rows:
        out += out.swapaxes(1, 2)
    if draws:
        return fit.per_draw(out, "consensus", **ends)
    return xr.DataArray(out[0], list(ends.items()), name="consensus")


def observed_share(network: MultilayerNetwork) -> xr.DataArray:
    """The share of layers with a value above 0, among those in which the pair was observed.

    In waves, a layer counts once for each time.

    Returns
    -------
    xarray.DataArray
        (source, target), with 0 on the diagonal and NaN for a pair that no layer observed.
    """
    check_network(network)
    n, ends = network.n_actors, _ends(network)
    check_memory(32 * n * n, f"The observed share of {n:,} actors", "Use network.ties.")
    counts, present = np.zeros((2, n, n)), network.present.reshape(-1, n).astype(float)
    for count, rows in zip(
        counts, (network.ties[network.values > 0], network.unobserved), strict=True
    ):
        np.add.at(count, (rows[:, -2], rows[:, -1]), 1)
        if not network.directed:
            count += count.T
    with np.errstate(invalid="ignore"):
        share = counts[0] / (present.T @ present - counts[1])
    share[np.not_equal.outer(*[network._frame.group_codes] * 2)] = np.nan
    np.fill_diagonal(share, 0)
    share = share[: len(network.sources), network.n_rows :]
    return xr.DataArray(share, list(ends.items()), name="observed_share")
