"""How the dyads of a network are laid out for the kernels.

Actors sit on a ring. A *strip* is 16 dyads of one layer: 16 neighbours on the ring, each with the
actor a fixed number of places further on. Shifts up to half the ring reach every pair. The strips
of the same 16 pairs follow each other, layer by layer and with a directed layer's two arcs side by
side, and a *tile* is a whole number of such runs, few enough to stay in the cache.

Parts hand their parameters to the tiles in two tables. The *actor table* is (channel, role, layer,
slot), where the slots go 16 places past the end of the ring. The *pair table* is (channel, slot).
"""

from typing import Any

import numpy as np

from .bundle import Bundle
from .jit import Integers
from .lanes import LANES, padded

STRIPS_PER_TILE = 64
_BLOCKS_TOGETHER = 8  # of 16 actors, whose slots stay in the cache through all the shifts


class Ring:
    """The sizes of the layout, and the place of any dyad in it."""

    def __init__(self, n_actors: int, n_layers: int, directed: bool) -> None:
        self.n_actors, self.n_layers, self.roles = n_actors, n_layers, 1 + directed
        self.blocks, self.shifts = -(-n_actors // LANES), n_actors // 2
        self.actor_shape = self.roles, n_layers, LANES * (self.blocks + 1 + (n_actors < LANES))
        self.pair_slots = self.shifts * self.roles * self.blocks * LANES
        run = n_layers * self.roles
        self.strips_per_tile = run * max(1, STRIPS_PER_TILE // run)

    def _locate(self, source: Integers, target: Integers) -> tuple[Integers, Integers, Integers]:
        """A dyad's shift less one, its arc, and the actor that its pair starts from."""
        n, shift = self.n_actors, (target - source) % self.n_actors
        back = (2 * shift > n) | ((2 * shift == n) & (source > target))
        arc = back * (self.roles - 1)
        return np.where(back, n - shift, shift) - 1, arc, np.where(back, target, source)

    def pair_slot(self, source: Integers, target: Integers) -> Integers:
        """The slot of each dyad in the pair table. The two arcs of a pair have one each."""
        shift, arc, first = self._locate(source, target)
        return (shift * self.roles + arc) * self.blocks * LANES + first

    def tiles(self, ties: Integers, unobserved: Integers, once: tuple[int, ...]) -> list[Bundle]:
        """Every dyad of a network, from its rows [layer, source, target].

        A tile has ``layer``, ``source``, ``target`` and ``pair`` (strip,), the last three being
        where the strip starts in the tables, and ``value`` and ``weight`` (strip, lane). In
        the layers whose pairs count ``once``, the second arc has no weight.
        """
        n, width = self.n_actors, self.actor_shape[2]
        shift, block = np.indices((self.shifts, self.blocks)).reshape(2, -1)
        order = np.argsort(block // _BLOCKS_TOGETHER, kind="stable")
        place = np.argsort(order).reshape(self.shifts, self.blocks)
        shift, first = shift[order, None, None], LANES * block[order, None, None]
        layer, arc = np.indices((self.n_layers, self.roles))
        second, receivers = (first + shift + 1) % n, (self.roles - 1) * self.n_layers
        strips: dict[str, Any] = {
            "layer": layer + 0 * first,
            "source": layer * width + np.where(arc, second, first),
            "target": (receivers + layer) * width + np.where(arc, first, second),
            "pair": (shift * self.roles + arc) * self.blocks * LANES + first,
        }
        strips = {name: array.astype(np.uint32) for name, array in strips.items()}
        value, weight = np.zeros((2, *strips["layer"].shape, LANES), np.int8)
        # Halfway round an even ring, the second half of the actors would repeat the first's pairs.
        last = np.where(2 * (shift + 1) == n, n // 2, n)
        weight[...] = np.arange(LANES) < (last - first)[..., None]
        for table, rows, entry in (value, ties, 1), (weight, unobserved, 0):
            shift, arc, actor = self._locate(rows[:, 1], rows[:, 2])
            table[place[shift, actor // LANES], rows[:, 0], arc, actor % LANES] = entry
        weight[:, list(once), 1:] = 0
        strips |= {"value": value, "weight": weight}
        strips = {name: array.reshape(-1, *array.shape[3:]) for name, array in strips.items()}
        step = self.strips_per_tile
        return [
            Bundle(**{name: array[start : start + step] for name, array in strips.items()})
            for start in range(0, len(strips["layer"]), step)
        ]


def blank_tile(strips: int) -> Bundle:
    """A tile to fill with sampled strips, each with a stretch of the pair table to itself."""
    layer, source, target = np.zeros((3, strips), np.uint32)
    fields = {name: padded(strips, LANES) for name in ("value", "weight")}
    pair = LANES * np.arange(strips, dtype=np.uint32)
    return Bundle(layer=layer, source=source, target=target, pair=pair, **fields)
