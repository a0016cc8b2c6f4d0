"""How long a Langevin chain takes, from sizes alone."""

from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .forces import workload
from .schedule import Schedule
from .scope import usual_draws

#: Nanoseconds on the hardware of docs/large-networks.md: for a step, for each coordinate in it, and
#: for each strip and each latent dimension of a strip, where all are summed and where sampled.
_STEP, _COORDINATE = 15_000, 5
_SUMMED, _SAMPLED = (8, 3), (40, 6)
#: And, once the chains have stopped, for a draw and for each value in it.
_DRAW, _VALUE = 200_000, 100


def step_seconds(network: MultilayerNetwork, spec: Specification) -> float:
    """The CPU seconds of one step of one chain."""
    summed, strips = workload(network, spec)
    strip, dimension = _SUMMED if summed else _SAMPLED
    per_strip = strip * spec.cost_of_a_dyad + dimension * spec.K
    return 1e-9 * (_STEP + _COORDINATE * Vector(network, spec).size + strips * per_strip)


def seconds(network: MultilayerNetwork, spec: Specification, settings: Settings) -> float:
    """The CPU seconds of one chain, if it meets the stopping rule at the first look."""
    usual = usual_draws(network, spec, settings.chains)
    plan = Schedule(workload(network, spec)[1], settings.tune, settings.draws or usual, usual)
    return plan.steps * step_seconds(network, spec)


def finishing_seconds(vector: Vector, samples: int) -> float:
    """To convert, judge and align so many draws."""
    return 1e-9 * samples * (_DRAW + _VALUE * vector.size)
