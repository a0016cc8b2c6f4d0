"""A chunk of one chain's iterations: the unit of work that any thread or worker can do."""

import copy
import time
from dataclasses import replace

import numpy as np

from mnlpm_pymc.inference.checkpoint import generator_state, restored_generator
from mnlpm_pymc.inference.density.thread_pool import PlanPool
from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.fields import bundle_of
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.hmc.run import advance
from mnlpm_pymc.kernels.hmc.state import RunFields

from .state import ChainState, Kept, Phase


def shortest_step(K: int) -> float:
    """Below this, paths are cut short. On a line every distance has a kink, and steps are tiny."""
    return 0.07 if K == 1 else 0.02


def as_run(
    state: ChainState, phase: Phase, span: Integers, kept: Kept, stretch: Floats, K: int
) -> Bundle:
    """The fields of ``RunFields``. The kernel changes the arrays of ``state`` and ``kept``."""
    rules = vars(phase) | {"most_steps": phase.length / shortest_step(K), "span": span}
    rules["spare"] = np.empty((2, state.directions.shape[1]))
    return bundle_of(RunFields, vars(state) | rules | kept._asdict() | {"stretch": stretch})


def run_chunk(
    pool: PlanPool, phase: Phase, state: ChainState, start: int, stop: int, threads: int
) -> tuple[ChainState, Kept, float]:
    """The state after iterations ``start`` to ``stop``, what they kept, and the seconds taken.

    The arguments are left as they were, so a lost chunk can be run again.
    """
    state, rng = copy.deepcopy(state), restored_generator(state.rng)
    kept = Kept.empty(stop // phase.thin - start // phase.thin, phase, state)
    with pool.plan((state.whitening, state.shift), threads) as plan:
        stretch = plan.workspace.fields["stretch"]
        run = as_run(state, phase, np.array([start, stop]), kept, stretch, pool.target.spec.K)
        began = time.perf_counter()
        advance(plan, run, rng)
    return replace(state, rng=generator_state(rng)), kept, time.perf_counter() - began
