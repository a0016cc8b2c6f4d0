"""One Metropolis-adjusted path."""

import math

from numpy.random import Generator

from ..compiler.jit import Floats, finite, index, kernel
from ..density import PlanFields, log_density
from .integrator import follow_path
from .state import Info, RunFields

#: A path whose energy is this far out has diverged.
DIVERGENCE = 100.0
#: A settling chain takes about so many steps, and accepts any path up to this energy error.
_SETTLING_STEPS, _SETTLING_ERROR = 10, 25.0


@kernel
def copy_to(target: Floats, source: Floats) -> None:
    for t in range(index(source.size)):
        target[t] = source[t]


@kernel
def transition(
    plan: PlanFields,
    run: RunFields,
    rung: int,
    grad: Floats,
    logp: float,
    likelihood: float,
    work: Floats,
    rng: Generator,
) -> Info:
    """Move a rung's point, whose steering gradient is ``grad``. ``work`` is (4, size)."""
    here, settling = run.points[rung], not run.length
    point, new_grad, exact_grad = work[0], work[3], work[2]
    step = math.exp(run.log_steps[rung]) * (0.8 + 0.3 * rng.random())
    mean_steps = _SETTLING_STEPS if settling else min(run.length / step, run.most_steps)
    steps = 2 * math.ceil(mean_steps * (0.5 + rng.random()) / 2)
    copy_to(point, here)
    copy_to(new_grad, grad)
    work_done = follow_path(plan, run, work, new_grad, run.scales[rung], step, steps, rng)
    new_logp = log_density(plan, point, exact_grad)
    error = work_done + logp - new_logp
    error = error if finite(error) else math.inf
    chance = math.exp(-abs(error) if settling else min(-error, 0.0))
    if rng.random() < chance or (settling and error < _SETTLING_ERROR):
        copy_to(here, point)
        copy_to(grad, new_grad)
        logp, likelihood = new_logp, plan.likelihood[0]
    return Info(chance, float(steps), step, error, logp, likelihood)
