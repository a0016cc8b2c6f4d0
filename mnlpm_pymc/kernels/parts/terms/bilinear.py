"""The eigenmodel's term: the inner product of two positions under a diagonal matrix per layer."""

from ...compiler.fields import Sums, TableSums
from ...compiler.jit import Floats, Singles
from ...compiler.lanes import accumulate, drain, load
from ...functions import log_priors
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    lam: Floats  # (axis, layer)
    d_lam: Floats
    lam_top: Floats  # (axis, 2) mu_lambda and log tau2_lambda
    d_lam_top: Floats
    lam_sums: Sums  # (axis, layer, lane)
    tile_positions: Singles
    d_tile_positions: TableSums

    a_lambda: float
    b_lambda: float
    v_lambda: float


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        for k in range(len(p.lam)):
            send = p.lam[k, tile.layer[s]] * load(p.tile_positions, (k, tile.source[s]))
            accumulate(p.predictor, (s, 0), send * load(p.tile_positions, (k, tile.target[s])))


def pull(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        layer, score = tile.layer[s], load(p.predictor, (s, 0))
        for k in range(len(p.lam)):
            source, target = (k, tile.source[s]), (k, tile.target[s])
            send, receive = load(p.tile_positions, source), load(p.tile_positions, target)
            accumulate(p.lam_sums, (k, layer, 0), score * send * receive)
            accumulate(p.d_tile_positions, source, score * p.lam[k, layer] * receive)
            accumulate(p.d_tile_positions, target, score * p.lam[k, layer] * send)


def finish(p: Fields) -> None:
    for k in range(len(p.lam)):
        drain(p.lam_sums[k], p.d_lam[k])
        blocks = p.lam[k], p.d_lam[k], p.lam_top[k], p.d_lam_top[k]
        p.logp[0] += log_priors.hierarchy(*blocks, 0.0, p.v_lambda, p.a_lambda, p.b_lambda)
