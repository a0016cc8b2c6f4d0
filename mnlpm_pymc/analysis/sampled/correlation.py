"""The correlation between layers of the distances within a sample of pairs."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.blocks import shuffled_actors, spread_samples
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.structure.correlation import BEYOND_CHANCE, CONVINCING
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.analysis.subsets.likely import count_pairs_within, random_pairs
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.validation import check_probability

_DRAWS, _SHUFFLES, _FEWEST_PAIRS, _MOST_PAIRS = 1000, 100, 2000, 50_000


def _standard_distances(fit: Fitted, sample: int, pairs: Integers) -> Floats:
    """Shape (layer, pair), centred and of length one in each layer."""
    send, receive = (fit.draws[fit.spec.roles[role]][sample] for role in (0, -1))
    gaps = send.take(pairs[:, 0], axis=1) - receive.take(pairs[:, 1], axis=1)
    distances = np.sqrt(np.einsum("jpk,jpk->jp", gaps, gaps))
    distances -= distances.mean(axis=1, keepdims=True)
    return distances / np.linalg.norm(distances, axis=1, keepdims=True)


def _by_chance(fit: Fitted, pairs: Integers, rng: np.random.Generator) -> Floats:
    """Correlations (shuffle, layer, layer) with the actors shuffled within modes and groups."""
    found = []
    for sample in np.resize(spread_samples(fit, _SHUFFLES), _SHUFFLES).tolist():
        dealt = shuffled_actors(rng, 1, fit.network)[0]
        own, shuffled = (_standard_distances(fit, sample, x) for x in (pairs, dealt[pairs]))
        found += [across := own @ shuffled.T, across.T]
    return np.array(found)


def sampled_correlation(
    fit: Fitted, reference: float, prob: float, rng: np.random.Generator
) -> pd.DataFrame:
    """``correlation_summary`` by "distance", from random pairs of actors who share a group.

    Unless those are all such pairs, ``attrs["pairs"]`` counts them. Every draw has its own, so
    that their error averages out of the mean, and widens the interval a little.
    """
    tail = (1 - check_probability("prob", prob)) / 2
    network, samples = fit.network, spread_samples(fit, _DRAWS)
    count = limits.WORK // (4 * network.n_layers * len(samples))
    count = int(np.clip(count, _FEWEST_PAIRS, _MOST_PAIRS))
    first, second = np.triu_indices(network.n_layers, 1)
    values, pairs = np.empty((len(samples), len(first))), random_pairs(network, count, rng)
    some = len(pairs) < count_pairs_within(network)
    for k, sample in enumerate(samples):
        own = _standard_distances(fit, sample, random_pairs(network, count, rng) if some else pairs)
        values[k] = (own @ own.T)[first, second].clip(-1, 1)
    above, threshold = (values > reference).mean(axis=0), CONVINCING
    if fit.spec.learns_dependence:
        chance = _by_chance(fit, pairs, rng)[:, first, second]
        above = np.mean([(values > own).mean(axis=0) for own in chance], axis=0)
        threshold = BEYOND_CHANCE
    layers, (lower, upper) = np.array(network.layers), np.quantile(values, [tail, 1 - tail], axis=0)
    table = {"layer": layers[first], "other_layer": layers[second], "mean": values.mean(axis=0)}
    table |= {"lower": lower, "upper": upper, "reference": np.full(len(first), reference)}
    found = pd.DataFrame(table | {"correlated": above >= threshold, "probability_above": above})
    found.attrs = {"method": "distance", "threshold": threshold, "pairs": len(pairs) * some}
    return found
