"""How far each actor is from its usual sociality at each time, in every layer."""

from ...compiler.jit import Floats, Singles
from ...compiler.lanes import LANES, accumulate, lanes, load, store
from ...functions import walks
from ..common import CommonFields


class Fields(CommonFields):
    sociality_dynamics: Floats  # (2,) the signed step, and the logit of the persistence
    d_sociality_dynamics: Floats
    sociality_series: Floats  # (time, series) the sampler's coordinates
    d_sociality_series: Floats
    sociality_information: Floats  # (time,) roughly what the data add to a value's precision
    sociality_values: Floats  # (time, role, actor) the drift, and then the derivative by it
    sociality_work: Floats  # with the next two, room for `walks`
    sociality_state: Floats
    sociality_totals: Floats
    gaps: Floats  # (time,) since the wave before
    wave_effects: Singles  # (1, role, time and layer, slot)
    d_wave_effects: Singles

    a_drift: float
    b_drift: float
    sociality_step: float


def prepare(p: Fields) -> None:
    room = p.sociality_work, p.sociality_state, p.sociality_totals
    walks.forwards(p.sociality_series, p.sociality_dynamics, p.gaps, p.sociality_information, room)
    T, roles, n = p.sociality_values.shape
    for t in range(T):
        for r in range(roles):
            for i in range(0, n, LANES):
                drift = load(p.sociality_values, (t, r, i))
                for j in range(p.n_layers):
                    accumulate(p.wave_effects, (0, r, t * p.n_layers + j, i), drift)


def finish(p: Fields) -> None:
    T, roles, n = p.sociality_values.shape
    for t in range(T):
        for r in range(roles):
            for i in range(0, n, LANES):
                summed = lanes(0)
                for j in range(p.n_layers):
                    summed += load(p.d_wave_effects, (0, r, t * p.n_layers + j, i))
                store(p.sociality_values, (t, r, i), summed)
    blocks = p.sociality_series, p.d_sociality_series, p.sociality_dynamics, p.d_sociality_dynamics
    room = p.sociality_work, p.sociality_state, p.sociality_totals
    prior = p.sociality_step, p.a_drift, p.b_drift
    p.logp[0] += walks.backwards(*blocks, p.gaps, p.sociality_information, room, prior)
