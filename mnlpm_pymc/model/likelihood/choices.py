"""A survey's cap on choices. An actor with more would-be ties than choices names a random few.

Some choices may have gone to dyads that were not observed. Each is taken to have done so with the
share of the actor's dyads that are unobserved, so the cap on the observed ones is binomial, and at
least 1. Pairs of which nothing was observed, in any layer or direction, were not on offer.

An actor who named m either had choices to spare, or passed over each further would-be tie with a
probability 1 - t, where t is Beta(m, 1). One uniform variable, the *cutoff*, covers both cases.

A soft cap is random in the same way: it is its number plus a geometric count.
"""

from typing import Any

import numpy as np
from scipy.special import comb

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import distinct_pairs
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .caps import LEEWAY, cap_tables

#: The distribution of a soft cap is listed this far beyond it. The last entry holds all the rest.
_BEYOND = 3


def count_sent(network: MultilayerNetwork, rows: Integers) -> Integers:
    """How many of ``rows`` each sender has, shape (layer, appearance)."""
    n = network._index.n_appearances
    return np.bincount(rows[:, 0] * n + rows[:, 1], minlength=network.n_layers * n).reshape(-1, n)


def _hidden_share(network: MultilayerNetwork) -> Floats:
    rows = network._index.unobserved
    pairs, pair = distinct_pairs(rows, network._index.n_appearances)
    arcs = 2 * network._index.present[:, pairs].all(axis=2).sum(axis=0)
    hidden = count_sent(network, rows[(np.bincount(pair) < arcs)[pair]])
    return hidden / np.maximum(
        hidden + network._index.count_partners() - count_sent(network, rows), 1
    )


class Choices:
    """The caps of one network, from the specification's ``max_choices``.

    Attributes
    ----------
    caps : array (layer, appearance)
        The number of each cap, or 0.
    layer, actor, named : array (row,)
        Wherever an actor may have run out of choices, and how many ties it has there. In waves,
        an actor is an appearance.
    row_of : array (layer, appearance)
        The number of each of those rows, or -1.
    used_up : array (row,)
        The prior probability that it had no choice to spare.
    """

    def __init__(self, network: MultilayerNetwork, caps: Any) -> None:
        counts, soft = cap_tables(caps, network.n_times)
        self.caps, self._soft = (own.repeat(network.n_actors, axis=1) for own in (counts, soft))
        self._hidden, sent = _hidden_share(network), count_sent(network, network._index.ties)
        # A geometric count has no memory, so for an actor who is far past a soft cap it may as
        # well start later. That keeps its chances from underflowing.
        self._start = np.where(self._soft, np.maximum(self.caps, sent - 1), self.caps)
        layer, actor = np.nonzero((sent > 0) & (self.caps > 0))
        named, chances = sent[layer, actor], self.chances(layer, actor)
        exactly = chances[np.arange(len(named)), named]
        at_least = (chances * (np.arange(chances.shape[1]) >= named[:, None])).sum(axis=1)
        kept = exactly > 1e-6 * at_least
        self.layer, self.actor, self.named = layer[kept], actor[kept], named[kept]
        self.used_up = exactly[kept] / at_least[kept]
        self.row_of = np.full(self.caps.shape, -1)
        self.row_of[self.layer, self.actor] = np.arange(len(self.layer))

    def whole(self, layer: int, actor: int, named: Any) -> Floats:
        """The distribution (0 and up) of the cap on all dyads, given that it allows ``named``."""
        at_least = LEEWAY ** np.arange(1 + _BEYOND * self._soft[layer, actor])
        exactly = at_least - np.append(at_least[1:], 0)
        return np.append(np.zeros(max(self.caps[layer, actor], named)), exactly)

    def chances(self, layer: Any, actor: Any) -> Floats:
        """The distribution (..., 0 and up) of the cap on observed dyads."""
        cap, soft = self._start[layer, actor, None], self._soft[layer, actor, None]
        hidden = self._hidden[layer, actor, None]
        k = np.arange((cap + _BEYOND * soft).max(initial=1) + 1)
        out = comb(cap, k) * (1 - hidden) ** k * hidden ** np.maximum(cap - k, 0)
        # The further choices that go to observed dyads are a geometric count again.
        further = (soft * LEEWAY * (1 - hidden) / (1 - LEEWAY * hidden))[..., 0]
        for count in k[:-1]:
            out[..., count + 1] += further * out[..., count]
            out[..., count] *= 1 - further
        out[..., 1] += out[..., 0]
        return out * (k > 0)

    def passed(self, cutoff: Any, rows: Any = slice(None)) -> Any:
        """1 - t for these rows, from NumPy draws or a PyTensor variable."""
        short = 1 - (cutoff / self.used_up[rows]) ** (1 / self.named[rows])
        return (short + abs(short)) / 2

    def keep(
        self,
        copy: Any,
        layer: Integers,
        actor: Integers,
        rng: np.random.Generator,
        used: Any = None,
    ) -> Any:
        """Which would-be ties at observed dyads are named, in several copies of the network.

        If each sender has ``used`` so many choices on those, it is about the unobserved dyads.
        """
        key = (copy * len(self.caps) + layer) * self._hidden.shape[1] + actor
        order = np.lexsort([rng.random(len(key)), key])
        first, cap = np.searchsorted(key[order], key[order]), self.caps[layer, actor]
        soft = self._soft[layer, actor]
        if used is not None:
            cap = np.maximum(cap, used * (cap > 0))
        cap[soft] += rng.geometric(1 - LEEWAY, soft.sum()) - 1
        if used is None:
            room = np.maximum(rng.binomial(cap, 1 - self._hidden[layer, actor]), 1)
        else:
            room = cap - used
        kept = np.empty(len(key), bool)
        kept[order] = np.arange(len(key)) - first < room[order][first]
        return kept | (cap == 0)
