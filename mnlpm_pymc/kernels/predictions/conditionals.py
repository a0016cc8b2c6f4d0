"""What the rest of its pair says about each tie, for many draws, in double precision."""

import numpy as np

from ..compiler.jit import Floats, Integers, index, kernel
from ..functions.elementary import exp_negative, log_positive

#: Added to a pair's mean chance of a tie, so that its log stays bounded.
CLOSENESS_FLOOR = 1e-6
#: Odds between this and its inverse can be multiplied without overflow.
HIGHEST_ODDS = 1e100
_DRAWS_AT_ONCE = 256  # whose intermediate values stay in the cache


@kernel
def condition_odds(
    odds: Floats,
    named: Floats,
    passed_row: Integers,
    passed: Floats,
    odds_ratio: Floats,
    state_odds: Floats,
    lift: Floats,
    slope: Floats,
    gate_share: Floats,
    first_wanted: int,
    arcs_wanted: int,
) -> None:
    """Turn each tie's own ``odds`` (layer, arc, pair, draw) into those given the rest of its pair.

    ``named`` (layer, arc, pair) is 1 where a tie was seen. At any other cell, a would-be tie goes
    unseen with the chance ``passed[passed_row]``. The next four are ``Coupling.tables()``, with
    draws last. The first layers, as many as ``gate_share`` has, are the fitted ones, and the only
    ones of which anything was seen. Layers before ``first_wanted`` and arcs from ``arcs_wanted`` on
    are left as they are.
    """
    (J, roles, n_pairs, n_draws), S = odds.shape, len(state_odds)
    width = _DRAWS_AT_ONCE
    # An undirected pair has a second arc that never is a tie.
    own, seen = np.zeros((J, 2, width)), np.zeros((J, 2, width))
    weight, if_none, if_tie = np.empty((S, width)), np.empty(width), np.empty(width)
    gate, ungate, total = np.empty(width), np.empty(width), np.empty(width)
    for start in range(0, n_draws, width):
        at, size = index(start), index(min(width, n_draws - start))
        for m in range(n_pairs):
            for j in range(J):
                for arc in range(roles):
                    row, tied = passed_row[j, arc, m], named[j, arc, m]
                    for d in range(size):
                        x = min(max(odds[j, arc, m, at + d], 1 / HIGHEST_ODDS), HIGHEST_ODDS)
                        own[j, arc, d], seen[j, arc, d] = x, tied + passed[row, at + d] * x
            for d in range(size):
                gate[d], ungate[d], weight[0, d] = CLOSENESS_FLOOR, 1.0, 1.0
            fitted = len(gate_share) * (S > 1)  # with one state there is nothing to weigh
            for j in range(fitted):
                share = gate_share[j] / roles
                for d in range(size):
                    one, back = own[j, 0, d], own[j, 1, d]
                    gate[d] += share * (one + back + 2 * one * back) / ((1 + one) * (1 + back))
            for d in range(size * index(S > 1)):
                gate[d] = exp_negative(slope[at + d] * log_positive(gate[d]))
                ungate[d] = 1.0 / gate[d]
            for s in range(1, S):
                for d in range(size):
                    weight[s, d] = state_odds[s, at + d] * gate[d]

            for j in range(fitted):
                none, none_back = 1 - named[j, 0, m], 1 - (roles - 1) * named[j, roles - 1, m]
                for d in range(size):
                    total[d] = 0.0
                for s in range(S):
                    for d in range(size):
                        a, b = lift[s, j, 0, at + d], lift[s, j, roles - 1, at + d]
                        a, b = a * ungate[d] if a else 1.0, b * ungate[d] if b else 1.0
                        back, seen_back = b * own[j, 1, d], b * seen[j, 1, d]
                        psi = odds_ratio[j, at + d]
                        free = 1 + back + a * own[j, 0, d] * (1 + psi * back)
                        given = none * (none_back + seen_back)
                        given += a * seen[j, 0, d] * (none_back + psi * seen_back)
                        weight[s, d] *= given / free
                    for d in range(size):
                        total[d] += weight[s, d]
                for d in range(size):
                    total[d] = 1.0 / total[d]
                for s in range(S):
                    for d in range(size):
                        weight[s, d] *= total[d]

            for j in range(first_wanted, J):
                for arc in range(arcs_wanted):
                    other = roles - 1 - arc
                    none, none_back = 1 - named[j, arc, m], 1 - (roles - 1) * named[j, other, m]
                    for d in range(size):
                        if_none[d], if_tie[d] = 0.0, 0.0
                    for s in range(S):
                        for d in range(size):
                            a, b = lift[s, j, arc, at + d], lift[s, j, other, at + d]
                            a, b = a * ungate[d] if a else 1.0, b * ungate[d] if b else 1.0
                            without = none_back + b * seen[j, 1 - arc, d]
                            tie = a * (none_back + odds_ratio[j, at + d] * b * seen[j, 1 - arc, d])
                            others = weight[s, d] / (none * without + seen[j, arc, d] * tie)
                            if_none[d] += others * without
                            if_tie[d] += others * tie
                    for d in range(size):
                        odds[j, arc, m, at + d] = own[j, arc, d] * (if_tie[d] / if_none[d])
