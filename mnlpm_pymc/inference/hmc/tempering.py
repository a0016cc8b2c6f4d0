"""Tempering by an extra dimension, for chains that cannot get from one layout to another.

Each chain becomes a ladder of copies. The lowest is the model. Each higher one has more of an extra
dimension, through which groups of actors can pass each other. Neighbours swap by the Metropolis
rule, so the lowest copy visits the layouts in their right proportions. Chains stay independent.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from mnlpm_pymc.inference.checkpoint import restored_generator
from mnlpm_pymc.inference.settings import DEFAULT_DRAWS
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.extra_dimension import copy_common, with_extra_dimension
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .adaptation import learn_from, warm_up
from .driver import ChainRun, Driver
from .state import ChainState, Phase

RUNGS = 12
#: Short paths leave more time for swaps.
PATH_LENGTH = 2.5
_ROUNDS = (30, 30, 30, 50, 50, 100)  # iterations after which the rungs are spaced anew
_REFUSED = 0.6  # the share of swaps at which to aim
_FIRST_TOP, _HIGHEST_TOP = 0.06, 1.0


def respaced(ladder: Floats, refused: Floats) -> Floats:
    """Rungs from 0 that would each refuse the same share of swaps, reaching as high as they can."""

    def gap(share: Floats | float) -> Floats:  # between normal log ratios with that overlap
        return ndtri(0.5 + 0.5 * np.clip(share, 0.02, 0.98))

    places, squares = np.append(0, np.cumsum(gap(refused))), ladder**2
    wanted = gap(_REFUSED) * np.arange(len(ladder))
    places, squares = (np.append(x, 3 * x[-1]) for x in (places, squares))
    wanted *= min(1, places[-1] / wanted[-1])
    found = np.sqrt(np.interp(wanted, places, squares))
    return found * min(1, _HIGHEST_TOP / found[-1])


def _as_ladder(target: Target, wider: Target, state: ChainState) -> ChainState:
    """A plain chain of ``target``, with a copy of its point on each rung."""
    rng = restored_generator(state.rng)
    x = state.whitened_target(target).unwhitened(state.points)
    points = rng.standard_normal((RUNGS, wider.size))
    copy_common(target, x.repeat(RUNGS, axis=0), wider, points)
    ladder = _FIRST_TOP * np.linspace(0, 1, RUNGS) ** 0.5
    return ChainState.start(points, wider.n_small, rng, ladder[None])


def _retuned(wider: Target, run: ChainRun) -> ChainState:
    state = learn_from(wider, run)
    ladder = respaced(state.ladder[0], state.refusals[:-1] / run.done)
    return replace(state, ladder=ladder[None], refusals=np.zeros(RUNGS))


def ladder_work(iterations: int) -> float:
    """That of tuning one chain's ladder, and then making so many iterations on it."""
    return Phase(sum(_ROUNDS) + _ROUNDS[-1] + iterations, PATH_LENGTH).work(RUNGS)


def ladders(
    driver: Driver, target: Target, states: list[ChainState], target_accept: float
) -> tuple[PlanPool, list[ChainState]]:
    """The density with its extra dimension and tuned ladders, from plain chains of ``target``."""
    wider, stage = with_extra_dimension(target), "Tempering, as the chains disagree"
    pool, states = PlanPool(wider), [_as_ladder(target, wider, state) for state in states]
    driver.planned = driver.spent + len(states) * ladder_work(DEFAULT_DRAWS)
    for n, count in enumerate(_ROUNDS):
        window = Phase(count, PATH_LENGTH if n else 0.0, target_accept)  # the first settles
        states = [_retuned(wider, run) for run in driver.run(stage, pool, window, states)]
    last = Phase(_ROUNDS[-1], PATH_LENGTH, target_accept)
    return pool, warm_up(driver, pool, [last], states, stage)
