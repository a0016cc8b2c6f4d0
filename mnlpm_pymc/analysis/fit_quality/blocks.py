"""A layer's matrix as the blocks on its diagonal, one for each observed group."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import in_layers
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import wave_array


@dataclass(frozen=True)
class DiagonalBlocks:
    """Each actor has a ``slot`` in one ``block``. With two modes, each mode has its own slots.

    ``shape`` is (block, source, target). The smaller blocks are padded with empty slots.
    """

    block: Integers
    slot: Integers
    n_rows: int
    shape: tuple[int, int, int]

    @classmethod
    def of(cls, codes: Integers, n_rows: int) -> "DiagonalBlocks":
        """For actors with these groups, of whom the first ``n_rows`` are rows."""
        is_column = np.arange(len(codes)) >= n_rows
        kinds = 2 * codes + is_column
        order, slot = np.argsort(kinds, kind="stable"), np.empty_like(codes)
        slot[order] = np.arange(len(codes)) - np.searchsorted(kinds[order], kinds[order])
        rows, columns = (int(slot[own].max(initial=-1)) + 1 for own in (~is_column, is_column))
        return cls(codes, slot, n_rows, (int(codes.max()) + 1, rows or columns, columns))

    @classmethod
    def whole(cls, n_actors: int, n_rows: int) -> "DiagonalBlocks":
        """One block, which is the matrix itself."""
        return cls.of(np.zeros(n_actors, np.int64), n_rows)

    @classmethod
    def smallest(cls, network: MultilayerNetwork) -> "DiagonalBlocks":
        """By group, unless groups are so unequal that their padding takes more room."""
        whole = cls.whole(network.n_actors, network.n_rows)
        by_group = cls.of(network._index.group_codes, network.n_rows)
        return min(whole, by_group, key=lambda blocks: math.prod(blocks.shape))

    def cells(self, source: Integers, target: Integers) -> tuple[Integers, Integers, Integers]:
        """Where these pairs are. Both of a pair's actors have to be in one block."""
        return self.block[source], self.slot[source], self.slot[target]

    def slots_of(self, chosen: Any) -> tuple[Any, Any]:
        """Masks (block, source) and (block, target), from a mask of actors."""
        actors, count = np.flatnonzero(chosen), self.shape[0]
        sources, targets = (np.zeros((count, size), bool) for size in self.shape[1:])
        senders = actors[actors < self.n_rows] if self.n_rows else actors
        for mask, own in (sources, senders), (targets, actors[actors >= self.n_rows]):
            mask[self.block[own], self.slot[own]] = True
        return sources, targets

    def data(self, network: MultilayerNetwork, time: int) -> Floats:
        """One wave's values (layer, block, source, target), with NaN where none was observed."""
        if self.shape[0] == 1:
            return wave_array(network, time)[:, None]
        index, pairs = network._index, network._index.pairs.all()
        values = index.values(index.at_time(in_layers(pairs, network.n_layers), time))
        out = np.full((network.n_layers, *self.shape), np.nan)
        out[:, *self.cells(*pairs.T)] = values
        if not (network.directed or network.bipartite):
            out[:, *self.cells(*pairs.T[::-1])] = values
        return out
