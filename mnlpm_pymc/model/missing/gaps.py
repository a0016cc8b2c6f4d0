"""The pairs at which a covariate has no value, and the model that leaves them unobserved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.dyadic.covariates import Covariate
from mnlpm_pymc.network.dyads import in_layers
from mnlpm_pymc.network.index.dyad_index import UNOBSERVED, DyadIndex
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_BYTES_PER_GAP = 300


def pairs_without_a_value(covariate: Covariate, index: DyadIndex) -> Integers:
    """Rows [time, source, target] of the listed pairs. Without waves of its own, the time is 0."""
    suspects = np.zeros(index.n_actors, bool)
    for factor in covariate.factors:
        missing = np.asarray(np.isnan(factor.by_time).any(axis=0))
        suspects |= missing.any(axis=1) if factor.rule == "matrix" else missing
    sizes = np.bincount(index.group_codes)[index.group_codes]
    what = f"Listing the pairs for which {covariate.name!r} has no value"
    needed = _BYTES_PER_GAP * int(sizes[suspects].sum()) * covariate.n_times * index.n_layers
    check_memory(needed, what, "Fill in the values, or leave those actors out of the network.")
    places = [np.zeros(0, np.int64)]
    for actor in np.flatnonzero(suspects).tolist():
        ends = np.broadcast_arrays(actor, index.partners(actor))
        places += [index.pairs.place(*ends), index.pairs.place(*ends[::-1])]
    source, target = index.pairs.at(np.unique(np.concatenate(places))).T
    values = np.array([covariate.raw(source, target, t) for t in range(covariate.n_times)])
    time, pair = np.argwhere(np.isnan(values)).T
    return np.column_stack([time, source[pair], target[pair]])


def dyads_without_a_value(covariates: Sequence[Covariate], index: DyadIndex) -> Integers:
    """Those that are observed, as rows [layer, source, target] of appearances."""
    found = [np.zeros((0, 3), np.int64)]
    for covariate in covariates:
        gaps = pairs_without_a_value(covariate, index)
        if covariate.n_times > 1:
            found.append(in_layers(gaps[:, 1:] + index.n_actors * gaps[:, :1], index.n_layers))
        else:
            found.append(index.in_every_wave(gaps[:, 1:]))
    dyads = np.unique(np.vstack([own.reshape(-1, 3) for own in found]), axis=0)
    return dyads[index.states(dyads) != UNOBSERVED]


@dataclass(frozen=True, eq=False)
class Dropped:
    """How many observed dyads were left out, for want of a value of the ``covariates``.

    A saved fit has none of those, since its network already hides the dyads.
    """

    count: int
    covariates: tuple[Covariate, ...] = ()

    @classmethod
    def of(cls, covariates: tuple[Covariate, ...], network: MultilayerNetwork) -> "Dropped":
        left = cls(0, covariates).visible(network)
        return cls(network.n_observed - left.n_observed, covariates)

    def visible(self, network: MultilayerNetwork) -> MultilayerNetwork:
        dyads = dyads_without_a_value(self.covariates, network._index)
        if len(dyads) == network._index.observed_by_layer().sum():
            raise ValueError(
                "Every observed pair lacks some covariate, so missing_covariates='drop' leaves "
                "nothing to fit. Use missing_covariates='impute', or fewer covariates."
            )
        return network.hide(network._index.for_users(dyads)) if len(dyads) else network
