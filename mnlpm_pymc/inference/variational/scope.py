"""What a variational fit accepts, and how many draws it returns. Decided from sizes alone."""

from ...model.size import BYTES_PER_DYAD, alignment_values, check_room
from ...model.specification import Specification
from ...network.multilayer import MultilayerNetwork
from ..settings import Settings
from ..vector import Vector

_FEWEST_DRAWS, _MOST_DRAWS, _STORED_VALUES = 100, 500, 20_000_000
COPIES_OF_DRAWS = 2.5  # unaligned, aligned, and the alignment's working arrays
_COPIES_OF_PARAMETERS = 12  # values, gradient, Adam's moments, averages and temporaries
_BYTES_PER_ROW = 400  # a tie or unobserved dyad in the index tables and in the record


def check_model(spec: Specification) -> None:
    """Refuse the parts that this approximation distorts."""
    variant = f"variant={spec.variant!r}"
    if refused := [part.option or variant for part in spec.parts if not part.approximable]:
        raise ValueError(
            f"sampler='variational' does not support {' or '.join(refused)}: on sparse networks "
            "the approximation predicts far worse with it than MCMC does. For this model, use "
            "sampler='nuts'."
        )


def count_draws(network: MultilayerNetwork, spec: Specification, settings: Settings) -> int:
    """The number of draws to return. Raises a MemoryError if the fit would not have room."""

    def sizes(spec: Specification) -> tuple[int, int]:
        size = Vector(network, spec).size
        return 3 * size, size + network.n_actors * spec.K * (not spec.has_deviations)

    def chosen(spec: Specification) -> int:
        affordable = _STORED_VALUES // sizes(spec)[1] // 50 * 50
        return settings.draws or min(max(affordable, _FEWEST_DRAWS), _MOST_DRAWS)

    def needed(other: Specification, draws: int, log_likelihood: bool) -> float:
        parameters, per_draw = sizes(other)
        draws = chosen(other) if draws == chosen(spec) else draws
        kept = COPIES_OF_DRAWS * per_draw + alignment_values(network, other)
        return (
            8 * (_COPIES_OF_PARAMETERS * parameters + draws * kept)
            + _BYTES_PER_ROW * (len(network.ties) + len(network.unobserved))
            + 24 * network.n_actors * network.n_layers * len(spec.roles)
            + log_likelihood * (BYTES_PER_DYAD + 8 * draws) * network.n_dyads
        )

    draws = chosen(spec)
    what = f"A variational fit of {network.n_actors:,} actors in {network.n_layers:,} layer(s)"
    advice = "Ask for fewer draws or layers, or variant='gmlpm'."
    check_room(
        needed, spec, what, advice, draws=draws, log_likelihood=settings.log_likelihood is True
    )
    return draws
