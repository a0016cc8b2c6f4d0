"""A Metropolis proposal that follows Hamiltonian dynamics on the compiled density."""

import math

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import PlanFields, log_density, surrogate_gradient


@kernel
def propose(
    plan: PlanFields, start: Floats, scale: Floats, step: float, n_steps: int, rng: Generator
) -> tuple[Floats, float]:
    """The end of a leapfrog path, and the probability of accepting it.

    ``scale`` is the square root of the inverse mass of each coordinate.
    """
    point, grad, momentum = start.copy(), np.empty(start.size), np.empty(start.size)
    change = -log_density(plan, point, grad)
    surrogate_gradient(plan, point, grad)
    for t in range(start.size):
        momentum[t] = rng.standard_normal()
        change += 0.5 * momentum[t] ** 2
    for n in range(n_steps):
        kick = step if n else 0.5 * step
        for t in range(index(start.size)):
            momentum[t] += kick * scale[t] * grad[t]
            point[t] += step * scale[t] * momentum[t]
        if not surrogate_gradient(plan, point, grad):
            return point, 0.0
    for t in range(index(start.size)):
        change -= 0.5 * (momentum[t] + 0.5 * step * scale[t] * grad[t]) ** 2
    change += log_density(plan, point, grad)
    return point, math.exp(min(change, 0.0)) if finite(change) else 0.0
