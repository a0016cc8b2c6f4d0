"""Who is named, when an actor with more would-be ties than choices names a random few.

Give each would-be tie a uniform random rank, and let t be the rank of the last one named. Given t,
the ties of one actor are independent again, so each probability is an integral over t.
"""

import numpy as np

from ..compiler.jit import Floats, Integers, index, kernel, scalar

NAMED, UNNAMED, OPEN = 1, 0, -1
#: Cells with lower odds are pooled into one Poisson count, which is right to about that share.
_RARE = 1e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
#: Squaring puts the nodes where an actor with hundreds of would-be ties needs them. The node at 1,
#: with no weight, serves for the actor who had choices to spare.
_T = np.append(((_NODES + 1) / 2) ** 2, 1.0)
_DT = np.append(_WEIGHTS * (_NODES + 1) / 2, 0.0)


@kernel
def _rank_weights(odds: Floats, state: Integers) -> Floats:
    """Each node's width, times the chance of the unnamed cells over their chance with no cap."""
    weights, rare = _DT.copy(), 0.0
    for c in range(len(odds)):
        if state[c] == UNNAMED and odds[c] < _RARE:
            rare += odds[c]
        elif state[c] == UNNAMED:
            for q in range(len(_T)):
                weights[q] *= 1.0 + (1.0 - _T[q]) * odds[c]
    return np.minimum(weights * np.exp((1.0 - _T) * rare), 1e250)


@scalar
def _with_cell(counts: Floats, chance: float, out: Floats) -> None:
    """Add a cell to the weights (number named, node) of some others."""
    for k in range(len(counts) - 1, -1, -1):
        fewer = chance * (k > 0)
        for q in range(index(len(_T))):
            out[k, q] = (1.0 - _T[q] * chance) * counts[k, q] + fewer * counts[max(k - 1, 0), q]


@scalar
def _with_room(before: Floats, after: Floats, more: int) -> float:
    """The weight of two sets of cells, if ``more`` are named besides.

    ``before`` is by the number named, and ``after`` by the most that may still be.
    """
    found = 0.0
    for k in range(len(after) - more):
        for q in range(index(len(_T))):
            found += before[k, q] * after[len(after) - 1 - more - k, q]
    return found


@kernel
def naming_chances(odds: Floats, state: Integers, cap_chances: Floats) -> Floats:
    """The chance (draw, cell) that each open cell of one actor is named, from would-be odds.

    ``cap_chances`` is the distribution of the cap, from 0 up.
    """
    out, most, Q = np.zeros(odds.shape), len(cap_chances) - 1, len(_T)
    left = most - np.sum(state == NAMED)
    if left <= 0:
        return out
    before, after = np.empty((len(state) + 1, left + 1, Q)), np.empty((left + 1, Q))
    cells, last_rank = np.empty(len(state), np.int64), np.empty((left + 1, Q))
    for k in range(left + 1):
        last_rank[k] = cap_chances[most - k] * (most - k) * _T ** (most - k - 1)
    for d in range(len(odds)):
        weights, count, rare = _rank_weights(odds[d], state), 0, 0.0
        for k in range(left + 1):
            for q in range(Q):
                after[k, q] = weights[q] * last_rank[k, q]
            after[k, -1] = cap_chances[most - k + 1 :].sum()  # with choices to spare
        for c in range(len(state)):
            out[d, c] = (state[c] == OPEN) * odds[d, c] / (1.0 + odds[d, c])
            cells[count] = c
            count += out[d, c] >= _RARE
            rare += out[d, c] * (out[d, c] < _RARE)
        for k in range(left + 1):
            for q in range(Q):
                before[0, k, q] = before[0, k - 1, q] * rare / k if k else np.exp(-_T[q] * rare)
        for n in range(count):
            _with_cell(before[n], out[d, cells[n]], before[n + 1])
        whole = _with_room(before[count], after, 0)
        kept = _with_room(before[count], after, 1) / whole
        for c in range(len(state)):
            out[d, c] *= kept if out[d, c] < _RARE else 1.0
        for n in range(count - 1, -1, -1):
            chance = out[d, cells[n]]
            out[d, cells[n]] = min(chance * _with_room(before[n], after, 1) / whole, 1.0)
            _with_cell(after, chance, after)
    return out


@kernel
def log_odds_of_naming(log_odds: Floats, state: Integers, cap_chances: Floats) -> Floats:
    """The log odds (draw, cell) that each known cell of one actor is named, given the others.

    ``cap_chances`` is the distribution of the cap on the known cells.
    """
    out, named = log_odds.copy(), np.sum(state == NAMED)
    # For one name fewer, as many, and one more: the chance of choices to spare, and at each node
    # that of none to spare.
    spare, used_up = np.zeros(3), np.zeros((3, len(_T)))
    for more in range(3):
        m = named + more - 1
        if 0 <= m < len(cap_chances):
            spare[more] = cap_chances[m + 1 :].sum()
            used_up[more] = cap_chances[m] * m * _T ** (m - 1)
    for d in range(len(out) * used_up.any()):
        odds = np.exp(np.minimum(log_odds[d], 30.0))
        weights = used_up * _rank_weights(odds, state)
        as_seen = spare[1] + weights[1].sum()
        if_rare = np.log((spare[2] + weights[2].sum()) / as_seen)
        for c in range(len(state)):
            if state[c] == NAMED:
                unnamed = spare[0] + np.sum(weights[0] * (1.0 + (1.0 - _T) * odds[c]))
                out[d, c] += np.log(as_seen / unnamed)
            elif odds[c] < _RARE or named + 1 >= len(cap_chances):
                out[d, c] += if_rare
            else:
                also_named = spare[2]
                for q in range(len(_T)):
                    also_named += weights[2, q] / (1.0 + (1.0 - _T[q]) * odds[c])
                out[d, c] += np.log(also_named / as_seen)
    return out
