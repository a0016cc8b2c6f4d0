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
from mnlpm_pymc.network.reports import reported_layers

#: A cap is evident if this share of the senders sit at it, and this many would pass it by chance.
_AT_THE_CAP, _MISSING_ABOVE = 0.15, 5


def _evident_cap(sent: Integers, trials: Integers) -> int:
    """The most ties sent, if the senders pile up there, and otherwise 0."""
    if not sent.any():
        return 0
    cap, density = int(sent.max()), sent.sum() / trials.sum()
    by_chance = bdtrc(cap, trials[trials > cap], density).sum()
    piled_up = np.mean(sent[sent > 0] == cap) >= _AT_THE_CAP
    return cap if piled_up and by_chance >= _MISSING_ABOVE else 0


def _guess_caps(sent: Integers, trials: Integers) -> list[int]:
    """A cap or 0 for each wave of a layer, from its ties and observed dyads (time, sender).

    A wave without an evident cap gets the lowest cap that none of its senders exceeds, among
    those that are evident in another wave or in all waves together.
    """
    own = [_evident_cap(*wave) for wave in zip(sent, trials, strict=True)]
    if len(own) == 1:
        return own
    shown = {*own, _evident_cap(sent, trials)} - {0}
    caps = [
        cap or min((other for other in shown if other >= most), default=0)
        for cap, most in zip(own, sent.max(axis=1), strict=True)
    ]
    return carried_over(caps, sent.any(axis=1))


def _stated_or_guessed(slots: Any, guesses: list[int], most: Integers) -> Iterator[int | str]:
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
    trials = (offered * network._index.present).reshape(shape)
    slots, found = network._frame.slots or (0,) * network.n_layers, {}
    for j in np.setdiff1d(
        np.flatnonzero(open_to_a_cap(network)), reported_layers(network._contents)
    ):
        caps = list(
            _stated_or_guessed(slots[j], _guess_caps(sent[j], trials[j]), sent[j].max(axis=1))
        )
        if any(caps):
            found[network.layers[j]] = caps
    return found
