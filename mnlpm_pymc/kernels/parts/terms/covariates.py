"""Dyadic covariates, here standardised, with a coefficient per layer."""

from typing import Any

from ...compiler.lanes import accumulate, drain, load
from ...functions import log_priors


def add(p: Any, tile: Any) -> None:
    for c in range(len(p.beta)):
        channel = p.covariate_channel[c, tile.time[0]]
        for s in range(len(tile.layer)):
            values = load(p.tile_covariates, (channel, tile.pair[s]))
            accumulate(p.predictor, (s, 0), p.beta[c, tile.layer[s]] * values)


def pull(p: Any, tile: Any) -> None:
    for c in range(len(p.beta)):
        channel = p.covariate_channel[c, tile.time[0]]
        for s in range(len(tile.layer)):
            values = load(p.tile_covariates, (channel, tile.pair[s]))
            accumulate(p.beta_sums, (c, tile.layer[s], 0), load(p.predictor, (s, 0)) * values)


def finish(p: Any) -> None:
    for c in range(len(p.beta)):
        drain(p.beta_sums[c], p.d_beta[c])
        blocks = p.beta[c], p.d_beta[c], p.beta_top[c], p.d_beta_top[c]
        p.logp[0] += log_priors.hierarchy(*blocks, 0.0, p.v_beta, p.a_beta, p.b_beta)
