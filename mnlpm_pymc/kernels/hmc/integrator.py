"""An isokinetic integrator: the velocity turns towards the gradient, and keeps its length.

Lengths are measured in the preconditioner's metric. ``velocity`` itself is in a point's units.
"""

import math

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import PlanFields, log_density, surrogate_gradient
from .state import RunFields

#: A pair of steps turns for this share of its time at each end, and for the rest in the middle.
#: A quarter is the leapfrog, which bears the longest steps. A little less errs far less.
_END_SHARE, _LEAPFROG = 0.21, 0.25


@kernel
def _add_low_rank(run: RunFields, scale: Floats, vector: Floats, out: Floats, twice: bool) -> float:
    """Add the low-rank preconditioner's share to ``out``, on each axis of the overall positions.

    Applied ``twice``, it turns a gradient into a velocity, and returns what it adds to their
    product. Applied once, it does so to standard normal noise.
    """
    n, added = index(run.directions.shape[1]), 0.0
    scaled, change = run.spare[0], run.spare[1]
    for first in range(index(run.tied[0]), index(run.tied[1]), n):
        for t in range(n):
            scaled[t], change[t] = vector[first + t] * (scale[first + t] if twice else 1.0), 0.0
        for m in range(len(run.gains)):
            along = 0.0
            for t in range(n):
                along += run.directions[m, t] * scaled[t]
            gain = run.gains[m] * (run.gains[m] + 2 if twice else 1.0)
            added += gain * along * along
            for t in range(n):
                change[t] += gain * along * run.directions[m, t]
        for t in range(n):
            out[first + t] += scale[first + t] * change[t]
    return added


@kernel
def _turn_and_move(
    run: RunFields, path: Floats, grad: Floats, scale: Floats, turn: float, move: float
) -> float:
    """Turn the velocity for the time ``turn``, follow it for ``move``, and return the work done."""
    point, velocity, push, square, along = path[0], path[1], path[2], 0.0, 0.0
    for t in range(index(grad.size)):
        push[t] = scale[t] * scale[t] * grad[t]
        square += grad[t] * push[t]
        along += grad[t] * velocity[t]
    square += _add_low_rank(run, scale, grad, push, np.bool_(True))
    speed, size = math.sqrt(grad.size - 1.0), math.sqrt(square) + 1e-150
    angle, cosine = turn * size / speed, along / (size * speed)
    fall = math.exp(-angle)
    norm = 1 + cosine + (1 - cosine) * fall * fall
    kept, gained = 2 * fall / norm, (1 - fall) * (1 + fall + cosine * (1 - fall)) / norm
    gained *= speed / size
    for t in range(index(grad.size)):
        velocity[t] = kept * velocity[t] + gained * push[t]
        point[t] += move * velocity[t]
    return speed * speed * (angle + math.log(norm / 2))


@kernel
def steering_gradient(plan: PlanFields, run: RunFields, point: Floats, grad: Floats) -> bool:
    """Fill ``grad`` with the gradient that steers this chain, and return whether it is finite."""
    if run.exact:
        return finite(log_density(plan, point, grad))
    return surrogate_gradient(plan, point, grad)


@kernel
def follow_path(
    plan: PlanFields,
    run: RunFields,
    path: Floats,
    grad: Floats,
    scale: Floats,
    step: float,
    steps: int,
    rng: Generator,
) -> float:
    """Move ``path[0]`` and its ``grad`` in a random direction, and return the work done.

    ``steps`` is even. The next two rows of ``path`` are room for the velocity and its push.
    """
    point, velocity, noise, square = path[0], path[1], path[2], 0.0
    for t in range(index(point.size)):
        noise[t] = rng.standard_normal()
        square += noise[t] ** 2
    to_speed = math.sqrt((point.size - 1) / square)
    for t in range(index(point.size)):
        noise[t] *= to_speed
        velocity[t] = scale[t] * noise[t]
    _add_low_rank(run, scale, noise, velocity, np.bool_(False))
    work, end = 0.0, _END_SHARE if run.length else _LEAPFROG
    for n in range(steps + 1):
        turn = 2 - 4 * end if n % 2 else 4 * end if 0 < n < steps else 2 * end
        work += _turn_and_move(run, path, grad, scale, turn * step, step if n < steps else 0.0)
        if n < steps and not steering_gradient(plan, run, point, grad):
            return math.inf
    return work
