"""The ties of a simulated network, drawn a block of pairs at a time."""

from collections.abc import Iterator

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.combined import NetworkLikelihood
from mnlpm_pymc.model.likelihood.interface import CHUNK, PairLikelihood
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import in_layer, whole_pairs
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED, DyadIndex
from mnlpm_pymc.network.index.pairs import Pairs
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def _pair_blocks(index: DyadIndex, n_sources: int, ordered: bool) -> Iterator[Integers]:
    """All pairs (n, 2) of appearances, for so many sources at a time and in each wave in turn."""
    pairs, step = Pairs.of(index.n_actors, ordered, index.n_rows), max(1, n_sources)
    for first in range(0, index.n_actors, step):
        start, stop = pairs.starts[first], pairs.starts[min(first + step, index.n_actors)]
        if start < stop:
            block = pairs.at(np.arange(start, stop))
            yield from (block + time * index.n_actors for time in range(index.n_times))


def _binary_blocks(likelihood: PairLikelihood) -> Iterator[Integers]:
    """Blocks of dyads that are independent of each other's."""
    index, layers = likelihood.index, likelihood.layers
    if not likelihood.spec.coupled:
        for pairs in _pair_blocks(index, CHUNK // index.n_actors, index.directed):
            yield from (in_layer(pairs, layer) for layer in layers)
        return
    for pairs in _pair_blocks(index, CHUNK // (index.n_actors * index.n_layers), ordered=False):
        yield whole_pairs(pairs, index.n_layers, 2)[layers].reshape(-1, 3)


def _valued_blocks(likelihood: PairLikelihood) -> Iterator[Integers]:
    index, spec = likelihood.index, likelihood.spec
    for layer in (layer for family in spec.valued_parts for layer in family.layers):
        for pairs in _pair_blocks(index, CHUNK // index.n_actors, ordered=False):
            yield whole_pairs(pairs, 1, len(spec.roles)).reshape(-1, 3) + (layer, 0, 0)


def _drawn(
    likelihood: PairLikelihood,
    blocks: Iterator[Integers],
    draw: LazyDraws,
    rng: np.random.Generator,
) -> tuple[Integers, Floats]:
    """The would-be ties at observed dyads, and their values."""
    ties, values = [np.empty((0, 3), np.int64)], [np.empty(0)]
    for dyads in blocks:
        (y,) = likelihood.simulate(draw, dyads, rng)
        tied = np.flatnonzero(y)
        tied = tied[likelihood.index.states(dyads[tied]) != UNOBSERVED]
        ties.append(dyads[tied])
        values.append(y[tied])
    return np.concatenate(ties), np.concatenate(values)


def draw_ties(
    empty: MultilayerNetwork, spec: Specification, draw: LazyDraws, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """The ties (n, 3) and their values (n,) for the observed dyads of a network without any."""
    likelihood = NetworkLikelihood(empty, spec)
    binary, _ = _drawn(likelihood.binary, _binary_blocks(likelihood.binary), draw, rng)
    if spec.max_choices:
        binary = binary[Choices(empty, spec.max_choices).keep(0, binary[:, 0], binary[:, 1], rng)]
    valued, values = _drawn(likelihood.valued, _valued_blocks(likelihood.valued), draw, rng)
    return np.concatenate([binary, valued]), np.append(np.ones(len(binary)), values)
