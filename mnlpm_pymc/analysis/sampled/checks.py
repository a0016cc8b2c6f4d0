"""Predictive checks of the network among a random sample of the actors.

The sample owes nothing to the ties, so the data and the replicas are cut in the same way.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fit_quality.checks import Measured, tabulate
from mnlpm_pymc.analysis.fit_quality.layer_statistics import summarise_layer, turnover
from mnlpm_pymc.analysis.fit_quality.replicas import _ties
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.analysis.subsets.actors import network_among, pairs_among, places_of, random_actors
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import (
    DyadStates,
    at_time,
    distinct_pairs,
    second_arcs,
    tie_rows,
    wave_array,
)
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.coupling import pair_dyads
from mnlpm_pymc.model.likelihood.valued import draw_values
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.network.multilayer import MultilayerNetwork

REPLICAS = 100
_FEWEST_ACTORS, _MOST_ACTORS = 40, 1500
#: Simulated dyads, and cells of matrices, for each unit of ``limits.WORK``.
_DYADS, _CELLS = 3, 10


def _sample_size(fit: Fitted) -> int:
    network, spec, group = fit.network, fit.spec, limits.group_size(fit)
    graphs = REPLICAS * network.n_layers * network.n_times
    pairs = _DYADS * limits.WORK / (graphs * len(spec.roles) * spec.cost_of_a_dyad)
    count = pairs / group if spec.max_choices else max(np.sqrt(2 * pairs), 2 * pairs / group)
    count = min(count, np.sqrt(_CELLS * limits.WORK / graphs))
    return int(np.clip(count, _FEWEST_ACTORS, _MOST_ACTORS))


def _needed_pairs(fit: Fitted, actors: Integers) -> Integers:
    """Under a cap, an actor's ties inside the sample compete with those to everybody else."""
    if not fit.spec.max_choices:
        return pairs_among(fit.network, actors, False)
    codes = fit.network._frame.group_codes
    own, other = np.nonzero(codes[actors, None] == codes)
    dyads = np.column_stack([0 * own, actors[own], other])
    return distinct_pairs(dyads[dyads[:, 1] != other], len(codes))[0]


def _draw(
    fit: Fitted, draws: OnDemand, pairs: Integers, time: int, rng: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """The replica, the dyad and the value of every simulated tie at an observed dyad."""
    network, spec, states = fit.network, fit.spec, DyadStates(fit.network)
    J, roles, count = network.n_layers, len(spec.roles), len(draws["zeta"])
    valued, found = [j for part in spec.valued_parts for j in part.layers], []
    for block in np.array_split(pairs, 1 + 2 * len(pairs) * count * J * roles // CHUNK):
        table = at_time(network, pair_dyads(block[:, 0], block[:, 1], J, roles), time)
        dyads = table.reshape(-1, 3)
        y: Any = np.zeros((count, len(dyads)))
        if spec.has_binary:
            y = _ties(fit, draws, table, rng).reshape(count, -1).astype(float if valued else bool)
        if valued:
            own = np.isin(dyads[:, 0], valued)
            y[:, own], own = 0, own & (states(dyads) >= 0)
            y[:, own] = draw_values(spec, draws, dyads[own], fit.predictor(draws, dyads[own]), rng)
        replica, place = np.nonzero(y)
        found.append((replica, dyads[place], y[replica, place]))
    replica, ties, values = map(np.concatenate, zip(*found, strict=True))
    kept = np.flatnonzero((states(ties) >= 0) & ~second_arcs(ties, spec.undirected_layers))
    if spec.max_choices:
        choices = Choices(network, spec.max_choices)
        kept = kept[choices.keep(replica[kept], ties[kept, 0], ties[kept, 1], rng)]
    return replica[kept], ties[kept], values[kept]


def _replicas(
    fit: Fitted, sample: MultilayerNetwork, actors: Integers, time: int, rng: np.random.Generator
) -> Iterator[tuple[int, Any]]:
    """A layer and some of its replicas (replica, source, target), until each layer has all."""
    network, pairs, place = fit.network, _needed_pairs(fit, actors), places_of(fit.network, actors)
    shape, samples = (len(sample.sources), len(sample.targets)), rng.permutation(fit.n_samples)
    held = len(tie_rows(network if fit.spec.max_choices else sample)) // network.n_times
    held += network.n_layers * network.n_actors * fit.spec.K // 4
    for batch in np.array_split(
        np.resize(samples, REPLICAS), min(1 + REPLICAS * held // CHUNK, REPLICAS)
    ):
        replica, ties, values = _draw(fit, fit.draws.at(batch), pairs, time, rng)
        ends = place[ties[:, 1:] % network.n_actors]
        inside, step = (ends >= 0).all(axis=1), max(1, 2 * CHUNK // (shape[0] * shape[1]))
        for j in range(network.n_layers):
            in_layer = np.flatnonzero(inside & (ties[:, 0] == j))
            both_ways = j in fit.spec.undirected_layers or not (network.directed or network.n_rows)
            for start in range(0, len(batch), step):
                own = in_layer[replica[in_layer] // step == start // step]
                out = np.zeros((min(step, len(batch) - start), *shape), values.dtype)
                for source, target in [ends[own].T, ends[own].T[::-1]][: 1 + both_ways]:
                    out[replica[own] - start, source, target - sample.n_rows] = values[own]
                yield j, out


def check_among(fit: Fitted, actors: Integers, rng: np.random.Generator) -> xr.Dataset:
    """As ``predictive_check``, but for ``replicated``, of the ties among sorted ``actors``."""
    sample = network_among(fit.network, actors)
    J, T = sample.n_layers, sample.n_times
    found: Measured = {}
    data = np.empty(0)
    for t in range(T):
        before, data = data, wave_array(sample, t)
        hidden, observed = np.isnan(data), ((j, np.nan_to_num(data[j])[None]) for j in range(J))
        for j, matrices in chain(observed, _replicas(fit, sample, actors, t, rng)):
            if hidden[j].all():
                continue
            own = summarise_layer(sample, j, matrices, hidden[j], t)
            own |= turnover(sample, j, matrices, hidden[j], before[j]) if t else {}
            for name, each in own.items():
                found.setdefault((name, j, t), []).append(each)
    check = tabulate(sample, found, REPLICAS, 0.95).drop_dims("replica")
    if len(actors) < fit.network.n_actors:
        check.attrs.update(actors=len(actors), of_actors=fit.network.n_actors)
    return check


def sampled_check(fit: Fitted, rng: np.random.Generator) -> xr.Dataset:
    """`check_among` as many random actors as are affordable, which ``attrs["actors"]`` counts."""
    return check_among(fit, random_actors(fit.network, _sample_size(fit), rng), rng)
