"""Ordered shrinkage: each dimension's ``stretch`` is a fraction of the one before."""

import math
from typing import Any

from ...functions import log_priors


def prepare(p: Any) -> None:
    p.stretch[0], squares = 1.0, 1.0
    for k in range(len(p.shrink)):
        p.stretch[k + 1] = p.stretch[k] * log_priors.logistic(p.shrink[k])
        squares += p.stretch[k + 1] ** 2
    for k in range(len(p.stretch)):
        p.stretch[k] *= math.sqrt(len(p.stretch) / squares)


def finish(p: Any) -> None:
    K, d_all, later = len(p.stretch), p.d_log_stretch.sum(), 0.0
    for k in range(K - 1, 0, -1):
        later += p.d_log_stretch[k] - d_all * p.stretch[k] ** 2 / K
        p.d_shrink[k - 1] += later * log_priors.logistic(-p.shrink[k - 1])
    p.logp[0] += log_priors.beta(p.shrink, p.d_shrink, p.a_shrinkage, 1.0)
