"""Where chains start: from a search for a good layout, if the space is crowded.

With few dimensions for their number, groups of actors cannot pass each other, so a chain keeps its
first folds. Each candidate here gets one extra dimension, which is slowly flattened. A chain starts
from the best of its own candidates, and never sees another's, so that chains which agree have found
their layout independently. None of this is part of the posterior sample.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from mnlpm_pymc.inference.cost import is_cheap
from mnlpm_pymc.inference.start import starting_points
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.extra_dimension import copy_common, with_extra_dimension
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .driver import Driver
from .state import ChainState, Phase

#: What finds a start (chain, size) for each generator, for some kind of density.
Starts = Callable[[Any, list[np.random.Generator], Driver], Floats]
#: The rounds of a chain's search, as numbers of candidates and their iterations.
_THOROUGH, _BRIEF = ((3, 100), (4, 1000)), ((3, 100),)
#: Candidates this near in log density are taken to have found an equally good layout.
_CLOSE = 6.0


def is_crowded(target: Target) -> bool:
    return target.spec.allows_extra_dimension and target.network.n_actors >= 8 * target.spec.K


def _flattening(iterations: int) -> Floats:
    """The scale (iteration, 1) of the extra dimension."""
    share = np.linspace(0, 1, iterations)
    return np.interp(share, [0.1, 0.25, 0.4, 0.85, 0.93], [1, 0.3, 0.17, 0.04, 0])[:, None]


def _log_density_at_mode(target: Target, x: Floats, common: Floats) -> float:
    """That of the mode which ``x`` lies in, with the hyperparameters held at ``common`` values.

    The density of a draw is too noisy to compare layouts by, and with free scales it has no mode.
    """
    plan, held = target.new_plan(), slice(target.network.n_layers, target.n_small)
    start = x.copy()  # of the small blocks only the first, the layers' densities, stays free
    start[held] = common[held]

    def objective(point: Floats) -> tuple[float, Floats]:
        grad = np.empty(point.size)
        value = log_density(plan, point, grad)
        grad[held] = 0
        return -value, -grad

    options = {"maxiter": 120, "maxcor": 5, "ftol": 1e-6}
    return -float(minimize(objective, start, jac=True, method="L-BFGS-B", options=options).fun)


def _best_of(target: Target, candidates: list[Floats], driver: Driver) -> tuple[Floats, bool]:
    """The best of one chain's candidates, and whether most of the others come close to it."""
    if driver.hurried:
        return candidates[0], True
    common, densities = np.median(candidates, axis=0), np.empty(len(candidates))
    for n, x in enumerate(candidates):
        driver.update("Comparing layouts", driver.spent, driver.planned)
        densities[n] = _log_density_at_mode(target, x, common)
    close = densities > densities.max() - _CLOSE
    return candidates[densities.argmax()], bool(close.mean() > 0.5)


def _candidates(
    target: Target, rngs: list[np.random.Generator], iterations: int, driver: Driver
) -> list[Floats]:
    """For each generator, a vector laid out in one more dimension and then flattened."""
    wider, ladder = with_extra_dimension(target), _flattening(iterations)
    starts = zip(starting_points(wider, rngs), rngs, strict=True)
    states = [ChainState.start(x, wider.n_small, rng, ladder) for x, rng in starts]
    phase = Phase(iterations, target_accept=0.6, thin=iterations)
    driver.planned += phase.work(len(states))
    runs = driver.run("Searching for a layout", PlanPool(wider), phase, states)
    return [copy_common(wider, run.state.points[0], target, np.empty(target.size)) for run in runs]


def good_starts(target: Target, rngs: list[np.random.Generator], driver: Driver) -> Floats:
    """One unwhitened starting vector per generator, shape (chain, size), from its own search.

    On a cheap network, a chain whose quick candidates disagree goes on to slow ones.
    """
    if not is_crowded(target):
        return starting_points(target, rngs)
    starts = np.empty((len(rngs), target.size))
    searching: dict[int, list[Floats]] = {c: [] for c in range(len(rngs))}  # with their candidates
    for count, iterations in _THOROUGH if is_cheap(target.network, target.spec) else _BRIEF:
        streams = [child for c in searching for child in rngs[c].spawn(count)]
        new = _candidates(target, streams, iterations, driver)
        for n, c in enumerate(list(searching)):
            searching[c] += new[n * count : (n + 1) * count]
            starts[c], agreed = _best_of(target, searching[c], driver)
            if agreed:
                del searching[c]
        if not searching:
            break
    return starts
