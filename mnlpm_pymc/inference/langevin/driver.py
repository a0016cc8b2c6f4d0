"""From a network to draws that approximate the posterior."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.inference.results.assembly import Draws
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .chain import Chain, Schedule
from .forces import Sampled, Summed, workload
from .scope import count_draws, usual_draws
from .start import starting_point
from .thread_pool import count_shares

_VALUES_AT_ONCE = 1_000_000


def _variables(target: Target, points: Floats, rng: np.random.Generator) -> Samples:
    """As one chain, converted a few draws at a time."""
    out, step = {}, 1 + _VALUES_AT_ONCE // target.size
    for first in range(0, len(points), step):
        some = points[first : first + step].astype(float)
        for name, value in target.variables(some, rng).items():
            if not first:
                out[name] = np.empty((1, len(points), *value.shape[1:]))
            out[name][0, first : first + step] = value
    return out


def approximate(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    update: Callable[[str, float, float], None],
    checkpoint: Checkpoint,
) -> Draws:
    """Run one chain, and draw along it. ``settings.tune`` caps the steps of the warm-up."""
    draws, (dense, strips) = count_draws(network, spec, settings), workload(network, spec)
    start_rng, step_rng, draw_rng = settings.generators(3)
    target = Target(network, spec, dense=dense)
    schedule = Schedule(strips, settings.tune, draws, usual_draws(network, spec))
    size, seed = len(network.values) + network.n_actors, int(step_rng.integers(2**63))
    saved = checkpoint.load()
    chain = Chain(saved["x"] if saved else starting_point(target, start_rng), size, schedule, seed)
    chain.state |= saved or {}
    threads = min(settings.usable_cores, count_shares(strips))
    with ThreadPoolExecutor(threads) as pool:
        kind = Summed if dense else Sampled
        force = kind(target, strips, pool.map if threads > 1 else map)
        try:
            while (done := int(chain.state["steps"])) < chain.length:
                update("Fitting", done, chain.length)
                chain.run_round(force)
                if checkpoint.due() or chain.state["steps"] == chain.length:
                    checkpoint.save(chain.state)
        except KeyboardInterrupt:
            pass
    done = int(chain.state["steps"])
    attrs = {
        "approximate": 1,
        "stopping_rule_met": int(chain.state["levelled"] and done >= chain.warm_up),
        "interrupted": int(done < chain.length),
        "steps": min(done, chain.warm_up),
        "langevin_steps": done,
    }
    points = chain.points()
    del chain, force, saved
    return Draws(_variables(target, points, draw_rng), attrs=attrs)
