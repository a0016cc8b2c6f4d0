"""The tiles of a large network in a few *shards*, which any number of threads can share.

Each shard's sums are stashed apart and then added in order, so the threads change no digit. They
take shards from a work ``queue``, which is an array of counters that only rise.
"""

import ctypes
import sys
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..compiler.bundle import call
from ..compiler.jit import Integers, index, scalar

#: Places of the queue's counters, a cache line apart.
OFFERED, CLAIMED, FINISHED, SURROGATE, DISMISSED, QUEUE_SIZE = range(0, 48, 8)
_DYADS_PER_SHARD, _MOST_SHARDS = 50_000, 16
_LOOKS_AWAKE = 100_000  # about a tenth of a millisecond, which is what a nap costs


def nap_call() -> tuple[int, int]:
    """The address of the system's sleep function, and its argument for the shortest nap."""
    if sys.platform == "win32":
        function, length = ctypes.windll.kernel32.Sleep, 0
    else:
        function, length = ctypes.CDLL(None).usleep, 20
    return ctypes.cast(function, ctypes.c_void_p).value or 0, length


def count_shards(n_dyads: int) -> int:
    """The largest power of two that leaves each shard enough dyads."""
    affordable = max(n_dyads // _DYADS_PER_SHARD, 1)
    return min(1 << (affordable.bit_length() - 1), _MOST_SHARDS)


def _counter(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    queue = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(queue.data, [args[1]])


@intrinsic
def peek(context: Any, queue: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, args), "acquire", 8)

    return types.int64(queue, types.int64), generate


@intrinsic
def count_up(context: Any, queue: Any, place: Any, by: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = _counter(context, builder, signature, args)
        return builder.atomic_rmw("add", counter, args[2], "seq_cst")

    return types.int64(queue, types.int64, types.int64), generate


@intrinsic
def step_from(context: Any, queue: Any, place: Any, seen: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = _counter(context, builder, signature, args)
        after = builder.add(args[2], args[2].type(1))
        return builder.extract_value(builder.cmpxchg(counter, args[2], after, "seq_cst"), 1)

    return types.boolean(queue, types.int64, types.int64), generate


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], ir.FloatType().as_pointer())

    return types.CPointer(types.float32)(address), generate


@scalar
def claim(queue: Integers) -> int:
    """The number of a shard that is now this thread's, counted over all gradients, or -1."""
    while True:
        ticket = peek(queue, CLAIMED)
        if ticket >= peek(queue, OFFERED):
            return -1
        if step_from(queue, CLAIMED, ticket):
            return ticket


@scalar
def pause(plan: Any, looks: int) -> None:
    """Give up the core before the next look at the queue, if so many have been in vain."""
    if looks > _LOOKS_AWAKE:
        call(plan.nap[0], (plan.nap[1],))


@scalar
def stash(plan: Any, shard: int) -> None:
    """Move the plan's sums to the shard's row of the stash."""
    start = index(0)
    for n in range(len(plan.sums)):
        sums = numba.carray(_pointer(plan.sums[n, 0]), plan.sums[n, 1])
        for t in range(index(len(sums))):
            plan.stash[shard, start + t], sums[t] = sums[t], np.float32(0)
        start += index(len(sums))
    plan.stashed_logp[shard], plan.logp[0] = plan.logp[0], 0.0
    count_up(plan.queue, FINISHED, 1)


@scalar
def gather(plan: Any) -> None:
    """Wait for all the shards, and add them to the plan's sums."""
    looks = 0
    while peek(plan.queue, FINISHED) < plan.queue[OFFERED]:
        looks += 1
        pause(plan, looks)
    for shard in range(len(plan.stash)):
        start = index(0)
        for n in range(len(plan.sums)):
            sums = numba.carray(_pointer(plan.sums[n, 0]), plan.sums[n, 1])
            for t in range(index(len(sums))):
                sums[t] += plan.stash[shard, start + t]
            start += index(len(sums))
        plan.logp[0] += plan.stashed_logp[shard]
