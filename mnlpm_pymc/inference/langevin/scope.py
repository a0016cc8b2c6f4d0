"""How many draws an approximate fit returns, and whether it has room. Decided from sizes alone."""

from mnlpm_pymc.inference.density.vector import Vector
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.size import BYTES_PER_DYAD, alignment_values, check_room
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

#: So many draws, or fewer if they would hold more values than this, down to the next row's draws.
_DRAWS = (500, 20_000_000), (100, 100_000_000), (25, 0)
COPIES_OF_DRAWS = 2.5  # unaligned, aligned, and the alignment's working arrays
_COPIES_OF_PARAMETERS = 16  # the chain's state, the tables of each share, and temporaries
_BYTES_PER_ROW = 400  # a tie or unobserved dyad in the sample and in the record
_BYTES_PER_ACTOR = 300  # in each layer and role, for the sample


def _values_per_draw(network: MultilayerNetwork, spec: Specification) -> int:
    return Vector(network, spec).size + network.n_actors * spec.K * (not spec.has_deviations)


def usual_draws(network: MultilayerNetwork, spec: Specification) -> int:
    values = _values_per_draw(network, spec)
    return max(min(draws, room // values // 25 * 25) if room else draws for draws, room in _DRAWS)


def count_draws(network: MultilayerNetwork, spec: Specification, settings: Settings) -> int:
    """The number of draws to return. Raises a MemoryError if the fit would not have room."""
    chosen = settings.draws or usual_draws(network, spec)

    def needed(other: Specification, draws: int, log_likelihood: bool) -> float:
        values = _values_per_draw(network, other)
        draws = settings.draws or usual_draws(network, other) if draws == chosen else draws
        kept = COPIES_OF_DRAWS * values + alignment_values(network, other)
        return (
            8 * (_COPIES_OF_PARAMETERS * values + draws * kept)
            + _BYTES_PER_ROW * (len(network.ties) + len(network.unobserved))
            + _BYTES_PER_ACTOR * network._index.n_appearances * network.n_layers * len(spec.roles)
            + log_likelihood * (BYTES_PER_DYAD + 8 * draws) * network.n_dyads
        )

    what = f"A Langevin fit of {network.n_actors:,} actors in {network.n_layers:,} layer(s)"
    advice = "Ask for fewer draws or layers, or variant='gmlpm'."
    check_room(
        needed, spec, what, advice, draws=chosen, log_likelihood=settings.log_likelihood is True
    )
    return chosen
