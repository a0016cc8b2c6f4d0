"""The columns of a two-mode network have their positions stretched by a factor of their own."""

import math

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, lanes, load, store, total
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    log_column_spread: Floats  # (1,)
    d_log_column_spread: Floats
    positions: Singles  # (axis, role, layer, slot)
    d_positions: Singles

    v_column_spread: float


def prepare(p: Fields) -> None:
    (K, _, n_layers, _), gain = p.positions.shape, math.expm1(p.log_column_spread[0])
    for i in range(0, p.n_actors, LANES):
        factor = 1 + gain * load(p.is_column, (i,))
        for k in range(K):
            for j in range(n_layers):
                store(p.positions, (k, 0, j, i), factor * load(p.positions, (k, 0, j, i)))


def finish(p: Fields) -> None:
    (K, _, n_layers, _), gain = p.positions.shape, math.expm1(p.log_column_spread[0])
    summed = lanes(0)
    for i in range(0, p.n_actors, LANES):
        column = load(p.is_column, (i,))
        for k in range(K):
            for j in range(n_layers):
                slope = load(p.d_positions, (k, 0, j, i))
                summed += column * slope * load(p.positions, (k, 0, j, i))
                store(p.d_positions, (k, 0, j, i), (1 + gain * column) * slope)
    p.d_log_column_spread[0] += total(summed)
    p.logp[0] += log_priors.normal(
        p.log_column_spread, p.d_log_column_spread, 0.0, p.v_column_spread**2
    )
