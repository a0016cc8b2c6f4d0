"""The log odds ratio between the two arcs of a pair, in each directed layer, and its prior."""

import math
from typing import Any

from ...functions import log_priors


def prepare(p: Any) -> None:
    for n in range(len(p.mutual)):
        if p.among_binary[n] >= 0:
            p.odds_ratio[p.among_binary[n]] = math.exp(p.mutual[n])


def finish(p: Any) -> None:
    for n in range(len(p.mutual)):
        if p.among_binary[n] >= 0:
            p.d_mutual[n] += p.d_odds_ratio[p.among_binary[n]]
    blocks = p.mutual, p.d_mutual, p.mutual_top, p.d_mutual_top
    p.logp[0] += log_priors.hierarchy(
        *blocks, 0.0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity
    )
