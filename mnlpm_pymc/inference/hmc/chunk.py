"""A chunk of one chain's iterations: the unit of work that any thread or worker can do."""

import copy
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mnlpm_pymc.inference.checkpoint import generator_state, restored_generator
from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.fields import bundle_of
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.hmc.run import advance
from mnlpm_pymc.kernels.hmc.state import RunFields
from mnlpm_pymc.model.density.target import Density
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .drags import NO_DRAGS, drag_fields
from .state import ChainState, Kept, Phase

#: In the whitened units of its scale.
_SHORTEST_SHEAR = 1.0


def shortest_step(K: int) -> float:
    """Below this, paths are cut short. On a line every distance has a kink, and steps are tiny."""
    return 0.07 if K == 1 else 0.02


def _sheared(target: Density, phase: Phase, state: ChainState) -> tuple[int, ...]:
    """The kernel's ``sheared``. After the warm-up, only a shear that goes far is worth its cost."""
    for name, block in target.layout.items():
        if block.scale and phase.length and state.rungs == 1:
            place, values = target.slices[block.scale].start, target.slices[name]
            reach = np.exp(state.log_shear[0]) / np.linalg.norm(state.whitening[place])
            if phase.target_accept or reach > _SHORTEST_SHEAR:
                return place, values.start, values.stop
    return ()


def as_run(
    state: ChainState,
    phase: Phase,
    span: Integers,
    kept: Kept,
    stretch: Floats,
    K: int,
    sheared: Sequence[int] = (),
    drags: Mapping[str, Any] = NO_DRAGS,
) -> Bundle:
    """The fields of ``RunFields``. The kernel changes the arrays of ``state`` and ``kept``."""
    rules = vars(phase) | {"most_steps": phase.length / shortest_step(K), "span": span}
    rules |= drags
    rules["spare"] = np.empty((2, state.directions.shape[1]))
    rules["sheared"] = np.array(sheared, np.int64)
    rules["along_scale"] = (
        np.linalg.inv(state.whitening)[:, sheared[0]].copy() if sheared else np.zeros(0)
    )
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
        span, sheared = np.array([start, stop]), _sheared(pool.target, phase, state)
        drags = drag_fields(plan) if phase.length and state.rungs == 1 else NO_DRAGS
        if len(state.drag_record) < len(drags["drag_places"]):
            state = replace(state, drag_record=np.zeros((len(drags["drag_places"]), 3)))
        run = as_run(state, phase, span, kept, stretch, pool.target.spec.K, sheared, drags)
        began = time.perf_counter()
        advance(plan, run, rng)
    return replace(state, rng=generator_state(rng)), kept, time.perf_counter() - began
