"""The odds of a pair's bond, and what a bond does to the odds of a tie in each layer."""

import math
from typing import Any

from ...functions import log_priors


def prepare(p: Any) -> None:
    n_states, n_layers, roles = p.lift.shape
    p.gate[0] = log_priors.logistic(p.bond_slope[0])
    for state in range(1, n_states):
        p.state_odds[state] = math.exp(p.bond_odds[p.kind_of_state[state]])
    for j in range(n_layers):
        lift = math.exp(p.bond_effect[j])
        for state in range(n_states):
            for arc in range(roles):
                p.lift[state, j, arc] = lift * p.bonded[state, j, arc]


def finish(p: Any) -> None:
    p.d_bond_slope[0] += p.d_gate[0] * p.gate[0] * (1 - p.gate[0])
    for state in range(1, len(p.state_odds)):
        p.d_bond_odds[p.kind_of_state[state]] += p.d_state_odds[state]
    for j in range(len(p.bond_effect)):
        p.d_bond_effect[j] += p.d_lift[j]
    blocks = p.bond_effect, p.d_bond_effect, p.bond_top, p.d_bond_top
    p.logp[0] += log_priors.hierarchy(*blocks, p.m_bond, p.v_bond, p.a_bond, p.b_bond)
    p.logp[0] += log_priors.normal(p.bond_odds, p.d_bond_odds, p.m_bond_odds, p.v_bond_odds**2)
    p.logp[0] += log_priors.beta(p.bond_slope, p.d_bond_slope, p.a_bond_slope, p.b_bond_slope)
