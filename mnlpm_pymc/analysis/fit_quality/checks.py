"""Posterior predictive checks of each layer's structure."""

import math
import warnings
from collections.abc import Callable, Container, Mapping
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs
from mnlpm_pymc.model.validation import check_count, check_probability
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import matrix_axes
from mnlpm_pymc.network.views.other_frames import network_among

from .agreement import agreement_statistics
from .blocks import DiagonalBlocks
from .layer_statistics import summarise_layer, turnover
from .replicas import Replicator

Statistics = Mapping[str, Callable[[Floats], Any]]
#: By statistic, layer and wave: the data's value, and then those of batches of replicas.
Measured = dict[tuple[str, int, int], list[Floats]]

#: Replicas times dyads, which is a minute or two of work.
MAX_REPLICATED_DYADS = 10**9
MAX_ACTORS = 5000
_FEWEST_USEFUL_REPLICAS = 20


def _blocks(network: MultilayerNetwork, statistics: Statistics | None) -> DiagonalBlocks:
    """A user's own statistics get whole matrices."""
    if statistics:
        return DiagonalBlocks.whole(network.n_actors, network.n_rows)
    return DiagonalBlocks.smallest(network)


def _check_size(network: MultilayerNetwork, replicas: int, blocks: DiagonalBlocks) -> None:
    n_blocks, rows, columns = blocks.shape
    n_actors = rows + columns * network.bipartite
    share = n_blocks * rows * columns / (len(network.sources) * len(network.targets))
    n_dyads = math.ceil(share * network.n_dyads)
    affordable = MAX_REPLICATED_DYADS // n_dyads if n_actors <= MAX_ACTORS else 0
    if replicas <= affordable:
        return
    advice = "Judge the fit on held-out dyads: network.hide(...), fit, then predict_links."
    if affordable >= _FEWEST_USEFUL_REPLICAS:
        advice = f"Ask for replicas={affordable} or fewer."
    raise NotApplicable(
        f"{replicas:,} replicas of {network.n_actors:,} actors and {n_dyads:,} dyads are "
        f"too large for a predictive check, whose limits are {MAX_ACTORS:,} actors and "
        f"{MAX_REPLICATED_DYADS:,} simulated dyads. {advice}"
    )


def _check_statistics(statistics: Any) -> Statistics:
    if statistics is None:
        return {}
    if not isinstance(statistics, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in statistics.items()
    ):
        raise TypeError(
            "statistics must map names to functions of an adjacency matrix, such as "
            "{'max_degree': lambda a: a.sum(axis=1).max()}."
        )
    return statistics


def _own_statistic(name: str, function: Callable[[Floats], Any], graph: Graphs) -> float:
    try:
        value = function(graph.astype(float))
    except Exception as error:
        error.add_note(
            f"Raised by the statistic {name!r}. A replica may be empty or disconnected: "
            "return NaN where the statistic is undefined."
        )
        raise
    if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
        raise TypeError(f"The statistic {name!r} must return one number, not {value!r:.80}.")
    return float(value)


def _measure(
    network: MultilayerNetwork,
    blocks: DiagonalBlocks,
    layer: int,
    time: int,
    matrices: Any,
    data: Floats,
    before: Floats,
    own: Statistics,
) -> dict[str, Floats]:
    """The statistics of one layer's ``matrices``, given its ``data`` now and in the wave before."""
    hidden = np.isnan(data)
    present = network.present[layer].reshape(network.n_times, -1)[time]
    if network.times and not present.any():
        return {}
    found = summarise_layer(network, layer, matrices, hidden, *blocks.slots_of(present))
    found |= turnover(network, layer, matrices, hidden, before) if time else {}
    for name, function in own.items():
        if name in found or (network.times and name in ("persisting", "forming", "ending")):
            raise ValueError(f"{name!r} is a built-in statistic. Give yours another name.")
        found[name] = np.array([_own_statistic(name, function, whole) for (whole,) in matrices])
    return found


def _compare(observed: Floats, replicated: Floats, prob: float) -> dict[str, Floats]:
    defined = ~np.isnan(replicated)
    equal = np.isclose(replicated, observed, rtol=1e-9, atol=1e-12)
    above = np.where(equal, 0.5, replicated > observed).sum(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a statistic that no replica defines
        lower, upper = np.nanquantile(replicated, [(1 - prob) / 2, (1 + prob) / 2], axis=0)
        return {
            "observed": observed,
            "mean": np.nanmean(replicated, axis=0),
            "lower": lower,
            "upper": upper,
            "p_value": np.where(np.isnan(observed), np.nan, above / defined.sum(axis=0)),
            "defined": defined.mean(axis=0),
        }


def _tabulate(
    network: MultilayerNetwork,
    found: Measured,
    replicas: int,
    prob: float,
    last: Container[str],
) -> xr.Dataset:
    """The result of a check. The statistics that are named in ``last`` follow the others."""
    names = sorted(dict.fromkeys(name for name, *_ in found), key=lambda name: name in last)
    values = np.full((1 + replicas, len(names), network.n_layers, network.n_times), np.nan)
    for (name, j, t), parts in found.items():
        values[:, names.index(name), j, t] = np.concatenate(parts)
    coords = {"statistic": names} | dict([*matrix_axes(network).items()][:-2])
    dims, values = tuple(coords), values if network.times else values[..., 0]
    summary = {name: (dims, v) for name, v in _compare(values[0], values[1:], prob).items()}
    return xr.Dataset(
        {**summary, "replicated": (("replica", *dims), values[1:])},
        coords | {"replica": list(range(replicas))},
        {"prob": prob, "replicas": replicas},
    )


def check_among(
    fit: Fitted,
    actors: Integers,
    replicas: int,
    rng: np.random.Generator,
    statistics: Statistics | None = None,
    prob: float = 0.95,
) -> xr.Dataset:
    """``predictive_check`` of the ties among sorted ``actors``."""
    network, statistics = network_among(fit.network, actors), statistics or {}
    samples = np.resize(rng.permutation(fit.n_samples), replicas)
    found: Measured = {}
    blocks = _blocks(network, statistics)
    data = blocks.data(network, 0)
    for time in range(network.n_times):
        before, data = data, blocks.data(network, time) if time else data
        simulated = Replicator(fit, time, rng, actors, blocks).batches(fit.draws, samples)
        for batch in chain([np.nan_to_num(data)[None]], simulated):
            for j in range(network.n_layers):
                matrices = batch[:, j], data[j], before[j]
                measured = _measure(network, blocks, j, time, *matrices, statistics)
                for name, values in measured.items():
                    found.setdefault((name, j, time), []).append(values)
    found |= {key: [own] for key, own in agreement_statistics(fit, actors, samples, rng)}
    return _tabulate(network, found, replicas, prob, statistics)


def predictive_check(
    idata: Result,
    *,
    replicas: int = 1000,
    statistics: Statistics | None = None,
    prob: float = 0.95,
    random_seed: int | np.random.Generator | None = None,
) -> xr.Dataset:
    """Compare each layer with networks simulated from the posterior.

    The statistics are ``density``, ``clustering``, ``assortativity``, ``mean_geodesic``,
    ``mean_eigenvector_centrality``, ``mean_degree`` and, for a directed network, ``reciprocity``.
    Two modes have ``four_cycles``, their closure, and the spread of each mode's degrees. A valued
    layer has its ``zero_share``, the mean and spread of its values, the spread of the actors'
    strengths, ``value_reciprocity``, and the clustering or four-cycles of its values above 0. A
    statistic that does not apply to a layer is NaN. Unobserved dyads hold 0, in the data and in
    every replica, and absent actors are left out.

    Under reporting error, the reports are simulated too, and a tie is one that anybody reports.
    ``agreement`` is the chance that a second reporter confirms a report, ``repeated_names`` the
    share of names from the first question that are given to the second, and ``reporter_spread`` the
    standard deviation of the reporters' numbers of reports.

    In waves, each layer is checked at each time. ``persisting``, ``forming`` and ``ending`` count
    the ties that do so since the wave before. That earlier wave is the observed one, for the data
    and for the replicas alike.

    Parameters
    ----------
    idata : InferenceData or DataTree
    replicas : int
        The number of simulated networks.
    statistics : mapping of str to callable, optional
        More statistics. Each takes one layer's (source, target) array of values and returns a
        number, or NaN where it is undefined.
    prob : float
        The mass of the central intervals.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    xarray.Dataset
        ``replicated`` is (replica, statistic, layer). ``observed``, ``mean``, ``lower``,
        ``upper``, ``p_value`` and ``defined`` are (statistic, layer). ``p_value`` is the share of
        replicas above the data, counting equal ones as half, so values near 0 **or** 1 mark a
        misfit. Summaries use the replicas in which the statistic is defined, and ``defined`` is
        their share. In waves, ``time`` follows ``layer``.

    Raises
    ------
    NotApplicable
        At once, if the network is too large for this many replicas.
    """
    replicas, prob = check_count("replicas", replicas), check_probability("prob", prob)
    own, rng = _check_statistics(statistics), generator(random_seed)
    fit = read_fit(idata)
    _check_size(fit.network, replicas, _blocks(fit.network, own))
    return check_among(fit, np.arange(fit.network.n_actors), replicas, rng, own, prob)
