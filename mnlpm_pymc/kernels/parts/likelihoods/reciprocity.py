"""The log odds ratio between the two arcs of a pair, in each directed layer, and its prior."""

import math

from ...compiler.jit import Floats, Integers
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    mutual: Floats  # (directed layer,) `reciprocity`
    d_mutual: Floats
    mutual_top: Floats  # (2,) its mean and log variance
    d_mutual_top: Floats
    among_binary: Integers  # (directed layer,) its place among the binary layers, or -1
    odds_ratio: Floats  # (binary layer,)
    d_odds_ratio: Floats

    a_reciprocity: float
    b_reciprocity: float
    v_reciprocity: float


def prepare(p: Fields) -> None:
    for n in range(len(p.mutual)):
        if p.among_binary[n] >= 0:
            p.odds_ratio[p.among_binary[n]] = math.exp(p.mutual[n])


def finish(p: Fields) -> None:
    for n in range(len(p.mutual)):
        if p.among_binary[n] >= 0:
            p.d_mutual[n] += p.d_odds_ratio[p.among_binary[n]]
    blocks = p.mutual, p.d_mutual, p.mutual_top, p.d_mutual_top
    p.logp[0] += log_priors.hierarchy(
        *blocks, 0.0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity
    )
