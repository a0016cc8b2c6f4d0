"""A network's layers and levels, with fewer actors or at other times."""

from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.trials import Trials


def blank(network: MultilayerNetwork, timeline: Timeline | None) -> MultilayerNetwork:
    """The same actors and layers at other times, with everybody present and no tie.

    Any trials are those of the last wave.
    """
    frame = replace(network._frame, timeline=timeline, present=None, pair_attributes={})
    frame = replace(frame, trials=frame.trials.at_waves(-1))
    no_dyads = np.empty((0, 3), np.int64)
    return MultilayerNetwork._holding(Contents(frame, no_dyads, np.zeros(0), no_dyads))


def with_trials(empty: MultilayerNetwork, trials: Trials) -> MultilayerNetwork:
    """A result of :func:`blank`, with other trials."""
    frame = replace(empty._frame, trials=trials)
    return MultilayerNetwork._holding(replace(empty._contents, frame=frame))


def places_of(network: MultilayerNetwork, actors: Rows) -> Rows:
    """Each actor's place among ``actors``, or -1."""
    place = np.full(network.n_actors, -1)
    place[actors] = np.arange(len(actors))
    return place


def network_among(network: MultilayerNetwork, actors: Rows) -> MultilayerNetwork:
    """The ties among sorted ``actors``, with the layers and levels of the whole network."""
    if len(actors) == network.n_actors:
        return network
    frame, index, place = network._frame, network._index, places_of(network, actors)

    def renumbered(dyads: Rows) -> tuple[Rows, Rows]:
        """The dyads that remain, and their places in ``dyads``."""
        ends = place[index.timeless(dyads)[:, 1:]]
        kept = np.flatnonzero((ends >= 0).all(axis=1))
        ends += index.time_of(dyads)[:, None] * len(actors)
        return np.column_stack([dyads[:, 0], ends])[kept], kept

    changes: dict[str, Any] = {"pair_attributes": {}}
    rows = actors[actors < (frame.n_rows or network.n_actors)]
    columns = actors[actors >= frame.n_rows] - frame.n_rows
    changes["trials"] = frame.trials.changed(lambda j, table: table[..., rows[:, None], columns])
    if frame.modes:
        changes["modes"] = (
            tuple(frame.modes[0][i] for i in rows),
            tuple(frame.modes[1][i] for i in columns),
        )
    if frame.present is not None:
        by_wave = frame.present.reshape(network.n_layers, network.n_times, -1)
        changes["present"] = by_wave[..., actors].reshape(network.n_layers, -1)
    if frame.groups:
        changes["groups"] = tuple(frame.groups[i] for i in actors)
    labels = tuple(frame.actors[i] for i in actors)
    smaller = replace(frame, actors=labels, attributes=frame.attributes.iloc[actors], **changes)
    ties, kept = renumbered(index.ties)
    unobserved, _ = renumbered(index.unobserved)
    return MultilayerNetwork._holding(Contents(smaller, ties, network.values[kept], unobserved))
