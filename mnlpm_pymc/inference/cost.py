"""Say before sampling whether it will fit in memory, and whether it will take hours."""

from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.size import (
    BYTES_PER_DYAD,
    USE_LANGEVIN,
    alignment_values,
    all_dyads_in_words,
    check_room,
)
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import warn

from .hmc.cost import seconds as hmc_seconds
from .lengths import lengths
from .results.assembly import MAX_POINTWISE_VALUES
from .settings import DEFAULT_TUNE, Settings

_CHEAP_WORK = 100_000
_LONG_SECONDS = 3600
COPIES_OF_DRAWS = 4  # the variables, and while chains are lengthened the new and the joined ones
_VALUES_PER_DRAW = 1000  # sampler statistics, and the predictor of the dyads that are diagnosed
_BYTES_PER_CHAIN = 8e6  # the stacks of its threads


def is_cheap(network: MultilayerNetwork, spec: Specification) -> bool:
    """Whether a thousand draws take only seconds, so that more thorough methods are affordable."""
    return network._index.n_offered * spec.path_length * spec.cost_of_a_dyad <= _CHEAP_WORK


def check_cost(network: MultilayerNetwork, spec: Specification, settings: Settings) -> None:
    """Raise a MemoryError, or warn of a long run, from sizes alone."""
    given = {
        "draws": lengths(network, spec, settings)[0].draws,
        "tune": settings.tune or DEFAULT_TUNE,
    }
    given["chains"] = settings.chains

    def needed(spec: Specification, draws: int, tune: int, chains: int, **flags: int) -> float:
        vector = Vector(network, spec)
        size, small = vector.size, vector.n_small  # the small part is whitened by dense matrices
        kept = COPIES_OF_DRAWS * size + alignment_values(network, spec) + _VALUES_PER_DRAW
        pointwise = chains * draws * network.n_observed
        if not flags.get("log_likelihood"):
            most = MAX_POINTWISE_VALUES if settings.log_likelihood is None else 0
            pointwise = min(pointwise, most)
        if settings.sampler == "gibbs":  # each chain has tables, and adapts on its first steps only
            running = 10 * network._index.n_listed + 3 * small**2 + 3 * min(tune, 320) * size
        elif settings.sampler == "nuts":  # nutpie keeps every point, also those of the warm-up
            running = 3 * small**2 + 2 * (tune + draws) * size
        else:  # each chain has a whitening, and so has each chunk of its work
            running = 5 * small**2 + 20 * size + 2 * tune * (small + 6)
        values = 10 * small**2 + max(chains * running, chains * draws * kept + pointwise)
        return BYTES_PER_DYAD * network._index.n_listed + _BYTES_PER_CHAIN * chains + 8 * values

    flags = {"log_likelihood": settings.log_likelihood is True}
    check_room(
        needed, spec, all_dyads_in_words(network, within=True), USE_LANGEVIN, **given, **flags
    )

    seconds = hmc_seconds(network, spec, settings) / settings.usable_cores
    if seconds > _LONG_SECONDS:
        asked = ", ".join(f"{name}={value}" for name, value in given.items())
        warn(
            f"MCMC on {network._index.n_listed:,} dyads with K={spec.K}, {asked} will take roughly "
            f"{seconds / 3600:,.0f} hour(s) or more. Lower these or, for an approximate fit in "
            "minutes, use sampler='langevin'.",
            UserWarning,
        )
