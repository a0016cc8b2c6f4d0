"""How far each actor is from its overall position at each time, in every layer and role.

The data pin the drift down in units of the predictor, and the prior in units of kappa. In the wrong
ones it would have to follow every change in the layers' weights. The sampler's lie between the two,
as far as ``pinned`` towards the first.
"""

import math

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, accumulate, lanes, load, store, total
from ...functions import walks
from ..common import CommonFields


class Fields(CommonFields):
    eta_dynamics: Floats  # (2,) the signed step, and the logit of the persistence
    d_eta_dynamics: Floats
    eta_series: Floats  # (time, series) the sampler's coordinates
    d_eta_series: Floats
    eta_information: Floats  # (time,) roughly what the data add to a value's precision
    eta_values: Floats  # (time, axis, actor) the drift, and then the derivative by it
    eta_work: Floats  # with the next two, room for `walks`
    eta_state: Floats
    eta_totals: Floats
    gaps: Floats  # (time,) since the wave before
    pinned: float
    w: Floats  # (layer,)
    d_sharpness: Floats  # (layer,)
    stretch: Floats  # (axis,)
    outwards: Singles  # (layer, lane) the derivative by the log of the drift's scale
    wave_positions: Singles  # (axis, role, time and layer, slot)
    d_wave_positions: Singles

    a_drift: float
    b_drift: float
    eta_step: float


def prepare(p: Fields) -> None:
    room, unit = (p.eta_work, p.eta_state, p.eta_totals), math.exp(-p.pinned * p.w.sum() / len(p.w))
    walks.forwards(p.eta_series, p.eta_dynamics, p.gaps, p.eta_information, room)
    (T, K, n), roles = p.eta_values.shape, p.wave_positions.shape[1]
    for t in range(T):
        for k in range(K):
            for i in range(0, n, LANES):
                drift = unit * p.stretch[k] * load(p.eta_values, (t, k, i))
                for r in range(roles):
                    for j in range(p.n_layers):
                        accumulate(p.wave_positions, (k, r, t * p.n_layers + j, i), drift)


def finish(p: Fields) -> None:
    (T, K, n), roles = p.eta_values.shape, p.d_wave_positions.shape[1]
    unit = math.exp(-p.pinned * p.w.sum() / len(p.w))
    for t in range(T):
        for k in range(K):
            for i in range(0, n, LANES):
                drift, summed = unit * p.stretch[k] * load(p.eta_values, (t, k, i)), lanes(0)
                for j in range(p.n_layers):
                    slope = lanes(0)
                    for r in range(roles):
                        slope += load(p.d_wave_positions, (k, r, t * p.n_layers + j, i))
                    accumulate(p.outwards, (j, 0), slope * drift)
                    summed += slope
                store(p.eta_values, (t, k, i), unit * p.stretch[k] * summed)
    d_log_unit = 1 - (unit * p.eta_dynamics[0] / p.eta_step) ** 2
    for j in range(p.n_layers):  # a layer's weight scales the drift as it does the positions
        p.d_sharpness[j] += total(load(p.outwards, (j, 0)))
        d_log_unit += total(load(p.outwards, (j, 0)))
        store(p.outwards, (j, 0), lanes(0))
    for j in range(p.n_layers):
        p.d_sharpness[j] -= p.pinned * d_log_unit / p.n_layers
    blocks = p.eta_series, p.d_eta_series, p.eta_dynamics, p.d_eta_dynamics
    room, prior = (p.eta_work, p.eta_state, p.eta_totals), (p.eta_step / unit, p.a_drift, p.b_drift)
    p.logp[0] += walks.backwards(*blocks, p.gaps, p.eta_information, room, prior) + math.log(unit)
