"""Dyads picked at random, and the likely ones, both found without visiting all."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from mnlpm_pymc.analysis.blocks import spread_samples
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.prediction.probabilities import mean_probabilities
from mnlpm_pymc.analysis.structure.space import spaces_of
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import (
    at_time,
    both_present,
    count_within,
    group_members,
    second_arcs,
    span,
    tie_rows,
    tied_pairs,
)
from mnlpm_pymc.model.likelihood.coupling import pair_dyads
from mnlpm_pymc.network.dyads import to_keys, to_rows, upper
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from . import limits
from .actors import count_ties

SCREENING_DRAWS = 16
#: Each tier of actors is this many times as small as the one before.
_TIER, _SMALLEST_TIER = 4, 8
#: Between groups, in a space whose actors are about one unit from their centre.
_FAR = 1e3


def count_pairs_within(network: MultilayerNetwork) -> int:
    return count_within(network) // (network.n_layers * network.n_times)


def _pairs_at(network: MultilayerNetwork, places: Integers) -> Integers:
    """The pairs (n, 2) at these places in a numbering of one layer's dyads, group by group."""
    groups = group_members(network)
    sizes = np.array([len(own) for own in groups])
    rows = np.array([(own < network.n_rows).sum() for own in groups])
    counts = sizes * (sizes - 1) // (2 - network.directed)
    counts = rows * (sizes - rows) if network.bipartite else counts
    group = np.searchsorted(counts.cumsum(), places, side="right")
    k = places - (counts.cumsum() - counts)[group]
    if network.bipartite:
        source, target = np.divmod(k, (sizes - rows)[group])
        target += rows[group]
    elif network.directed:
        source, target = np.divmod(k, sizes[group] - 1)
        target += target >= source
    else:
        target = ((1 + np.sqrt(1 + 8.0 * k)) // 2).astype(np.int64)
        source = k - target * (target - 1) // 2
    first = (sizes.cumsum() - sizes)[group, None]
    return np.concatenate(groups)[first + np.column_stack([source, target])]


def _some(total: int, count: int, rng: np.random.Generator) -> Integers:
    return np.arange(total) if count >= total else np.sort(rng.choice(total, count, replace=False))


def some_rows(rows: Integers, count: int, rng: np.random.Generator) -> Integers:
    """A simple random sample, in order, or all if they are no more."""
    return rows[_some(len(rows), count, rng)]


def random_pairs(network: MultilayerNetwork, count: int, rng: np.random.Generator) -> Integers:
    """A simple random sample (n, 2) of one layer's dyads within groups."""
    return _pairs_at(network, _some(count_pairs_within(network), count, rng))


def random_dyads(network: MultilayerNetwork, count: int, rng: np.random.Generator) -> Integers:
    """A simple random sample (n, 3) of all dyads within groups."""
    rest, place = np.divmod(_some(count_within(network), count, rng), count_pairs_within(network))
    layer, time = np.divmod(rest, network.n_times)
    return np.column_stack([layer, _pairs_at(network, place) + network.n_actors * time[:, None]])


def _nearest(points: Floats, own: Integers, others: Floats, tier: Integers, k: int) -> Integers:
    """Each of ``own`` with its ``k`` nearest in ``tier``, shape (n, 2)."""
    k = min(max(k, 2), len(tier))
    found = KDTree(others[tier]).query(points[own], k, eps=0.2)[1]
    return np.column_stack([own.repeat(k), tier[np.ravel(found)]])


def _near_pairs(fit: Fitted, layer: int, count: int) -> Iterator[Integers]:
    """About ``count`` pairs. The more ties an actor has, the farther its partners may be."""
    network, ties = fit.network, tie_rows(fit.network)
    own = ties[ties[:, 0] == layer]
    degree = count_ties(network, own) + count_ties(network, ties) * (len(own) + 1) / (len(ties) + 1)
    order, apart = np.argsort(-degree, kind="stable"), _FAR * network._frame.group_codes
    roles = spaces_of(fit, [layer])[layer].mean
    points: list[Floats] = [np.column_stack([roles[role], apart]) for role in (0, -1)]
    ends = [order[order < (network.n_rows or len(order))], order[order >= network.n_rows]]
    sides = (0, 1) if network.directed or network.bipartite else (0,)
    n_tiers = 1 + int(np.log(max(len(order) / _SMALLEST_TIER, 1)) / np.log(_TIER))
    share = count // (2 * len(sides) * n_tiers)
    for step in range(n_tiers):
        tiers = [end[: -(-len(end) // _TIER**step)] for end in ends]
        for side in sides:
            for asking in ends[side], tiers[side]:
                other = points[1 - side], tiers[1 - side]
                pairs = _nearest(points[side], asking, *other, share // len(asking))
                yield pairs[:, ::-1] if side else pairs


def _distinct(fit: Fitted, dyads: Integers) -> Integers:
    """Sorted, each once, and of two actors of one group."""
    network, n = fit.network, span(fit.network)
    dyads = dyads[(dyads[:, 1] != dyads[:, 2]) & network._frame.same_group(dyads)]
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
    first, second = some_rows(tied_pairs(network), count, rng).T
    found = [pair_dyads(first, second, J, roles).reshape(-1, 3)]
    for j in range(J):
        found += [np.insert(pairs, 0, j, axis=1) for pairs in _near_pairs(fit, j, count)]
    once = _distinct(fit, np.concatenate(found))
    dyads = np.concatenate([at_time(network, once, time) for time in times])
    return dyads[both_present(network, dyads)]


def _rough_chances(fit: Fitted, dyads: Integers) -> Floats:
    """From a few draws, and without what dependent ties say of each other."""
    few, out = fit.draws.at(spread_samples(fit, SCREENING_DRAWS)), np.empty(len(dyads))
    if not fit.spec.coupled:
        return mean_probabilities(fit, dyads, few)
    for part, x in fit.predictors(dyads, few):
        out[part] = np.exp(fit.spec.log_chance(x)).mean(axis=0)
    return out


def shortlist(fit: Fitted, dyads: Integers, count: int) -> Integers:
    """The places of the ``count`` likeliest ``dyads`` by a rough measure, in order.

    Where ties depend on each other, those of pairs that are tied elsewhere have half of the places.
    """
    if len(dyads) <= count:
        return np.arange(len(dyads))
    order = np.argsort(-_rough_chances(fit, dyads), kind="stable")
    if fit.spec.dependent:
        key = np.array([span(fit.network), 1])
        tied = np.sort(tie_rows(fit.network)[:, 1:]) @ key
        favoured = np.isin(np.sort(dyads[order, 1:]) @ key, tied)
        order = order[np.argsort(~favoured | (favoured.cumsum() > count // 2), kind="stable")]
    return np.sort(order[:count])
