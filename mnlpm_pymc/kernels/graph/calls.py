"""How a graph's Ops evaluate a plan, from compiled code and in any thread.

PyTensor keeps compiled graphs on disk, so they can hold no address. An Op gets its plan's as an
input, or finds its *pool* in ``POOLS``, a table that every process publishes under one symbol.
"""

from typing import Any

import llvmlite.binding
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..compiler.bundle import Bundle, call
from ..compiler.jit import Floats, Integers, callback, kernel
from ..density import PlanFields, log_density, surrogate_gradient
from ..tiling.shards import count_up, step_from

#: The address of each pool, or 0 once it is gone.
POOLS = np.zeros(2**16, np.int64)
#: A pool's words: these, and then for each seat whether it is taken, and its two plans.
FUNCTION, SEATS, NAP, NAP_LENGTH, HEAD = range(5)
_SYMBOL, _DOUBLES, _WORD = "mnlpm_pymc_pools", types.CPointer(types.float64), ir.IntType(64)
llvmlite.binding.add_symbol(_SYMBOL, POOLS.ctypes.data)


def _evaluate(plan: PlanFields, point: Any, grad: Any, out: Any, surrogate: int) -> None:
    x, slope = numba.carray(point, plan.x.shape), numba.carray(grad, plan.x.shape)
    if surrogate:
        out[0] = 0.0 if surrogate_gradient(plan, x, slope) else np.nan
    else:
        out[0] = log_density(plan, x, slope)
    out[1] = plan.likelihood[0]


def evaluator(plan: Bundle) -> int:
    """The address of the C function that evaluates any plan."""
    signature = types.void(plan._numba_type_, _DOUBLES, _DOUBLES, _DOUBLES, types.int64)
    return int(callback(_evaluate, signature).address)


@kernel
def _evaluated(function: int, plan: int, point: Floats, surrogate: int) -> tuple[Floats, Floats]:
    grad, out = np.empty(point.size), np.empty(2)
    call(function, (plan, point, grad, out, surrogate))
    return out, grad


@kernel
def density_at(point: Floats, words: Integers) -> tuple[Floats, Floats]:
    """The log density and the log-likelihood (2,), and the former's gradient.

    ``words`` are whether to use the surrogate, the :func:`evaluator`, and the plan's address.
    """
    return _evaluated(words[1], words[2], point, words[0])


@intrinsic
def _pool_at(context: Any, slot: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        table = builder.module.globals.get(_SYMBOL) or ir.GlobalVariable(
            builder.module, _WORD, _SYMBOL
        )
        return builder.inttoptr(builder.load(builder.gep(table, args)), _WORD.as_pointer())

    return types.CPointer(types.int64)(types.int64), generate


@kernel
def likelihood_at(point: Floats, slot: int) -> tuple[Floats, Floats]:
    """The log-likelihood (1,) and its gradient, as the difference between a seat's two plans."""
    pool = numba.carray(_pool_at(slot), HEAD)
    pool, seat = numba.carray(_pool_at(slot), HEAD + 3 * pool[SEATS]), HEAD
    while not step_from(pool, seat, 0):
        seat += 3
        if seat == len(pool):
            call(pool[NAP], (pool[NAP_LENGTH],))
            seat = HEAD
    whole, grad = _evaluated(pool[FUNCTION], pool[seat + 1], point, 0)
    prior, prior_grad = np.zeros(2), np.zeros(0)
    if pool[seat + 2]:
        prior, prior_grad = _evaluated(pool[FUNCTION], pool[seat + 2], point, 0)
    count_up(pool, seat, -1)
    for t in range(len(prior_grad)):
        grad[t] -= prior_grad[t]
    whole[0] -= prior[0] - prior[1]
    return whole[:1], grad
