"""Networks simulated from draws of the parameters."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.interface import WORKING
from mnlpm_pymc.network.dyads import distinct_pairs, second_arcs, whole_pairs
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED
from mnlpm_pymc.network.views.other_frames import places_of

from .blocks import DiagonalBlocks

#: The bytes that a batch of replicas may take, and so may the draws behind it.
_BATCH_BYTES = 16_000_000


class Replicator:
    """Simulates one wave of the network among sorted ``actors``, by default all.

    Batches are (replica, layer, source, target), and are of booleans if every layer is binary.
    What was not observed holds 0. With ``blocks`` of those actors, a block axis follows the layer.
    Under reporting error a tie is one that anybody reports, unless the ``true`` ones are wanted.
    """

    def __init__(
        self,
        fit: Fitted,
        time: int,
        rng: np.random.Generator,
        actors: Integers | None = None,
        blocks: DiagonalBlocks | None = None,
        true: bool = False,
    ) -> None:
        network, spec = fit.network, fit.spec
        self.fit, self.time, self.rng, self._true = fit, time, rng, true
        self._actors = np.arange(network.n_actors) if actors is None else actors
        self._place = places_of(network, self._actors)
        n_rows, self._in_blocks = int((self._actors < network.n_rows).sum()), blocks is not None
        self._blocks = blocks or DiagonalBlocks.whole(len(self._actors), n_rows)
        self._shape = network.n_layers, *self._blocks.shape
        self._dtype = np.dtype(float if network.valued else bool)
        self._choices = Choices(network, spec.max_choices) if spec.max_choices else None
        if network.directed:
            self._symmetric = list(spec.undirected_layers)
        else:
            self._symmetric = [] if network.bipartite else list(range(network.n_layers))

    def batches(self, draws: LazyDraws, samples: Integers) -> Iterator[NDArray[Any]]:
        """A network for each of ``samples``."""
        n_bytes = max(np.prod(self._shape) * self._dtype.itemsize, 4 * draws.largest[0].nbytes)
        step = max(1, _BATCH_BYTES // n_bytes)
        for start in range(0, len(samples), step):
            batch = self._batch(draws.at(samples[start : start + step]))
            yield batch if self._in_blocks else batch[:, :, 0]

    def _pair_blocks(self, size: int) -> Iterator[Integers]:
        """The pairs to simulate, each once, the lower actor first."""
        index, actors = self.fit.index, self._actors
        if not self._choices or len(actors) == index.n_actors:
            for pairs in index.pairs_among(actors, ordered=False).blocks(size):
                yield actors[pairs]
            return
        # Under a cap, an actor's ties among ``actors`` compete with those to everybody else.
        rows = [np.column_stack(np.broadcast_arrays(0, a, index.partners(a))) for a in actors]
        pairs, _ = distinct_pairs(np.concatenate(rows), index.n_actors)
        yield from np.array_split(pairs, 1 + len(pairs) // max(size, 1))

    def _would_be_ties(self, draws: LazyDraws) -> Iterator[tuple[Integers, Integers, Any]]:
        """The replica, the dyad and the value of each would-be tie at an observed dyad."""
        index, spec = self.fit.index, self.fit.spec
        n_layers, n_arcs = index.n_layers, len(spec.roles)
        draws = draws.draws_innermost
        for pairs in self._pair_blocks(WORKING // (draws.n_draws * n_layers * n_arcs)):
            dyads = index.at_time(whole_pairs(pairs, n_layers, n_arcs), self.time).reshape(-1, 3)
            dyads = dyads[index.is_offered(dyads) & ~second_arcs(dyads, spec.undirected_layers)]
            if not len(dyads):
                continue
            y = self.fit.likelihood.simulate(draws, dyads, self.rng)
            if not self._true:
                y = self.fit.likelihood.binary.as_seen(draws, dyads, y, self.rng)
            if len(index.unobserved):
                tied = np.flatnonzero(y.any(axis=0))
                y[:, tied[index.states(dyads[tied]) == UNOBSERVED]] = 0
            place, replica = np.divmod(np.flatnonzero(y.T), len(y))
            yield replica, dyads[place], y[replica, place]

    def ties(self, draws: LazyDraws) -> Iterable[tuple[Integers, Integers, Any]]:
        """The same for those that a cap lets through."""
        found: Any = self._would_be_ties(draws)
        if self._choices and (found := list(found)):
            replica, ties, values = map(np.concatenate, zip(*found, strict=True))
            named = self._choices.keep(replica, ties[:, 0], ties[:, 1], self.rng)
            found = [(replica[named], ties[named], values[named])]
        return found  # type: ignore[no-any-return]

    def _batch(self, draws: LazyDraws) -> NDArray[Any]:
        out = np.zeros((draws.n_draws, *self._shape), self._dtype)
        first_appearance = self.time * self.fit.index.n_actors
        for replica, ties, values in self.ties(draws):
            source, target = self._place[ties[:, 1:].T - first_appearance]
            inside = (source >= 0) & (target >= 0)
            cells = replica, ties[:, 0], *self._blocks.cells(source, target)
            out[tuple(axis[inside] for axis in cells)] = values[inside]
        for j in self._symmetric:
            out[:, j] = out[:, j] + out[:, j].mT
        return out


def replicated_values(fit: Fitted, rng: np.random.Generator) -> NDArray[Any]:
    """New values (draw, dyad) of the observed dyads."""
    index = fit.index
    out = np.zeros((fit.n_samples, fit.n_observed), float if fit.network.valued else np.int8)
    keys, step = index.keys(fit.observed[0]), max(1, 8 * _BATCH_BYTES // index.n_listed // 24)
    for time in range(index.n_times):
        replicator = Replicator(fit, time, rng)
        for start in range(0, fit.n_samples, step):
            for replica, ties, values in replicator.ties(fit.draws.at(slice(start, start + step))):
                out[start + replica, np.searchsorted(keys, index.keys(ties))] = values
    return out
