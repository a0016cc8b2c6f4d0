"""Say before sampling whether it will fit in memory, and whether it will take hours."""

import math
import warnings

from ..model.size import check_memory
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork
from .rounds import DEFAULT_DRAWS
from .settings import Settings
from .target import block_shapes

_LONG_SECONDS = 3600
_COPIES_OF_DRAWS = 5  # raw points, named variables and aligned variables overlap for a moment


def check_cost(network: MultilayerNetwork, spec: Specification, settings: Settings) -> None:
    """Raise a MemoryError, or warn of a long run, from sizes alone."""
    shapes = block_shapes(spec, network.n_actors, network.n_layers)
    size = sum(math.prod(shape) for shape in shapes.values())
    draws = settings.draws or DEFAULT_DRAWS
    per_draw = _COPIES_OF_DRAWS * size + (network.n_observed if settings.log_likelihood else 0)
    check_memory(network, 8 * settings.chains * draws * per_draw)

    # Rates are those of the hardware in docs/performance.md.
    # Trajectories lengthen with the fourth root of the size.
    gradient = 1e-9 * (network.n_dyads * (3 + 0.6 * spec.K) + 10 * size)
    iterations = settings.chains * (draws + (settings.tune or 400)) / settings.workers
    seconds = gradient * 6 * size**0.25 * iterations
    if seconds > _LONG_SECONDS:
        warnings.warn(
            f"MCMC on {network.n_dyads:,} dyads will take roughly {seconds / 3600:,.0f} hour(s) or "
            "more. For an approximate fit in minutes, use sampler='variational'.",
            stacklevel=4,
        )
