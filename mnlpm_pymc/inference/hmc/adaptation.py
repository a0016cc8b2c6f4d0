"""Warm-up in windows: after each, a chain learns a whitening and scales from its own draws."""

from dataclasses import replace

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.model.density.thread_pool import PlanPool
from mnlpm_pymc.model.density.whitening import refine_whitening

from .chunk import shortest_step
from .driver import ChainRun, Driver, count_points
from .preconditioner import with_low_rank_preconditioner
from .state import ChainState, Phase

#: Where the windows end, and their share of a path's length. The first settles, and the last
#: learns only the step size. That one is long, as a step that suits the part of the posterior that
#: a chain has just seen may not suit the rest.
_ENDS, _LENGTHS = (0.12, 0.25, 0.55, 1.0), (0.0, 0.6, 0.8, 0.6)
_FEWEST_DRAWS = 15  # to learn from


def warm_up_windows(tune: int, length: float, target_accept: float) -> list[Phase]:
    counts = np.diff(np.ceil(tune * np.array(_ENDS)).astype(int), prepend=0).tolist()
    windows = zip(counts, _LENGTHS, strict=True)
    return [Phase(count, share * length, target_accept) for count, share in windows if count]


def scales_from(stiffness: Floats) -> Floats:
    """The diagonal preconditioner for these mean squares of the gradient."""
    return np.maximum(stiffness, 0.2) ** -0.5


def learn_from(target: Density, run: ChainRun) -> ChainState:
    """The run's last state, with the whitening and the preconditioners that its window suggests."""
    state, n_small = run.state, target.n_small
    settled = run.kept.rows(run.rows // 3, run.rows)
    if len(settled.draws) < _FEWEST_DRAWS:
        return state
    scales = scales_from(target.pooled(state.stiffness))
    scales[:, :n_small] = state.scales[:, :n_small]
    if np.ptp(settled.draws[:, 0]):  # it has moved
        whitened = state.whitened_target(target)
        x = whitened.unwhitened(state.points)
        refine_whitening(whitened, settled.draws.astype(float), settled.slopes.astype(float))
        points = whitened.whitened(x)
        state = replace(state, points=points, whitening=whitened.whitening, shift=whitened.shift)
        scales[:, :n_small] = 1
    return with_low_rank_preconditioner(target, replace(state, scales=scales))


def _is_misled(state: ChainState, window: Phase, K: int) -> bool:
    """Whether even tiny steps bring no acceptance, for which the surrogate gradient is at fault."""
    tiny = np.exp(state.log_steps.mean()) <= shortest_step(K) / 2
    return bool(tiny and K != 1 and window.length and not state.exact)


def _run_window(
    driver: Driver, pool: PlanPool, window: Phase, states: list[ChainState], stage: str
) -> list[ChainRun]:
    """A chain that the surrogate gradient misleads runs the window again with the exact one."""
    runs, K = driver.run(stage, pool, window, states), pool.target.spec.K
    if misled := [c for c, run in enumerate(runs) if _is_misled(run.state, window, K)]:
        again = [replace(states[c], exact=np.array(True)) for c in misled]
        driver.planned += window.work(count_points(again))
        for c, run in zip(misled, driver.run(stage, pool, window, again), strict=True):
            runs[c] = run
    return runs


def warm_up(
    driver: Driver, pool: PlanPool, windows: list[Phase], states: list[ChainState], stage: str
) -> list[ChainState]:
    """The chains after these windows. The last one adapts only their step sizes."""
    for window in windows[:-1]:
        runs = _run_window(driver, pool, window, states, stage)
        states = [learn_from(pool.target, run) for run in runs]
    return [run.state for run in _run_window(driver, pool, windows[-1], states, stage)]
