"""Strips of dyads between the leaves of a tree, taken through the parts' kernels.

The *sorted table* is the actor table in the tree's order, with each leaf twice in a row. A strip
joins a source leaf to a target leaf turned by some places, so its ends are contiguous there. Its
*code* is the rank of its first target.
"""

from typing import Any

import numpy as np

from ..compiler.jit import Integers, Singles, index, kernel, scalar
from ..compiler.lanes import LANES, absolute, accumulate, if_less, lanes, load, prefetch, store
from ..density import PlanFields, run_tile
from .pairs import apply_rules, copy_pairs, list_pasts

#: Leaves go to the shares in turn, this many at a time.
_TOGETHER = 8
_STAGGER = 0.7548776662466927


@scalar
def _slot(rank: int) -> int:
    return rank + (rank & -LANES)


@kernel
def sort_table(table: Singles, order: Integers, out: Singles) -> None:
    """From ``table`` (channel, row, actor) to ``out`` (channel, slot), by ``order`` (row, rank)."""
    rows, n = order.shape
    for c in range(len(table)):
        for r in range(rows):
            for t in range(n):
                at = index(_slot(r * n + t))
                out[c, at] = out[c, at + index(LANES)] = table[c, r, index(order[r, t])]


@kernel
def unsort_table(sums: Singles, order: Integers, out: Singles) -> None:
    """Add derivatives by the sorted table to those by the actor table, and clear them."""
    rows, n = order.shape
    for c in range(len(out)):
        for r in range(rows):
            for t in range(n):
                at = index(_slot(r * n + t))
                out[c, r, index(order[r, t])] += sums[c, at] + sums[c, at + index(LANES)]
    sums[:] = 0


@kernel
def pour(sums: Singles, out: Singles) -> None:
    """Add one flat table to another, and clear it."""
    for t in range(0, len(sums), LANES):
        accumulate(out, (t,), load(sums, (t,)))
        store(sums, (t,), lanes(0))


@kernel
def add_tiles(plan: PlanFields, surrogate: bool) -> None:
    for n in range(len(plan.tiles)):
        run_tile(plan, plan.tiles[n], surrogate)


@kernel
def find_certain(
    known: Integers,
    entries: Any,
    ranks: Integers,
    arcs: int,
    starts: Integers,
    codes: Integers,
    states: Any,
) -> None:
    """List the strips that hold a row [source, target, place in the run] of ``known``.

    A leaf's are the rows ``starts[leaf]:starts[leaf + 1]`` of ``codes`` and of ``states`` (strip,
    cell and lane), which has the rows' ``entries`` and is otherwise 0. If ``ranks``
    (tree, actor) has one tree, a pair starts from its lower rank.
    """
    n_leaves, symmetric = len(starts) - 1, len(ranks) == 1
    first, rows = np.zeros(n_leaves + 2, np.int64), np.empty((len(known), 3), np.int32)
    for placing in range(2):
        for m in range(len(known)):
            a, b = ranks[0, index(known[m, 0])], ranks[-1, index(known[m, 1])]
            back = symmetric and a > b
            a, b, cell = b if back else a, a if back else b, known[m, 2] + back * (arcs - 1)
            if placing:
                at = index(first[a // LANES + 1])
                rows[at, 0] = (b & -LANES) + (b - a) % LANES
                rows[at, 1], rows[at, 2] = LANES * cell + a % LANES, m
            first[a // LANES + 2 - placing] += 1
        for leaf in range(0 if placing else n_leaves):
            first[leaf + 2] += first[leaf + 1]
    strip, filled = np.full(LANES * n_leaves, -1, np.int32), 0
    for leaf in range(n_leaves):
        for m in range(first[leaf], first[leaf + 1]):
            code = index(rows[m, 0])
            if strip[code] < starts[leaf]:
                strip[code], codes[filled], filled = filled, code, filled + 1
                for t in range(index(states.shape[1])):
                    states[index(filled - 1), t] = 0
            states[index(strip[code]), index(rows[m, 1])] = entries[index(rows[m, 2])]
        starts[leaf + 1] = filled


@scalar
def _choose(s: Any, leaf: int, phase: float, taken: Any, codes: Any, weights: Singles) -> int:
    """A leaf's certain strips, and then a systematic sample of its others. Returns their number."""
    size, u = 0, (phase + leaf * _STAGGER) % 1
    for m in range(index(s.certain_starts[leaf]), index(s.certain_starts[leaf + 1])):
        taken[index(s.codes[m])], codes[index(size)], weights[index(size)] = leaf, s.codes[m], 1
        size += 1
    for m in range(index(s.starts[leaf]), index(s.starts[leaf + 1])):
        expected = np.float64(s.chances[m]) * (s.bounds[m, 1] - s.bounds[m, 0])
        while u < expected:
            weight = 1 / np.float64(s.chances[m])
            code = min(s.bounds[m, 0] + int(u * weight), s.bounds[m, 1] - 1)
            codes[index(size)], weights[index(size)] = code, weight
            size, u = size + (taken[index(code)] != leaf), u + 1
        u -= expected
    return size


@scalar
def _fetch(table: Singles, slot: int) -> None:
    """A strip's far end is seldom in the cache, and waiting for it costs more than its sums."""
    for channel in range(index(len(table))):
        prefetch(table, (channel, index(slot)))
        prefetch(table, (channel, index(slot + LANES - 1)))


@kernel
def add_strips(
    plan: PlanFields,
    tile: Any,
    out: Any,
    s: Any,
    phase: float,
    surrogate: bool,
    share: int,
    shares: int,
) -> None:
    """Run one share of the sample ``s`` through ``tile``.

    ``out`` has the tile's ``pairs``, the sorted ``table``, and this share's ``sums`` by that.
    Each strip is repeated for the rows [layer, source row, target row, arc, counts] of ``s.run``.
    A lane counts if ``s.places`` (end, slot) is lower at its source than at its target, if its
    state is not below ``s.floor``, and if any ``s.standing`` (run, end, slot) and ``s.groups``
    (slot,) agree at both.

    The last 16 places stand for any full leaf but the source's, and stay in the cache.
    """
    room, filled, n_leaves = len(tile.layer), 0, len(s.starts) - 1
    taken = np.full(LANES * n_leaves, -1, np.int32)
    codes, weights = np.empty(2 * len(taken), np.int32), np.empty(2 * len(taken), np.float32)
    for t in range(room):
        tile.layer[t] = s.run[t % len(s.run), 0]
    tile.family[0], tile.time[0] = s.family, s.time
    for leaf in range(n_leaves):
        if leaf // _TOGETHER % shares != share:
            continue
        a, first, last = 2 * LANES * leaf, s.certain_starts[leaf], s.certain_starts[leaf + 1]
        near = load(s.places, (0, a))
        for m in range(_choose(s, leaf, phase, taken, codes, weights)):
            b = _slot(codes[index(m)])
            plain = (a ^ b >= 2 * LANES) & (b < 2 * LANES * (n_leaves - 1))
            far = load(s.places, (1, 2 * LANES * n_leaves if plain else b))
            weight = if_less(near, far, weights[index(m)], 0)
            if len(s.groups):
                apart = absolute(load(s.groups, (a,)) - load(s.groups, (b,)))
                weight = if_less(apart, 0.5, weight, 0)
            for c in range(index(len(s.run))):
                back, at = s.run[c, 3], index(filled)
                tile.source[at] = s.run[c, 1] + (b if back else a)
                tile.target[at] = s.run[c, 2] + (a if back else b)
                _fetch(out.table, s.run[c, 2 - back] + b)
                _fetch(out.sums, s.run[c, 2 - back] + b)
                state = load(s.states, (first + m, LANES * c)) if first + m < last else lanes(0)
                counted = if_less(state, s.floor, 0, s.run[c, 4] * weight)
                if len(s.standing):
                    both = load(s.standing, (c, 0, a)) * load(s.standing, (c, 1, b))
                    counted = if_less(0, both, counted, 0)
                state = if_less(state, s.floor, 0, state)
                if s.family:
                    store(tile.amount, (at, 0), state)
                    state = if_less(0, absolute(state), 1, 0)
                store(tile.value, (at, 0), state)
                store(tile.weight, (at, 0), counted)
                apply_rules(s, out, filled, a, b, back)
                if len(s.copied):
                    copy_pairs(s, out, filled, a, b, back)
                if len(s.cohort_places):
                    list_pasts(s, out, filled, a, b, back, first + m if first + m < last else -1)
                filled += 1
            if filled == room:
                run_tile(plan, plan.tiles[0], surrogate)
                filled = 0
    if filled:
        tile.weight[filled:] = 0
        run_tile(plan, plan.tiles[0], surrogate)
