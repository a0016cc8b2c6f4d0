"""The dyads that are likely to be ties, found without visiting all."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.prediction.probabilities import mean_probabilities
from mnlpm_pymc.analysis.structure.space import spaces_of
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import in_layer, second_arcs, to_keys, to_rows, upper, whole_pairs
from mnlpm_pymc.network.index.pairs import sample_places

from . import limits
from .actors import count_ties

SCREENING_DRAWS = 16
#: Each tier of actors is this many times as small as the one before.
_TIER, _SMALLEST_TIER = 4, 8
#: Between groups, in a space whose actors are about one unit from their centre.
_FAR = 1e3


def some_rows(rows: Integers, count: int, rng: np.random.Generator) -> Integers:
    """A simple random sample, in order, or all if they are no more."""
    return rows[sample_places(len(rows), count, rng)]


def _nearest(points: Floats, own: Integers, others: Floats, tier: Integers, k: int) -> Integers:
    """Each of ``own`` with its ``k`` nearest in ``tier``, shape (n, 2)."""
    k = min(max(k, 2), len(tier))
    found = KDTree(others[tier]).query(points[own], k, eps=0.2)[1]
    return np.column_stack([own.repeat(k), tier[np.ravel(found)]])


def _near_pairs(fit: Fitted, layer: int, count: int) -> Iterator[Integers]:
    """About ``count`` pairs. The more ties an actor has, the farther its partners may be."""
    network, ties = fit.network, fit.index.ties
    own = ties[ties[:, 0] == layer]
    degree = count_ties(network, own) + count_ties(network, ties) * (len(own) + 1) / (len(ties) + 1)
    order, apart = np.argsort(-degree, kind="stable"), _FAR * network._index.group_codes
    points: list[Floats]
    partners: list[Floats]
    if fit.spec.K:
        roles = spaces_of(fit, [layer])[layer].mean
        points = partners = [np.column_stack([roles[role], apart]) for role in (0, -1)]
    else:  # everybody's likeliest partners are the busiest
        rank: Floats = order.argsort() / len(order)
        points = [np.column_stack([np.zeros(len(rank)), apart])] * 2
        partners = [np.column_stack([rank, apart])] * 2
    ends = [order[order < (network.n_rows or len(order))], order[order >= network.n_rows]]
    sides = (0, 1) if network.directed or network.bipartite else (0,)
    n_tiers = 1 + int(np.log(max(len(order) / _SMALLEST_TIER, 1)) / np.log(_TIER))
    share = count // (2 * len(sides) * n_tiers)
    for step in range(n_tiers):
        tiers = [end[: math.ceil(len(end) / _TIER**step)] for end in ends]
        for side in sides:
            for asking in ends[side], tiers[side]:
                other = partners[1 - side], tiers[1 - side]
                pairs = _nearest(points[side], asking, *other, share // len(asking))
                yield pairs[:, ::-1] if side else pairs


def _distinct(fit: Fitted, dyads: Integers) -> Integers:
    """Sorted, each once, and of two actors of one group."""
    network, n = fit.network, fit.index.n_appearances
    dyads = dyads[(dyads[:, 1] != dyads[:, 2]) & network._index.same_group(dyads)]
    turned = second_arcs(dyads, fit.spec.undirected_layers) | (not network.directed)
    dyads[turned] = upper(dyads[turned])
    keys = np.sort(to_keys(dyads, n))
    return to_rows(keys[np.diff(keys, prepend=-1) != 0], n)


def likely_dyads(fit: Fitted, times: Sequence[int], rng: np.random.Generator) -> Integers:
    """Dyads of an aligned fit at these times, among which nearly all likely ties lie.

    They are the pairs that are near in a layer or have many ties, and those tied anywhere.
    """
    network, J, roles = fit.network, fit.network.n_layers, len(fit.spec.roles)
    count = limits.WORK // (4 * SCREENING_DRAWS * J * len(times))
    tied = some_rows(fit.index.tied_pairs(), count, rng)
    found = [whole_pairs(tied, J, roles).reshape(-1, 3)]
    for j in range(J):
        found += [in_layer(pairs, j) for pairs in _near_pairs(fit, j, count)]
    once = _distinct(fit, np.concatenate(found))
    dyads = np.concatenate([network._index.at_time(once, time) for time in times])
    return dyads[network._index.is_offered(dyads)]


def _rough_chances(fit: Fitted, dyads: Integers) -> Floats:
    """From a few draws, and without what dependent ties say of each other."""
    few, out = fit.draws.at(fit.spread_samples(SCREENING_DRAWS)), np.empty(len(dyads))
    if not fit.spec.coupled:
        return mean_probabilities(fit, dyads, few)
    for part, x in fit.predictors(dyads, few):
        out[part] = fit.spec.link_function.chance(x).mean(axis=0)
    return out


def shortlist(fit: Fitted, dyads: Integers, count: int) -> Integers:
    """The places of the ``count`` likeliest ``dyads`` by a rough measure, in order.

    Where ties depend on each other, those of pairs that are tied elsewhere have half of the places.
    """
    if len(dyads) <= count:
        return np.arange(len(dyads))
    order = np.argsort(-_rough_chances(fit, dyads), kind="stable")
    if fit.spec.dependent:
        key = np.array([fit.index.n_appearances, 1])
        tied = np.sort(fit.index.ties[:, 1:]) @ key
        favoured = np.isin(np.sort(dyads[order, 1:]) @ key, tied)
        order = order[np.argsort(~favoured | (favoured.cumsum() > count // 2), kind="stable")]
    return np.sort(order[:count])
