"""The log density and its gradient, from the kernels of the parts in use.

This is the distribution that ``model/`` declares in PyMC, in coordinates chosen for mixing. The
*plan* is a bundle with the flat vector ``x``, its ``grad``, the running ``logp``, the tables, and
rows [function, bundle] of the parts' stages to call ``before``, ``during`` and ``after`` the tiles.
"""

import math
from typing import Any

import numba
import numpy as np

from .bundle import call
from .jit import Floats, Integers, index, kernel, scalar
from .lanes import LANES, accumulate, lanes, load, store

Plan = Any

_RECOVERABLE = 3  # nutpie treats a positive status as a divergence


@scalar
def _clear(table: Any) -> None:
    for row in range(table.shape[0]):
        for t in range(0, table.shape[1], LANES):
            store(table, (row, t), lanes(0))


@scalar
def _multiply(matrix: Floats, vector: Floats, out: Floats) -> None:
    """``vector @ matrix``, on as many of the first entries as the matrix has rows."""
    for column in range(0, len(matrix), LANES):
        summed = lanes(0)
        for row in range(len(matrix)):
            summed += vector[row] * load(matrix, (row, column))
        store(out[: len(matrix)], (column,), summed)


@scalar
def _run_tile(plan: Plan, tile: int) -> None:
    for n in range(len(plan.during)):
        call(plan.during[n, 0], (plan.during[n, 1], tile))


@kernel
def begin(plan: Plan, point: Floats) -> None:
    """Fill the tables for ``point``, whose first entries pass through the whitening map."""
    x, grad, squares = plan.x, plan.grad, 0.0
    for t in range(index(x.size)):
        standard = point[t] if t >= index(plan.standard_from) else 0.0
        x[t], grad[t] = point[t], -standard
        squares += standard * standard
    _multiply(plan.whitening_by_column, point, x)
    for a in range(len(plan.shift)):
        x[a] += plan.shift[a]
    plan.logp[0] = -0.5 * squares
    _clear(plan.d_actors)
    _clear(plan.d_pairs)
    for n in range(len(plan.before)):
        call(plan.before[n, 0], (plan.before[n, 1],))
    for turn in range(plan.n_actors, plan.n_actors + LANES, plan.n_actors):  # close the ring
        for row in range(len(plan.actors)):
            store(plan.actors, (row, turn), load(plan.actors, (row, 0)))


@kernel
def end(plan: Plan, out: Floats) -> float:
    """Return the log density, up to a constant, and put its gradient in ``out``.

    It is NaN if the gradient is not finite.
    """
    for turn in range(plan.n_actors, plan.n_actors + LANES, plan.n_actors):
        for row in range(len(plan.actors)):
            beyond = load(plan.d_actors, (row, turn))
            accumulate(plan.d_actors, (row, 0), beyond * load(plan.is_actor, (0,)))
    for n in range(len(plan.after)):
        call(plan.after[n, 0], (plan.after[n, 1],))
    summed = 0.0
    for t in range(index(out.size)):
        out[t] = plan.grad[t]
        summed += out[t]
    _multiply(plan.whitening, plan.grad, out)
    return plan.logp[0] if math.isfinite(summed) else math.nan


@kernel
def log_density(plan: Plan, point: Floats, grad: Floats) -> float:
    """Return the log density over all dyads, and fill ``grad``."""
    begin(plan, point)
    for n in range(len(plan.tiles)):
        _run_tile(plan, plan.tiles[n])
    return end(plan, grad)


@kernel
def log_likelihoods(plan: Plan, points: Floats) -> Floats:
    """The tiles' share of the log density at each of ``points``."""
    out, grad = np.empty(len(points)), np.empty(points.shape[1])
    for d in range(len(points)):
        begin(plan, points[d])
        plan.logp[0] = 0.0
        for n in range(len(plan.tiles)):
            _run_tile(plan, plan.tiles[n])
        out[d] = plan.logp[0]
        end(plan, grad)
    return out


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
            _clear(plan.d_tile_actors)
            _clear(plan.d_tile_pairs)
            _run_tile(plan, plan.tiles[(size - 1) // LANES])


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


def nutpie_density(size: int, point: Any, grad: Any, value: Any, plan: Plan) -> int:
    value[0] = log_density(plan, numba.carray(point, size), numba.carray(grad, size))
    return 0 if math.isfinite(value[0]) else _RECOVERABLE


def nutpie_record(size: int, n_out: int, point: Any, out: Any, plan: Plan) -> int:
    """Store a draw as it is, and count it for the progress bar."""
    for t in range(size):
        out[t] = point[t]
    plan.draws[0] += 1
    return 0
