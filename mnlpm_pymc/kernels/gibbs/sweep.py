"""The eleven steps of the paper's appendix, in their order."""

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, kernel
from .conjugate import draw_layer_hierarchy, draw_position_hierarchy
from .metropolis import move_layer_effects, move_positions, rescale
from .state import (
    MU_THETA,
    MU_ZETA,
    TAU2_THETA,
    TAU2_ZETA,
    Hyperparameters,
    Proposals,
    State,
    Tables,
)


@kernel
def run_sweeps(
    state: State,
    tables: Tables,
    p: Hyperparameters,
    steps: Proposals,
    n_sweeps: int,
    with_rescaling: bool,
    gain: float,
    rng: Generator,
) -> Floats:
    """Advance ``state``. Returns the acceptance rates, in the order of ``Proposals``."""
    s, rates = state.scalars, np.zeros(4)
    for _ in range(n_sweeps):
        rates[0] += move_positions(state, tables, steps.u, gain, rng) / n_sweeps
        draw_position_hierarchy(state, p, rng)
        rate = move_layer_effects(
            state, tables, state.theta, s[MU_THETA], s[TAU2_THETA], steps.theta, gain, rng
        )
        rates[1] += rate / n_sweeps
        s[MU_THETA], s[TAU2_THETA] = draw_layer_hierarchy(
            state.theta, s[TAU2_THETA], p.m_theta, p.v_theta, p.a_theta, p.b_theta, rng
        )
        rate = move_layer_effects(
            state, tables, state.zeta, s[MU_ZETA], s[TAU2_ZETA], steps.zeta, gain, rng
        )
        rates[2] += rate / n_sweeps
        s[MU_ZETA], s[TAU2_ZETA] = draw_layer_hierarchy(
            state.zeta, s[TAU2_ZETA], p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta, rng
        )
        if with_rescaling:
            rates[3] += rescale(state, tables, p, steps.rescale, gain, rng) / n_sweeps
    return rates
