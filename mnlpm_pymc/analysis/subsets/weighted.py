"""A stratified sample of the observed dyads, from which sums over all of them are estimated."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.dyads import DyadStates, count_within, second_arcs, span, tie_rows
from mnlpm_pymc.network.dyads import among

from .likely import likely_dyads, random_dyads, shortlist, some_rows
from .limits import affordable

_FEWEST, _MOST = 2000, 1_200_000
_FEWEST_SENDERS = 30
#: The most dyads that are picked for each one that is wanted, where few were observed.
_TRIES = 10


@dataclass(frozen=True)
class Stratum:
    """``dyads`` belong to the ``unit`` of ``picked`` units, out of ``population``."""

    dyads: Integers
    unit: Integers
    picked: int
    population: int

    @classmethod
    def of(cls, dyads: Integers, population: int) -> "Stratum":
        return cls(dyads, np.arange(len(dyads)), len(dyads), population)

    @property
    def weight(self) -> float:
        """How many dyads each of these stands for."""
        return self.population / self.picked


def _counted(fit: Fitted, dyads: Integers) -> Any:
    """Which of ``dyads`` have a term in the likelihood."""
    return (DyadStates(fit.network)(dyads) >= 0) & ~second_arcs(dyads, fit.spec.undirected_layers)


def _by_likelihood(fit: Fitted, rng: np.random.Generator) -> Iterator[Stratum]:
    """The ties, the likeliest of the other dyads, the rest of the likely ones, and all others."""
    network = fit.network
    count = int(np.clip(affordable(fit, fit.n_samples), _FEWEST, _MOST)) // 4
    ties = tie_rows(network)[_counted(fit, tie_rows(network))]
    likely = likely_dyads(fit, range(network.n_times), rng)
    likely = likely[DyadStates(network)(likely) == 0]
    best = shortlist(fit, likely, count)
    for own in ties, likely[best], np.delete(likely, best, axis=0):
        yield Stratum.of(some_rows(own, count, rng), len(own))
    if left := fit.n_observed - len(ties) - len(likely):
        others = random_dyads(network, int(count * min(count_within(network) / left, _TRIES)), rng)
        others = others[~among(others, np.concatenate([ties, likely]), span(network))]
        yield Stratum.of(others[_counted(fit, others)], left)


def _by_sender(fit: Fitted, rng: np.random.Generator) -> Iterator[Stratum]:
    """Whole rows, since under a cap one dyad costs as much as all of its sender's."""
    network, n, codes = fit.network, fit.network.n_actors, fit.network._frame.group_codes
    count = max(affordable(fit, fit.n_samples), _FEWEST_SENDERS)
    senders, rows = some_rows(np.arange(span(network)), count, rng), []
    for own in senders:
        others = own - own % n + np.flatnonzero(codes == codes[own % n])
        grid = np.meshgrid(np.arange(network.n_layers), own, others[others != own], indexing="ij")
        rows.append(np.stack(grid, axis=-1).reshape(-1, 3))
    dyads = np.concatenate(rows)
    dyads = dyads[_counted(fit, dyads)]
    yield Stratum(dyads, np.searchsorted(senders, dyads[:, 1]), len(senders), span(network))


def observed_strata(fit: Fitted, rng: np.random.Generator) -> Iterator[Stratum]:
    """The strata that hold any dyad. They are the more efficient if the fit is aligned."""
    strata = (_by_sender if fit.spec.max_choices else _by_likelihood)(fit, rng)
    return (stratum for stratum in strata if len(stratum.dyads))
