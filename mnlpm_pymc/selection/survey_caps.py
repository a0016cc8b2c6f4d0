"""The caps on choices that a survey states, and those that its ties suggest."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrc

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.likelihood.caps import about
from mnlpm_pymc.model.likelihood.choices import count_sent
from mnlpm_pymc.model.parts.likelihoods.max_choices import open_to_a_cap
from mnlpm_pymc.network.by_wave import carried_over, in_wave
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: A cap is evident if this share of the senders sit at it, and this many would pass it by chance.
_AT_THE_CAP, _MISSING_ABOVE = 0.15, 5


def _evident_cap(sent: Integers, tries: Integers) -> int:
    """The most ties sent, if the senders pile up there, and otherwise 0."""
    if not sent.any():
        return 0
    cap, density = int(sent.max()), sent.sum() / tries.sum()
    by_chance = bdtrc(cap, tries[tries > cap], density).sum()
    piled_up = np.mean(sent[sent > 0] == cap) >= _AT_THE_CAP
    return cap if piled_up and by_chance >= _MISSING_ABOVE else 0


def _guesses(sent: Integers, tries: Integers) -> list[int]:
    """A cap or 0 for each wave of a layer, from its ties and observed dyads (time, sender).

    A wave that shows no cap by itself gets the lowest that it obeys, of those that the other waves
    show alone or together.
    """
    own = [_evident_cap(*wave) for wave in zip(sent, tries, strict=True)]
    if len(own) == 1:
        return own
    shown = {*own, _evident_cap(sent, tries)} - {0}
    caps = [
        cap or min((other for other in shown if other >= most), default=0)
        for cap, most in zip(own, sent.max(axis=1), strict=True)
    ]
    return carried_over(caps, sent.any(axis=1))


def _settled(slots: Any, guesses: list[int], most: Integers) -> Iterator[int | str]:
    """Each wave's cap: the survey's slots, where they can be the cap, or else a soft guess."""
    # One table for all waves has the columns of the wave that allowed the most.
    shared_columns = not isinstance(slots, tuple) and most.max() == slots
    for wave, guess in enumerate(guesses):
        stated = in_wave(slots, wave)
        if stated and most[wave] <= stated and not (shared_columns and 0 < guess < stated):
            yield stated
        else:
            yield about(guess) if guess else 0


def survey_caps(network: MultilayerNetwork) -> dict[Any, list[int | str]]:
    """For each layer that has one, the cap in each wave or 0. A guessed cap is soft."""
    shape = network.n_layers, network.n_times, network.n_actors
    sent = count_sent(network, network._index.ties).reshape(shape)
    offered = network._index.count_partners() - count_sent(network, network._index.unobserved)
    tries = (offered * network._index.present).reshape(shape)
    slots, found = network._frame.slots or (0,) * network.n_layers, {}
    for j in np.flatnonzero(open_to_a_cap(network)):
        caps = list(_settled(slots[j], _guesses(sent[j], tries[j]), sent[j].max(axis=1)))
        if any(caps):
            found[network.layers[j]] = caps
    return found
