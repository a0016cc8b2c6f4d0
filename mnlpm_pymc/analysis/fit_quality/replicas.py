"""Networks simulated from draws of the parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.analysis.blocks import dyad_blocks
from mnlpm_pymc.analysis.fitted import CHUNK, Fitted
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.predictions.graph_statistics import Graphs
from mnlpm_pymc.model.cells import PairCells
from mnlpm_pymc.model.dyads import at_time, wave_array
from mnlpm_pymc.model.likelihood.choices import Choices
from mnlpm_pymc.model.likelihood.coupling import draw_pairs, pair_dyads
from mnlpm_pymc.model.likelihood.valued import draw_values
from mnlpm_pymc.model.on_demand import OnDemand


def _ties(fit: Fitted, draws: OnDemand, table: Integers, rng: np.random.Generator) -> Graphs:
    """Would-be ties (draw, layer, arc, pair) at the dyads of whole pairs."""
    cells = PairCells.listed(fit.network.n_actors, table.reshape(-1, 3))
    x = fit.spec.predictor(draws, cells).reshape(-1, *table.shape[:3])
    if fit.spec.coupled:
        return draw_pairs(x, fit.spec.coupling(draws, len(table)), rng)
    return fit.spec.noise(rng, x.shape) < x


class Replicator:
    """Simulates one wave. Batches are (replica, layer, source, target).

    The dyads that are ``hidden``, of that shape, hold no tie. The batches are of booleans if every
    layer is binary.
    """

    def __init__(self, fit: Fitted, hidden: Graphs, time: int, rng: np.random.Generator) -> None:
        self.fit, self.hidden, self.time, self.rng = fit, hidden, time, rng
        network, spec = fit.network, fit.spec
        self._both_ways = list(spec.undirected_layers if spec.directed else range(len(hidden)))
        self._choices = Choices(network, spec.max_choices) if spec.max_choices else None

    def _draw_binary(self, draws: OnDemand, out: Any) -> None:
        network, roles, J = self.fit.network, len(self.fit.spec.roles), len(self.hidden)
        size = CHUNK // (len(out) * J * roles)
        for pairs in dyad_blocks(network.n_actors, False, size, n_rows=network.n_rows):
            table = pair_dyads(pairs[:, 1], pairs[:, 2], J, roles)
            drawn = _ties(self.fit, draws, at_time(network, table, self.time), self.rng)
            out[:, *np.moveaxis(table - (0, 0, network.n_rows), 3, 0)] = drawn

    def _draw_valued(self, draws: OnDemand, out: Any) -> None:
        fit, first = self.fit, self.fit.network.n_rows
        for j in (j for part in fit.spec.valued_parts for j in part.layers):
            source, target = np.nonzero(~self.hidden[j])
            kept = source < target + first if j in self._both_ways else source != target
            source, target = source[kept], target[kept]
            dyads = np.column_stack([np.full(len(source), j), source, target + first])
            dyads = at_time(fit.network, dyads, self.time)
            drawn = draw_values(fit.spec, draws, dyads, fit.predictor(draws, dyads), self.rng)
            out[:, j] = 0
            out[:, j, source, target] = drawn

    def _batch(self, draws: OnDemand) -> NDArray[Any]:
        network = self.fit.network
        out = np.zeros((len(draws["zeta"]), *self.hidden.shape), float if network.valued else bool)
        if self.fit.spec.has_binary:
            self._draw_binary(draws, out)
        self._draw_valued(draws, out)
        out[:, self.hidden] = 0
        for j in self._both_ways * (not network.bipartite):
            upper = np.triu(out[:, j])
            out[:, j] = upper + upper.swapaxes(1, 2)
        if self._choices:
            replica, layer, source, _ = ties = np.nonzero(out)
            sender = source + self.time * network.n_actors
            out[ties] *= self._choices.keep(replica, layer, sender, self.rng)
        return out

    def batches(self, draws: OnDemand, samples: Integers) -> Iterator[NDArray[Any]]:
        """A network for each of ``samples``."""
        step = max(1, (2 if self.fit.network.valued else 16) * CHUNK // self.hidden.size)
        for start in range(0, len(samples), step):
            yield self._batch(draws.at(samples[start : start + step]))


def replicate(
    fit: Fitted, samples: Integers, rng: np.random.Generator, time: int = 0
) -> Iterator[NDArray[Any]]:
    """`Replicator.batches` of the fitted network, whose unobserved dyads are hidden."""
    hidden = np.isnan(wave_array(fit.network, time))
    return Replicator(fit, hidden, time, rng).batches(fit.draws, samples)
