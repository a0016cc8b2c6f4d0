"""The loop over a chain's iterations."""

import numpy as np
from numpy.random import Generator

from ..compiler.jit import Floats, index, kernel
from ..density import PlanFields, jump, log_density
from .adaptation import adapt_chain
from .drag import JUMPS, code_of, drag
from .integrator import steering_gradient
from .shear import shear
from .state import Info, RunFields
from .tempering import swap_neighbours
from .transition import copy_to, transition


@kernel
def _keep(run: RunFields, row: int, grad: Floats, info: Info) -> None:
    for t in range(index(run.draws.shape[1])):
        run.draws[row, t] = run.points[0, t]
    for t in range(index(run.slopes.shape[1])):
        run.slopes[row, t] = grad[t]
    for column in range(len(info)):
        run.stats[row, column] = info[column]


@kernel
def _move_categories(
    plan: PlanFields, run: RunFields, rung: int, work: Floats, rng: Generator
) -> None:
    point, before = run.points[rung], work[1]
    copy_to(before, point)
    jump(plan, point, work[0], rng)
    for category in range(len(run.drag_places) if run.target_accept else 0):
        moved = code_of(plan, point, category) != code_of(plan, before, category)
        run.drag_record[category, JUMPS] += moved
    drag(plan, run, work, rng)


@kernel
def advance(plan: PlanFields, run: RunFields, rng: Generator) -> None:
    """Make the iterations of ``run.span``. The outcome is the same however a phase is cut up."""
    (rungs, size), start, stop = run.points.shape, run.span[0], run.span[1]
    grad, work, logp, likelihood = np.empty(size), np.empty((4, size)), np.empty(rungs), 0.0
    for iteration in range(start, stop):
        for rung in range(rungs):
            run.stretch[-1] = run.ladder[iteration % len(run.ladder), rung]
            if len(plan.jumps):
                _move_categories(plan, run, rung, work, rng)
            if iteration == start or run.ladder.size > 1 or len(plan.jumps):  # nothing is known
                steering_gradient(plan, run, run.points[rung], grad)
                logp[rung] = log_density(plan, run.points[rung], work[0])
                likelihood = plan.likelihood[0]
            if not run.length and not iteration:  # a settling chain needs scales to begin with
                adapt_chain(run, rung, iteration, run.target_accept, grad)
            if len(run.sheared):
                logp[0], likelihood = shear(plan, run, logp[0], likelihood, work, rng)
                steering_gradient(plan, run, run.points[0], grad)
            info = transition(plan, run, rung, grad, logp[rung], likelihood, work, rng)
            logp[rung], likelihood = info.lp, info.total_log_likelihood
            if run.target_accept:
                adapt_chain(run, rung, iteration, info.acceptance_rate, grad)
            if not rung and (iteration + 1) % run.thin == 0:
                _keep(run, iteration // run.thin - start // run.thin, grad, info)
        swap_neighbours(plan, run, iteration, logp, work[0], rng)
