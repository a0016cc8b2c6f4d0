"""The tiles of a large network in a few *shards*, which any number of threads can share.

Each shard's sums are stashed apart and then added in order, so the threads change no digit. They
meet on a ``board`` of counters that rise while they work.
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

#: Places on the board, a cache line apart.
OFFERED, CLAIMED, FINISHED, ROUGH, DISMISSED, BOARD_SIZE = range(0, 48, 8)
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
    """A power of two."""
    return min(1 << max(n_dyads // _DYADS_PER_SHARD, 1).bit_length() - 1, _MOST_SHARDS)


def _counter(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    board = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(board.data, [args[1]])


@intrinsic
def peek(context: Any, board: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, args), "acquire", 8)

    return types.int64(board, types.int64), generate


@intrinsic
def count_up(context: Any, board: Any, place: Any, by: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = _counter(context, builder, signature, args)
        return builder.atomic_rmw("add", counter, args[2], "seq_cst")

    return types.int64(board, types.int64, types.int64), generate


@intrinsic
def _step_from(context: Any, board: Any, place: Any, seen: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter, after = (
            _counter(context, builder, signature, args),
            builder.add(args[2], args[2].type(1)),
        )
        return builder.extract_value(builder.cmpxchg(counter, args[2], after, "seq_cst"), 1)

    return types.boolean(board, types.int64, types.int64), generate


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.inttoptr(args[0], ir.FloatType().as_pointer())

    return types.CPointer(types.float32)(address), generate


@scalar
def claim(board: Integers) -> int:
    """The number of a shard that is now this thread's, counted over all gradients, or -1."""
    while True:
        ticket = peek(board, CLAIMED)
        if ticket >= peek(board, OFFERED):
            return -1
        if _step_from(board, CLAIMED, ticket):
            return ticket


@scalar
def pause(plan: Any, looks: int) -> None:
    """Give up the core before the next look at the board, if so many have been in vain."""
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
    count_up(plan.board, FINISHED, 1)


@scalar
def gather(plan: Any) -> None:
    """Wait for all the shards, and add them to the plan's sums."""
    looks = 0
    while peek(plan.board, FINISHED) < plan.board[OFFERED]:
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
