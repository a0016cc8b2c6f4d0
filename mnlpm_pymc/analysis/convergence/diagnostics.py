"""Convergence, judged on quantities that rotation and relabelling do not touch."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted, prefixes_in, read_copy, read_fit
from mnlpm_pymc.choices import listing
from mnlpm_pymc.compat import ESS_TAIL, Result, groups_of
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.dyadic.components import main_components
from mnlpm_pymc.notices import counted

from .mixing import rhat_and_ess
from .modes import agreement, agreement_in_words, in_separate_modes
from .monitored import OTHERS, halves, monitored, traced_log_likelihood

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.01
#: As ``benchmarks/approximation.py bias`` measures it.
LANGEVIN_BIAS = (
    "Langevin steps are not corrected, so all chains share a bias that R-hat cannot see. On two "
    "small networks it moved means by up to 0.3 posterior standard deviations, and narrowed a "
    "variance parameter's spread by up to a third."
)
_UNSETTLED = "The warm-up stopped before its objective had levelled off."


class ConvergenceWarning(UserWarning):
    """The draws may not represent the posterior."""


@dataclass(frozen=True, repr=False, eq=False)
class Diagnosis:
    """Whether a fit can be trusted. Print it for a verdict with advice.

    Attributes
    ----------
    converged : bool
        R-hat is at most 1.01 and bulk ESS at least 400 in every row of ``table``, the chains agree
        on the layout, and at most 1% of draws diverged. Of an approximate fit it says that several
        chains met their stopping rule and agree, and not that they are free of bias.
    max_rhat, min_ess : float
    table : pandas.DataFrame
        ``mean``, ``sd``, ``r_hat``, ``ess_bulk`` and ``ess_tail`` of each monitored quantity.
    divergences : int
    separate_modes : bool
        Whether the chains have settled in different layouts.
    approximate : bool
        Whether the draws come from an approximate sampler. With one chain, R-hat and ESS are NaN.
    advice : tuple of str
        One sentence or two for each problem.
    divergent : bool
        Whether over 1% of draws diverged.
    notes : tuple of str
        What to keep in mind, even if the fit has converged.
    agreement : pandas.DataFrame or None
        With separate modes, the results that hold in all of them. Rows are indexed by ``result``
        ("coefficients", "other parameters", "layer correlations", "tie probabilities" or
        "positions") and ``quantity``. Columns are the classical split ``r_hat``, the ``lowest`` and
        the ``highest`` of the chains' means, and ``agree``, for an R-hat of at most 1.05. The ties
        are a sample of those in doubt, and an actor has the coordinate that differs most.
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
    agreement: pd.DataFrame | None = None

    def __repr__(self) -> str:
        if np.isnan(self.max_rhat + self.min_ess):
            if self.approximate:
                words = "Approximate fit: R-hat and ESS do not apply.", *self.advice, *self.notes
                return " ".join(words)
            return " ".join(["Not converged: R-hat and ESS cannot be computed.", *self.advice])
        verdict = "Converged" if self.converged else "Not converged"
        if self.approximate:
            verdict = f"Approximate fit, {verdict.lower()}"
        figures = f"largest R-hat {self.max_rhat:.3f}, smallest bulk ESS {self.min_ess:.0f}."
        return " ".join([f"{verdict}: {figures}", *self.advice, *self.notes])


def _table(series: dict[str, Floats], mcmc: bool) -> pd.DataFrame:
    values = np.stack(list(series.values()), axis=-1)
    table = pd.DataFrame(
        {"mean": values.mean((0, 1)), "sd": values.std((0, 1))}, index=list(series)
    )
    table[["r_hat", "ess_bulk", "ess_tail"]] = np.nan
    if mcmc and values.shape[1] >= 8:
        values = values if len(values) > 1 else halves(values)
        by_quantity = np.ascontiguousarray(values.transpose(2, 0, 1))
        table[["r_hat", "ess_bulk", "ess_tail"]] = rhat_and_ess(by_quantity, ESS_TAIL)
    return table


def _advice(fit: Fitted, table: pd.DataFrame, modes: bool, too_many: int) -> list[str]:
    advice, draws = [], fit.shape[1]
    if modes:
        trace, means = traced_log_likelihood(fit), ""
        if trace is not None:
            means = f" (mean log-likelihoods {', '.join(f'{m:.1f}' for m in trace.mean(axis=1))})"
        advice.append(
            f"The chains sit in separate modes: each keeps to its own layout{means}. "
            "More draws seldom help. A larger K gives the actors room to pass each "
            "other; at this K, the results average over layouts of unknown weight."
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
    bias = (LANGEVIN_BIAS,) if fit.approximate and fit.shape[0] > 1 else ()
    about_the_run = *bias, *_time_limit_notes(fit), *_shared_start_notes(fit)
    return *about_the_run, *_placement_notes(fit), *_component_notes(fit)


def _time_limit_notes(fit: Fitted) -> tuple[str, ...]:
    if not fit.posterior.attrs.get("time_limit_reached"):
        return ()
    return ("The time limit ended this fit. Raise time_limit, or leave it out, to let it finish.",)


def _shared_their_starts(fit: Fitted) -> bool:
    """Whether the fit is from a release that could copy one chain's layout to the others."""
    attrs = fit.posterior.attrs
    earlier = attrs.get("inference_library") == "mnlpm_pymc" and "independent_chains" not in attrs
    searched = fit.network.n_actors >= 8 * fit.spec.K
    return earlier and searched and fit.shape[0] > 1


def _shared_start_notes(fit: Fitted) -> tuple[str, ...]:
    if not _shared_their_starts(fit):
        return ()
    return (
        "This fit is from an earlier release, whose chains could start from one shared layout. "
        "R-hat may therefore have missed other layouts. Fit again to check.",
    )


def _placement_notes(fit: Fitted) -> tuple[str, ...]:
    if not (placed := int(fit.posterior.attrs.get("placed_actors", 0))):
        return ()
    return (
        f"This fit is conditional on a first fit of {fit.network.n_actors - placed:,} actors. The "
        f"ties of the {counted(placed, 'actor')} placed later have changed neither those actors "
        "nor the shared parameters. Fit again to let them.",
    )


def _component_notes(fit: Fitted) -> tuple[str, ...]:
    if not fit.spec.K:  # these are about the space
        return ()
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
    """The verdict alone, which is cheap enough to ask for between rounds of sampling."""
    one_chain = fit.approximate and fit.shape[0] == 1
    table = _table(monitored(fit), mcmc=not one_chain)
    unsettled = [] if fit.posterior.attrs.get("stopping_rule_met", True) else [_UNSETTLED]
    if one_chain:
        only = "It is one chain with a small bias; compare seeds where uncertainty matters."
        if fit.mean_field:
            only = "Its intervals are too narrow; fit again where uncertainty matters."
        return Diagnosis(
            False,
            np.nan,
            np.nan,
            table,
            approximate=True,
            advice=(only, *unsettled),
            notes=_notes(fit),
        )
    stats = fit.groups.get("sample_stats", xr.Dataset())
    divergences = int(stats["diverging"].sum()) if "diverging" in stats else 0
    modes = in_separate_modes(fit)
    divergent = divergences > MAX_DIVERGENT_SHARE * fit.n_samples
    advice = _advice(fit, table, modes, divergences * divergent) + unsettled
    rhat, ess = float(table["r_hat"].max(skipna=False)), float(table["ess_bulk"].min(skipna=False))
    return Diagnosis(
        not advice,
        rhat,
        ess,
        table,
        divergences,
        modes,
        fit.approximate,
        tuple(advice),
        divergent,
        _notes(fit),
    )


def diagnose_groups(groups: dict[str, xr.Dataset]) -> Diagnosis:
    """The verdict on every MNLPM in a result. With several, their rows have their prefixes."""
    first, *others = prefixes_in(groups)
    found = {first: diagnose_fit(read_copy(groups, first))}
    if not others:
        return found[first]
    stats = groups.get("sample_stats", xr.Dataset())
    rest = groups | {"sample_stats": stats.drop_vars(OTHERS, errors="ignore")}
    shared = set(json.loads(stats[OTHERS].attrs["labels"]) if OTHERS in stats else ())
    found |= {prefix: diagnose_fit(read_copy(rest, prefix)) for prefix in others}
    table = pd.concat(
        own.table.rename(index={n: prefix + n for n in own.table.index if n not in shared})
        for prefix, own in found.items()
    )

    def about_each(texts: str) -> tuple[str, ...]:
        each = ((p.removesuffix("::"), x) for p, own in found.items() for x in getattr(own, texts))
        return tuple(f"{name}: {text}" if name else text for name, text in each)

    return replace(
        found[first],
        converged=all(own.converged for own in found.values()),
        max_rhat=float(table["r_hat"].max(skipna=False)),
        min_ess=float(table["ess_bulk"].min(skipna=False)),
        table=table,
        separate_modes=any(own.separate_modes for own in found.values()),
        advice=about_each("advice"),
        notes=about_each("notes"),
    )


def is_settled(diagnosis: Diagnosis, posterior: Any) -> bool:
    """Whether a fit calls for no warning. One approximate chain has only its stopping rule."""
    by_rule = posterior.sizes["chain"] == 1 and posterior.attrs.get("stopping_rule_met")
    return bool(diagnosis.converged or by_rule)


def with_agreement(diagnosis: Diagnosis, fit: Fitted) -> Diagnosis:
    """``diagnosis``, with what its chains agree on if they sit in separate modes."""
    if not diagnosis.separate_modes:
        return diagnosis
    table, (about_modes, *rest) = agreement(fit), diagnosis.advice
    advice = about_modes, agreement_in_words(table), *rest
    return replace(diagnosis, advice=advice, agreement=table)


def diagnose(idata: Result) -> Diagnosis:
    """Check convergence of zeta, theta, the hyperparameters and the log-likelihood.

    Positions are left out, because their R-hat measures the alignment as much as the sampler. The
    layout is checked through the tie probabilities of a sample of dyads instead. If chains have
    settled in different layouts, the result says which results they agree on all the same.
    A result of :func:`sample` is judged on your own variables too, and on all its networks.

    Returns
    -------
    Diagnosis
        With ``.converged``, ``.max_rhat``, ``.min_ess``, ``.table``, ``.advice`` and
        ``.agreement``.
    """
    if len(prefixes_in(groups := groups_of(idata))) > 1:
        return diagnose_groups(groups)
    fit = read_fit(idata)
    return with_agreement(diagnose_fit(fit), fit)
