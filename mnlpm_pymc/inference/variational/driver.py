"""From a network to draws of the fitted approximation."""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ...kernels.jit import Floats
from ...model.specification import Specification
from ...network.multilayer import MultilayerNetwork
from ..result import Draws
from ..settings import Settings
from .ascent import ascend
from .family import Family
from .likelihood import SampledLikelihood
from .scope import check_model, count_draws
from .spectral import start

MAX_STEPS = 20_000


def approximate(
    network: MultilayerNetwork,
    spec: Specification,
    settings: Settings,
    update: Callable[[str, float, float], None],
) -> Draws:
    """Fit the approximation and draw one chain from it. ``settings.tune`` caps the steps."""
    check_model(spec)
    n_draws = count_draws(network, spec, settings)
    start_rng, step_rng, draw_rng = settings.generators(3)
    family = Family(spec, network.n_actors, network.n_layers)
    with threadpool_limits(1):  # the same rounding on any number of cores
        start(family, network, start_rng)
    likelihood = partial(SampledLikelihood(network, spec.K), rng=step_rng)
    size = len(network.ties) + network.n_actors
    ascent = ascend(family, likelihood, size, settings.tune or MAX_STEPS, step_rng, update)

    variables: dict[str, Floats] = {}
    for draw in range(n_draws):
        update("Drawing", draw, n_draws)
        for name, value in family.variables(draw_rng).items():
            if not draw:
                variables[name] = np.empty((1, n_draws, *np.shape(value)))
            variables[name][0, draw] = value
    attrs = {
        "approximate": 1,
        "stopping_rule_met": int(ascent.levelled),
        "interrupted": int(ascent.interrupted),
        "steps": ascent.steps,
    }
    return Draws(variables, attrs=attrs)
