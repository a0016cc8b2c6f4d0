"""How far each actor is from its usual sociality at each time, in every layer."""

from typing import Any

from ...compiler.lanes import LANES, accumulate, lanes, load, store
from ...functions import walks


def prepare(p: Any) -> None:
    room = p.sociality_work, p.sociality_state, p.sociality_totals
    walks.forwards(p.sociality_series, p.sociality_knobs, p.gaps, p.sociality_information, room)
    T, roles, n = p.sociality_values.shape
    for t in range(T):
        for r in range(roles):
            for i in range(0, n, LANES):
                drift = load(p.sociality_values, (t, r, i))
                for j in range(p.n_layers):
                    accumulate(p.wave_effects, (0, r, t * p.n_layers + j, i), drift)


def finish(p: Any) -> None:
    T, roles, n = p.sociality_values.shape
    for t in range(T):
        for r in range(roles):
            for i in range(0, n, LANES):
                summed = lanes(0)
                for j in range(p.n_layers):
                    summed += load(p.d_wave_effects, (0, r, t * p.n_layers + j, i))
                store(p.sociality_values, (t, r, i), summed)
    blocks = p.sociality_series, p.d_sociality_series, p.sociality_knobs, p.d_sociality_knobs
    room = p.sociality_work, p.sociality_state, p.sociality_totals
    prior = p.sociality_step, p.a_drift, p.b_drift
    p.logp[0] += walks.backwards(*blocks, p.gaps, p.sociality_information, room, prior)
