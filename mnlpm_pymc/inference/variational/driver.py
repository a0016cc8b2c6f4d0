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
from ..target import Target
from .ascent import ascend
from .family import Family
from .pairs import density_of, is_summed_in_full
from .scope import check_model, count_draws
from .spectral import spectral_layout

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
    target = Target(network, spec, plain=True, dense=is_summed_in_full(network, spec))
    with threadpool_limits(1):  # the same rounding on any number of cores
        layout = partial(spectral_layout, n_actors=network.n_actors, K=spec.K, rng=start_rng)
        family = Family(target, target.start(layout))
    density = density_of(target, step_rng)
    size = len(network.ties) + network.n_actors
    ascent = ascend(family, density, size, settings.tune or MAX_STEPS, step_rng, update)

    variables: dict[str, Floats] = {}
    for draw in range(n_draws):
        update("Drawing", draw, n_draws)
        x = family.at(draw_rng.standard_normal(family.size))
        for name, value in target.variables(x[None], draw_rng).items():
            if not draw:
                variables[name] = np.empty((1, n_draws, *value.shape[1:]))
            variables[name][:, draw] = value
    attrs = {
        "approximate": 1,
        "stopping_rule_met": int(ascent.levelled),
        "interrupted": int(ascent.interrupted),
        "steps": ascent.steps,
    }
    return Draws(variables, attrs=attrs)
