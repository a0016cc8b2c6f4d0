"""The share of an actor's would-be ties that were passed over for want of choices."""

from typing import Any

from ...functions import log_priors


def prepare(p: Any) -> None:
    for n in range(len(p.cutoff)):
        p.kept[n] = min(log_priors.logistic(p.cutoff[n]) / p.used_up[n], 1.0) ** (1 / p.named[n])
        p.wave_passed[0, 0, p.row_layer[n], p.row_actor[n]] = 1 - p.kept[n]


def finish(p: Any) -> None:
    for n in range(len(p.cutoff)):
        if p.kept[n] < 1:
            by_log_kept = (
                -p.kept[n] / (1 - p.kept[n]) * p.d_wave_passed[0, 0, p.row_layer[n], p.row_actor[n]]
            )
            p.d_cutoff[n] += by_log_kept * log_priors.logistic(-p.cutoff[n]) / p.named[n]
    p.logp[0] += log_priors.beta(p.cutoff, p.d_cutoff, 1.0, 1.0)
