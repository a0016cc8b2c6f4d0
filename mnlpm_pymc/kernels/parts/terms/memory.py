"""The pair's earlier ties, as ``model/parts/terms/memory.py`` states.

``history`` (vector, layer, arc, time, lane) has NaN where a dyad was not observed. A *vector* is 16
pairs. The first has the usual history in every lane. The others have the pairs that depart from it,
the earliest first, and before the wave ``since[vector]`` none of them has. ``recalled`` (time,
vector, arc, layer, lane) has the usual term, and what the others have beyond it.

For the 16 slots of a strip, the entries ``first`` to ``stop[time]`` list the ``lanes`` that have
departed by then, with their ``places`` in the first layer of ``recalled``.

The weighted sums of the values, the ties and the observed waves are carried from wave to wave, so
the cost is linear in the waves. Here a wave's weight is the decay to the power of its whole age,
and the doubt has one factor more.
"""

import math

from ...compiler.fields import Sums, TableSums
from ...compiler.jit import Floats, Integers, Singles, index, scalar
from ...compiler.lanes import (
    LANES,
    Lanes,
    absolute,
    accumulate,
    if_less,
    lanes,
    load,
    prefetch,
    store,
    total,
)
from ...functions import log_priors
from ...predictions.memory import DOUBT
from ...tiling.runs import run_length
from ...tiling.tiles import Tile
from ..common import CommonFields

#: One vector's waves lie too far apart in ``recalled`` for the processor to fetch them unasked.
_WAVES_AHEAD = 8


class Fields(CommonFields):
    memory: Floats  # (layer, earlier layer)
    d_memory: Floats
    reverse_memory: Floats  # (directed layer,)
    d_reverse_memory: Floats
    no_memory: Floats  # (layer,)
    d_no_memory: Floats
    memory_logits: Floats  # (2,) of `memory_decay` and `absence_weight`
    d_memory_logits: Floats
    reverse_of: Integers  # (layer,) its place in `reverse_memory`, or -1
    ages: Singles  # (time,) the gap to the next wave
    fading: Singles  # (time,) the decay over that gap
    recall: Singles  # (layer, layer + 2) `memory`, `reverse_memory` and `no_memory` side by side
    d_recall: Singles
    shares: Singles  # (time, arc, 2 * layer, lane) each layer's share, and then how little is known
    history: Singles
    since: Integers
    recalled: Singles
    d_recalled: Singles
    tile_recalled: Singles  # the same, as (time, place)
    d_tile_recalled: TableSums
    tile_recalled_first: Integers
    tile_recalled_stop: Integers
    tile_recalled_lanes: Integers
    tile_recalled_places: Integers
    n_roles: int
    usual_sums: Sums  # (time, layer, lane)

    a_memory: float
    b_memory: float
    v_memory: float
    v_other_memory: float


@scalar
def _entry(y: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The value, whether it is a tie, and whether it was observed."""
    size = absolute(y)
    return if_less(-1, size, y, 0), if_less(0, size, 1, 0), if_less(-1, size, 1, 0)


def prepare(p: Fields) -> None:
    (vectors, J, roles, T, _), decay = p.history.shape, log_priors.logistic(p.memory_logits[0])
    doubt, absence = lanes(DOUBT * decay), lanes(log_priors.logistic(p.memory_logits[1]))
    for t in range(T):
        p.fading[t] = math.pow(decay, p.ages[t])
    for j in range(J):
        for k in range(J):
            p.recall[j, k] = p.memory[j, k]
        p.recall[j, J] = p.reverse_memory[p.reverse_of[j]] if p.reverse_of[j] >= 0 else 0.0
        p.recall[j, J + 1] = p.no_memory[j]
    for v in range(vectors):
        for k in range(J):
            for arc in range(roles):
                values, ties, seen = lanes(0), lanes(0), lanes(0)
                for t in range(T):
                    if t >= p.since[v]:
                        share = values / (doubt + ties + absence * (seen - ties))
                        store(p.shares, (t, arc, k, 0), share)
                        store(p.shares, (t, arc, J + k, 0), doubt / (doubt + seen))
                    y, tie, known = _entry(load(p.history, (v, k, arc, t, 0)))
                    fade = lanes(p.fading[t])
                    values, ties, seen = (
                        fade * (values + y),
                        fade * (ties + tie),
                        fade * (seen + known),
                    )
        for t in range(p.since[v], T):
            for arc in range(roles):
                for j in range(J):
                    x = p.recall[j, J + 1] * load(p.shares, (t, arc, J + j, 0))
                    x += p.recall[j, J] * load(p.shares, (t, roles - 1 - arc, j, 0))
                    for k in range(J):
                        x += p.recall[j, k] * load(p.shares, (t, arc, k, 0))
                    prefetch(p.recalled, (t + _WAVES_AHEAD, v, arc, j, 0))
                    usual = load(p.recalled, (t, 0, 0, j, 0)) if v else lanes(0)
                    store(p.recalled, (t, v, arc, j, 0), x - usual)


@scalar
def _departed(p: Fields, tile: Tile, table: Singles, adding: bool) -> None:
    """Add the table's entries to the predictor, or that to them, for each run at a time."""
    t, roles, run = index(tile.time[0]), index(p.n_roles), index(run_length(tile))
    for start in range(index(0), index(len(tile.layer)), run):
        for top in range(start, start + roles):
            strip = tile.pair[top] // index(LANES)
            for m in range(p.tile_recalled_first[strip], p.tile_recalled_stop[t, strip]):
                lane, place = p.tile_recalled_lanes[index(m)], p.tile_recalled_places[index(m)]
                s = index(top)
                while s < start + run:
                    at = place + index(LANES) * tile.layer[s]
                    if adding:
                        p.predictor[s, lane] += table[t, at]
                    else:
                        table[t, at] += p.predictor[s, lane]
                    s += roles


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        usual = load(p.tile_recalled, (tile.time[0], LANES * tile.layer[s]))
        accumulate(p.predictor, (s, 0), usual)
    _departed(p, tile, p.tile_recalled, True)


def pull(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        accumulate(p.usual_sums, (tile.time[0], tile.layer[s], 0), load(p.predictor, (s, 0)))
    _departed(p, tile, p.d_tile_recalled, False)


@scalar
def _slopes(p: Fields, t: int, v: int, arc: int, k: int, share: Lanes) -> Lanes:
    """The derivative by a share in layer ``k``. Those by its effects go to ``d_recall``."""
    (roles, J), slope = p.d_recalled.shape[2:4], lanes(0)
    if roles == 2:
        other = load(p.d_recalled, (t, v, 1 - arc, k, 0))
        accumulate(p.d_recall, (k, J, 0), other * share)
        slope = p.recall[k, J] * other
    for j in range(J):
        other = load(p.d_recalled, (t, v, arc, j, 0))
        accumulate(p.d_recall, (j, k, 0), other * share)
        slope += p.recall[j, k] * other
    return slope


@scalar
def _hand_over(p: Fields, v: int) -> None:
    """Clear a vector's derivatives, and take them off the sums over all dyads."""
    T, _, roles, J, _ = p.d_recalled.shape
    for t in range(p.since[v], T):
        for arc in range(roles):
            for j in range(J):
                left = load(p.usual_sums, (t, j, 0)) - load(p.d_recalled, (t, v, arc, j, 0))
                store(p.usual_sums, (t, j, 0), left if v else lanes(0))
                store(p.d_recalled, (t, v, arc, j, 0), lanes(0))


def finish(p: Fields) -> None:
    (vectors, J, roles, T, _), decay = p.history.shape, log_priors.logistic(p.memory_logits[0])
    absence = log_priors.logistic(p.memory_logits[1])
    doubt, weak = lanes(DOUBT * decay), lanes(absence)
    by_decay, by_absence = lanes(0), lanes(0)  # the first is by the decay's log, as are all d_
    for v in range(vectors - 1, -1, -1):
        for t in range(T * (v == 0)):  # what the other vectors left is the usual history's
            for j in range(J):
                store(p.d_recalled, (t, 0, 0, j, 0), load(p.usual_sums, (t, j, 0)))
        for k in range(J):
            for arc in range(roles):
                values, weight, seen, ties = lanes(0), lanes(0), lanes(0), lanes(0)
                d_values, d_weight, d_seen, by_none = lanes(0), lanes(0), lanes(0), lanes(0)
                for t in range(T):
                    if t >= p.since[v]:
                        for j in range(J * (k == 0)):
                            prefetch(p.d_recalled, (t + _WAVES_AHEAD, v, arc, j, 0))
                            prefetch(p.d_recalled, (t + _WAVES_AHEAD, v, roles - 1 - arc, j, 0))
                        inverse, per_seen = 1 / (doubt + weight), 1 / (doubt + seen)
                        share = values * inverse
                        slope = _slopes(p, t, v, arc, k, share) * inverse
                        own = load(p.d_recalled, (t, v, arc, k, 0)) * doubt * per_seen
                        by_none += own
                        by_decay += slope * (d_values - share * (doubt + d_weight))
                        by_decay += p.recall[k, J + 1] * own * (seen - d_seen) * per_seen
                        by_absence -= slope * share * (seen - ties)
                    y, tie, known = _entry(load(p.history, (v, k, arc, t, 0)))
                    fade, age = lanes(p.fading[t]), lanes(p.ages[t])
                    values, ties, seen = (
                        fade * (values + y),
                        fade * (ties + tie),
                        fade * (seen + known),
                    )
                    weight = ties + weak * (seen - ties)
                    d_values, d_weight = (
                        fade * d_values + age * values,
                        fade * d_weight + age * weight,
                    )
                    d_seen = fade * d_seen + age * seen
                accumulate(p.d_recall, (k, J + 1, 0), by_none)
        _hand_over(p, v)
    for j in range(J):
        for k in range(J):
            p.d_memory[j, k] += total(load(p.d_recall, (j, k, 0)))
            variance = p.v_memory**2 if j == k else p.v_other_memory**2 / (J - 1)
            p.logp[0] += log_priors.normal(
                p.memory[j, k : k + 1], p.d_memory[j, k : k + 1], 0.0, variance
            )
        if p.reverse_of[j] >= 0:
            p.d_reverse_memory[p.reverse_of[j]] += total(load(p.d_recall, (j, J, 0)))
        p.d_no_memory[j] += total(load(p.d_recall, (j, J + 1, 0)))
        for k in range(J + 2):
            store(p.d_recall, (j, k, 0), lanes(0))
    p.d_memory_logits[0] += (1 - decay) * total(by_decay)
    p.d_memory_logits[1] += absence * (1 - absence) * total(by_absence)
    p.logp[0] += log_priors.normal(p.reverse_memory, p.d_reverse_memory, 0.0, p.v_other_memory**2)
    p.logp[0] += log_priors.normal(p.no_memory, p.d_no_memory, 0.0, p.v_memory**2)
    p.logp[0] += log_priors.beta(p.memory_logits, p.d_memory_logits, p.a_memory, p.b_memory)
