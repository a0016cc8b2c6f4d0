"""The ties' log-likelihood alone, on the tiles, as a function of what a graph works out for them.

A *point* has the inputs end to end: the actor tables, and the fields that ``held`` gives. Some
parts' ``finish`` stages add priors too, so a second plan without any tile takes those out again.
"""

import itertools
import threading
import weakref
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES
from mnlpm_pymc.kernels.graph import calls, entries, levels, tables
from mnlpm_pymc.kernels.tiling.shards import nap_call
from mnlpm_pymc.model.parts.roles import OnTiles, Prior
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.threads import available_cores

from .plan import BoundKernel, Coordinates, Plan
from .tiled_dyads import TiledDyads
from .vector import Vector
from .workspace import Workspace

#: More threads than this take turns.
_MOST_SEATS = 8
_slots, _lock = itertools.count(), threading.Lock()


def _inlet(workspace: Workspace, name: str, x: Floats, grad: Floats) -> BoundKernel:
    """The kernel that takes one input from a point, and hands its derivative back."""
    fields, own = workspace.fields, {"entries": x, "d_entries": grad}
    if name in workspace.actor_channels:
        own = {key: flat.reshape(-1, workspace.tiling.n_actors) for key, flat in own.items()}
        for d in "", "d_":
            own[f"{d}table"] = fields[f"{d}wave_{name}"].reshape(len(own["entries"]), -1)
        return BoundKernel(tables, own)
    if name in workspace.vector.layout:
        own |= {"block": fields[name].ravel(), "d_block": fields[f"d_{name}"].ravel()}
        return BoundKernel(entries, own | {"places": np.arange(x.size)})
    sums = next(p.held_sums[name] for p in workspace.vector.spec.tile_parts if name in p.held_sums)
    own |= {"field": fields[name].ravel(), "sums": fields[sums].reshape(-1, LANES)}
    return BoundKernel(levels, own)


class LikelihoodPlans:
    """``sizes`` has those of the inputs, in order. Nothing is compiled until it is asked for."""

    def __init__(
        self, network: MultilayerNetwork, spec: Specification, sizes: Mapping[str, int]
    ) -> None:
        self._network, self._spec, self._sizes = network, spec, sizes
        self._slot: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return LikelihoodPlans, (self._network, self._spec, self._sizes)

    def _seat(self, vector: Vector, dyads: TiledDyads) -> Iterator[Plan]:
        """A plan with the tiles and, if any part adds a prior, one without."""
        workspace, (x, grad) = Workspace(vector, dyads), np.zeros((2, sum(self._sizes.values())))
        workspace.fields.get("per_length", np.zeros(0))[:] = -1  # the graph scales the positions
        ends = np.cumsum(list(self._sizes.values()))[:-1]
        pieces = zip(self._sizes, np.split(x, ends), np.split(grad, ends), strict=True)
        inlets = [_inlet(workspace, *piece) for piece in pieces]
        parts = [part for part in vector.parts if isinstance(part, OnTiles) and part.kernel]
        whole = [part for part in parts if part.holds_blocks]
        for tiles in (dyads.tiles, [])[: 1 + any(isinstance(part, Prior) for part in whole)]:
            kernels = inlets.copy()
            for part in parts:
                assert part.kernel
                emptied = {} if tiles else {n: 0 * workspace.fields[n] for n in part.tallies}
                skipped = () if part in whole else ("prepare", "finish")
                kernels.append(BoundKernel(part.kernel, workspace.fields | emptied, skipped))
            yield Plan(workspace, kernels, Coordinates(x, grad, x.size), tiles, tiles)

    @property
    def slot(self) -> int:
        """Its pool's place in ``calls.POOLS``, for as long as it lives."""
        with _lock:
            if self._slot is None:
                self._slot = self._publish()
            return self._slot

    def _publish(self) -> int:
        vector, dyads = Vector(self._network, self._spec), TiledDyads(self._network, self._spec)
        count = min(available_cores(), _MOST_SEATS)
        self._seats = [list(self._seat(vector, dyads)) for _ in range(count)]
        words = [calls.evaluator(self._seats[0][0]), count, *nap_call()]
        for plans in self._seats:
            words += [0, *(plan.address for plan in plans), 0][:3]
        self._pool, slot = np.array(words, np.int64), next(_slots)
        calls.POOLS[slot] = self._pool.ctypes.data
        weakref.finalize(self, calls.POOLS.put, slot, 0)
        return slot
