"""One weighted network that stands for all layers."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.alignment.align import read_facing
from mnlpm_pymc.analysis.applicability import NotApplicable, for_other_dyads
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.layers import locate_time
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.interface import CHUNK
from mnlpm_pymc.model.specification import check_network
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.dyads import in_layer, in_layers, look_up, to_rows
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .new_layers import layer_means, level_shift, new_layers
from .probabilities import explain_gaps

#: The new layers behind the calibrated probabilities of one draw.
_LAYERS_PER_DRAW = 32
#: The limits on those behind the posterior mean, and the share of an analysis's work they get.
_FEWEST_LAYERS, _MOST_LAYERS, _SHARE = 500, 4000, 0.3
_BYTES_PER_PAIR = 24


def _ends(network: MultilayerNetwork) -> dict[str, list[Any]]:
    return {"source": list(network.sources), "target": list(network.targets)}


def needs_every_layer(fit: Fitted) -> bool:
    """Whether layers differ, or act on each other, even at the means of the hierarchy."""
    return bool(fit.spec.coupled or fit.spec.families or fit.spec.moments)


def mean_layers(fit: Fitted) -> LazyDraws:
    """The draws, with every layer at the mean of the hierarchy."""

    def make(name: str) -> Floats:
        own = fit.draws[name]
        if name not in layer_means(fit):
            return own
        top = layer_means(fit)[name]
        mean = (own.mean(axis=1) if top == name else fit.draws[top])[:, None]
        return np.broadcast_to(mean, own.shape) if needs_every_layer(fit) else mean

    return LazyDraws(make, fit.posterior)


def _calibrated_layers(
    fit: Fitted, n_pairs: int, by_draw: bool
) -> Iterator[tuple[LazyDraws, LazyDraws, float]]:
    """Some draws, new layers for them, and their share of the average."""
    rng, shift, n_layers = seeded(), level_shift(fit), fit.network.n_layers
    if by_draw:
        rounds = math.ceil(_LAYERS_PER_DRAW / n_layers)
        for _ in range(rounds):
            yield fit.draws, new_layers(fit, fit.draws, rng, shift), 1 / rounds
        return
    positions = fit.network.n_actors * max(fit.spec.K, 1)
    work = max(n_pairs * fit.network.n_times * fit.spec.cost_of_a_dyad, positions)
    wanted = np.clip(_SHARE * limits.WORK // work, _FEWEST_LAYERS, _MOST_LAYERS)
    count = math.ceil(wanted / n_layers)
    samples = fit.spread_samples(count).repeat(math.ceil(count / fit.n_samples))
    n_batches = min(1 + 2 * count * n_layers * positions // CHUNK, count)
    for batch in np.array_split(samples, n_batches):
        draws = fit.draws.at(batch)
        yield draws, new_layers(fit, draws, rng, shift), len(batch) / len(samples)


def _check_shared_parameters(fit: Fitted) -> None:
    for_other_dyads(fit.spec, "A consensus network")
    if not fit.spec.pooled:
        raise NotApplicable(
            "A consensus network needs parameters that the layers share, and variant='iflpm' has "
            "none. Use observed_share(network), or fit variant='mnlpm'."
        )


def consensus_at(
    fit: Fitted, pairs: Integers, calibrated: bool, time: int | None = None, by_draw: bool = False
) -> Floats:
    """The consensus (pair,) of ``pairs`` (n, 2), or if ``by_draw`` (sample, pair)."""
    _check_shared_parameters(fit)
    if calibrated:
        layers: Any = _calibrated_layers(fit, len(pairs), by_draw)
    else:
        if not needs_every_layer(fit):
            # The one mean layer is not the first, which may be undirected.
            fit = replace(fit, spec=replace(fit.spec, undirected_layers=()))
        layers = [(fit.draws, mean_layers(fit), 1.0)]
    times = range(fit.network.n_times) if time is None else [time]
    out = np.zeros((len(pairs), fit.n_samples) if by_draw else len(pairs))
    for draws, new, share in layers:
        n_layers = new["zeta"].shape[1]
        weight, step = share / (n_layers * len(times)), max(1, CHUNK // (2 * n_layers))
        for wave, start in itertools.product(times, range(0, len(pairs), step)):
            block = pairs[start : start + step]
            dyads = fit.index.at_time(in_layers(block, n_layers), wave).reshape(-1, 3)
            pair = np.tile(start + np.arange(len(block)), n_layers)
            for places, chance in fit.chances(dyads, draws, new=new):
                np.add.at(
                    out, pair[places], weight * (chance.T if by_draw else chance.mean(axis=0))
                )
    return out.T


def shares_at(network: MultilayerNetwork, pairs: Integers) -> Floats:
    """The observed share (pair,) of ``pairs`` (n, 2), with the lower actor first if undirected."""
    index, wanted = network._index, in_layer(pairs, 0)

    def count(dyads: Integers) -> Floats:
        """In how many layers and waves each pair is among ``dyads``."""
        keys, counts = np.unique(index.keys(index.timeless(dyads) * (0, 1, 1)), return_counts=True)
        return look_up(wanted, to_rows(keys, index.n_appearances), counts, index.n_appearances)

    patterns, repeats = np.unique(
        index.present.reshape(-1, index.n_actors), axis=0, return_counts=True
    )
    offered = sum(n * here[pairs].all(axis=1) for here, n in zip(patterns, repeats, strict=True))
    observed = offered * index.same_group(wanted) - count(index.unobserved)
    with np.errstate(invalid="ignore"):
        return count(index.ties[network.values > 0]) / observed


def _fill_matrix(network: MultilayerNetwork, out: Floats, pairs: Integers, values: Floats) -> None:
    """Put values (..., pair) into ``out`` (..., source, target)."""
    source, target = pairs.T
    out[..., source, target - network.n_rows] = values
    if not (network.directed or network.bipartite):
        out[..., target, source] = values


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
    _check_shared_parameters(fit)
    network, ends = fit.network, _ends(fit.network)
    n_values = len(fit.index.matrix_pairs) * (fit.n_samples if draws else 1)
    advice = "Leave draws=False." if draws else "Use predict_links(idata, top=...) instead."
    what = f"The consensus of {network.n_actors:,} actors"
    check_memory(_BYTES_PER_PAIR * (n_values + len(fit.index.matrix_pairs)), what, advice)
    explain_gaps(fit, fit.index.unobserved)
    wave = None if time is None else locate_time(network, time)
    pairs = fit.index.matrix_pairs.all()
    values = consensus_at(fit, pairs, calibrated, wave, draws)
    matrix = np.zeros((*values.shape[:-1], len(network.sources), len(network.targets)))
    _fill_matrix(network, matrix, pairs, values)
    if draws:
        return fit.per_draw(matrix, "consensus", **ends)
    return xr.DataArray(matrix, list(ends.items()), name="consensus")


def observed_share(network: MultilayerNetwork) -> xr.DataArray:
    """The share of layers with a value above 0, among those in which the pair was observed.

    In waves, a layer counts once for each time.

    Returns
    -------
    xarray.DataArray
        (source, target), with 0 on the diagonal and NaN for a pair that no layer observed.
    """
    check_network(network)
    what = f"The observed share of {network.n_actors:,} actors"
    check_memory(32 * network.n_actors**2, what, "Use network.ties.")
    share = np.zeros((len(network.sources), len(network.targets)))
    for pairs in network._index.matrix_pairs.blocks(CHUNK):
        _fill_matrix(network, share, pairs, shares_at(network, pairs))
    return xr.DataArray(share, list(_ends(network).items()), name="observed_share")
