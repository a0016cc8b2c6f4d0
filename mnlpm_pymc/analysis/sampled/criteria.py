"""WAIC from a stratified sample of the observed dyads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mnlpm_pymc.analysis.fit_quality.criteria import PENALTIES, log_mean_exp
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets.weighted import observed_strata
from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.model.dyads import DyadStates


@dataclass(frozen=True)
class Estimate:
    """``se`` is WAIC's own standard error over dyads, and ``sampling_error`` that of the sample."""

    waic: float
    se: float
    p_waic: float
    sampling_error: float
    dyads: int


@dataclass(frozen=True, eq=False)
class _Restricted(Fitted):
    """A fit whose pointwise log-likelihood covers only some of the observed dyads."""

    dyads: Integers

    @cached_property
    def observed(self) -> tuple[Integers, Any]:
        return self.dyads, DyadStates(self.network).values(self.dyads)


def sampled_waics(fit: Fitted, rng: np.random.Generator) -> dict[str, Estimate]:
    """Unbiased estimates of WAIC under each penalty, for an aligned fit."""
    totals, squares, penalties, variances = np.zeros((4, len(PENALTIES)))
    visited = 0
    for stratum in observed_strata(fit, rng):
        lppd, mean, variance = np.empty((3, len(stratum.dyads)))
        some = _Restricted(fit.network, fit.spec, fit.groups, stratum.dyads)
        for part, values in some.log_likelihoods():
            lppd[part], mean[part] = log_mean_exp(values), values.mean(axis=0)
            variance[part] = values.var(axis=0)
        penalty, weight = np.array([2 * (lppd - mean), variance]), stratum.weight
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
