"""Networks simulated from draws of the parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.graph_statistics import Graphs
from ..kernels.jit import Integers
from ..model.cells import PairCells
from ..model.coupling import draw_pairs, pair_dyads
from ..model.naming import Choices
from ..model.valued import draw_values
from .blocks import dyad_blocks
from .fitted import CHUNK, Fitted
from .on_demand import OnDemand


def _ties(fit: Fitted, draws: OnDemand, table: Integers, rng: np.random.Generator) -> Graphs:
    """Would-be ties (draw, layer, arc, pair) at the dyads of whole pairs."""
    cells = PairCells.listed(fit.network.n_actors, table.reshape(-1, 3))
    x = fit.spec.predictor(draws, cells).reshape(-1, *table.shape[:3])
    if fit.spec.coupled:
        return draw_pairs(x, fit.spec.coupling(draws, len(table)), rng)
    return rng.standard_normal(x.shape) < x


def _draw_binary(fit: Fitted, draws: OnDemand, out: Any, rng: np.random.Generator) -> None:
    network, roles, J = fit.network, len(fit.spec.roles), fit.network.n_layers
    size = CHUNK // (len(out) * J * roles)
    for pairs in dyad_blocks(network.n_actors, False, size, n_rows=network.n_rows):
        table = pair_dyads(pairs[:, 1], pairs[:, 2], J, roles)
        out[:, *np.moveaxis(table - (0, 0, network.n_rows), 3, 0)] = _ties(fit, draws, table, rng)


def _draw_valued(fit: Fitted, draws: OnDemand, out: Any, rng: np.random.Generator) -> None:
    for j in (j for part in fit.spec.valued_parts for j in part.layers):
        dyads = fit.observed[0][fit.observed[0][:, 0] == j]
        drawn = draw_values(fit.spec, draws, dyads, fit.predictor(draws, dyads), rng)
        out[:, j] = 0
        out[:, j, dyads[:, 1], dyads[:, 2] - fit.network.n_rows] = drawn


def replicate(fit: Fitted, samples: Integers, rng: np.random.Generator) -> Iterator[NDArray[Any]]:
    """Batches (replica, layer, source, target), a network for each of ``samples``.

    Unobserved dyads hold no tie. The batches are of booleans if every layer is binary.
    """
    network, spec = fit.network, fit.spec
    hidden = np.isnan(network.to_array())
    both_ways = list(spec.undirected_layers if spec.directed else range(network.n_layers))
    choices = Choices(network, spec.max_choices) if spec.max_choices else None
    step = max(1, (2 if network.valued else 16) * CHUNK // hidden.size)
    for start in range(0, len(samples), step):
        batch = samples[start : start + step]
        draws = fit.draws.at(batch)
        out = np.zeros((len(batch), *hidden.shape), float if network.valued else bool)
        if spec.has_binary:
            _draw_binary(fit, draws, out, rng)
        _draw_valued(fit, draws, out, rng)
        out[:, hidden] = 0
        for j in both_ways * (not network.bipartite):
            upper = np.triu(out[:, j])
            out[:, j] = upper + upper.swapaxes(1, 2)
        if choices:
            replica, layer, source, _ = ties = np.nonzero(out)
            out[ties] *= choices.keep(replica, layer, source, rng)
        yield out
