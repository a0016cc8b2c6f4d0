"""The prior of kappa2. The positions that the likelihood sees are in units of kappa."""

from ...compiler.jit import Floats
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    log_kappa2: Floats  # (1,)
    d_log_kappa2: Floats

    a_kappa: float
    b_kappa: float


def finish(p: Fields) -> None:
    value, slope = log_priors.inverse_gamma(p.log_kappa2[0], p.a_kappa, p.b_kappa)
    p.logp[0] += value
    p.d_log_kappa2[0] += slope
