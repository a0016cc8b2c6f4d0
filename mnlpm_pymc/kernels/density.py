"""The log density and its gradient, from the kernels of the parts in use.

This is the distribution that ``model/`` declares in PyMC, in coordinates chosen for mixing. The
*plan* is a bundle with the flat vector ``x``, its ``grad``, the running ``logp``, the tables, and
rows [function, bundle] of the parts' stages to call ``before``, ``during`` and ``after`` the tiles.
"""

import math
from typing import Any

import numpy as np

from .compiler.bundle import call
from .compiler.jit import Floats, finite, index, kernel, scalar
from .compiler.lanes import LANES, accumulate, lanes, load, store
from .tiling import shards
from .tiling.bands import DEPTH

Plan = Any


@scalar
def clear(table: Any) -> None:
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
def run_tile(plan: Plan, tile: int, rough: bool = False) -> None:
    stages = plan.roughly if rough else plan.during
    for n in range(len(stages)):
        call(stages[n, 0], (stages[n, 1], tile))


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
    clear(plan.d_actors)
    clear(plan.d_pairs)
    for n in range(len(plan.before)):
        call(plan.before[n, 0], (plan.before[n, 1],))
    n = plan.n_actors
    if len(plan.order):
        clear(plan.d_ring)
        for row in range(len(plan.actors)):
            for place in range(index(n)):
                plan.ring[row, place] = plan.actors[row, plan.order[place]]
    for turn in range(n, n + LANES + DEPTH, min(n, LANES)):  # close the ring
        for row in range(len(plan.actors)):
            store(plan.ring, (row, turn), load(plan.ring, (row, (turn - n) * (n >= LANES))))


@kernel
def end(plan: Plan, out: Floats) -> float:
    """Return the log density, up to a constant, and put its gradient in ``out``.

    It is NaN if the gradient is not finite.
    """
    n, real = plan.n_actors, load(plan.is_actor, (0,))
    step = min(n, LANES)
    for turn in range(n + (LANES + DEPTH - 1) // step * step, n - 1, -step):
        for row in range(len(plan.actors)):
            beyond = real * load(plan.d_ring, (row, turn))
            accumulate(plan.d_ring, (row, (turn - n) * (n >= LANES)), beyond)
    for row in range(len(plan.actors)):
        for place in range(index(len(plan.order))):
            plan.d_actors[row, plan.order[place]] = plan.d_ring[row, place]
    for n in range(len(plan.after)):
        call(plan.after[n, 0], (plan.after[n, 1],))
    summed = 0.0
    for t in range(index(out.size)):
        out[t] = plan.grad[t]
        summed += out[t]
    _multiply(plan.whitening, plan.grad, out)
    return plan.logp[0] if finite(summed) else math.nan


@kernel
def _run_shard(plan: Plan, shard: int, rough: bool) -> None:
    tiles, count = plan.rough_tiles if rough else plan.tiles, len(plan.stash)
    for n in range(shard * len(tiles) // count, (shard + 1) * len(tiles) // count):
        run_tile(plan, tiles[n], rough)


@kernel
def _evaluate(plan: Plan, point: Floats, grad: Floats, rough: bool) -> float:
    begin(plan, point)
    prior, plan.logp[0] = plan.logp[0], 0.0
    if len(plan.stash) == 1:
        _run_shard(plan, 0, rough)
    else:
        for t in range(index(point.size)):
            plan.point[t] = point[t]
        plan.board[shards.ROUGH] = rough
        shards.count_up(plan.board, shards.OFFERED, len(plan.stash))
        ticket = shards.claim(plan.board)
        while ticket >= 0:
            _run_shard(plan, ticket % len(plan.stash), rough)
            shards.stash(plan, ticket % len(plan.stash))
            ticket = shards.claim(plan.board)
        shards.gather(plan)
    plan.likelihood[0] = plan.logp[0]
    plan.logp[0] += prior
    return end(plan, grad)


@kernel
def log_density(plan: Plan, point: Floats, grad: Floats) -> float:
    """Return the log density over all dyads, and fill ``grad`` and ``plan.likelihood``."""
    return _evaluate(plan, point, grad, np.bool_(False))


@kernel
def force(plan: Plan, point: Floats, grad: Floats) -> bool:
    """Fill ``grad`` roughly, and return whether it is finite.

    That can steer a Hamiltonian path, whose acceptance by the exact density makes up for it.
    """
    return finite(_evaluate(plan, point, grad, np.bool_(True)))


@kernel
def assist(plan: Plan) -> None:
    """Take shards of another plan, whose board this one shares, until it is dismissed."""
    prepared, looks = -1, 0
    while not shards.peek(plan.board, shards.DISMISSED):
        ticket = shards.claim(plan.board)
        if ticket < 0:
            looks += 1
            shards.pause(plan, looks)
        else:
            if prepared != ticket // len(plan.stash):
                begin(plan, plan.point)
            prepared, looks, plan.logp[0] = ticket // len(plan.stash), 0, 0.0
            _run_shard(plan, ticket % len(plan.stash), plan.board[shards.ROUGH] != 0)
            shards.stash(plan, ticket % len(plan.stash))
