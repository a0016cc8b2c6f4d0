"""Isokinetic leapfrog: the velocity turns towards the gradient, and keeps its length."""

import math

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import PlanFields, log_density, surrogate_gradient
from .state import RunFields


@kernel
def _precondition(run: RunFields, vector: Floats) -> None:
    """Apply the low-rank preconditioner to each latent axis of the overall positions."""
    n = index(run.directions.shape[1])
    for first in range(run.tied[0], run.tied[1], n):
        for m in range(len(run.gains)):
            along = 0.0
            for t in range(n):
                along += run.directions[m, t] * vector[index(first) + t]
            along *= run.gains[m]
            for t in range(n):
                vector[index(first) + t] += along * run.directions[m, t]


@kernel
def _turn(
    run: RunFields, velocity: Floats, grad: Floats, scale: Floats, time: float, push: Floats
) -> float:
    """Turn the velocity towards the gradient, copy it to ``push``, and return the work done."""
    for t in range(index(grad.size)):
        push[t] = scale[t] * grad[t]
    _precondition(run, push)
    square, along = 0.0, 0.0
    for t in range(index(grad.size)):
        square += push[t] ** 2
        along += push[t] * velocity[t]
    speed, size = math.sqrt(grad.size - 1.0), math.sqrt(square) + 1e-150
    angle, cosine = time * size / speed, along / (size * speed)
    fall = math.exp(-angle)
    norm = 1 + cosine + (1 - cosine) * fall * fall
    kept, gained = 2 * fall / norm, (1 - fall) * (1 + fall + cosine * (1 - fall)) / norm
    gained *= speed / size
    for t in range(index(grad.size)):
        velocity[t] = push[t] = kept * velocity[t] + gained * push[t]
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
    point: Floats,
    grad: Floats,
    scale: Floats,
    step: float,
    steps: int,
    rng: Generator,
) -> float:
    """Move ``point`` and ``grad`` along a path in a random direction, and return the work done."""
    velocity, push, square = np.empty(point.size), np.empty(point.size), 0.0
    for t in range(index(point.size)):
        velocity[t] = rng.standard_normal()
        square += velocity[t] ** 2
    to_speed = math.sqrt((point.size - 1) / square)
    for t in range(index(point.size)):
        velocity[t] *= to_speed
    work = 0.0
    for n in range(steps):
        work += _turn(run, velocity, grad, scale, step if n else step / 2, push)
        _precondition(run, push)
        for t in range(index(point.size)):
            point[t] += step * scale[t] * push[t]
        if not steering_gradient(plan, run, point, grad):
            return math.inf
    return work + _turn(run, velocity, grad, scale, step / 2, push)
