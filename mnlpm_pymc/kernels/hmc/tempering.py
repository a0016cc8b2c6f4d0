"""Swaps between the tempered copies of one chain."""

import math

from numpy.random import Generator

from ..compiler.jit import Floats, finite, kernel
from ..density import PlanFields, log_density
from .state import RunFields
from .transition import copy_to


@kernel
def swap_neighbours(
    plan: PlanFields, run: RunFields, iteration: int, logp: Floats, spare: Floats, rng: Generator
) -> None:
    """Offer alternate neighbours a swap, which sweeps a point up or down the whole ladder."""
    for low in range(iteration % 2, len(run.points) - 1, 2):
        gain = -logp[low] - logp[low + 1]
        for up in range(2):
            run.stretch[-1] = run.ladder[0, low + up]
            gain += log_density(plan, run.points[low + 1 - up], spare)
        chance = math.exp(min(gain, 0.0)) if finite(gain) else 0.0
        run.refusals[low] += 2 * (1 - chance)
        if rng.random() < chance:
            copy_to(spare, run.points[low])
            copy_to(run.points[low], run.points[low + 1])
            copy_to(run.points[low + 1], spare)
