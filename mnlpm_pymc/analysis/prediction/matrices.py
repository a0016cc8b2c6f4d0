"""Data beside fitted values, for all actors or for an excerpt that is small enough to read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets.actors import busiest_actors
from mnlpm_pymc.analysis.subsets.limits import in_excerpt
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import in_layer
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.other_frames import places_of
from mnlpm_pymc.network.views.strong_ties import strong_rows

from .consensus import shares_at

EXCERPT = 40
#: Gives a number for each of some dyads or pairs.
Values = Callable[[Integers], Floats]


@dataclass(frozen=True)
class Matrices:
    """Both are (source, target), with NaN for what is unknown and for pairs of two groups.

    With one mode the diagonal is 0. ``excerpt`` says whether some actors are left out.
    """

    sources: list[Any]
    targets: list[Any]
    observed: Floats
    fitted: Floats
    excerpt: bool


def _chosen(fit: Fitted, ties: Integers) -> Integers:
    network = fit.network
    if not in_excerpt(fit):
        return np.arange(network.n_actors)
    return busiest_actors(network, ties, EXCERPT * (1 + network.bipartite))


def _pairs_among(network: MultilayerNetwork, actors: Integers) -> Integers:
    return actors[network._index.pairs_among(actors, network.directed).all()]


def _alike_together(profiles: Floats) -> Integers:
    if len(profiles) < 3:
        return np.arange(len(profiles))
    profiles = np.nan_to_num(profiles)
    profiles = profiles / (np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-300)
    return leaves_list(linkage(profiles, "average", optimal_ordering=True))


def _as_matrices(
    network: MultilayerNetwork, actors: Integers, pairs: Integers, observed: Floats, fitted: Floats
) -> Matrices:
    """An excerpt is sorted so that actors with like fitted values are side by side."""
    both, (source, target) = (
        np.full((2, len(actors), len(actors)), np.nan),
        places_of(network, actors)[pairs].T,
    )
    both[:, source, target] = observed, fitted
    if not network.directed:
        both[:, target, source] = observed, fitted
    rows = columns = every = np.arange(len(actors))
    both[:, every, every], excerpt = 0, len(actors) < network.n_actors
    if network.bipartite:
        rows, columns = every[actors < network.n_rows], every[actors >= network.n_rows]
        if excerpt:
            rows, columns = (own[_alike_together(both[1, own])] for own in (rows, columns))
    elif excerpt:
        rows = columns = _alike_together(np.hstack([both[1], both[1].T]))
    labels = network.sources[: network.n_rows] + network.targets
    sources, targets = ([labels[i] for i in actors[own]] for own in (rows, columns))
    observed, fitted = both[:, rows][:, :, columns]
    return Matrices(sources, targets, observed, fitted, excerpt)


def layer_matrices(fit: Fitted, layers: Sequence[int], wave: int, means: Values) -> list[Matrices]:
    """Each layer at the position ``wave``. An excerpt has the actors with the most ties there."""
    network, ties = fit.network, strong_rows(fit.network)
    ties = ties[ties[:, 1] // network.n_actors == wave]
    actors = [_chosen(fit, ties[ties[:, 0] == j]) for j in layers]
    pairs = [_pairs_among(network, chosen) for chosen in actors]
    each = [in_layer(own, j) for own, j in zip(pairs, layers, strict=True)]
    dyads, ends = (
        network._index.at_time(np.concatenate(each), wave),
        np.cumsum([*map(len, each)])[:-1],
    )
    observed, fitted = (np.split(f(dyads), ends) for f in (network._index.values, means))
    return [
        _as_matrices(network, *own) for own in zip(actors, pairs, observed, fitted, strict=True)
    ]


def consensus_matrices(fit: Fitted, consensus: Values) -> Matrices:
    """The share of layers with each tie, and the ``consensus`` of pairs."""
    network = fit.network
    actors = _chosen(fit, strong_rows(network))
    pairs = _pairs_among(network, actors)
    return _as_matrices(network, actors, pairs, shares_at(network, pairs), consensus(pairs))
