"""Each actor's outcome as the fit predicts it."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fit_quality.criteria import log_mean_exp
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import interval_columns
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.outcomes.design import Design
from mnlpm_pymc.model.validation import check_flag, check_probability
from mnlpm_pymc.threads import PYTENSOR


def design_of(fit: Fitted) -> Design:
    if not fit.spec.outcome:
        raise NotApplicable(
            "This fit has no outcome. Fit with one, as in outcome='after ~ before + peers(before, "
            "friends) + position'."
        )
    design: Design = fit.spec.outcome.design
    return design


def _distribution(fit: Fitted) -> Any:
    """PyMC's, of every row in every draw."""
    family, given = design_of(fit).response.distribution(fit.draws["outcome_predictor"], fit.draws)
    return family.dist(**given)


def _new_values(fit: Fitted, rng: np.random.Generator) -> Floats:
    """(draw, row). Levels are given by their scores."""
    import pymc as pm

    response = design_of(fit).response
    with PYTENSOR:
        drawn = pm.draw(_distribution(fit), random_seed=rng, mode="FAST_COMPILE")
    return response.scores[drawn] if response.levels else drawn


def log_densities(fit: Fitted) -> Floats:
    """The log predictive density (row,) of each known outcome, whether or not it was fitted."""
    import pymc as pm

    response = design_of(fit).response
    with PYTENSOR:
        terms = pm.logp(_distribution(fit), np.nan_to_num(response.y).astype(response.dtype))
        found = log_mean_exp(terms.eval(mode="FAST_COMPILE"))
    return np.where(response.known, found, np.nan)


def row_labels(design: Design) -> dict[str, Any]:
    network = design.network
    labels = {"actor": pd.Index(network.actors)[design.actor]}
    return labels | ({"time": pd.Index(network.times)[design.time]} if network.times else {})


def prediction_values(fit: Fitted, prob: float, rng: np.random.Generator) -> dict[str, Floats]:
    response, tail = design_of(fit).response, (1 - check_probability("prob", prob)) / 2
    means = response.mean(fit.draws["outcome_predictor"], fit.draws)
    names = "expected", "expected_lower", "expected_upper"
    ends = np.quantile(_new_values(fit, rng), [tail, 1 - tail], axis=0, method="inverted_cdf")
    return {
        "observed": response.scored,
        **interval_columns(means, prob, *names),
        **dict(zip(("lower", "upper"), ends, strict=True)),
    }


def prediction_table(fit: Fitted, prob: float, rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame(row_labels(design_of(fit)) | prediction_values(fit, prob, rng))


def predict_outcomes(
    idata: Result,
    *,
    prob: float = 0.95,
    draws: bool = False,
    random_seed: int | np.random.Generator | None = None,
) -> pd.DataFrame | xr.DataArray:
    """Predict the outcome of every actor who has all its predictors, also where it is unknown.

    A binary outcome counts as 0 and 1. An ordinal one keeps its numbers, or if its levels are text
    counts as 0, 1, 2 and so on. Where the outcome was observed the fit has seen it, so judge the
    predictions by ``cross_validate(split="outcomes")``.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``outcome=``.
    prob : float
        The probability inside each equal-tailed interval.
    draws : bool
        Return a simulated outcome for each draw, in place of the table.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    pandas.DataFrame or xarray.DataArray
        A row for each ``actor`` and any ``time``: the ``observed`` outcome or NaN, the ``expected``
        one with ``expected_lower`` and ``expected_upper``, and the interval from ``lower`` to
        ``upper`` in which the actor's own value should lie. Or draws (chain, draw, outcome_row).
    """
    fit, rng = read_fit(idata), generator(random_seed)
    if not check_flag("draws", draws):
        return prediction_table(fit, prob, rng)
    values = _new_values(fit, rng)
    return fit.per_draw(values, "outcome", outcome_row=fit.posterior["outcome_row"].values)
