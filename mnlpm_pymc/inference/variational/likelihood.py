"""An unbiased estimate of the log density: all ties, and a reweighted sample of non-ties."""

from typing import Any

import numpy as np

from ...kernels.density import begin, end
from ...kernels.jit import Floats, Integers
from ...kernels.variational.listed import add_listed
from ...kernels.variational.non_ties import (
    CURVES,
    curve_table,
    neighbour_windows,
    sample_non_ties,
    sort_along_curves,
)
from ...model.dyads import actor_pairs
from ..target import Target

#: Summing a dyad costs about a third of sampling one, so a layer this dense is summed in full.
_FULL_SUM_RATIO = 3
_ACTOR: Any = np.int32  # narrow, so that a large layer's tables stay in the cache
_NO_SLOTS = np.empty(0, np.int64)


class NonTies:
    """The observed non-ties of one layer, known only by the pairs that are not among them."""

    def __init__(
        self, ties: Integers, unobserved: Integers, n_actors: int, directed: bool, sample: bool
    ) -> None:
        n = n_actors
        degrees = np.stack([np.bincount(ends, minlength=n) for ends in ties.T])
        degrees = degrees if directed else degrees.sum(axis=0, keepdims=True)
        self.stubs = (1 + degrees).astype(_ACTOR)
        self.owners = np.stack([np.arange(n, dtype=_ACTOR).repeat(k) for k in self.stubs])
        self.proposals = (CURVES + 1) * self.owners.shape[1]
        skip = np.concatenate([ties, unobserved])
        skip = skip if directed else np.concatenate([skip, skip[:, ::-1]])
        keys = np.sort(skip[:, 0] * n + skip[:, 1])
        self.skip, self.skip_starts = keys % n, np.searchsorted(keys, n * np.arange(n + 1))
        self.skip_bits = np.zeros(n, np.int64)
        np.bitwise_or.at(self.skip_bits, skip[:, 0], 1 << (skip[:, 1] % 64))
        self.listed: Integers | None = None
        if not sample and n * (n - 1) // (2 - directed) <= _FULL_SUM_RATIO * self.proposals:
            source, target = actor_pairs(n, directed)
            untied = ~np.isin(source * n + target, keys)
            self.listed = np.column_stack([source, target])[untied].astype(_ACTOR)


def _by_layer(rows: Integers, n_layers: int) -> list[Integers]:
    return np.split(rows[:, 1:], np.searchsorted(rows[:, 0], np.arange(1, n_layers)))


class Sampler:
    """Draws non-ties of any of ``layers``, with working arrays that they share."""

    def __init__(self, layers: list[NonTies], n_actors: int, K: int) -> None:
        self.layers, most = layers, max(layer.proposals for layer in layers)
        self._table, self._windows = curve_table(n_actors, K), neighbour_windows(n_actors)
        self._order = np.empty((CURVES, n_actors), _ACTOR)
        self._ranks = np.empty((n_actors, len(layers[0].stubs), CURVES), _ACTOR)
        self._pairs, self._weights = np.empty((most, 2), _ACTOR), np.empty(most)
        self.ones = np.ones(_FULL_SUM_RATIO * most)

    def __call__(
        self, layer: int, positions: Floats, rng: np.random.Generator
    ) -> tuple[Integers, Floats]:
        """Non-ties (n, 2) and their weights (n,), valid until the next call."""
        own = self.layers[layer]
        if own.listed is not None:
            return own.listed, self.ones
        curves = self._order, self._ranks
        sort_along_curves(positions, self._table, rng.random((CURVES, len(self._table))), *curves)
        known = own.stubs, own.owners, own.skip_starts, own.skip, own.skip_bits
        uniforms = rng.random((own.owners.shape[1], CURVES + 1))
        size = sample_non_ties(
            *known, *curves, *self._windows, uniforms, self._pairs, self._weights
        )
        return self._pairs[:size], self._weights[:size]


class SampledDensity:
    """Of a plain target. ``always_sample`` also samples the layers that are cheaper to sum."""

    def __init__(self, target: Target, always_sample: bool = False) -> None:
        network, n, K = target.network, target.network.n_actors, target.spec.K
        self._ring, self._plan = target.ring, target.new_plan()
        self._positions = self._plan.arrays["positions"][..., :n].transpose(2, 1, 3, 0)
        ties, hidden = (_by_layer(r, network.n_layers) for r in (network.ties, network.unobserved))
        self.ties = [rows.astype(_ACTOR, order="C") for rows in ties]
        self.non_ties = [
            NonTies(*rows, n, network.directed, always_sample)
            for rows in zip(ties, hidden, strict=True)
        ]
        self.sample = Sampler(self.non_ties, n, K)

    def __call__(self, x: Floats, grad: Floats, rng: np.random.Generator) -> float:
        """Return the estimate, and fill ``grad``."""
        by_pair = len(self._plan.fields["pairs"])
        begin(self._plan, x)
        for j, ties in enumerate(self.ties):
            non_ties = self.sample(j, self._positions[j], rng)
            for dyads, weights, value in (ties, self.sample.ones, 1.0), (*non_ties, 0.0):
                slots = self._ring.pair_slot(*dyads.T.astype(np.int64)) if by_pair else _NO_SLOTS
                add_listed(self._plan, j, dyads, slots, value, weights)
        return end(self._plan, grad)
