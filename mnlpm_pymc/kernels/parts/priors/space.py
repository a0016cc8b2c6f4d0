"""The prior of kappa2. The positions that the likelihood sees are in units of kappa."""

from typing import Any

from ...functions import log_priors


def finish(p: Any) -> None:
    value, slope = log_priors.inverse_gamma(p.log_kappa2[0], p.a_kappa, p.b_kappa)
    p.logp[0] += value
    p.d_log_kappa2[0] += slope
