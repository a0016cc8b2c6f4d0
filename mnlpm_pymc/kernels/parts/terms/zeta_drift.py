"""How far each layer is from its usual zeta at each time."""

from ...compiler.fields import Sums
from ...compiler.jit import Floats
from ...compiler.lanes import accumulate, drain
from ...functions import walks
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    zeta_dynamics: Floats  # (2,) the signed step, and the logit of the persistence
    d_zeta_dynamics: Floats
    zeta_series: Floats  # (time, series) the sampler's coordinates
    d_zeta_series: Floats
    zeta_information: Floats  # (time,) roughly what the data add to a value's precision
    zeta_values: Floats  # (time, layer) the drift, and then the derivative by it
    zeta_work: Floats  # with the next two, room for `walks`
    zeta_state: Floats
    zeta_totals: Floats
    gaps: Floats  # (time,) since the wave before
    zeta_drift_sums: Sums  # (time, layer, lane)

    a_drift: float
    b_drift: float
    zeta_step: float


def prepare(p: Fields) -> None:
    room = p.zeta_work, p.zeta_state, p.zeta_totals
    walks.forwards(p.zeta_series, p.zeta_dynamics, p.gaps, p.zeta_information, room)


def add(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        drift = bands.filled(tile, b, p.zeta_values[tile.time[0], tile.layer[tile.top[b]]])
        bands.write(tile, b, p.predictor, bands.read(tile, b, p.predictor) + drift)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        slope = bands.summed(tile, b, bands.read(tile, b, p.predictor))
        accumulate(p.zeta_drift_sums, (tile.time[0], tile.layer[tile.top[b]], 0), slope)


def finish(p: Fields) -> None:
    for t in range(len(p.zeta_values)):
        p.zeta_values[t] = 0
        drain(p.zeta_drift_sums[t], p.zeta_values[t])
    blocks = p.zeta_series, p.d_zeta_series, p.zeta_dynamics, p.d_zeta_dynamics
    room, prior = (p.zeta_work, p.zeta_state, p.zeta_totals), (p.zeta_step, p.a_drift, p.b_drift)
    p.logp[0] += walks.backwards(*blocks, p.gaps, p.zeta_information, room, prior)
