"""How the dyads of a network are laid out for the kernels.

The actors are put in a cyclic order. A *strip* is 16 dyads of one layer: 16 successive actors, each
with the actor that is some *shift* further on. Shifts of up to half the actors reach every pair.

=======  ====================================================================================
run      the strips of the same 16 pairs, layer by layer, with a layer's two arcs side by side
stack    the runs of eight successive shifts
band     the eight strips of a stack that have one layer and arc
tile     whole stacks of one family and one wave, few enough to stay in the cache
=======  ====================================================================================

Parts hand their parameters to the tiles in two tables. The *actor table* is (channel, role, layer,
slot), and in waves has the layers of each wave in turn. It is padded with its first 32 actors, so
that a strip never wraps round. The *pair table* is (channel, slot).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..compiler.bundle import Bundle
from ..compiler.jit import Integers, Singles
from ..compiler.lanes import LANES, padded
from .bands import DEPTH

STRIPS_PER_TILE = 64
#: A tile's ``family``, where 0 is binary.
COUNT, ORDINAL, CONTINUOUS, POSITIVE, BINOMIAL = range(1, 6)


class Tile:
    """The fields of a tile."""

    family: Integers  # (1,)
    time: Integers  # (1,)
    layer: Integers  # (strip,)
    source: Integers  # (strip,) where its sources start in the flat actor table
    target: Integers  # (strip,)
    pair: Integers  # (strip,) where it starts in the pair table
    value: Any  # (strip, lane) 1 for a tie
    weight: Any  # (strip, lane) 0 for a dyad that does not count
    sign: Any  # (strip, lane) the weight for a tie, and minus that for none; not in a sample
    amount: Singles  # (strip, lane) what stands for a valued tie
    top: Integers  # (band,) its first strip
    near: Integers  # (band,) where its 16 common actors start in the flat actor table
    far: Integers  # (band,) where their first partners do
    stride: int  # from one strip of a band to the next; not in a sample


@dataclass(frozen=True)
class Observations:
    """What is known of the dyads of one wave, as rows [layer, source, target].

    Attributes
    ----------
    ties, unobserved : array (n, 3)
    amounts : array (tie,)
        What stands for each value, or nothing if all are binary.
    once : tuple of int
        The layers in which a pair's second arc does not count.
    present : array (layer, actor) of bool
    n_rows : int
        With two modes, the number of rows.
    within : array (actor,)
        Only the pairs of one group count.
    focus : array (actor,) of bool, optional
        Only the pairs with one of these actors count.
    """

    ties: Integers
    amounts: Singles
    unobserved: Integers
    once: tuple[int, ...]
    present: NDArray[np.bool_]
    n_rows: int
    within: Integers
    time: int
    focus: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class _Cells:
    """Ties and unobserved dyads, by their place in the layout."""

    shift: Integers  # less one
    row: Integers  # among the layers of a run
    arc: Integers
    lane: Integers
    entry: Integers  # in the ties, or beyond them if unobserved

    def take(self, which: Any) -> "_Cells":
        return _Cells(*(values[which] for values in vars(self).values()))


class Tiling:
    """The sizes of the layout, and the place of any dyad in it.

    ``order`` lists the actors. If each group of ``within`` (actor,) is together in it, the shifts
    need only reach across the largest group.
    """

    def __init__(
        self, order: Integers, within: Integers, n_layers: int, n_times: int, directed: bool
    ) -> None:
        self.order, self._place = order, np.argsort(order)
        self.reordered = bool((np.diff(order) < 0).any())
        self.n_actors, self.n_layers, self.n_times = len(order), n_layers, n_times
        self.roles, self.rows = 1 + directed, n_times * n_layers
        self.blocks = math.ceil(self.n_actors / LANES)
        self.shifts = DEPTH * math.ceil(self._longest_shift(within) / DEPTH)
        padding = 3 if self.n_actors < LANES else 2
        self.actor_shape = self.roles, self.rows, LANES * (self.blocks + padding)
        #: The slots of the pairs. One more is for all those that no strip reaches.
        self.pair_slots = self.shifts * self.roles * self.blocks * LANES

    def _longest_shift(self, within: Integers) -> int:
        first = np.full(within.max() + 1, self.n_actors)
        np.minimum.at(first, within, self._place)
        return int(np.clip((self._place - first[within]).max(), 1, self.n_actors // 2))

    def _locate(self, source: Integers, target: Integers) -> tuple[Integers, Integers, Integers]:
        """A dyad's shift less one, its arc, and the place that its pair starts from."""
        source, target = self._place[source], self._place[target]
        n, shift = self.n_actors, (target - source) % self.n_actors
        back = (2 * shift > n) | ((2 * shift == n) & (source > target))
        arc = back * (self.roles - 1)
        return np.where(back, n - shift, shift) - 1, arc, np.where(back, target, source)

    def _slot(self, shift: Any, arc: Any, first: Any) -> Any:
        return (shift * self.roles + arc) * self.blocks * LANES + first

    def pair_slot(self, source: Integers, target: Integers) -> Integers:
        """The slot of each dyad in the pair table. The two arcs of a pair have one each."""
        return np.minimum(self._slot(*self._locate(source, target)), self.pair_slots)

    def tiles(
        self, seen: Observations, family: int, runs: Integers, components: Integers | None = None
    ) -> list[Bundle]:
        """Every observed dyad of the layers ``runs`` (run, layer). Each row has stacks of its own.

        A stack without any weight is left out. So is one whose pairs all join two different
        ``components`` (actor,) above 0.
        """
        row_of_layer = np.full(self.n_layers, -1)
        row_of_layer[runs.ravel()] = np.arange(runs.size)
        layer, source, target = np.concatenate([seen.ties, seen.unobserved]).T
        shift, arc, start = self._locate(source, target)
        cells = _Cells(shift, row_of_layer[layer], arc, start % LANES, np.arange(len(layer)))
        entries = np.flatnonzero(cells.row >= 0)
        entries = entries[np.argsort(start[entries], kind="stable")]
        by_block = np.split(
            entries, np.searchsorted(start[entries], LANES * np.arange(1, self.blocks))
        )
        stacks = []
        for block, shifts in enumerate(self._shifts_in_reach(seen)):
            in_block = cells.take(by_block[block])
            stacks.append(
                self._stacks(seen, family, runs, components, LANES * block, shifts, in_block)
            )
        strips = {name: np.concatenate([each[name] for each in stacks]) for name in stacks[0]}
        return self._cut(strips, runs.shape[1] * self.roles, family=[family], time=[seen.time])

    def _shifts_in_reach(self, seen: Observations) -> Iterator[Integers]:
        """For each block of 16 actors, the shifts less one of the stacks that may count."""
        every = np.arange(self.shifts).reshape(-1, DEPTH)
        if seen.focus is None:
            yield from [every.ravel()] * self.blocks
            return
        width = LANES + DEPTH  # of the places that a stack's far ends cover
        in_focus = np.resize(seen.focus[self.order], self.blocks * LANES + self.shifts + width)
        before = np.append(0, in_focus.cumsum())
        for first in range(0, self.blocks * LANES, LANES):
            far = first + every[:, 0] + 1
            wanted = (before[far + width] > before[far]) | in_focus[first : first + LANES].any()
            yield every[wanted].ravel()

    def _counted_pairs(
        self, seen: Observations, first: int, shift: Integers
    ) -> tuple[Integers, Integers, NDArray[np.bool_]]:
        """The near actors (lane,), the far ones (shift, lane), and whether those pairs count."""
        n, places, distance = self.n_actors, first + np.arange(LANES), shift[:, None] + 1
        near, far = self.order[places % n], self.order[(places + distance) % n]
        # Halfway round, the second half of an even number would repeat the first half's pairs.
        counted = places < np.select([2 * distance < n, 2 * distance == n], [n, n // 2])
        counted &= seen.within[near] == seen.within[far]
        if seen.n_rows:
            counted &= (near < seen.n_rows) != (far < seen.n_rows)
        if seen.focus is not None:
            counted &= seen.focus[near] | seen.focus[far]
        return near, far, counted

    def _stacks(
        self,
        seen: Observations,
        family: int,
        runs: Integers,
        components: Integers | None,
        first: int,
        shift: Integers,
        cells: _Cells,
    ) -> dict[str, Any]:
        """The fields (strip, ...) of the stacks that start at the place ``first``."""
        near, far, counted = self._counted_pairs(seen, first, shift)
        wanted = counted
        if components is not None:
            a, b = components[near], components[far]
            wanted = counted & ((a == b) | (a == 0) | (b == 0))
        used = wanted.reshape(-1, DEPTH * LANES).any(axis=1).repeat(DEPTH)
        shift, far, counted = shift[used], far[used], counted[used]

        layer = runs.reshape(-1, 1)
        offered = seen.present[layer, near] & seen.present[layer, far[:, None]] & counted[:, None]
        weight = offered[:, :, None].repeat(self.roles, axis=2).astype(np.int8)
        weight[:, np.isin(runs.ravel(), seen.once), 1:] = 0
        fields = self._addresses(seen, layer, first, shift) | _values(
            seen, family, weight, shift, cells
        )

        def by_stack(array: Any) -> Any:
            """From (shift, layer, arc, ...) to (stack, run, shift, layer, arc, ...)."""
            return array.reshape(-1, DEPTH, *runs.shape, *array.shape[2:]).swapaxes(1, 2)

        kept = by_stack(weight).any(axis=(2, 3, 4, 5))
        return {name: by_stack(v)[kept].reshape(-1, *v.shape[3:]) for name, v in fields.items()}

    def _addresses(
        self, seen: Observations, layer: Integers, first: int, shift: Integers
    ) -> dict[str, Any]:
        """Where the strips (shift, layer, arc) start in the tables."""
        shape, width = (len(shift), len(layer), self.roles), self.actor_shape[2]
        shift, arc = shift[:, None, None], np.arange(self.roles)
        second = (first + shift // DEPTH * DEPTH + 1) % self.n_actors + shift % DEPTH
        senders = seen.time * self.n_layers + layer
        receivers = (self.roles - 1) * self.rows + senders
        addresses = {
            "layer": layer,
            "source": senders * width + np.where(arc, second, first),
            "target": receivers * width + np.where(arc, first, second),
            "pair": self._slot(shift, arc, first),
        }
        return {name: np.broadcast_to(v, shape).astype(np.uint32) for name, v in addresses.items()}

    def _cut(self, strips: dict[str, Any], run: int, **labels: Any) -> list[Bundle]:
        """Tiles of whole stacks, whose runs have ``run`` strips."""
        stack = DEPTH * run
        step = stack * max(1, STRIPS_PER_TILE // stack)
        tops = np.flatnonzero(np.arange(step) % stack < run).astype(np.uint32)
        tiles = []
        for start in range(0, len(strips["layer"]), step):
            fields = {name: array[start : start + step] for name, array in strips.items()}
            amount = fields.pop("amount", np.zeros((0, LANES), np.float32))
            top = tops[: len(fields["layer"]) // DEPTH]
            source, target, back = fields["source"][top], fields["target"][top], top % self.roles
            near, far = np.where(back, target, source), np.where(back, source, target)
            bands = {"top": top, "near": near, "far": far, "stride": run}
            tiles.append(Bundle(**fields, amount=amount, **bands, **labels))
        return tiles


def _values(
    seen: Observations, family: int, weight: Any, shift: Integers, cells: _Cells
) -> dict[str, Any]:
    """What the lanes (shift, layer, arc, lane) hold. Unobserved dyads lose their ``weight``."""
    cells = cells.take(np.isin(cells.shift, shift, kind="table"))
    at = np.searchsorted(shift, cells.shift), cells.row, cells.arc, cells.lane
    is_tie = cells.entry < len(seen.ties)
    value = np.zeros_like(weight)
    value[at] = is_tie
    weight[at] *= is_tie
    fields = {"value": value, "weight": weight, "sign": (2 * value - 1) * weight}
    if family:
        fields["amount"] = np.zeros(weight.shape, np.float32)
        fields["amount"][tuple(axis[is_tie] for axis in at)] = seen.amounts[cells.entry[is_tie]]
    return fields


def blank_tile(strips: int) -> Bundle:
    """A tile to fill with sampled strips, each with its own 16 slots of the pair table."""
    layer, source, target = np.zeros((3, strips), np.uint32)
    top = np.arange(strips, dtype=np.uint32)
    fields: dict[str, Any] = {
        name: padded(strips, LANES) for name in ("value", "weight", "sign", "amount")
    }
    fields |= {"top": top, "near": source, "far": target, "family": [0], "time": [0]}
    return Bundle(layer=layer, source=source, target=target, pair=LANES * top, **fields)
