"""What the rest of its pair says about each tie, for many draws, in double precision."""

import numpy as np

from ..compiler.jit import Floats, index, kernel
from ..functions.elementary import exp_negative, log_positive
from ..functions.probit import log_cdf

#: Added to a pair's mean chance of a tie, so that its log stays bounded.
CLOSENESS_FLOOR = 1e-6


def conditional_log_odds(
    x: Floats,
    if_none: Floats,
    if_tie: Floats,
    odds_ratio: Floats,
    state_odds: Floats,
    lift: Floats,
    slope: Floats,
    *,
    logistic: bool,
    gate_share: Floats,
) -> Floats:
    """The log odds of each tie, given the evidence on the other ties of its pair.

    ``x``, the predictor, and the result are (draw, layer, arc, pair). ``if_none`` and ``if_tie``
    are the chances of what was seen of a cell, of that shape or with one draw for all. The rest are
    the fields of ``model.coupling.Coupling``, with draws leading. ``gate_share`` (layer,) is
    what each counts towards the gate.
    """
    out = x.copy() if logistic else log_cdf(x) - log_cdf(-x)
    _add_evidence(out, if_none, if_tie, odds_ratio, state_odds, lift, slope, gate_share)
    return out


@kernel
def _add_evidence(
    out: Floats,
    if_none: Floats,
    if_tie: Floats,
    odds_ratio: Floats,
    state_odds: Floats,
    lift: Floats,
    slope: Floats,
    gate_share: Floats,
) -> None:
    """It has only loops, because operations on whole arrays take ten times as long to compile."""
    (n_draws, J, roles, n), S = out.shape, state_odds.shape[1]
    size = index(n)
    chance, seen = np.empty((2, J, 2, n)), np.empty((2, J, 2, n))  # of none, and of a tie
    for j in range(J):
        for m in range(size):  # an undirected pair has a second arc that never is a tie
            chance[0, j, 1, m], chance[1, j, 1, m] = 1.0, 0.0
            seen[0, j, 1, m], seen[1, j, 1, m] = 1.0, 0.0
    gate, top, sums = np.empty(n), np.empty(n), np.empty((2, 2, n))
    weight, ungate, per_given = np.empty((S, n)), np.empty(n), np.empty((S, J, n))
    for d in range(n_draws):
        none_given, tie_given = if_none[d % len(if_none)], if_tie[d % len(if_tie)]
        for m in range(size):
            gate[m] = CLOSENESS_FLOOR
        for j in range(J):
            for arc in range(roles):
                for m in range(size):
                    small, lower = exp_negative(-abs(out[d, j, arc, m])), out[d, j, arc, m] < 0
                    small = max(small / (1.0 + small), 1e-100)
                    chance[0, j, arc, m] = 1.0 - small if lower else small
                    chance[1, j, arc, m] = small if lower else 1.0 - small
                for m in range(size):
                    none = chance[0, j, arc, m] * none_given[j, arc, m]
                    tie = chance[1, j, arc, m] * tie_given[j, arc, m]
                    seen[0, j, arc, m], seen[1, j, arc, m] = none / (none + tie), tie / (none + tie)
                    gate[m] += chance[1, j, arc, m] * (gate_share[j] / roles)
        for m in range(size):
            gate[m] = exp_negative(slope[d] * log_positive(gate[m]))
            weight[0, m] = 1.0
            ungate[m] = 1.0 / gate[m]
        for s in range(1, S):
            for m in range(size):
                weight[s, m] = state_odds[d, s] * gate[m]
        for j in range(J):
            psi = odds_ratio[d, j]
            for m in range(size):
                top[m] = 0.0
            for s in range(S):
                first, second = lift[d, s, j, 0], lift[d, s, j, roles - 1]
                for m in range(size):
                    a = first * ungate[m] if first else 1.0
                    b = second * ungate[m] if second else 1.0
                    back, tie = b * chance[1, j, 1, m], a * chance[1, j, 0, m]
                    none = chance[0, j, 1, m]
                    free = chance[0, j, 0, m] * (none + back) + tie * (none + psi * back)
                    back, tie, none = b * seen[1, j, 1, m], a * seen[1, j, 0, m], seen[0, j, 1, m]
                    given = seen[0, j, 0, m] * (none + back) + tie * (none + psi * back)
                    per_given[s, j, m] = 1.0 / given
                    weight[s, m] *= given / free
                    top[m] += weight[s, m]
            for s in range(S):
                for m in range(size):
                    weight[s, m] /= top[m]
        for j in range(J):
            psi = odds_ratio[d, j]
            for m in range(size):
                sums[0, 0, m] = sums[0, 1, m] = sums[1, 0, m] = sums[1, 1, m] = 0.0
            for s in range(S):
                for arc in range(roles):
                    first, second = lift[d, s, j, arc], lift[d, s, j, roles - 1 - arc]
                    for m in range(size):
                        a = first * ungate[m] if first else 1.0
                        b = second * ungate[m] if second else 1.0
                        others = weight[s, m] * per_given[s, j, m]
                        none, back = seen[0, j, 1 - arc, m], b * seen[1, j, 1 - arc, m]
                        sums[0, arc, m] += others * (none + back)
                        sums[1, arc, m] += others * a * (none + psi * back)
            for arc in range(roles):
                for m in range(size):
                    out[d, j, arc, m] += log_positive(sums[1, arc, m] / sums[0, arc, m])
