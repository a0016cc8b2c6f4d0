"""Who is named, when an actor with more would-be ties than choices names a random few.

Give each would-be tie a uniform random rank, and let t be the rank of the last one named. Given t,
the ties of one actor are independent again, so each probability is an integral over t.
"""

import numpy as np

from ..compiler.jit import Floats, Integers, index, kernel, scalar
from ..functions.elementary import exp_negative

NAMED, UNNAMED, OPEN = 1, 0, -1
#: Cells with lower odds are pooled into one Poisson count, which is right to about that share.
_RARE = 1e-3
#: Higher odds count as these, so that the chance of no tie does not round to 0.
_SUREST = 1e13
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
#: Squaring puts the nodes where an actor with hundreds of would-be ties needs them. The node at 1,
#: with no weight, serves for the actor who had choices to spare.
_T = np.append(((_NODES + 1) / 2) ** 2, 1.0)
_DT = np.append(_WEIGHTS * (_NODES + 1) / 2, 0.0)


@scalar
def _count_named(state: Integers) -> int:
    count = 0
    for own in state:
        count += own == NAMED
    return count


@scalar
def _sum_from(chances: Floats, first: int) -> float:
    total = 0.0
    for k in range(first, len(chances)):
        total += chances[k]
    return total


@kernel
def _rank_weights(odds: Floats, state: Integers, out: Floats) -> None:
    """Each node's width, times the chance of the unnamed cells over their chance with no cap."""
    rare, Q = 0.0, index(len(_T))
    for q in range(Q):
        out[q] = _DT[q]
    for c in range(index(len(odds))):
        own = min(odds[c], _SUREST) * (state[c] == UNNAMED)
        if own < _RARE:
            rare += own
        else:
            for q in range(Q):
                out[q] *= 1.0 + (1.0 - _T[q]) * own
    for q in range(Q):
        out[q] = min(out[q] * exp_negative(min((1.0 - _T[q]) * rare, 700.0)), 1e250)


@kernel
def naming_chances(odds: Floats, state: Integers, cap_chances: Floats) -> Floats:
    """The chance (draw, cell) that each open cell of one actor is named, from would-be odds.

    ``cap_chances`` is the distribution of the cap, from 0 up.
    """
    out, most, Q = np.zeros(odds.shape), len(cap_chances) - 1, index(len(_T))
    left = most - _count_named(state)
    if left <= 0:
        return out
    # Weights by (number named, node), flat so that a loop over them is long. ``before[n]`` is for
    # the first n cells, after a row of zeros. ``after`` is for the other cells and the cap, given
    # the number named before them, and ends with such a row.
    size = index(left + 1) * Q
    before, after = np.zeros((len(state) + 1, size + Q)), np.zeros((2, size + Q))
    cells, rank, last_rank = np.empty(len(state), np.int64), np.empty(size), np.empty(size)
    weights = np.empty(Q)
    for k in range(left + 1):
        named = most - left + k
        for q in range(len(_T)):
            rank[k * len(_T) + q] = _T[q]
            last_rank[k * len(_T) + q] = cap_chances[named] * named * _T[q] ** (named - 1.0)
    for d in range(len(odds)):
        _rank_weights(odds[d], state, weights)
        count, rare = 0, 0.0
        for c in range(index(len(state))):
            own = min(odds[d, c], _SUREST)
            out[d, c] = (state[c] == OPEN) * own / (1.0 + own)
            rare += out[d, c] * (out[d, c] < _RARE)
        for c in range(index(len(state))):
            cells[index(count)] = c
            count += out[d, c] >= _RARE
        for q in range(Q):
            before[0, Q + q] = exp_negative(-_T[q] * rare)
        for k in range(left + 1):
            at, ratio = index(k) * Q, rare / (k + 1)
            for q in range(Q):
                after[count % 2, at + q] = weights[q] * last_rank[at + q]
            after[count % 2, at + Q - index(1)] = _sum_from(cap_chances, most - left + k + 1)
            for q in range(Q * index(k < left)):
                before[0, at + Q + Q + q] = before[0, at + Q + q] * ratio
        for n in range(count):
            chance, old, new = out[d, cells[n]], before[n], before[n + 1]
            for i in range(size):
                new[Q + i] = (1.0 - rank[i] * chance) * old[Q + i] + chance * old[i]
        whole, kept = 0.0, 0.0
        for i in range(size):
            whole += before[count, Q + i] * after[count % 2, i]
            kept += before[count, Q + i] * after[count % 2, Q + i]
        for c in range(index(len(state))):
            out[d, c] *= kept / whole if out[d, c] < _RARE else 1.0
        for n in range(count - 1, -1, -1):
            chance, old, new, kept = out[d, cells[n]], after[1 - n % 2], after[n % 2], 0.0
            for i in range(size):
                kept += before[n, Q + i] * old[Q + i]
                new[i] = (1.0 - rank[i] * chance) * old[i] + chance * old[Q + i]
            out[d, cells[n]] = min(chance * kept / whole, 1.0)
    return out


@kernel
def odds_of_naming(odds: Floats, state: Integers, cap_chances: Floats) -> Floats:
    """The odds (draw, cell) that each known cell of one actor is named, given the others.

    ``cap_chances`` is the distribution of the cap on the known cells.
    """
    out, named, Q = odds.copy(), _count_named(state), index(len(_T))
    # For one name fewer, as many, and one more: the chance of choices to spare, and at each node
    # that of none to spare.
    spare, used_up, capped = np.zeros(3), np.zeros((3, len(_T))), False
    for more in range(3):
        m = named + more - 1
        if 0 <= m < len(cap_chances):
            spare[more] = _sum_from(cap_chances, m + 1)
            capped |= cap_chances[m] * m > 0
            for q in range(Q):
                used_up[more, q] = cap_chances[m] * m * _T[q] ** (m - 1.0)
    weights = np.empty(len(_T))
    for d in range(len(out) * capped):
        _rank_weights(odds[d], state, weights)
        as_seen, with_rare = spare[1], spare[2]
        for q in range(Q):
            as_seen += used_up[1, q] * weights[q]
            with_rare += used_up[2, q] * weights[q]
        if_rare = with_rare / as_seen
        for c in range(index(len(state))):
            own = min(odds[d, c], _SUREST)
            if state[c] == NAMED:
                unnamed = spare[0]
                for q in range(Q):
                    unnamed += used_up[0, q] * weights[q] * (1.0 + (1.0 - _T[q]) * own)
                out[d, c] *= as_seen / unnamed
            elif own < _RARE or named + 1 >= len(cap_chances):
                out[d, c] *= if_rare
            else:
                also_named = spare[2]
                for q in range(Q):
                    also_named += used_up[2, q] * weights[q] / (1.0 + (1.0 - _T[q]) * own)
                out[d, c] *= also_named / as_seen
    return out
