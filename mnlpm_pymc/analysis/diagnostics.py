"""Convergence, judged on quantities that rotation and relabelling do not touch."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit, logit, ndtr, ndtri

from ..choices import listing
from ..compat import Result, arviz
from ..kernels.jit import Floats
from ..model.components import main_components
from ..notices import counted
from .criteria import total_log_likelihood
from .fitted import Fitted, read_fit

MAX_RHAT = 1.01
MIN_ESS = 400
_MAX_DIVERGENT_SHARE = 0.01
_APART = 1.1  # an R-hat beyond Monte Carlo noise
_DYADS_JUDGED, _DYADS_SCREENED, _DRAWS_SCREENED = 400, 20_000, 20
_NEGLIGIBLE = 0.01  # a probability of a tie, or of none


class ConvergenceWarning(UserWarning):
    """The draws may not represent the posterior."""


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis:
    """Whether a fit can be trusted. Print it for a verdict with advice.

    Attributes
    ----------
    converged : bool
        R-hat is at most 1.01 and bulk ESS at least 400 in every row of ``table``, the chains agree
        on the layout, and at most 1% of draws diverged. Never true of an approximate fit.
    max_rhat, min_ess : float
    table : pandas.DataFrame
        ``mean``, ``sd``, ``r_hat``, ``ess_bulk`` and ``ess_tail`` of each monitored quantity.
    divergences : int
    separate_modes : bool
        Whether the chains have settled in different layouts.
    approximate : bool
        Whether the draws come from a variational approximation. R-hat and ESS are then NaN.
    advice : tuple of str
        One sentence or two for each problem.
    divergent : bool
        Whether over 1% of draws diverged.
    notes : tuple of str
        What to keep in mind, even if the fit has converged.
    """

    converged: bool
    max_rhat: float
    min_ess: float
    table: pd.DataFrame
    divergences: int = 0
    separate_modes: bool = False
    approximate: bool = False
    advice: tuple[str, ...] = ()
    divergent: bool = False
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        if self.approximate:
            return " ".join(
                ["Approximate fit: R-hat and ESS do not apply.", *self.advice, *self.notes]
            )
        if np.isnan(self.max_rhat + self.min_ess):
            return " ".join(["Not converged: R-hat and ESS cannot be computed.", *self.advice])
        verdict = "Converged" if self.converged else "Not converged"
        figures = f"largest R-hat {self.max_rhat:.3f}, smallest bulk ESS {self.min_ess:.0f}."
        return " ".join([f"{verdict}: {figures}", *self.advice, *self.notes])


def _monitored(fit: Fitted) -> dict[str, Floats]:
    """Scalar series (chain, draw), by label."""
    out = {}
    for name in (name for part in fit.spec.parts for name in part.monitored):
        if name in fit.posterior:
            labels = [fit.posterior[dim].values for dim in fit.spec.dims_of(name)]
            for place in np.ndindex(*map(len, labels)):
                index = ", ".join(str(axis[i]) for axis, i in zip(labels, place, strict=True))
                out[f"{name}[{index}]" if place else name] = fit.draws[name][:, *place]
    for part in fit.spec.parts:
        out |= part.summaries(fit.network, fit.draws)
    if not fit.approximate:
        out["log_likelihood"] = total_log_likelihood(fit)
    return {label: values.reshape(fit.shape) for label, values in out.items()}


def _halves(values: Floats) -> Floats:
    """Each chain (chain, draw, ...) as two."""
    half = values.shape[1] // 2
    return values[:, : 2 * half].reshape(2 * len(values), half, *values.shape[2:])


def _table(series: dict[str, Floats], mcmc: bool) -> pd.DataFrame:
    values = np.stack(list(series.values()), axis=-1)
    table = pd.DataFrame(
        {"mean": values.mean((0, 1)), "sd": values.std((0, 1))}, index=list(series)
    )
    table[["r_hat", "ess_bulk", "ess_tail"]] = np.nan
    if mcmc and values.shape[1] >= 8:
        values = values if len(values) > 1 else _halves(values)
        az, data = arviz(), xr.Dataset({"x": (("chain", "draw", "quantity"), values)})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a stuck chain gives NaN
            table["r_hat"] = az.rhat(data)["x"].values
            table["ess_bulk"] = az.ess(data, method="bulk")["x"].values
            table["ess_tail"] = az.ess(data, method="tail")["x"].values
    return table


def _plain_rhat(values: Floats) -> Floats:
    within = values.var(axis=1).mean(axis=0) + 1e-300
    return np.sqrt(1 + values.mean(axis=1).var(axis=0, ddof=1) / within)


def _in_separate_modes(fit: Fitted) -> bool:
    """Whether steady chains disagree with each other on many tie probabilities.

    Layouts that fit equally well can share all their scalar parameters, so R-hat of those would
    not notice. A chain that is merely slow disagrees with its own other half as much. It does not
    matter just how remote a remote pair is, so the dyads judged are those that some chain leaves
    in doubt, on the scale of the predictor and with its tails cut off.
    """
    if fit.shape[0] < 2 or fit.shape[1] < 100:
        return False
    link, inverse = (expit, logit) if fit.spec.link == "logit" else (ndtr, ndtri)
    dyads, rng = fit.observed[0], np.random.default_rng(0)
    dyads = dyads[rng.permutation(len(dyads))[:_DYADS_SCREENED]]
    each = np.linspace(0, fit.shape[1] - 1, _DRAWS_SCREENED).astype(int)
    few = fit.draws.at((fit.shape[1] * np.arange(fit.shape[0])[:, None] + each).ravel())
    x = np.hstack([x for _, x in fit.predictors(dyads, few)]).reshape(fit.shape[0], len(each), -1)
    means = link(x).mean(axis=1)
    in_doubt = (means.max(axis=0) > _NEGLIGIBLE) & (means.min(axis=0) < 1 - _NEGLIGIBLE)
    tails = np.tile(inverse([_NEGLIGIBLE / 10, 1 - _NEGLIGIBLE / 10]), (fit.network.n_layers, 1))
    for part in fit.spec.valued_parts:  # a high value always matters
        tails[part.layers] = [(part.floor(j), np.inf) for j in part.layers]
        own = np.isin(dyads[:, 0], part.layers)
        in_doubt[own] = x[..., own].mean(axis=1).max(axis=0) > tails[dyads[own, 0], 0] + 1
    if not len(some := dyads[in_doubt][:_DYADS_JUDGED]):
        return False
    values = np.hstack([x for _, x in fit.predictors(some)])
    values = values.clip(*tails[some[:, 0]].T).reshape(*fit.shape, -1)
    between = _plain_rhat(values)
    within = np.median([_plain_rhat(_halves(chain[None])) for chain in values], axis=0)
    return bool(np.mean((between > _APART) & (between - 1 > 4 * (within - 1))) > 0.05)


def _advice(fit: Fitted, table: pd.DataFrame, modes: bool, too_many: int) -> list[str]:
    advice, draws = [], fit.shape[1]
    if modes:
        means = ", ".join(f"{value:.1f}" for value in total_log_likelihood(fit).mean(axis=1))
        advice.append(
            f"The chains sit in separate modes: each keeps to its own layout (mean log-likelihoods "
            f"{means}). More draws seldom help. A larger K gives the actors room to pass each "
            "other; at this K, read the results as an average over layouts of unknown weight."
        )
    if table[["r_hat", "ess_bulk"]].isna().any(axis=None):
        advice.append("There are too few distinct draws to judge. Sample with more draws.")
    else:
        high, low = table["r_hat"].max() > MAX_RHAT, table["ess_bulk"].min() < MIN_ESS
        if high:
            advice.append(f"R-hat is above {MAX_RHAT}, most of all for {table['r_hat'].idxmax()}.")
        if low:
            advice.append(f"ESS is below {MIN_ESS}, least for {table['ess_bulk'].idxmin()}.")
        if (high or low) and not modes:
            made = draws * int(fit.posterior.attrs.get("thin", 1))
            advice.append(f"Sample for longer, for example with draws={4 * made} and more tuning.")
    if too_many:
        higher = max(0.95, 1 - (1 - fit.posterior.attrs.get("target_accept", 0)) / 5)
        diverged = counted(too_many, "draw")
        advice.append(f"{diverged} diverged. Raise target_accept, for example to {higher:g}.")
    return advice


def _notes(fit: Fitted) -> tuple[str, ...]:
    return *_placement_notes(fit), *_component_notes(fit)


def _placement_notes(fit: Fitted) -> tuple[str, ...]:
    if not (placed := int(fit.posterior.attrs.get("placed_actors", 0))):
        return ()
    return (
        f"This fit is conditional on a first fit of {fit.network.n_actors - placed:,} actors. The "
        f"ties of the {counted(placed, 'actor')} placed later have changed neither those actors "
        "nor the shared parameters. Fit again to let them.",
    )


def _component_notes(fit: Fitted) -> tuple[str, ...]:
    if fit.network.groups:
        return (
            "Only pairs within a group were observed, so the groups overlap in the space. "
            "Distances and tie probabilities between two groups mean nothing.",
        )
    sizes = np.sort(np.bincount(main_components(fit.network))[1:])[::-1]
    if len(sizes) < 2:
        return ()
    return (
        f"The network has {len(sizes)} main parts that share no tie, of {listing(sizes.tolist())} "
        "actors. They may lie in any order, so the distance and direction from one part to "
        "another mean nothing.",
    )


def diagnose_fit(fit: Fitted) -> Diagnosis:
    table = _table(_monitored(fit), mcmc=not fit.approximate)
    if fit.approximate:
        advice = ["It is one chain with a small bias; compare seeds where uncertainty matters."]
        if fit.mean_field:
            advice = ["Its intervals are too narrow; fit again where uncertainty matters."]
        if not fit.posterior.attrs.get("stopping_rule_met", True):
            advice.append("The warm-up stopped before its objective had levelled off.")
        return Diagnosis(
            False, np.nan, np.nan, table, approximate=True, advice=tuple(advice), notes=_notes(fit)
        )
    stats = fit.groups.get("sample_stats", xr.Dataset())
    divergences = int(stats["diverging"].sum()) if "diverging" in stats else 0
    modes = _in_separate_modes(fit)
    divergent = divergences > _MAX_DIVERGENT_SHARE * fit.n_samples
    advice = _advice(fit, table, modes, divergences * divergent)
    rhat, ess = float(table["r_hat"].max(skipna=False)), float(table["ess_bulk"].min(skipna=False))
    return Diagnosis(
        not advice,
        rhat,
        ess,
        table,
        divergences,
        modes,
        False,
        tuple(advice),
        divergent,
        _notes(fit),
    )


def diagnose(idata: Result) -> Diagnosis:
    """Check convergence of zeta, theta, the hyperparameters and the log-likelihood.

    Positions are left out, because their R-hat measures the alignment as much as the sampler. The
    layout is checked through the tie probabilities of a sample of dyads instead.

    Returns
    -------
    Diagnosis
        With ``.converged``, ``.max_rhat``, ``.min_ess``, ``.table`` and ``.advice``.
    """
    return diagnose_fit(read_fit(idata))
