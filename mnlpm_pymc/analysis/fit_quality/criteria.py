"""WAIC and PSIS-LOO, computed in chunks so that the pointwise log-likelihood need not be stored."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc import compat
from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.as_sampled import is_from_fit, other_ties
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.likelihood.arithmetic import exponential
from mnlpm_pymc.notices import warn

PENALTIES = ("paper", "variance")


@dataclass(frozen=True)
class WAIC:
    """WAIC on the deviance scale, where lower is better: ``waic = -2 * (lppd - p_waic)``.

    ``se`` is its standard error over dyads, and ``pointwise`` (dyad,) sums to ``waic``.
    """

    waic: float
    se: float
    p_waic: float
    lppd: float
    penalty: str
    pointwise: xr.DataArray = field(repr=False, compare=False)


def sum_error(pointwise: Any) -> float:
    """The standard error of a sum over dyads."""
    return float(np.sqrt(np.size(pointwise) * np.var(np.asarray(pointwise))))


def log_mean_exp(values: Floats) -> Floats:
    top = values.max(axis=0)
    return top + np.log(exponential(values - top).mean(axis=0))


@dataclass(frozen=True)
class WaicEstimate:
    """WAIC from a weighted set of dyads, each of which has a term in ``pointwise``.

    ``se`` is WAIC's own standard error over dyads, and ``sampling_error`` that of the set.
    ``log_densities`` are the dyads' terms of ``lppd``.
    """

    waic: float
    se: float
    p_waic: float
    lppd: float
    sampling_error: float
    pointwise: Floats
    log_densities: Floats


def estimate_waics(fit: Fitted, over: WeightedDyads) -> dict[str, WaicEstimate]:
    """WAIC under each penalty, from one pass over the dyads."""
    lppd, mean, variance = np.empty((3, len(over.dyads)))
    for places, terms in fit.log_likelihoods(over.dyads):
        lppd[places] = log_mean_exp(terms)
        mean[places] = terms.mean(axis=0)
        terms -= mean[places]
        variance[places] = np.einsum("sd,sd->d", terms, terms) / len(terms)
    estimates = {}
    for name, penalty in zip(PENALTIES, (2 * (lppd - mean), variance), strict=True):
        pointwise = -2 * (lppd - penalty)
        total = over.total(pointwise)
        estimates[name] = WaicEstimate(
            waic=total,
            se=over.total((pointwise - total / fit.n_observed) ** 2) ** 0.5,
            p_waic=over.total(penalty),
            lppd=over.total(lppd),
            sampling_error=over.sampling_error(pointwise),
            pointwise=pointwise,
            log_densities=lppd,
        )
    return estimates


def _read_scored(idata: compat.Result) -> Fitted:
    """Like ``read_fit``, with a word if the ties to be scored are not the observed ones."""
    fit = read_fit(idata)
    if not is_from_fit(fit.groups):
        if "y" in fit.changes.absent:
            raise NotApplicable(
                "This MNLPM was added with observed=False, so the ties' likelihood is yours. Score "
                "it with pm.compute_log_likelihood and az.loo."
            )
        if "y" in fit.groups["constant_data"]:
            raise ValueError(
                "pm.do replaced y, so these draws were fitted to no ties and have no score. "
                'To fit other ties, use pm.observe(model, {"y": values}).'
            )
    elif other_ties(fit.groups, fit.network, fit.spec) is not None:
        warn(
            "The result's observed_data has other ties than were fitted. This scores the fitted "
            "ones. To score others, use pm.observe and pm.compute_log_likelihood.",
            UserWarning,
        )
    return fit


def waic(idata: compat.Result, penalty: str = "paper") -> WAIC:
    """The Watanabe-Akaike information criterion, on the deviance scale.

    Parameters
    ----------
    idata : InferenceData or DataTree
    penalty : {"paper", "variance"}
        ``2 * sum(log E p - E log p)`` as in the paper, or ``sum(Var log p)`` as in ArviZ 0.x.

    Returns
    -------
    WAIC
        With ``.waic``, ``.se``, ``.p_waic``, ``.lppd``, ``.penalty`` and ``.pointwise`` (dyad).
    """
    check_choice("penalty", penalty, PENALTIES)
    fit = _read_scored(idata)
    found = estimate_waics(fit, WeightedDyads.every(fit))[penalty]
    pointwise = fit.per_dyad(found.pointwise, fit.observed[0], "waic")
    return WAIC(found.waic, found.se, found.p_waic, found.lppd, penalty, pointwise)


def total_log_likelihood(fit: Fitted) -> Floats:
    """The log-likelihood of each draw, shape (chain, draw)."""
    stats = fit.groups.get("sample_stats", xr.Dataset())
    if "total_log_likelihood" in stats and stats["total_log_likelihood"].shape == fit.shape:
        return stats["total_log_likelihood"].values
    total = np.zeros(fit.shape)
    for _, values in fit.log_likelihoods():
        total += values.sum(axis=1).reshape(fit.shape)
    return total


def _relative_efficiency(fit: Fitted) -> float:
    """The mean ESS per draw over the posterior, which is what ``az.loo`` uses."""
    if fit.shape[0] == 1:
        return 1.0
    ess = compat.arviz().ess(fit.posterior, method="mean")
    each = np.hstack([values.values.ravel() for values in ess.data_vars.values()])
    return float(np.nanmean(each)) / fit.n_samples


def loo(idata: compat.Result) -> Any:
    """Pareto-smoothed leave-one-dyad-out cross-validation, without a stored log-likelihood.

    Returns
    -------
    ELPDData
        What ``az.loo(idata, pointwise=True)`` returns. ``az.compare`` accepts a mapping of them.
    """
    fit = _read_scored(idata)
    dyads, n_samples = fit.observed[0], fit.n_samples
    if n_samples < 25:
        raise ValueError(f"LOO needs at least 25 draws in all, and this fit has {n_samples}.")
    efficiency = _relative_efficiency(fit)
    lppd, elpd, shape = np.empty((3, len(dyads)))
    for part, values in fit.log_likelihoods():
        lppd[part] = log_mean_exp(values)
        chunk = xr.DataArray(values.reshape(*fit.shape, -1), dims=("chain", "draw", "dyad"))
        elpd[part], shape[part] = compat.loo_pointwise(chunk, efficiency)
    good_k = min(1 - 1 / np.log10(n_samples), 0.7)
    doubtful = int((shape > good_k).sum())
    if doubtful:
        warnings.warn(
            f"Pareto k is above {good_k:.2f} for {doubtful} of {len(dyads)} dyads, so LOO may be "
            "too optimistic. cross_validate refits the model and does not rely on it.",
            stacklevel=2,
        )
    return compat.make_loo(
        float(elpd.sum()),
        float((lppd - elpd).sum()),
        fit.per_dyad(elpd, dyads),
        pareto_k=fit.per_dyad(shape, dyads),
        n_samples=n_samples,
        n_data_points=len(dyads),
        warning=bool(doubtful),
        good_k=good_k,
    )
