"""The log density and its gradient, from the kernels of the parts in use.

This is the distribution that ``model/`` declares in PyMC, in coordinates chosen for mixing. One
evaluation runs the parts' ``prepare`` stages, then their stages on each tile, and then their
``finish`` stages. Stages are called by address, so no combination of parts is ever compiled.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from .compiler.bundle import call
from .compiler.jit import Floats, Integers, Singles, finite, index, kernel, scalar
from .compiler.lanes import LANES, accumulate, lanes, load, store
from .tiling import shards
from .tiling.bands import DEPTH


class PlanFields:
    """All that one thread needs to evaluate a density. Stages are rows [function, its fields]."""

    x: Floats  # (size,) the parts' blocks, end to end
    grad: Floats  # (size,)
    logp: Floats  # (1,) the running total
    likelihood: Floats  # (1,) the log-likelihood in the last evaluation
    surrogate: Integers  # (1,) whether this evaluation is of the surrogate
    standard_from: int  # the entries of a point from here on are standard normal a priori
    whitening: Floats  # (small, small) and `shift` take a point's first entries to those of `x`
    whitening_by_column: Floats  # its transpose
    shift: Floats

    before: Integers  # (stage, 2)
    during: Integers
    surrogate_during: Integers
    after: Integers
    tiles: Integers  # (tile,) addresses
    surrogate_tiles: Integers

    jumps: Integers  # (1 or 0, 2) the stage that moves missing categories
    wells: Integers  # (2,) the range of a point that it changes
    jump_noise: Floats  # (category, 2)
    passage: Floats  # (3,) as the imputation's kernel describes it

    n_actors: int
    is_actor: Floats  # (actor,) ones, which load as zeros beyond the last actor
    order: Integers  # (actor,) as in the tiles, or empty if that is their own order
    actors: Singles  # (row, slot) the actor table
    d_actors: Singles
    padded: Singles  # the same in the tiles' order, and with its padding filled
    d_padded: Singles
    d_pairs: Singles  # (channel, slot) the derivative by the pair table's parameters

    queue: Integers  # with the next five, as `shards.py` describes
    point: Floats  # (size,) for the other threads
    sums: Integers  # (array, 2) the address and the size of each that tiles add to
    stash: Singles  # (shard, their entries)
    stashed_logp: Floats  # (shard,)
    nap: Integers  # a function that sleeps, and its argument
    iterations: Integers  # (1,) counted here when nutpie runs the chain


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
def run_stages(stages: Integers) -> None:
    for n in range(len(stages)):
        call(stages[n, 0], (stages[n, 1],))


@scalar
def run_tile(plan: PlanFields, tile: int, surrogate: bool = False) -> None:
    stages = plan.surrogate_during if surrogate else plan.during
    for n in range(len(stages)):
        call(stages[n, 0], (stages[n, 1], tile))


@kernel
def begin(plan: PlanFields, point: Floats) -> None:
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
    run_stages(plan.before)
    n = plan.n_actors
    if len(plan.order):
        clear(plan.d_padded)
        for row in range(len(plan.actors)):
            for place in range(index(n)):
                plan.padded[row, place] = plan.actors[row, plan.order[place]]
    for slot in range(n, n + LANES + DEPTH, min(n, LANES)):  # fill the padding
        for row in range(len(plan.actors)):
            store(plan.padded, (row, slot), load(plan.padded, (row, (slot - n) * (n >= LANES))))


@kernel
def end(plan: PlanFields, out: Floats) -> float:
    """Return the log density, up to a constant, and put its gradient in ``out``.

    It is NaN if the gradient is not finite.
    """
    n, real = plan.n_actors, load(plan.is_actor, (0,))
    step = min(n, LANES)
    for slot in range(n + (LANES + DEPTH - 1) // step * step, n - 1, -step):
        for row in range(len(plan.actors)):
            beyond = real * load(plan.d_padded, (row, slot))
            accumulate(plan.d_padded, (row, (slot - n) * (n >= LANES)), beyond)
    for row in range(len(plan.actors)):
        for place in range(index(len(plan.order))):
            plan.d_actors[row, plan.order[place]] = plan.d_padded[row, place]
    run_stages(plan.after)
    summed = 0.0
    for t in range(index(out.size)):
        out[t] = plan.grad[t]
        summed += out[t]
    _multiply(plan.whitening, plan.grad, out)
    return plan.logp[0] if finite(summed) else math.nan


@kernel
def _run_shard(plan: PlanFields, shard: int, surrogate: bool) -> None:
    tiles, count = plan.surrogate_tiles if surrogate else plan.tiles, len(plan.stash)
    for n in range(shard * len(tiles) // count, (shard + 1) * len(tiles) // count):
        run_tile(plan, tiles[n], surrogate)


@kernel
def _evaluate(plan: PlanFields, point: Floats, grad: Floats, surrogate: bool) -> float:
    plan.surrogate[0] = surrogate
    begin(plan, point)
    prior, plan.logp[0] = plan.logp[0], 0.0
    if len(plan.stash) == 1:
        _run_shard(plan, 0, surrogate)
    else:
        for t in range(index(point.size)):
            plan.point[t] = point[t]
        plan.queue[shards.SURROGATE] = surrogate
        shards.count_up(plan.queue, shards.OFFERED, len(plan.stash))
        ticket = shards.claim(plan.queue)
        while ticket >= 0:
            _run_shard(plan, ticket % len(plan.stash), surrogate)
            shards.stash(plan, ticket % len(plan.stash))
            ticket = shards.claim(plan.queue)
        shards.gather(plan)
    plan.likelihood[0] = plan.logp[0]
    plan.logp[0] += prior
    return end(plan, grad)


@kernel
def log_density(plan: PlanFields, point: Floats, grad: Floats) -> float:
    """Return the log density over all dyads, and fill ``grad`` and ``plan.likelihood``."""
    return _evaluate(plan, point, grad, np.bool_(False))


@kernel
def surrogate_gradient(plan: PlanFields, point: Floats, grad: Floats) -> bool:
    """Fill ``grad`` with a cheap approximation, and return whether it is finite.

    That can steer a Hamiltonian path, whose acceptance by the exact density makes up for it.
    """
    return finite(_evaluate(plan, point, grad, np.bool_(True)))


@kernel
def jump(plan: PlanFields, point: Floats, spare: Floats, rng: Generator) -> None:
    """Move the point's missing categories, which no gradient can."""
    for n in range(len(plan.jump_noise)):
        plan.jump_noise[n, 0], plan.jump_noise[n, 1] = rng.random(), rng.random()
    begin(plan, point)
    run_stages(plan.jumps)
    for t in range(plan.wells[0], plan.wells[1]):
        point[t] = plan.x[t]
    end(plan, spare)  # which clears what the tiles have added up


@kernel
def assist(plan: PlanFields) -> None:
    """Take shards of another plan, whose queue this one shares, until it is dismissed."""
    prepared, looks = -1, 0
    while not shards.peek(plan.queue, shards.DISMISSED):
        ticket = shards.claim(plan.queue)
        if ticket < 0:
            looks += 1
            shards.pause(plan, looks)
        else:
            if prepared != ticket // len(plan.stash):
                begin(plan, plan.point)
            prepared, looks, plan.logp[0] = ticket // len(plan.stash), 0, 0.0
            _run_shard(plan, ticket % len(plan.stash), plan.queue[shards.SURROGATE] != 0)
            shards.stash(plan, ticket % len(plan.stash))
