"""Networks simulated from draws of the parameters."""

from collections.abc import Iterator

import numpy as np

from ..kernels.graph_statistics import Graphs
from ..kernels.jit import Integers
from ..model.cells import PairCells
from ..model.coupling import draw_pairs, pair_dyads
from ..model.naming import Choices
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


def replicate(fit: Fitted, samples: Integers, rng: np.random.Generator) -> Iterator[Graphs]:
    """Batches (replica, layer, source, target), a network for each of ``samples``.

    Unobserved dyads hold no tie.
    """
    network, spec = fit.network, fit.spec
    n, J, roles = network.n_actors, network.n_layers, len(spec.roles)
    both_ways = list(spec.undirected_layers if spec.directed else range(J))
    choices = Choices(network, spec.max_choices) if spec.max_choices else None
    step = max(1, 16 * CHUNK // (J * n**2))
    for start in range(0, len(samples), step):
        batch = samples[start : start + step]
        draws, graphs = fit.draws.at(batch), np.zeros((len(batch), J, n, n), bool)
        for pairs in dyad_blocks(n, False, CHUNK // (len(batch) * J * roles)):
            table = pair_dyads(pairs[:, 1], pairs[:, 2], J, roles)
            graphs[:, *np.moveaxis(table, 3, 0)] = _ties(fit, draws, table, rng)
        graphs[:, *network.unobserved.T] = False
        for j in both_ways:
            upper = np.triu(graphs[:, j])
            graphs[:, j] = upper | upper.swapaxes(1, 2)
        if choices:
            replica, layer, source, _ = ties = np.nonzero(graphs)
            graphs[ties] = choices.keep(replica, layer, source, rng)
        yield graphs
