"""When all pairs are too many, and how many can be visited instead."""

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted

#: Draws times independent binary dyads for one analysis, which is several seconds of work.
WORK = 100_000_000
#: The most dyads that are all visited, for an approximate fit and for any other.
MOST_DYADS, MOST_EXACT_DYADS = 200_000, 10_000_000
#: Beyond this many actors, a picture of all their pairs has cells too small to see.
MOST_PICTURED = 150
COST_OF_A_CAP, COST_OF_A_COPULA = 5, 10


def is_large(fit: Fitted) -> bool:
    """Whether the dyads that could be observed are too many to visit."""
    return fit.index.n_listed > (MOST_DYADS if fit.approximate else MOST_EXACT_DYADS)


def fits_in_matrices(fit: Fitted) -> bool:
    """Whether every dyad can be visited, even those between groups."""
    return fit.network.n_dyads <= MOST_DYADS or not (fit.network.groups or is_large(fit))


def in_excerpt(fit: Fitted) -> bool:
    """Whether a picture of a matrix shows only some of the actors."""
    return fit.network.n_actors > MOST_PICTURED or is_large(fit)


def group_size(fit: Fitted) -> float:
    """The size of the average actor's group, which without groups is everybody."""
    codes = fit.index.group_codes
    return float((np.bincount(codes) ** 2).sum() / len(codes))


def affordable(fit: Fitted, n_draws: int) -> int:
    """How many scattered dyads can have their probabilities worked out in so many draws.

    Where ties depend on each other, one needs its whole pair, or under a cap its sender's row.
    """
    spec, J = fit.spec, fit.network.n_layers
    if spec.max_choices:
        cost = COST_OF_A_CAP * J * group_size(fit)
    elif spec.coupled:
        cost = 2 * J * len(spec.roles)
    else:
        cost = COST_OF_A_COPULA if spec.paired else 1
    return int(WORK / (cost * n_draws))
