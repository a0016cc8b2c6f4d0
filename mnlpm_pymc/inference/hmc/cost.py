"""How long the default sampler takes, from sizes alone."""

from mnlpm_pymc.inference.settings import DEFAULT_DRAWS, DEFAULT_TUNE, Settings
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork


def seconds(
    network: MultilayerNetwork, spec: Specification, settings: Settings | None = None
) -> float:
    """The CPU seconds of all chains, if they need no remedy.

    The rates are those of the hardware in docs/measurements.md. A path's steps grow with the fourth
    root of the number of parameters.
    """
    size, given = Vector(network, spec).size, settings or Settings()
    per_dyad = 0.25 * spec.K + 2 * spec.cost_of_a_dyad - 1.5
    gradient = 1e-9 * (network._index.n_offered * per_dyad + 5 * size)
    iterations = given.chains * ((given.draws or DEFAULT_DRAWS) + (given.tune or DEFAULT_TUNE))
    return gradient * 0.7 * spec.path_length * size**0.25 * iterations
