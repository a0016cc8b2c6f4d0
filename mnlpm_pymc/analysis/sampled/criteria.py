"""WAIC from a stratified sample of the observed dyads."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...kernels.jit import Integers
from ...model.dyads import DyadStates, count_within, second_arcs, span, tie_rows
from ...network.dyads import among
from ..criteria import PENALTIES, log_mean_exp
from ..fitted import Fitted
from .dyads import likely_dyads, random_dyads, shortlist, some_rows
from .size import affordable

_FEWEST, _MOST = 2000, 1_200_000
_FEWEST_SENDERS = 30
#: The most dyads that are picked for each one that is wanted, where few were observed.
_TRIES = 10


@dataclass(frozen=True)
class Estimate:
    """``se`` is WAIC's own standard error over dyads, and ``sampling_error`` that of the sample."""

    waic: float
    se: float
    p_waic: float
    sampling_error: float
    dyads: int


@dataclass(frozen=True)
class _Stratum:
    """``dyads`` belong to the ``unit`` of ``picked`` units, out of ``population``."""

    dyads: Integers
    unit: Integers
    picked: int
    population: int

    @classmethod
    def of(cls, dyads: Integers, population: int) -> "_Stratum":
        return cls(dyads, np.arange(len(dyads)), len(dyads), population)


@dataclass(frozen=True, eq=False)
class _Restricted(Fitted):
    """A fit whose pointwise log-likelihood covers only some of the observed dyads."""

    dyads: Integers

    @cached_property
    def observed(self) -> tuple[Integers, Any]:
        return self.dyads, DyadStates(self.network).values(self.dyads)


def _counted(fit: Fitted, dyads: Integers) -> Any:
    """Which of ``dyads`` have a term in the likelihood."""
    return (DyadStates(fit.network)(dyads) >= 0) & ~second_arcs(dyads, fit.spec.undirected_layers)


def _by_likelihood(fit: Fitted, rng: np.random.Generator) -> Iterator[_Stratum]:
    """The ties, the likeliest of the other dyads, the rest of the likely ones, and all others."""
    network = fit.network
    count = int(np.clip(affordable(fit, fit.n_samples), _FEWEST, _MOST)) // 4
    ties = tie_rows(network)[_counted(fit, tie_rows(network))]
    likely = likely_dyads(fit, range(network.n_times), rng)
    likely = likely[DyadStates(network)(likely) == 0]
    best = shortlist(fit, likely, count)
    for own in ties, likely[best], np.delete(likely, best, axis=0):
        yield _Stratum.of(some_rows(own, count, rng), len(own))
    if left := fit.n_observed - len(ties) - len(likely):
        others = random_dyads(network, int(count * min(count_within(network) / left, _TRIES)), rng)
        others = others[~among(others, np.concatenate([ties, likely]), span(network))]
        yield _Stratum.of(others[_counted(fit, others)], left)


def _by_sender(fit: Fitted, rng: np.random.Generator) -> Iterator[_Stratum]:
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
    yield _Stratum(dyads, np.searchsorted(senders, dyads[:, 1]), len(senders), span(network))


def sampled_waics(fit: Fitted, rng: np.random.Generator) -> dict[str, Estimate]:
    """Unbiased estimates of WAIC under each penalty, for an aligned fit."""
    totals, squares, penalties, variances = np.zeros((4, len(PENALTIES)))
    strata = (_by_sender if fit.spec.max_choices else _by_likelihood)(fit, rng)
    visited = 0
    for stratum in (own for own in strata if len(own.dyads)):
        lppd, mean, variance = np.empty((3, len(stratum.dyads)))
        some = _Restricted(fit.network, fit.spec, fit.groups, stratum.dyads)
        for part, values in some.log_likelihoods():
            lppd[part], mean[part] = log_mean_exp(values), values.mean(axis=0)
            variance[part] = values.var(axis=0)
        penalty, weight = (
            np.array([2 * (lppd - mean), variance]),
            stratum.population / stratum.picked,
        )
        each = -2 * (lppd - penalty)
        totals += weight * each.sum(axis=1)
        squares += weight * (each**2).sum(axis=1)
        penalties += weight * penalty.sum(axis=1)
        units = np.array([np.bincount(stratum.unit, own, stratum.picked) for own in each])
        spread = units.var(axis=1) * stratum.picked / max(stratum.picked - 1, 1)
        variances += stratum.population * (weight - 1) * spread
        visited += len(lppd)
    errors = np.sqrt((squares - totals**2 / fit.n_observed).clip(0))
    figures = np.column_stack([totals, errors, penalties, np.sqrt(variances)]).tolist()
    return {
        name: Estimate(waic, se, p_waic, error, visited)
        for name, (waic, se, p_waic, error) in zip(PENALTIES, figures, strict=True)
    }
