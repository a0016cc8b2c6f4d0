"""An exact move for a small scale, of many standard normal values that the ties know little of.

Given the rest, the values' mean is about the scale times the likelihood's slope by their product.
So the scale can go far only if they follow along that slope, which turns too fast for a path. Here
both move together while all else is held. The slope is taken where the values are zero, so it
depends on neither, and the move is a shear: it keeps volume and is its own reverse.
"""

import math

from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import PlanFields, log_density, surrogate_gradient
from .state import RunFields
from .transition import copy_to

_TRIES, _TARGET_ACCEPT = 3, 0.4


@kernel
def shear(
    plan: PlanFields, run: RunFields, logp: float, likelihood: float, work: Floats, rng: Generator
) -> tuple[float, float]:
    """Move a plain chain's point, and return its log density and log-likelihood."""
    here, trial, slope = run.points[0], work[0], work[1]
    place, first, stop = run.sheared[0], index(run.sheared[1]), index(run.sheared[2])
    scale = plan.shift[place]
    for a in range(len(plan.shift)):
        scale += plan.whitening[place, a] * here[a]
    copy_to(trial, here)
    for a in range(len(plan.shift)):
        trial[a] += (1 - scale) * run.along_scale[a]
    for t in range(first, stop):
        trial[t] = 0.0
    if not surrogate_gradient(plan, trial, slope):
        return logp, likelihood
    for _ in range(_TRIES):
        change = math.exp(run.log_shear[0]) * rng.standard_normal()
        copy_to(trial, here)
        for a in range(len(plan.shift)):
            trial[a] += change * run.along_scale[a]
        for t in range(first, stop):
            trial[t] += change * slope[t]
        new_logp = log_density(plan, trial, work[2])
        chance = math.exp(min(new_logp - logp, 0.0)) if finite(new_logp) else 0.0
        if run.target_accept:
            run.log_shear[0] += 0.1 * (chance - _TARGET_ACCEPT)
        if rng.random() < chance:
            copy_to(here, trial)
            logp, likelihood = new_logp, plan.likelihood[0]
    return logp, likelihood
