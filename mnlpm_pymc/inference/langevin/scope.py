"""How many draws an approximate fit returns, and whether it has room. Decided from sizes alone."""

from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.size import BYTES_PER_DYAD, alignment_values, check_room
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .forces import workload
from .runs import FEWEST_DRAWS
from .thread_pool import count_shares

MOST_DRAWS, _FEWEST_IN_ALL = 500, 25
#: So many draws a chain, or fewer if all would hold more values than this, down to the next row's.
_DRAWS = (MOST_DRAWS, 20_000_000), (100, 100_000_000)
_VAST = 500_000  # values in a draw
COPIES_OF_DRAWS = 2.5  # unaligned, aligned, and the alignment's working arrays
_COPIES_OF_A_CHAIN, _COPIES_OF_A_FORCE = 3, 13  # the latter has each share's tables
_BYTES_PER_ROW = 400  # a tie or unobserved dyad in the sample and in the record
_BYTES_PER_ACTOR = 300  # in each layer and role, for the sample


def _values_per_draw(network: MultilayerNetwork, spec: Specification) -> int:
    return Vector(network, spec).size + network.n_actors * spec.K * (not spec.has_deviations)


def usual_draws(network: MultilayerNetwork, spec: Specification, chains: int) -> int:
    """For each chain. All of them together hold about as much as one would."""
    values = chains * _values_per_draw(network, spec)
    fewest = max(_FEWEST_IN_ALL // chains, FEWEST_DRAWS)
    return max(fewest, *(min(draws, room // values // 5 * 5) for draws, room in _DRAWS))


def chains_at_once(values: int, strips: float, settings: Settings) -> int:
    """Each needs tables of its own, so in a vast network cores share a chain's work instead."""
    threads = count_shares(strips) if values > _VAST else 1
    return min(settings.chains, max(settings.usable_cores // threads, 1))


def count_draws(network: MultilayerNetwork, spec: Specification, settings: Settings) -> int:
    """The number of draws for each chain. Raises a MemoryError if the fit would not have room."""
    chosen = settings.draws or usual_draws(network, spec, settings.chains)
    at_once = chains_at_once(Vector(network, spec).size, workload(network, spec)[1], settings)

    def needed(other: Specification, draws: int, chains: int, log_likelihood: bool) -> float:
        values, index = _values_per_draw(network, other), network._index
        draws = settings.draws or usual_draws(network, other, chains) if draws == chosen else draws
        kept = COPIES_OF_DRAWS * values + alignment_values(network, other)
        force = (
            8 * _COPIES_OF_A_FORCE * values
            + _BYTES_PER_ROW * (len(network.ties) + len(network.unobserved))
            + _BYTES_PER_ACTOR * index.n_appearances * network.n_layers * len(spec.roles)
        )
        return (
            min(at_once, chains) * force
            + 8 * chains * (_COPIES_OF_A_CHAIN * values + draws * kept)
            + log_likelihood * (BYTES_PER_DYAD + 8 * chains * draws) * network.n_dyads
        )

    what = f"A Langevin fit of {network.n_actors:,} actors in {network.n_layers:,} layer(s)"
    advice = "Ask for fewer draws, chains or layers, or variant='gmlpm'."
    given = {"draws": chosen, "chains": settings.chains}
    check_room(needed, spec, what, advice, **given, log_likelihood=settings.log_likelihood is True)
    return chosen
