"""An exact move that changes an actor's missing category and drags its parameters along.

If a category matters much, the actor's position and effects adapt to the present one, and then no
jump to another is accepted. Here the covariates pass from one code to the other in small steps,
while the actor's own coordinates follow a Hamiltonian path. That keeps volume, and the path back
is its reverse, so the change in energy decides (Nilmeier and others, 2011).
"""

import math

from numpy.random import Generator

from ..compiler.jit import Floats, finite, kernel
from ..density import PlanFields, log_density
from ..parts.terms.imputation import CATEGORY, CODE, SHARE, WELL_GAP
from .integrator import steering_gradient
from .state import RunFields
from .transition import copy_to

#: The columns of ``drag_record``, which the warm-up fills: the tries, their promise, and the jumps.
TRIES, PROMISE, JUMPS = range(3)
_STEPS, _STEP_SIZE = 30, 0.4
#: The most drags in an average iteration, and the least chance of one for a category.
_MOST_DRAGS, _LEAST_CHANCE = 1.5, 0.01


@kernel
def code_of(plan: PlanFields, point: Floats, category: int) -> int:
    return max(int(point[plan.wells[0] + category] / WELL_GAP + 0.5), 0)


@kernel
def _worth(run: RunFields, category: int) -> float:
    """High for a category that a drag may move, and that jumps do not."""
    record = run.drag_record
    if run.drag_places[category, 0] < 0:
        return 0.0
    promise = (record[category, PROMISE] + 0.5) / (record[category, TRIES] + 1)
    return _LEAST_CHANCE + 3 * promise / (1 + record[category, JUMPS] / 10) ** 2


@kernel
def _other_code(run: RunFields, category: int, code: int, rng: Generator) -> int:
    left, other = rng.random() * (1 - run.drag_proposal[category, code]), code
    for candidate in range(run.drag_proposal.shape[1]):
        if candidate != code and left >= 0 and run.drag_proposal[category, candidate] > 0:
            left, other = left - run.drag_proposal[category, candidate], candidate
    return other


@kernel
def _follow(plan: PlanFields, run: RunFields, category: int, work: Floats, rng: Generator) -> float:
    """Move the actor in ``work[0]`` through the passage, and return the gain in kinetic energy."""
    point, momentum, grad, places = work[0], work[1], work[2], run.drag_places[category]
    step, gained = _STEP_SIZE * (0.5 + 0.5 * rng.random()), 0.0
    for m in range(len(places)):
        momentum[m] = rng.standard_normal()
        gained -= 0.5 * momentum[m] ** 2
    for t in range(_STEPS):
        plan.passage[SHARE] = (t + 0.5) / _STEPS
        for m, at in enumerate(places):
            point[at] += 0.5 * step * run.scales[0, at] * momentum[m]
        if not steering_gradient(plan, run, point, grad):
            return math.inf
        for m, at in enumerate(places):
            momentum[m] += step * run.scales[0, at] * grad[at]
            point[at] += 0.5 * step * run.scales[0, at] * momentum[m]
    for m in range(len(places)):
        gained += 0.5 * momentum[m] ** 2
    return gained


@kernel
def _try(plan: PlanFields, run: RunFields, category: int, work: Floats, rng: Generator) -> float:
    """Returns the log of the chance that it had."""
    here, code = run.points[0], code_of(plan, run.points[0], category)
    other = _other_code(run, category, code, rng)
    gain = -log_density(plan, here, work[2])
    copy_to(work[0], here)
    plan.passage[CATEGORY], plan.passage[CODE] = category, other
    gain -= _follow(plan, run, category, work, rng)
    plan.passage[CATEGORY] = -1
    work[0, plan.wells[0] + category] += WELL_GAP * (other - code)
    gain += log_density(plan, work[0], work[2])
    old, new = run.drag_proposal[category, code], run.drag_proposal[category, other]
    gain += math.log(old * (1 - old) / (new * (1 - new)))
    if finite(gain) and math.log(rng.random()) < gain:
        copy_to(here, work[0])
    return min(gain, 0.0) if finite(gain) else -math.inf


@kernel
def drag(plan: PlanFields, run: RunFields, work: Floats, rng: Generator) -> None:
    """Try some categories of a plain chain. After the warm-up their chances stay as they are."""
    summed = 0.0
    for category in range(len(run.drag_places)):
        summed += _worth(run, category)
    for category in range(len(run.drag_places)):
        if rng.random() * max(summed / _MOST_DRAGS, 1.0) < _worth(run, category):
            log_chance = _try(plan, run, category, work, rng)
            if run.target_accept:
                run.drag_record[category, TRIES] += 1
                run.drag_record[category, PROMISE] += math.exp(log_chance / 2)
