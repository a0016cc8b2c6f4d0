"""Who is named, when an actor with more would-be ties than choices names a random few.

Give each would-be tie a uniform random rank, and let t be the rank of the last one named. Given t,
the ties of one actor are independent again, so each probability is an integral over t.
"""

import numpy as np

from .jit import Floats, Integers, kernel

NAMED, UNNAMED, OPEN = 1, 0, -1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
#: Squaring puts the nodes where an actor with hundreds of would-be ties needs them. The node at 1,
#: with no weight, serves for the actor who had choices to spare.
_T = np.append(((_NODES + 1) / 2) ** 2, 1.0)
_DT = np.append(_WEIGHTS * (_NODES + 1) / 2, 0.0)


@kernel
def _rank_weights(odds: Floats, state: Integers) -> Floats:
    """Each node's width, times the chance of the unnamed cells over their chance with no cap."""
    weights = _DT.copy()
    for c in range(len(odds)):
        if state[c] == UNNAMED:
            for q in range(len(_T)):
                weights[q] *= 1.0 + (1.0 - _T[q]) * odds[c]
    return np.minimum(weights, 1e250)


@kernel
def naming_chances(odds: Floats, state: Integers, cap: int) -> Floats:
    """The chance (draw, cell) that each open cell of one actor is named, from would-be odds."""
    cells, left = np.flatnonzero(state == OPEN), cap - np.sum(state == NAMED)
    out, Q = np.zeros(odds.shape), len(_T)
    if left <= 0:
        return out
    # Polynomials in the number named among the open cells before and after one, at each node.
    before, after = np.zeros((len(cells) + 1, left + 1, Q)), np.empty((left + 1, Q))
    before[0, 0], last_rank = 1.0, cap * _T ** (cap - 1)
    for d in range(len(odds)):
        weights = _rank_weights(odds[d], state) * last_rank
        chance = odds[d][cells] / (1.0 + odds[d][cells])
        for n in range(len(cells)):
            for k in range(left + 1):
                for q in range(Q):
                    fewer = chance[n] * before[n, k - 1, q] if k else 0.0
                    before[n + 1, k, q] = (1.0 - _T[q] * chance[n]) * before[n, k, q] + fewer
        whole = np.sum(before[-1, :left, -1]) + np.sum(weights * before[-1, left])
        after[:], after[0] = 0.0, 1.0
        for n in range(len(cells) - 1, -1, -1):
            found = spare = 0.0
            for k in range(left - 1, -1, -1):
                found += before[n, k, -1] * spare
                spare += after[left - 1 - k, -1]
                for q in range(Q):
                    found += weights[q] * before[n, k, q] * after[left - 1 - k, q]
            out[d, cells[n]] = min(chance[n] * found / whole, 1.0)
            for k in range(left - 1, -1, -1):
                for q in range(Q):
                    fewer = chance[n] * after[k - 1, q] if k else 0.0
                    after[k, q] = (1.0 - _T[q] * chance[n]) * after[k, q] + fewer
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
        for c in range(len(state)):
            if state[c] == NAMED:
                unnamed = spare[0] + np.sum(weights[0] * (1.0 + (1.0 - _T) * odds[c]))
                out[d, c] += np.log(as_seen / unnamed)
            elif state[c] == UNNAMED:
                also_named = spare[2]
                for q in range(len(_T)):
                    also_named += weights[2, q] / (1.0 + (1.0 - _T[q]) * odds[c])
                out[d, c] += np.log(also_named / as_seen)
    return out
