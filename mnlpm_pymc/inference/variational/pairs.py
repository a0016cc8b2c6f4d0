"""The log density of a model that needs the dyads of a pair together: all pairs, or a sample."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernels.density import begin, end, log_density
from ...kernels.jit import Floats
from ...kernels.variational.listed import add_pairs
from ...kernels.variational.states import pair_states
from ...model.dyads import tied_pairs
from ...model.specification import Specification
from ...network.multilayer import MultilayerNetwork
from ..target import Target
from .family import Density
from .likelihood import NonTies, SampledDensity, Sampler

#: The pairs that dense tiles sum in the time that one tie or actor costs a sample.
_PAIRS_PER_STUB = 25


def is_summed_in_full(network: MultilayerNetwork, spec: Specification) -> bool:
    """Whether the model needs whole pairs, and dense tiles cost no more than a sample of them."""
    if not any(part.whole_pairs for part in spec.parts):
        return False
    n = network.n_actors
    return n * (n - 1) // 2 <= _PAIRS_PER_STUB * (n + 2 * len(tied_pairs(network)))


class SampledPairs:
    """An unbiased estimate, from every pair with a tie and a reweighted sample of the others."""

    def __init__(self, target: Target) -> None:
        network, n = target.network, target.network.n_actors
        self._target, self._plan = target, target.new_plan()
        self._positions = self._plan.arrays["positions"][:, :1, :, :n].transpose(2, 1, 3, 0)
        tied = tied_pairs(network)
        self.sample = Sampler([NonTies(tied, tied[:0], n, False, True)], n, target.spec.K)
        self._tied = tied.astype(np.int32), np.ones(len(tied))
        layer, source, other = np.concatenate([network.ties, network.unobserved]).T
        state = np.repeat([1, -1], [len(network.ties), len(network.unobserved)])
        order = np.lexsort([other, source])
        starts = np.searchsorted(source[order], np.arange(n + 1))
        self._known = starts, np.column_stack([other, layer, state])[order]

    def _add(self, pairs: NDArray[Any], weights: Floats) -> None:
        ring, pairs = self._target.ring, np.sort(pairs)
        states = pair_states(*self._known, pairs, ring.n_layers, ring.roles)
        states[:, list(self._target.spec.undirected_layers), 1:] = -1
        slots = np.empty((0, 0), np.int64)
        if len(self._plan.fields["pairs"]):
            a, b = pairs.T.astype(np.int64)
            slots = np.stack([ring.pair_slot(a, b), ring.pair_slot(b, a)])
        add_pairs(self._plan, pairs, slots, states, weights)

    def __call__(self, x: Floats, grad: Floats, rng: np.random.Generator) -> float:
        """Return the estimate, and fill ``grad``."""
        begin(self._plan, x)
        self._add(*self._tied)
        self._add(*self.sample(0, self._positions.mean(axis=0), rng))
        return end(self._plan, grad)


def density_of(target: Target, rng: np.random.Generator) -> Density:
    """The form of a plain target's density that its tiles and parts allow."""
    if not target.listed:
        return partial(log_density, target.new_plan())
    return partial(SampledPairs(target) if target.whole_pairs else SampledDensity(target), rng=rng)
