"""The odds of a pair's bond, and what a bond does to the odds of a tie in each layer."""

import math

from ...compiler.jit import Floats, Integers
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    bond_effect: Floats  # (binary layer,)
    d_bond_effect: Floats
    bond_top: Floats  # (2,) mu_bond and log tau2_bond
    d_bond_top: Floats
    bond_odds: Floats  # (kind of bond,) `bond_log_odds`
    d_bond_odds: Floats
    bond_slope: Floats  # (1,) its logit
    d_bond_slope: Floats
    kind_of_state: Integers  # (state,)
    bonded: Floats  # (state, binary layer, arc) 1 where the state lifts the tie
    lift: Floats  # with the next two, as `joint` reads them
    d_lift: Floats
    state_odds: Floats
    d_state_odds: Floats
    gate: Floats
    d_gate: Floats

    a_bond: float
    b_bond: float
    m_bond: float
    v_bond: float
    m_bond_odds: float
    v_bond_odds: float
    a_bond_slope: float
    b_bond_slope: float


def prepare(p: Fields) -> None:
    n_states, n_layers, roles = p.lift.shape
    p.gate[0] = log_priors.logistic(p.bond_slope[0])
    for state in range(1, n_states):
        p.state_odds[state] = math.exp(p.bond_odds[p.kind_of_state[state]])
    for j in range(n_layers):
        lift = math.exp(p.bond_effect[j])
        for state in range(n_states):
            for arc in range(roles):
                p.lift[state, j, arc] = lift * p.bonded[state, j, arc]


def finish(p: Fields) -> None:
    p.d_bond_slope[0] += p.d_gate[0] * p.gate[0] * (1 - p.gate[0])
    for state in range(1, len(p.state_odds)):
        p.d_bond_odds[p.kind_of_state[state]] += p.d_state_odds[state]
    for j in range(len(p.bond_effect)):
        p.d_bond_effect[j] += p.d_lift[j]
    blocks = p.bond_effect, p.d_bond_effect, p.bond_top, p.d_bond_top
    p.logp[0] += log_priors.hierarchy(*blocks, p.m_bond, p.v_bond, p.a_bond, p.b_bond)
    p.logp[0] += log_priors.normal(p.bond_odds, p.d_bond_odds, p.m_bond_odds, p.v_bond_odds**2)
    p.logp[0] += log_priors.beta(p.bond_slope, p.d_bond_slope, p.a_bond_slope, p.b_bond_slope)
