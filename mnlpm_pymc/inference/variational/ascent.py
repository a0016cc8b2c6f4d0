"""Stochastic gradient ascent on the bound, and the rule that stops it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...kernels.variational.adam import adam_step
from .family import Density, Family

RATES = (0.05, 0.02, 0.007, 0.002)
#: The gain per window, in nats for each tie and actor, below which the bound counts as level.
TOLERANCE = 5e-3
_SPAN = 2
#: Steps in a window. A small network's bound is noisier for its size, and its steps are cheap.
_WINDOW, _SMALL_WINDOW, _SMALL_SIZE = 100, 200, 5000


@dataclass
class Ascent:
    """How the optimiser ended, and the mean bound in each window of steps."""

    steps: int = 0
    levelled: bool = False
    interrupted: bool = False
    bounds: list[float] = field(default_factory=list)


def is_level(bounds: list[float], tolerance: float) -> bool:
    """Whether the latest windows gained less than ``tolerance`` each on those before them."""
    if len(bounds) < 2 * _SPAN:
        return False
    gain = sum(bounds[-_SPAN:]) - sum(bounds[-2 * _SPAN : -_SPAN])
    return gain < _SPAN**2 * tolerance


def ascend(
    family: Family,
    density: Density,
    size: int,
    max_steps: int,
    rng: np.random.Generator,
    update: Callable[[str, float, float], None],
) -> Ascent:
    """Run Adam at each of ``RATES`` until the bound is level. ``size`` counts ties and actors.

    The family is left at its mean over the last whole window, which removes most of the jitter.
    """
    x, out = family.values, Ascent()
    window = _SMALL_WINDOW if size < _SMALL_SIZE else _WINDOW
    first, second, summed = (np.zeros(x.size) for _ in range(3))
    averaged, total, stage, stage_start = x, 0.0, 0, 0
    rates = RATES[0] * family.pace
    noise = np.empty(family.size)
    try:
        while stage < len(RATES) and out.steps < max_steps:
            # Mirrored pairs of draws cancel much of each other's noise.
            noise = -noise if out.steps % 2 else rng.standard_normal(family.size)
            total += family.bound(noise, density)
            if not math.isfinite(total):
                raise FloatingPointError(
                    f"The variational objective is not finite after {out.steps} steps. "
                    "Use less extreme priors, or sampler='nuts'."
                )
            out.steps += 1
            forget = max(RATES[stage] / 10, 1 / out.steps)
            adam_step(x, family.gradient, first, second, rates, forget)
            summed += x
            if out.steps % window == 0:
                out.bounds.append(total / window)
                averaged, summed, total = summed / window, np.zeros(x.size), 0.0
                if is_level(out.bounds[stage_start:], TOLERANCE * size):
                    stage, stage_start = stage + 1, len(out.bounds)
                    rates = RATES[min(stage, len(RATES) - 1)] * family.pace
            if out.steps % 10 == 1:
                spent = out.steps - window * stage_start
                update("Optimising", stage + spent / (spent + 2 * _SPAN * window), len(RATES))
    except KeyboardInterrupt:
        out.interrupted = True
    x[:] = averaged
    out.levelled = stage == len(RATES)
    return out
