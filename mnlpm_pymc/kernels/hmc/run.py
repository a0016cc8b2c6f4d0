"""Hamiltonian Monte Carlo at a constant speed, with exchanges along a ladder of densities.

The dynamics are those of Robnik, Cohn-Gordon and Seljak's Metropolis-adjusted microcanonical
sampler. At a constant energy, a path cannot leave the log densities that its momentum pays for,
which slows the scales of a hierarchy. At a constant speed it can.

A path is steered by the rough gradient. It is reversible whatever steers it, and its change of
volume is known, so accepting it by the exact density leaves the posterior exact.
"""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import Plan, force, log_density

#: The columns of ``stats``.
STATS = ("acceptance_rate", "n_steps", "step_size", "energy_error", "lp", "total_log_likelihood")
#: A path whose energy is this far out has diverged.
DIVERGENCE = 100.0
_SETTLING_STEPS, _SETTLING_ERROR = 10, 25.0


@kernel
def _hasten(run: Any, vector: Floats) -> None:
    """Stretch the orthogonal directions (direction, actor) in which actors move together."""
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
    run: Any, velocity: Floats, grad: Floats, scale: Floats, time: float, push: Floats
) -> float:
    """Turn the velocity towards the gradient. Returns the work done, and copies it to ``push``."""
    for t in range(index(grad.size)):
        push[t] = scale[t] * grad[t]
    _hasten(run, push)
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
def _steer(plan: Plan, run: Any, point: Floats, grad: Floats) -> bool:
    if run.exact[0]:
        return finite(log_density(plan, point, grad))
    return force(plan, point, grad)


@kernel
def _follow(
    plan: Plan,
    run: Any,
    point: Floats,
    grad: Floats,
    scale: Floats,
    step: float,
    steps: int,
    rng: Generator,
) -> float:
    """Move ``point`` and its rough ``grad`` along a path, and return the work done."""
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
        _hasten(run, push)
        for t in range(index(point.size)):
            point[t] += step * scale[t] * push[t]
        if not _steer(plan, run, point, grad):
            return math.inf
    return work + _turn(run, velocity, grad, scale, step / 2, push)


@kernel
def _copy(source: Floats, target: Floats) -> None:
    for t in range(index(source.size)):
        target[t] = source[t]


@kernel
def _exchange(plan: Plan, run: Any, iteration: int, logp: Floats, rng: Generator) -> None:
    """Offer alternate neighbours a swap, which sweeps a point up or down the whole ladder."""
    spare = np.empty(run.points.shape[1])
    for low in range(iteration % 2, len(run.points) - 1, 2):
        gain = -logp[low] - logp[low + 1]
        for up in range(2):
            run.stretch[-1] = run.ladder[0, low + up]
            gain += log_density(plan, run.points[low + 1 - up], spare)
        chance = math.exp(min(gain, 0.0)) if finite(gain) else 0.0
        run.refusals[low] += 2 * (1 - chance)
        if rng.random() < chance:
            _copy(run.points[low], spare)
            _copy(run.points[low + 1], run.points[low])
            _copy(spare, run.points[low + 1])


@kernel
def _adapt(run: Any, rung: int, iteration: int, chance: float, grad: Floats) -> None:
    # Robbins and Monro's rule, for refusals that grow as the step to the power 1.25.
    gain = 0.3 if run.settling else 0.8 / (1 - run.target_accept) / (iteration + 6)
    change = max(-0.5, gain * (chance - run.target_accept))
    run.log_steps[rung] = min(run.log_steps[rung] + change, 1.0)
    memory = min(iteration + 1, 15) if run.settling else iteration / 2 + 1
    for t in range(index(grad.size)):
        run.stiffness[rung, t] += (grad[t] ** 2 - run.stiffness[rung, t]) / memory
    for t in range(index(grad.size * run.settling)):
        run.scales[rung, t] = 1 / math.sqrt(max(run.stiffness[rung, t], 1.0))


@kernel
def advance(plan: Plan, run: Any, rng: Generator) -> None:
    """Make the iterations ``run.start`` to ``run.stop``. ``inference.chains`` names the fields.

    The outcome is the same however a run is cut into calls.
    """
    rungs, size = run.points.shape
    grad, point, new_grad, spare = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    logp, likelihood = np.empty(rungs), 0.0
    for iteration in range(run.start, run.stop):
        for rung in range(rungs):
            here = run.points[rung]
            run.stretch[-1] = run.ladder[iteration % len(run.ladder), rung]
            if iteration == run.start or run.ladder.size > 1:
                _steer(plan, run, here, grad)
                logp[rung], likelihood = log_density(plan, here, spare), plan.likelihood[0]
            if run.settling and not iteration:
                _adapt(run, rung, 0, run.target_accept, grad)
            step = math.exp(run.log_steps[rung]) * (0.8 + 0.3 * rng.random())
            steps = min(run.length / step, run.most_steps) if run.length else _SETTLING_STEPS
            steps = math.ceil(steps * (0.5 + rng.random()))
            _copy(here, point)
            _copy(grad, new_grad)
            work = _follow(plan, run, point, new_grad, run.scales[rung], step, steps, rng)
            new_logp = log_density(plan, point, spare)
            error = work + logp[rung] - new_logp
            error = error if finite(error) else math.inf
            chance = math.exp(-abs(error) if run.settling else min(-error, 0.0))
            if rng.random() < chance or (run.settling and error < _SETTLING_ERROR):
                _copy(point, here)
                _copy(new_grad, grad)
                logp[rung], likelihood = new_logp, plan.likelihood[0]
            if run.target_accept:
                _adapt(run, rung, iteration, chance, grad)
            if not rung and (iteration + 1) % run.thin == 0:
                row = iteration // run.thin - run.start // run.thin
                for t in range(index(run.draws.shape[1])):
                    run.draws[row, t] = here[t]
                for t in range(index(run.slopes.shape[1])):
                    run.slopes[row, t] = grad[t]
                found = chance, float(steps), step, error, logp[0], likelihood
                for column in range(len(found)):
                    run.stats[row, column] = found[column]
        _exchange(plan, run, iteration, logp, rng)
