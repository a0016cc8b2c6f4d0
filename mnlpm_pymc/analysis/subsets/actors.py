"""Some of the actors, their pairs, and the network among them."""

from dataclasses import replace

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.dyads import actor_pairs, hidden_rows, tie_rows
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_WITHOUT_TIES = 10


def count_ties(network: MultilayerNetwork, ties: Integers) -> Floats:
    """How many of ``ties`` each actor sends or receives."""
    ends = ties[:, 1:].ravel() % network.n_actors
    return np.bincount(ends, minlength=network.n_actors).astype(float)


def _first(network: MultilayerNetwork, order: Integers, size: int) -> Integers:
    """The first of ``order``, sorted. Two modes get equal shares, as far as they can fill them."""
    rows, columns = order[order < network.n_rows], order[order >= network.n_rows]
    rows = rows[: max(size // 2, size - len(columns))]
    return np.sort(np.concatenate([rows, columns[: size - len(rows)]]))


def random_actors(network: MultilayerNetwork, size: int, rng: np.random.Generator) -> Integers:
    """A sample that owes nothing to the ties. It takes one whole group after another."""
    codes = network._frame.group_codes
    order = np.lexsort((rng.random(len(codes)), rng.permutation(codes.max() + 1)[codes]))
    return _first(network, order, size)


def busiest_actors(network: MultilayerNetwork, ties: Integers, size: int) -> Integers:
    """Those with the most of ``ties``, from the groups with the most. If there is no tie, a few."""
    degree, codes = count_ties(network, ties), network._frame.group_codes
    order = np.lexsort((-degree, codes, -np.bincount(codes, degree)[codes], degree == 0))
    if not len(ties):
        return _first(network, order, min(size, _WITHOUT_TIES))
    return _first(network, order[degree[order] > 0], size)


def pairs_among(network: MultilayerNetwork, actors: Integers, directed: bool) -> Integers:
    """The pairs (n, 2) of sorted ``actors`` that can have a tie, both ways round if directed."""
    rows, codes = int((actors < network.n_rows).sum()), network._frame.group_codes
    pairs = actors[np.column_stack(actor_pairs(len(actors), directed, rows))]
    return pairs[codes[pairs[:, 0]] == codes[pairs[:, 1]]]


def places_of(network: MultilayerNetwork, actors: Integers) -> Integers:
    """Each actor's place among ``actors``, or -1."""
    place = np.full(network.n_actors, -1)
    place[actors] = np.arange(len(actors))
    return place


def network_among(network: MultilayerNetwork, actors: Integers) -> MultilayerNetwork:
    """The ties among sorted ``actors``, with the layers and levels of the whole network."""
    frame, n, place = network._frame, network.n_actors, places_of(network, actors)

    def moved(rows: Integers) -> tuple[Integers, Integers]:
        ends = place[rows[:, 1:] % n]
        kept = np.flatnonzero((ends >= 0).all(axis=1))
        return np.column_stack([rows[:, 0], ends + rows[:, 1:] // n * len(actors)])[kept], kept

    appearances = (n * np.arange(network.n_times)[:, None] + actors).ravel()
    own = replace(
        frame,
        actors=tuple(frame.actors[i] for i in actors),
        attributes=frame.attributes.iloc[actors],
        modes=frame.modes
        and (
            tuple(frame.modes[0][i] for i in actors[actors < frame.n_rows]),
            tuple(frame.modes[1][i] for i in actors[actors >= frame.n_rows] - frame.n_rows),
        ),
        present=None if frame.present is None else frame.present[:, appearances],
        groups=frame.groups and tuple(frame.groups[i] for i in actors),
    )
    ties, kept = moved(tie_rows(network))
    hidden = moved(hidden_rows(network))[0]
    return MultilayerNetwork._holding(Contents(own, ties, network.values[kept], hidden))
