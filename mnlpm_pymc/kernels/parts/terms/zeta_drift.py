"""How far each layer is from its usual zeta at each time."""

from typing import Any

from ...compiler.lanes import accumulate, drain
from ...functions import walks
from ...tiling import bands


def prepare(p: Any) -> None:
    room = p.zeta_work, p.zeta_state, p.zeta_totals
    walks.forwards(p.zeta_series, p.zeta_knobs, p.gaps, p.zeta_information, room)


def add(p: Any, tile: Any) -> None:
    for b in range(len(tile.top)):
        drift = bands.filled(tile, b, p.zeta_values[tile.time[0], tile.layer[tile.top[b]]])
        bands.write(tile, b, p.predictor, bands.read(tile, b, p.predictor) + drift)


def pull(p: Any, tile: Any) -> None:
    for b in range(len(tile.top)):
        slope = bands.summed(tile, b, bands.read(tile, b, p.predictor))
        accumulate(p.zeta_drift_sums, (tile.time[0], tile.layer[tile.top[b]], 0), slope)


def finish(p: Any) -> None:
    for t in range(len(p.zeta_values)):
        p.zeta_values[t] = 0
        drain(p.zeta_drift_sums[t], p.zeta_values[t])
    blocks = p.zeta_series, p.d_zeta_series, p.zeta_knobs, p.d_zeta_knobs
    room, prior = (p.zeta_work, p.zeta_state, p.zeta_totals), (p.zeta_step, p.a_drift, p.b_drift)
    p.logp[0] += walks.backwards(*blocks, p.gaps, p.zeta_information, room, prior)
