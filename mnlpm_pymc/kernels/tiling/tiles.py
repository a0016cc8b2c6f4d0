"""How the dyads of a network are laid out for the kernels.

Actors sit on a ring. A *strip* is 16 dyads of one layer: 16 neighbours on the ring, each with the
actor a fixed number of places further on. Shifts up to half the ring reach every pair. The strips
of the same 16 pairs form a *run*, layer by layer and with a directed layer's two arcs side by side.
The runs of eight successive shifts form a *stack*, which has a band for each layer and arc. A
*tile* is a whole number of stacks, few enough to stay in the cache. Its layers are of one family
and one wave.

Parts hand their parameters to the tiles in two tables. The *actor table* is (channel, role, layer,
slot), where the slots go 32 places past the end of the ring. In waves it has the layers of each
wave in turn. The *pair table* is (channel, slot).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiler.bundle import Bundle
from ..compiler.jit import Integers, Singles
from ..compiler.lanes import LANES, padded
from .bands import DEPTH

STRIPS_PER_TILE = 64
#: A tile's ``family``, where 0 is binary.
COUNT, ORDINAL, CONTINUOUS, POSITIVE = range(1, 5)


@dataclass(frozen=True)
class Observations:
    """What is known of the dyads of one wave, as rows [layer, source, target].

    ``amounts`` (tie,) stand for the values of ``ties``. In the layers ``once``, a pair's second arc
    has no weight. Nor has a pair with an actor who is not ``present`` (layer, actor), or with
    both on one side of ``n_rows`` if that is not 0, or with two different ``within`` (actor,).
    """

    ties: Integers
    amounts: Singles
    unobserved: Integers
    once: tuple[int, ...]
    present: Any
    n_rows: int
    within: Integers
    time: int


class Ring:
    """The sizes of the layout, and the place of any dyad in it. ``order`` seats the actors."""

    def __init__(
        self,
        n_actors: int,
        n_layers: int,
        directed: bool,
        order: Integers | None = None,
        n_times: int = 1,
    ) -> None:
        self.order = np.arange(n_actors) if order is None else order
        self.reseated = bool((np.diff(self.order) < 0).any())
        self._place = np.argsort(self.order)
        self.n_actors, self.n_layers, self.roles = n_actors, n_layers, 1 + directed
        self.blocks, self.shifts = -(-n_actors // LANES), DEPTH * -(-(n_actors // 2) // DEPTH)
        self.n_times, self.rows = n_times, n_times * n_layers
        self.actor_shape = self.roles, self.rows, LANES * (self.blocks + 2 + (n_actors < LANES))
        self.pair_slots = self.shifts * self.roles * self.blocks * LANES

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
        self, seen: Observations, family: int, runs: Integers, groups: Integers | None = None
    ) -> list[Bundle]:
        """Every observed dyad of the layers ``runs`` (run, layer). Each row has stacks of its own.

        A tile has ``layer``, ``source``, ``target`` and ``pair`` (strip,), the last three being
        where the strip starts in the tables. It has ``value`` (0 or 1), ``weight``, the weighted
        ``sign`` and for a valued family ``amount`` (strip, lane). Each band has its first strip
        ``top``, with the others at a ``stride``, and the slots ``near`` and ``far``. A stack with
        no weight at all is left out, as is one whose pairs all join two ``groups`` above 0.
        """
        row_of = np.full(self.n_layers, -1)
        row_of[runs.ravel()] = np.arange(runs.size)
        rows = np.concatenate([seen.ties, seen.unobserved])
        gap, arc, actor = self._locate(rows[:, 1], rows[:, 2])
        cells = np.stack([gap, row_of[rows[:, 0]], arc, actor % LANES, np.arange(len(rows))])
        order = np.flatnonzero(cells[1] >= 0)
        order = order[np.argsort(actor[order], kind="stable")]
        ends = np.searchsorted(actor[order], LANES * np.arange(1, self.blocks))
        each = [
            self._stacks(seen, bool(family), runs, groups, LANES * block, cells[:, own])
            for block, own in enumerate(np.split(order, ends))
        ]
        strips = {name: np.concatenate([own[name] for own in each]) for name in each[0]}
        return self._cut(strips, runs.shape[1] * self.roles, family=[family], time=[seen.time])

    def _stacks(
        self, seen: Observations, valued: bool, runs: Integers, groups: Any, first: int, cells: Any
    ) -> dict[str, Any]:
        """The strips that start at the place ``first``, among which ``cells`` are listed."""
        n, lanes, shift = self.n_actors, first + np.arange(LANES), np.arange(self.shifts)[:, None]
        a, b = self.order[lanes % n], self.order[(lanes + shift + 1) % n]
        # Halfway round an even ring, the second half of the actors would repeat the first's pairs.
        real = lanes < np.select([2 * (shift + 1) < n, 2 * (shift + 1) == n], [n, n // 2])
        real &= (a < seen.n_rows) != (b < seen.n_rows) if seen.n_rows else True
        real &= seen.within[a] == seen.within[b]
        wanted = (
            real
            if groups is None
            else real & (groups[a] * groups[b] * (groups[a] - groups[b]) == 0)
        )
        used = wanted.reshape(-1, DEPTH * LANES).any(axis=1).repeat(DEPTH)
        layer, arc, shift = runs.reshape(-1, 1), np.arange(self.roles), shift[used, None]
        both = seen.present[layer, a] & seen.present[layer, b[used, None]] & real[used, None]
        weight = both[:, :, None].repeat(self.roles, axis=2).astype(np.int8)
        weight[:, np.isin(runs.ravel(), seen.once), 1:] = 0
        value, amount = np.zeros_like(weight), np.zeros(weight.shape * valued or 0, np.float32)
        *at, place = cells[:, used[cells[0]]]
        at[0], tied = used.cumsum()[at[0]] - 1, place < len(seen.ties)
        value[*at], weight[*at] = tied, weight[*at] * tied
        lanewise = {"value": value, "weight": weight, "sign": (2 * value - 1) * weight}
        if valued:
            amount[*(own[tied] for own in at)] = seen.amounts[place[tied]]
            lanewise["amount"] = amount
        width, second = (
            self.actor_shape[2],
            (first + shift // DEPTH * DEPTH + 1) % n + shift % DEPTH,
        )
        row = seen.time * self.n_layers + layer
        strips = {
            "layer": layer,
            "source": row * width + np.where(arc, second, first),
            "target": ((self.roles - 1) * self.rows + row) * width + np.where(arc, first, second),
            "pair": (shift * self.roles + arc) * self.blocks * LANES + first,
        }
        strips = {
            k: np.broadcast_to(v, weight.shape[:3]).astype(np.uint32) for k, v in strips.items()
        }

        def by_stack(array: Any) -> Any:
            return array.reshape(-1, DEPTH, *runs.shape, *array.shape[2:]).swapaxes(1, 2)

        kept = by_stack(weight).any(axis=(2, 3, 4, 5))
        return {
            k: by_stack(v)[kept].reshape(-1, *v.shape[3:]) for k, v in (strips | lanewise).items()
        }

    def _cut(self, strips: dict[str, Any], run: int, **labels: Any) -> list[Bundle]:
        stack = DEPTH * run
        step = stack * max(1, STRIPS_PER_TILE // stack)
        tops = np.flatnonzero(np.arange(step) % stack < run).astype(np.uint32)
        tiles = []
        for start in range(0, len(strips["layer"]), step):
            own = {name: array[start : start + step] for name, array in strips.items()}
            own.setdefault("amount", np.zeros((0, LANES), np.float32))
            top = tops[: len(own["layer"]) // DEPTH]
            ends, back = (own["source"][top], own["target"][top]), top % self.roles
            own |= {"near": np.where(back, *ends[::-1]), "far": np.where(back, *ends)}
            tiles.append(Bundle(**own, top=top, stride=run, **labels))
        return tiles


def blank_tile(strips: int) -> Bundle:
    """A tile to fill with sampled strips, each with a stretch of the pair table to itself."""
    layer, source, target = np.zeros((3, strips), np.uint32)
    top = np.arange(strips, dtype=np.uint32)
    fields: dict[str, Any] = {
        n: padded(strips, LANES) for n in ("value", "weight", "sign", "amount")
    }
    fields |= {"top": top, "near": source, "far": target, "family": [0], "time": [0]}
    return Bundle(layer=layer, source=source, target=target, pair=LANES * top, **fields)
