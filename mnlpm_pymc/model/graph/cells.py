"""The listed dyads of a network as the graph holds them: a (layer, pair) table of tensors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.pairwise import TINY, table_cells
from mnlpm_pymc.model.cells import Cells, PairCells
from mnlpm_pymc.network.index.dyad_index import DyadIndex

from .ops import PairwiseDistance


@dataclass(frozen=True)
class GraphCells(PairCells):
    """``layer`` is (layer, 1). The others are (1, pair), with the pairs of each wave in turn."""

    n_rows: int = 0
    #: Whether some pairs of the adjacency matrix are left out.
    partial: bool = False

    @classmethod
    def of(cls, index: DyadIndex, chosen: Integers | None = None) -> "GraphCells":
        """``chosen`` are sorted places among the pairs, and have both arcs of each."""
        pairs = index.pairs.all() if chosen is None else index.pairs.at(chosen)
        source, target = np.tile(pairs.T, index.n_times)[:, None]
        time = np.arange(index.n_times).repeat(len(pairs))[None]
        layer, partial = np.arange(index.n_layers)[:, None], len(pairs) < len(index.matrix_pairs)
        return cls(index.n_actors, layer, source, target, time, index.n_rows, partial)

    def averaged_over_arcs(self, term: Callable[[Cells], Any], layers: tuple[int, ...]) -> Any:
        values, back = term(self), np.lexsort([self.source[0], self.target[0], self.time[0]])
        return values + np.isin(self.layer, layers) / 2 * (values[:, back] - values)

    def weighted_sum(self, columns: list[Any], weights: Any) -> Any:
        return sum(weights[:, c][self.layer] * column for c, column in enumerate(columns))

    def weighted_distance(self, roles: list[Any], log_weight: Any, drift: Any = None) -> Any:
        n, n_layers, n_times = self.n_actors, self.layer.size, int(self.time.max()) + 1
        weight = pt.exp(log_weight)[:, None, None]
        points = [role * weight for role in roles]
        if drift is not None:  # each layer in each wave becomes a layer of its own
            moved = (fixed[:, None] + drift * weight[:, None] for fixed in points)
            points = [by_wave.reshape((n_layers * n_times, n, -1)) for by_wave in moved]
        source, target = self.source[self.time == 0], self.target[self.time == 0]
        if self.partial:
            gaps = points[0][:, source] - points[-1][:, target]
        elif self.n_rows:
            gaps = points[0][:, : self.n_rows, None] - points[0][:, None, self.n_rows :]
        else:
            positions = pt.stack(points) if len(points) > 1 else points[0][None]
            cells = table_cells(source, target, n, n_layers * n_times, len(points))
            return PairwiseDistance()(positions, cells.reshape(n_layers, -1))
        return pt.sqrt((gaps**2).sum(axis=-1) + TINY).reshape((n_layers, -1))
