"""The arrays that one thread's kernels work on."""

import math
from collections.abc import Mapping
from itertools import accumulate
from types import ModuleType
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.fields import TableSums, declared_as
from mnlpm_pymc.kernels.compiler.jit import Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.model.parts.roles import KernelFields

from .tiled_dyads import TiledDyads
from .vector import Vector


class Workspace:
    """``fields`` has all that the parts' kernels can declare, and ``tables`` what a plan does.

    ``x`` and ``grad`` are the sampler's blocks and their derivatives, end to end.
    """

    def __init__(self, vector: Vector, dyads: TiledDyads) -> None:
        self.vector, self.tiling = vector, dyads.tiling
        n_actors = self.tiling.n_actors
        self.x, self.grad = np.zeros((2, vector.size))
        self.fields: KernelFields = {
            "logp": np.zeros(1),
            "likelihood": np.zeros(1),
            "surrogate": np.zeros(1, np.int64),
            "predictor": padded(dyads.most_strips, LANES),
            "weighted": not dyads.dense,
            "n_actors": n_actors,
            "n_layers": self.tiling.n_layers,
            "stretch": np.ones(vector.spec.K or 1),  # the sampler always writes its last entry
            "passage": np.array([-1.0, 0, 0]),
            "is_actor": np.ones(n_actors),
            "is_column": vector.network._index.is_column.astype(float),
        }
        self.fields |= vars(vector.spec.priors) | vector.blocks(self.x)
        self.fields |= {f"d_{name}": block for name, block in vector.blocks(self.grad).items()}
        self.tables: KernelFields = {}
        self.actor_channels = _channels([part.actor_tables for part in vector.parts])
        self.pair_channels = _channels([part.pair_tables for part in vector.spec.tile_parts])
        for prefix in "", "d_":
            self._add_actor_table(prefix)
        rules = (rule for part in vector.spec.tile_parts for rule in part.pair_rows(0).values())
        slots = self.tiling.pair_slots if dyads.dense or any(r is None for r in rules) else 0
        self.pairs = self._add_pair_table("", self.pair_channels, slots)
        parameters = [part.pair_tables for part in vector.spec.tile_parts if part.pair_parameters]
        self.tables["d_pairs"] = self._add_pair_table("d_", _channels(parameters), slots)
        for part in vector.parts:
            self.fields |= part.bind(vector.network, self.tiling, self.fields)

    def _add_actor_table(self, prefix: str) -> None:
        """Its forms are those that ``kernels/parts/__init__.py`` lists."""
        tiling, n_channels = self.tiling, _count(self.actor_channels)
        roles, _, width = shape = tiling.actor_shape
        by_wave = timeless = padded(n_channels, *shape)
        in_order = padded(n_channels, *shape) if tiling.reordered else by_wave
        if self.vector.spec.moments:
            timeless = padded(n_channels, roles, tiling.n_layers, width)
            self.fields[f"{prefix}timeless"] = timeless.reshape(-1, tiling.n_layers, width)
            self.fields[f"{prefix}by_wave"] = by_wave.reshape(
                -1, tiling.n_times, tiling.n_layers, width
            )
        self.tables[f"{prefix}actors"] = by_wave.reshape(-1, width)
        self.tables[f"{prefix}padded"] = in_order.reshape(-1, width)
        forms = {"": timeless, "wave_": by_wave, "tile_": in_order.reshape(-1, math.prod(shape))}
        for name, channels in self.actor_channels.items():
            self.fields |= {prefix + form + name: table[channels] for form, table in forms.items()}

    def _add_pair_table(self, prefix: str, channels: dict[str, slice], slots: int) -> Singles:
        table = padded(_count(channels), slots + LANES)
        for name, rows in channels.items():
            self.fields[prefix + name] = self.fields[f"{prefix}tile_{name}"] = table[rows]
        return table

    @property
    def kernels(self) -> list[ModuleType]:
        return [part.kernel for part in self.vector.parts if part.kernel]

    def declared_as(self, *kinds: Any) -> list[str]:
        """The fields that any kernel declares with one of these annotations."""
        names = (name for kernel in self.kernels for name in declared_as(kernel.Fields, *kinds))
        return list(dict.fromkeys(names))

    def work_for(self, leader: "Workspace") -> None:
        """Share what a thread that takes shards from another's plan has in common with it."""
        by_actor = {f"d_tile_{name}" for name in self.actor_channels}
        # No two tiles share a pair, so all threads can write the derivatives by pair to one table.
        by_pair = [name for name in self.declared_as(TableSums) if name not in by_actor]
        self.fields |= {name: leader.fields[name] for name in ("stretch", "passage", *by_pair)}


def _channels(tables: list[Mapping[str, int]]) -> dict[str, slice]:
    """Each named table's channels, in one that holds them all."""
    counts = {name: count for table in tables for name, count in table.items()}
    ends = accumulate(counts.values())
    return {name: slice(end - counts[name], end) for name, end in zip(counts, ends, strict=True)}


def _count(channels: dict[str, slice]) -> int:
    return max((int(rows.stop) for rows in channels.values()), default=0)
