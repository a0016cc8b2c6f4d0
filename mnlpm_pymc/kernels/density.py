"""The log density and its gradient, from the kernels of the parts in use.

This is the distribution that ``model/`` declares in PyMC, in coordinates chosen for mixing. The
*plan* is a bundle with the flat vector ``x``, its ``grad``, the running ``logp``, the tables, and
rows [function, bundle] of the parts' stages to call ``before``, ``during`` and ``after`` the tiles.
"""

import math
from typing import Any

import numba
import numpy as np

from .bands import DEPTH
from .bundle import call
from .jit import Floats, index, kernel, scalar
from .lanes import LANES, accumulate, lanes, load, store

Plan = Any

_RECOVERABLE = 3  # nutpie treats a positive status as a divergence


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
    for turn in range(n, n + LANES + DEPTH, min(n, LANES)):  # close the ring
        for row in range(len(plan.actors)):
            store(plan.actors, (row, turn), load(plan.actors, (row, (turn - n) * (n >= LANES))))


@kernel
def end(plan: Plan, out: Floats) -> float:
    """Return the log density, up to a constant, and put its gradient in ``out``.

    It is NaN if the gradient is not finite.
    """
    n, real = plan.n_actors, load(plan.is_actor, (0,))
    step = min(n, LANES)
    for turn in range(n + (LANES + DEPTH - 1) // step * step, n - 1, -step):
        for row in range(len(plan.actors)):
            beyond = real * load(plan.d_actors, (row, turn))
            accumulate(plan.d_actors, (row, (turn - n) * (n >= LANES)), beyond)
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
        run_tile(plan, plan.tiles[n])
    return end(plan, grad)


@kernel
def force(plan: Plan, point: Floats, grad: Floats) -> bool:
    """Fill ``grad`` roughly, and return whether it is finite.

    That can steer a Hamiltonian path, whose acceptance by the exact density makes up for it.
    """
    begin(plan, point)
    for n in range(len(plan.tiles)):
        run_tile(plan, plan.tiles[n], True)
    return math.isfinite(end(plan, grad))


@kernel
def log_likelihoods(plan: Plan, points: Floats) -> Floats:
    """The tiles' share of the log density at each of ``points``."""
    out, grad = np.empty(len(points)), np.empty(points.shape[1])
    for d in range(len(points)):
        begin(plan, points[d])
        plan.logp[0] = 0.0
        for n in range(len(plan.tiles)):
            run_tile(plan, plan.tiles[n])
        out[d] = plan.logp[0]
        end(plan, grad)
    return out


def nutpie_density(size: int, point: Any, grad: Any, value: Any, plan: Plan) -> int:
    value[0] = log_density(plan, numba.carray(point, size), numba.carray(grad, size))
    return 0 if math.isfinite(value[0]) else _RECOVERABLE


def nutpie_record(size: int, n_out: int, point: Any, out: Any, plan: Plan) -> int:
    """Store a draw as it is, and count it for the progress bar."""
    for t in range(size):
        out[t] = point[t]
    plan.draws[0] += 1
    return 0
