"""Search for a good layout when the space is crowded.

With few dimensions for their number, groups of actors cannot pass each other, so a chain keeps its
first folds. Each candidate here gets one extra dimension, which is slowly flattened. Chains start
from the best candidates. None of this is part of the posterior sample.
"""

import dataclasses
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.optimize import minimize

from ..kernels.density import log_density
from ..kernels.jit import Floats
from ..kernels.trajectory import propose
from .start import starting_points
from .target import Target

_CANDIDATES_PER_CHAIN = 4
_FLATTENING = np.concatenate([np.full(30, 0.99), np.linspace(0.99, 0.05, 150), np.full(20, 0.01)])
#: A candidate this far below the best in log density is taken to hold no posterior mass.
_NEGLIGIBLE = 6.0


def is_crowded(target: Target) -> bool:
    unfolds = all(part.unfolds for part in target.parts)
    return unfolds and target.network.n_actors >= 8 * target.spec.K


def _flattened(target: Target, roomy: Target, rng: np.random.Generator) -> Floats:
    """One candidate, from self-tuning Hamiltonian steps while the extra dimension shrinks."""
    x, plan = starting_points(roomy, [rng])[0], roomy.new_plan()
    grad, stiffness, step = np.empty(x.size), np.ones(x.size), 0.1
    for n, extra in enumerate(_FLATTENING, start=1):
        stretch = np.append(np.ones(target.spec.K), extra)
        plan.arrays["stretch"][:] = stretch / np.sqrt(np.mean(stretch**2))
        log_density(plan, x, grad)
        stiffness += (grad**2 - stiffness) / min(n, 20)
        scale = 1 / np.sqrt(np.maximum(stiffness, 1))
        proposal, probability = propose(plan, x, scale, step, 12, rng)
        if rng.random() < probability:
            x = proposal
        step *= math.exp(0.3 * (probability - 0.65))
    flat, found = np.empty(target.size), roomy.blocks(x)
    for name, block in target.blocks(flat).items():
        block[...] = found[name][tuple(map(slice, block.shape))]
    return flat


def _height(target: Target, x: Floats, common: Floats) -> float:
    """The top of the mode that ``x`` lies in, with the scales held at ``common`` values.

    The density of a draw is too noisy to compare layouts by, and with free scales it has no top.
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


def good_starts(
    target: Target, rngs: list[np.random.Generator], workers: int, update: Callable[..., None]
) -> Floats:
    """One unwhitened starting vector per generator, shape (chain, size)."""
    if not is_crowded(target):
        return starting_points(target, rngs)
    roomy = Target(target.network, dataclasses.replace(target.spec, K=target.spec.K + 1))
    streams = [child for rng in rngs for child in rng.spawn(_CANDIDATES_PER_CHAIN)]
    found = []
    with ThreadPoolExecutor(workers) as pool:
        for candidate in pool.map(lambda rng: _flattened(target, roomy, rng), streams):
            found.append(candidate)
            update("Searching for a layout", len(found), len(streams))
    common = np.median(found, axis=0)
    heights = np.empty(len(found))
    for n, x in enumerate(found):
        update("Comparing layouts", n, len(found))
        heights[n] = _height(target, x, common)
    good = [n for n in np.argsort(-heights) if heights[n] > heights.max() - _NEGLIGIBLE]
    return np.array([found[good[c % len(good)]] for c in range(len(rngs))])
