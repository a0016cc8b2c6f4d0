"""How the dyads of a network are laid out for the kernels.

Actors sit on a ring. A *strip* is 16 dyads of one layer: 16 neighbours on the ring, each with the
actor a fixed number of places further on. Shifts up to half the ring reach every pair. The strips
of the same 16 pairs form a *run*, layer by layer and with a directed layer's two arcs side by side.
The runs of eight successive shifts form a *stack*, which has a band for each layer and arc. A
*tile* is a whole number of stacks, few enough to stay in the cache.

Parts hand their parameters to the tiles in two tables. The *actor table* is (channel, role, layer,
slot), where the slots go 32 places past the end of the ring. The *pair table* is (channel, slot).
"""

from typing import Any

import numpy as np

from .bands import DEPTH
from .bundle import Bundle
from .jit import Integers
from .lanes import LANES, padded

STRIPS_PER_TILE = 64


class Ring:
    """The sizes of the layout, and the place of any dyad in it.

    The actors of each of the ``groups`` (actor,), if given, sit together.
    """

    def __init__(
        self, n_actors: int, n_layers: int, directed: bool, groups: Integers | None = None
    ) -> None:
        self.groups = np.zeros(n_actors, int) if groups is None else groups
        self.order = np.argsort(self.groups, kind="stable")
        self._place = np.argsort(self.order)
        self.n_actors, self.n_layers, self.roles = n_actors, n_layers, 1 + directed
        self.blocks, self.shifts = -(-n_actors // LANES), DEPTH * -(-(n_actors // 2) // DEPTH)
        self.actor_shape = self.roles, n_layers, LANES * (self.blocks + 2 + (n_actors < LANES))
        self.pair_slots = self.shifts * self.roles * self.blocks * LANES
        run = n_layers * self.roles
        self.strips_per_tile = run * max(1, STRIPS_PER_TILE // run)

    def _locate(self, source: Integers, target: Integers) -> tuple[Integers, Integers, Integers]:
        """A dyad's shift less one, its arc, and the actor that its pair starts from."""
        source, target = self._place[source], self._place[target]
        n, shift = self.n_actors, (target - source) % self.n_actors
        back = (2 * shift > n) | ((2 * shift == n) & (source > target))
        arc = back * (self.roles - 1)
        return np.where(back, n - shift, shift) - 1, arc, np.where(back, target, source)

    def pair_slot(self, source: Integers, target: Integers) -> Integers:
        """The slot of each dyad in the pair table. The two arcs of a pair have one each."""
        shift, arc, first = self._locate(source, target)
        return (shift * self.roles + arc) * self.blocks * LANES + first

    def tiles(
        self, ties: Integers, unobserved: Integers, once: tuple[int, ...], within: bool = False
    ) -> list[Bundle]:
        """Every dyad of a network, from its rows [layer, source, target].

        A tile has ``layer``, ``source``, ``target`` and ``pair`` (strip,), the last three being
        where the strip starts in the tables, and ``value``, ``weight`` and the weighted ``sign``
        (strip, lane). Each band has its first strip ``top``, with the others at a ``stride``, and
        the slots ``near`` and ``far``. In the layers whose pairs count ``once``, the second arc
        has no weight. A stack with no weight at all is left out, as is one with no pair ``within``
        a group, if asked.
        """
        n, width, run = self.n_actors, self.actor_shape[2], self.n_layers * self.roles
        shape = self.blocks, self.shifts, self.n_layers, self.roles
        block, shift, layer, arc = np.indices(shape, np.uint32, sparse=True)
        first, receivers = LANES * block, (self.roles - 1) * self.n_layers
        second = (first + shift // DEPTH * DEPTH + 1) % n + shift % DEPTH
        strips: dict[str, Any] = {
            "layer": layer,
            "source": layer * width + np.where(arc, second, first),
            "target": (receivers + layer) * width + np.where(arc, first, second),
            "pair": (shift * self.roles + arc) * self.blocks * LANES + first,
        }
        strips = {name: np.broadcast_to(array, shape) for name, array in strips.items()}
        value, weight = np.zeros((2, *shape, LANES), np.int8)
        # Halfway round an even ring, the second half of the actors would repeat the first's pairs.
        last = np.select([2 * (shift + 1) < n, 2 * (shift + 1) == n], [n, n // 2])
        weight[...] = np.arange(LANES) < (last - first)[..., None]
        for table, rows, entry in (value, ties, 1), (weight, unobserved, 0):
            gap, way, actor = self._locate(rows[:, 1], rows[:, 2])
            table[actor // LANES, gap, rows[:, 0], way, actor % LANES] = entry
        weight[:, :, list(once), 1:] = 0
        strips |= {"value": value, "weight": weight, "sign": (2 * value - 1) * weight}
        stack, kept = DEPTH * run, weight.reshape(-1, DEPTH * run * LANES).any(axis=1)
        if within:
            a, b = (
                self.groups[self.order[(e[..., None] + np.arange(LANES)) % n]]
                for e in np.broadcast_arrays(first, second)
            )
            kept &= (a * b * (a - b) == 0).reshape(len(kept), -1).any(axis=1)
        for name, array in strips.items():
            stacks = array.reshape(-1, stack, *array.shape[4:])[kept]
            strips[name] = stacks.reshape(-1, *array.shape[4:])
        return self._cut(strips)

    def _cut(self, strips: dict[str, Any]) -> list[Bundle]:
        run = self.n_layers * self.roles
        stack = DEPTH * run
        step = stack * max(1, STRIPS_PER_TILE // stack)
        tops = np.flatnonzero(np.arange(step) % stack < run).astype(np.uint32)
        tiles = []
        for start in range(0, len(strips["layer"]), step):
            own = {name: array[start : start + step] for name, array in strips.items()}
            top = tops[: len(own["layer"]) // DEPTH]
            ends, back = (own["source"][top], own["target"][top]), top % self.roles
            own |= {"near": np.where(back, *ends[::-1]), "far": np.where(back, *ends)}
            tiles.append(Bundle(**own, top=top, stride=run))
        return tiles


def blank_tile(strips: int) -> Bundle:
    """A tile to fill with sampled strips, each with a stretch of the pair table to itself."""
    layer, source, target = np.zeros((3, strips), np.uint32)
    top = np.arange(strips, dtype=np.uint32)
    fields: dict[str, Any] = {name: padded(strips, LANES) for name in ("value", "weight", "sign")}
    fields |= {"top": top, "near": source, "far": target}
    return Bundle(layer=layer, source=source, target=target, pair=LANES * top, **fields)
