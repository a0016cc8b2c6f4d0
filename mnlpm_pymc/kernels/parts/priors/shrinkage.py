"""Ordered shrinkage: each dimension's ``stretch`` is a fraction of the one before."""

import math

from ...compiler.jit import Floats
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    shrink: Floats  # (axis - 1,) the logit of each scale over the one before
    d_shrink: Floats
    stretch: Floats  # (axis,)
    d_log_stretch: Floats

    a_shrinkage: float


def prepare(p: Fields) -> None:
    p.stretch[0], squares = 1.0, 1.0
    for k in range(len(p.shrink)):
        p.stretch[k + 1] = p.stretch[k] * log_priors.logistic(p.shrink[k])
        squares += p.stretch[k + 1] ** 2
    for k in range(len(p.stretch)):
        p.stretch[k] *= math.sqrt(len(p.stretch) / squares)


def finish(p: Fields) -> None:
    K, d_all, later = len(p.stretch), p.d_log_stretch.sum(), 0.0
    for k in range(K - 1, 0, -1):
        later += p.d_log_stretch[k] - d_all * p.stretch[k] ** 2 / K
        p.d_shrink[k - 1] += later * log_priors.logistic(-p.shrink[k - 1])
    p.logp[0] += log_priors.beta(p.shrink, p.d_shrink, p.a_shrinkage, 1.0)
