"""Where the chains of a whole model start: each network's own search, and then all together."""

import numpy as np

from mnlpm_pymc.inference.hmc.driver import Driver
from mnlpm_pymc.inference.hmc.initialisation import good_starts
from mnlpm_pymc.inference.hmc.state import ChainState, Phase
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .density import JointDensity
from .units import starting_values

#: In the units of the value variables, and at most in those of their priors.
_JITTER = 0.5
#: The user's variables may start far from their posterior, and get so many iterations to near it.
_SETTLING = 60


def _layouts(
    density: JointDensity, rngs: list[np.random.Generator], driver: Driver
) -> list[dict[str, Floats]]:
    """For each chain, values of the networks that stay in the graph, found from their ties."""
    found: list[dict[str, Floats]] = [{} for _ in rngs]
    free, on_kernels = {rv.name for rv in density.remainder.free}, density.members
    for own in density.declarations:
        if all(own is not member.declared for member in on_kernels):
            target = Target(own.network, own.spec.without_term())
            for chain, x, rng in zip(found, good_starts(target, rngs, driver), rngs, strict=True):
                drawn = target.variables(x[None], rng)
                chain |= {own.prefix + n: v[0] for n, v in drawn.items() if own.prefix + n in free}
    return found


def joint_starts(density: JointDensity, rngs: list[np.random.Generator], driver: Driver) -> Floats:
    """One unwhitened vector for each generator, none of which has seen another's."""
    x = np.zeros((len(rngs), density.size))
    blocks = density.blocks(x)
    for member in density.members:
        alone = member.without_term()
        for name, own in alone.blocks(good_starts(alone, rngs, driver)).items():
            blocks[member.tag + name][...] = own
    for c, (rng, layout) in enumerate(zip(rngs, _layouts(density, rngs, driver), strict=True)):
        values = starting_values(density.model, layout) if layout else density.origin
        center = density.coordinates_of(values)
        shaken = density.coordinates_of({name: own + 1 for name, own in values.items()})
        for name, own in center.items():
            reach = _JITTER * np.minimum(shaken[name] - own, 1)
            blocks[name][c] = own + reach * rng.uniform(-1, 1, own.shape)
    if not np.isfinite(density.totals_at(x)[:, 0]).all():
        raise ValueError(
            "The model's log density or its gradient is not finite where the chains start. "
            "model.debug() shows which variable is at fault, and initval= gives it another start."
        )
    states = [
        ChainState.start(own, density.n_small, rng.spawn(1)[0])
        for own, rng in zip(x, rngs, strict=True)
    ]
    phase = Phase(_SETTLING, target_accept=0.6, thin=_SETTLING)
    driver.planned += phase.work(len(states))
    runs = driver.run("Settling", PlanPool(density), phase, states)
    return np.array([run.state.points[0] for run in runs])
