"""What a variational fit accepts, and how many draws it returns. Decided from sizes alone."""

import math

from ...memory import check_memory
from ...model.size import BYTES_PER_DYAD
from ...model.specification import Specification
from ...network.multilayer import MultilayerNetwork
from ..settings import Settings
from .family import parameter_shapes

_VARIANTS = ("mnlpm", "gmlpm")
_REFUSED_OPTIONS = ("covariates", "pair_effects", "clusters", "shrinkage")
_FEWEST_DRAWS, _MOST_DRAWS, _STORED_VALUES = 100, 500, 20_000_000
_COPIES_OF_DRAWS = 2.5  # unaligned, aligned, and the alignment's working arrays
_COPIES_OF_PARAMETERS = 12  # values, gradient, Adam's moments, averages and temporaries
_BYTES_PER_ROW = 400  # a tie or unobserved dyad in the index tables and in the record


def check_model(spec: Specification) -> None:
    """Refuse a variant or an option that the approximation does not have."""
    refused = [f"variant={spec.variant!r}"] if spec.variant not in _VARIANTS else []
    refused += [name for name in _REFUSED_OPTIONS if getattr(spec, name)]
    if refused:
        raise ValueError(
            f"sampler='variational' does not support {' or '.join(refused)}. It fits "
            "variant='mnlpm' and 'gmlpm', with or without sociality. For this model, use "
            "sampler='nuts'."
        )


def count_draws(network: MultilayerNetwork, spec: Specification, settings: Settings) -> int:
    """The number of draws to return. Raises a MemoryError if the fit would not have room."""
    shapes = parameter_shapes(spec, network.n_actors, network.n_layers)
    parameters = sum(math.prod(shape) for shape in shapes)
    per_draw = sum((1 + max((rows - 2) // 3, 1)) * size for rows, size in shapes)
    affordable = _STORED_VALUES // per_draw // 50 * 50
    draws = settings.draws or min(max(affordable, _FEWEST_DRAWS), _MOST_DRAWS)
    needed = 8 * (_COPIES_OF_PARAMETERS * parameters + _COPIES_OF_DRAWS * draws * per_draw)
    needed += _BYTES_PER_ROW * (len(network.ties) + len(network.unobserved))
    needed += 24 * network.n_actors * network.n_layers * len(spec.roles)
    advice = "Ask for fewer draws or layers, a smaller K, or variant='gmlpm'."
    if settings.log_likelihood:
        needed += (BYTES_PER_DYAD + 8 * draws) * network.n_dyads
        advice = f"Leave out log_likelihood=True, which covers all {network.n_dyads:,} dyads."
    what = (
        f"A variational fit of {network.n_actors:,} actors in {network.n_layers:,} layer(s), "
        f"with K={spec.K} and {draws:,} draws,"
    )
    check_memory(int(needed), what, advice)
    return draws
