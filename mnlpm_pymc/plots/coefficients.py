"""The coefficients of the covariates."""

from typing import Any

import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import excludes_zero, interval_table
from mnlpm_pymc.compat import Result

from .colors import GREY
from .intervals import draw_intervals, label_rows, rows_height
from .panels import AxesArray, Grid, Target, one_or_all, panels, title
from .terms import predictor_scale
from .text import plain, room_for


def coefficient_tables(fit: Fitted, prob: float = 0.95) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Intervals of ``beta`` by (layer, covariate), and of ``mu_beta`` by covariate."""
    if not fit.spec.covariates:
        raise NotApplicable("This fit has no covariates. Add some with fit(..., covariates=[...]).")
    beta, mean = fit.posterior["beta"], fit.posterior["mu_beta"]
    return interval_table(beta, prob), interval_table(mean, prob)


def draw_coefficients(
    by_layer: pd.DataFrame, shared: pd.DataFrame, scale: str, ax: Target
) -> AxesArray:
    unit = f"{scale.capitalize()} per unit"
    names = [*map(plain, by_layer.index.unique("layer")), "Mean over layers"]
    columns = min(3, len(shared))
    width, left = min(5.0, 7.5 / columns), 0.3 + room_for(names)
    grid = Grid(width, rows_height(len(names)), columns, left=left, across=0.3, down=0.9)
    axes = panels(ax, len(shared), grid)
    for k, (panel, covariate) in enumerate(zip(axes, shared.index, strict=True)):
        table = pd.concat([by_layer.xs(covariate, level="covariate"), shared.iloc[[k]]])
        panel.axvline(0, color=GREY, lw=1, ls="--")
        draw_intervals(panel, table, excludes_zero(table))
        label_rows(panel, len(names), None if k % columns else names, unit)
        title(panel, plain(covariate))
    return axes


def plot_coefficients(idata: Result, *, prob: float = 0.95, ax: Target = None) -> Any:
    """Draw each covariate's coefficient in every layer, and their hierarchical mean.

    Thick intervals exclude zero. The scale is the probit, or the log odds with ``link="logit"``.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``covariates=``.
    prob : float
        The probability inside each equal-tailed interval.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or an array (covariate,) of them
    """
    fit = read_fit(idata)
    tables = coefficient_tables(fit, prob)
    return one_or_all(draw_coefficients(*tables, predictor_scale(fit.spec), ax))
