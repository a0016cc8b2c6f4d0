"""The share of an actor's would-be ties that were passed over for want of choices."""

from ...compiler.jit import Floats, Integers, Singles
from ...functions import log_priors
from ..common import CommonFields


class Fields(CommonFields):
    cutoff: Floats  # (chooser,) the logit of `choice_cutoff`
    d_cutoff: Floats
    row_layer: Integers  # (chooser,) its row of the actor table
    row_actor: Integers  # (chooser,)
    named: Integers  # (chooser,)
    used_up: Floats  # (chooser,)
    kept: Floats  # (chooser,) the share of would-be ties that are named
    wave_passed: Singles  # (1, role, time and layer, slot)
    d_wave_passed: Singles


def prepare(p: Fields) -> None:
    for n in range(len(p.cutoff)):
        p.kept[n] = min(log_priors.logistic(p.cutoff[n]) / p.used_up[n], 1.0) ** (1 / p.named[n])
        p.wave_passed[0, 0, p.row_layer[n], p.row_actor[n]] = 1 - p.kept[n]


def finish(p: Fields) -> None:
    for n in range(len(p.cutoff)):
        if p.kept[n] < 1:
            by_log_kept = (
                -p.kept[n] / (1 - p.kept[n]) * p.d_wave_passed[0, 0, p.row_layer[n], p.row_actor[n]]
            )
            p.d_cutoff[n] += by_log_kept * log_priors.logistic(-p.cutoff[n]) / p.named[n]
    p.logp[0] += log_priors.beta(p.cutoff, p.d_cutoff, 1.0, 1.0)
