"""Dyads from a list, copied into a tile so that the parts' kernels take them like any other."""

import numpy as np

from ..density import Plan, clear, run_tile
from ..jit import Floats, Integers, index, kernel, scalar
from ..lanes import LANES


@scalar
def _run_listed(plan: Plan, dyads: Integers, slots: Integers, stretch: int) -> None:
    """Add the rows [source, target] of one tile, whose layers, values and weights are set.

    Their entries are copied from the tables to those of a tile, and the derivatives copied back.
    The layer is the same within each ``stretch`` of rows. ``slots`` are their places in the pair
    table, if that has any channel.
    """
    room, channels, size = plan.weight.size, len(plan.tile_actors), len(dyads)
    per_channel = len(plan.actors) // channels
    for back in range(2):
        for first in range(0, size, stretch):
            layer, last = int(plan.layer[first // LANES]), index(min(first + stretch, size))
            for c in range(channels):
                for side in range(2):
                    row = index(c * per_channel + side * (per_channel - plan.n_layers) + layer)
                    start = index(side * room)
                    if back:
                        for n in range(index(first), last):
                            slope = plan.d_tile_actors[c, start + n]
                            plan.d_actors[row, index(dyads[n, side])] += slope
                    else:
                        for n in range(index(first), last):
                            plan.tile_actors[c, start + n] = plan.actors[row, index(dyads[n, side])]
        for c in range(len(plan.pairs)):
            for m in range(size):
                if back:
                    plan.d_pairs[c, slots[m]] += plan.d_tile_pairs[c, m]
                else:
                    plan.tile_pairs[c, m] = plan.pairs[c, slots[m]]
        if not back:
            clear(plan.d_tile_actors)
            clear(plan.d_tile_pairs)
            run_tile(plan, plan.tiles[(size - 1) // LANES])


@kernel
def add_listed(
    plan: Plan, layer: int, dyads: Integers, slots: Integers, value: float, weights: Floats
) -> None:
    """Between ``begin`` and ``end``, add weighted rows [source, target] that have one value."""
    room = plan.weight.size
    for s in range(len(plan.layer)):
        plan.layer[s] = layer
    for start in range(0, len(dyads), room):
        size, first = index(min(room, len(dyads) - start)), index(start)
        for n in range(index(room)):
            plan.value[n], plan.weight[n] = value, weights[first + n] if n < size else np.float64(0)
        _run_listed(plan, dyads[start : start + room], slots[start : start + room], room)


@kernel
def add_pairs(
    plan: Plan, pairs: Integers, slots: Integers, states: Integers, weights: Floats
) -> None:
    """Like ``add_listed``, for all the dyads of each of ``pairs``.

    ``slots`` are (arc, pair). ``states`` (pair, layer, arc) are 1, 0, or -1 for no weight.
    """
    _, n_layers, roles = states.shape
    run, room = n_layers * roles, plan.weight.size
    dyads, own_slots = np.zeros((room, 2), pairs.dtype), np.zeros(room, np.int64)
    for s in range(len(plan.layer)):
        plan.layer[s] = s % run // roles
    for start in range(0, len(pairs), room // run):
        size = 0
        for first in range(start, min(start + room // run, len(pairs)), LANES):
            for j in range(n_layers):
                for arc in range(roles):
                    for lane in range(LANES):
                        m = min(first + lane, len(pairs) - 1)
                        counts = states[m, j, arc] >= 0 and m == first + lane
                        plan.value[size], plan.weight[size] = (
                            states[m, j, arc] > 0,
                            counts * weights[m],
                        )
                        dyads[size, 0], dyads[size, 1] = pairs[m, arc], pairs[m, 1 - arc]
                        own_slots[size] = slots[arc, m] if slots.size else 0
                        size += 1
        _run_listed(plan, dyads[:size], own_slots, LANES * roles)
