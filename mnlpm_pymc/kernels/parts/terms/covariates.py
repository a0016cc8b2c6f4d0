"""Dyadic covariates, here standardised, with a coefficient per layer."""

from ...compiler.fields import Sums
from ...compiler.jit import Floats, Integers, Singles
from ...compiler.lanes import accumulate, drain
from ...functions import log_priors
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    beta: Floats  # (covariate, layer)
    d_beta: Floats
    beta_top: Floats  # (covariate, 2) mu_beta and log tau2_beta
    d_beta_top: Floats
    beta_sums: Sums  # (covariate, layer, lane)
    covariate_channel: Integers  # (covariate, time)
    tile_covariates: Singles

    a_beta: float
    b_beta: float
    v_beta: float


def add(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        x, j = bands.read(tile, b, p.predictor), tile.layer[tile.top[b]]
        for c in range(len(p.beta)):
            values = bands.pairs(tile, b, p.tile_covariates, p.covariate_channel[c, tile.time[0]])
            x += p.beta[c, j] * values
        bands.write(tile, b, p.predictor, x)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        score, j = bands.read(tile, b, p.predictor), tile.layer[tile.top[b]]
        for c in range(len(p.beta)):
            values = bands.pairs(tile, b, p.tile_covariates, p.covariate_channel[c, tile.time[0]])
            accumulate(p.beta_sums, (c, j, 0), bands.summed(tile, b, score * values))


def finish(p: Fields) -> None:
    for c in range(len(p.beta)):
        drain(p.beta_sums[c], p.d_beta[c])
        blocks = p.beta[c], p.d_beta[c], p.beta_top[c], p.d_beta_top[c]
        p.logp[0] += log_priors.hierarchy(*blocks, 0.0, p.v_beta, p.a_beta, p.b_beta)
