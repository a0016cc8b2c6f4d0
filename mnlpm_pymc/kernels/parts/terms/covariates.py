"""Dyadic covariates, here standardised, with a coefficient per layer."""

from ...compiler.fields import Sums
from ...compiler.jit import Floats, Integers, Singles
from ...compiler.lanes import accumulate, drain, load
from ...functions import log_priors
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
    for c in range(len(p.beta)):
        channel = p.covariate_channel[c, tile.time[0]]
        for s in range(len(tile.layer)):
            values = load(p.tile_covariates, (channel, tile.pair[s]))
            accumulate(p.predictor, (s, 0), p.beta[c, tile.layer[s]] * values)


def pull(p: Fields, tile: Tile) -> None:
    for c in range(len(p.beta)):
        channel = p.covariate_channel[c, tile.time[0]]
        for s in range(len(tile.layer)):
            values = load(p.tile_covariates, (channel, tile.pair[s]))
            accumulate(p.beta_sums, (c, tile.layer[s], 0), load(p.predictor, (s, 0)) * values)


def finish(p: Fields) -> None:
    for c in range(len(p.beta)):
        drain(p.beta_sums[c], p.d_beta[c])
        blocks = p.beta[c], p.d_beta[c], p.beta_top[c], p.d_beta_top[c]
        p.logp[0] += log_priors.hierarchy(*blocks, 0.0, p.v_beta, p.a_beta, p.b_beta)
