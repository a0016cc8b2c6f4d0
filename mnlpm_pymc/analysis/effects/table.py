"""The table of effects."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.doubtful_means import check_totals
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import mean_and_interval
from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.validation import check_probability
from mnlpm_pymc.notices import warn

from .distances import distance_correlations, runs_with_distances
from .draws import EffectDraws, data_units, effect_draws
from .group_slopes import group_labels, slope_spreads


def _columns(draws: Floats, prob: float, *names: str) -> dict[str, Floats]:
    """The mean of ``draws`` (draw, ...) and the ends of their interval, flat, under three names."""
    return dict(zip(names, map(np.ravel, mean_and_interval(draws, prob)), strict=True))


def summarise(fit: Fitted, found: EffectDraws, prob: float, **labels: Any) -> pd.DataFrame:
    """A row for each entry of ``found``, after ``labels`` that broadcast to its shape."""
    shape = found.with_.shape[1:]

    def flat(values: Any) -> Any:
        return pd.Series(np.broadcast_to(values, shape).ravel()).infer_objects()

    table = pd.DataFrame({name: flat(values) for name, values in labels.items()})
    table = table.assign(
        **_columns(
            found.coefficient, prob, "coefficient", "coefficient_lower", "coefficient_upper"
        ),
        **{"without": found.without.mean(axis=0).ravel(), "with": found.with_.mean(axis=0).ravel()},
        **_columns(found.difference, prob, "difference", "lower", "upper"),
        change=flat(_along([change.words for change in found.changes], 1)),
    )
    table.attrs = {"prob": prob, "draws": len(found.with_), "sampled_dyads": found.sampled}
    return table


def _along(labels: Any, axis: int) -> Any:
    """Labels along one of the axes (layer, covariate, group)."""
    return np.fromiter(labels, object).reshape([-1 if k == axis else 1 for k in range(3)])


def _names(fit: Fitted) -> Any:
    return _along([covariate.name for covariate in fit.spec.covariates], 1)


def by_layer(fit: Fitted, found: EffectDraws, prob: float) -> pd.DataFrame:
    table = summarise(fit, found, prob, layer=_along(fit.network.layers, 0), covariate=_names(fit))
    if (spreads := slope_spreads(fit)) is not None:
        names = "group_sd", "group_sd_lower", "group_sd_upper"
        table = table.assign(**_columns(spreads * data_units(fit)[:, None], prob, *names))
    correlations = distance_correlations(fit)
    table["distance_correlation"] = correlations.mean(axis=0).ravel()
    table["runs_with_distance"] = runs_with_distances(correlations).ravel()
    for j in range(fit.network.n_layers):
        check_totals(fit.network, j, found.with_[:, j].max(axis=(1, 2)))
    return table


def comparable_layers(fit: Fitted) -> list[tuple[int, int]]:
    """The pairs of layers that are of one family."""
    families = fit.network.families
    return [(j, k) for j, k in combinations(range(len(families)), 2) if families[j] == families[k]]


def between_layers(fit: Fitted, found: EffectDraws, prob: float, **labels: Any) -> pd.DataFrame:
    first, second = map(list, zip(*comparable_layers(fit), strict=True))
    layer, other = (_along([fit.network.layers[j] for j in own], 0) for own in (first, second))
    labels = {"layer": layer, "other_layer": other, "covariate": _names(fit)} | labels
    return summarise(fit, found.between(first, second), prob, **labels)


def effect_table(
    fit: Fitted, prob: float = 0.95, by: str | None = None, contrast: str | None = None
) -> pd.DataFrame:
    """:func:`effects`, without its warning."""
    prob = check_probability("prob", prob)
    check_choice("by", by, (None, "group", "new group"))
    check_choice("contrast", contrast, (None, "layer"))
    if contrast and not comparable_layers(fit):
        raise NotApplicable(
            "contrast='layer' needs two layers of one family, whose effects have the same scale. "
            "Leave it out for each layer's own effects."
        )
    groups = {"group": _along(group_labels(fit), 2)} if by == "group" else {}
    found = effect_draws(fit, by)
    if contrast:
        return between_layers(fit, found, prob, **groups)
    if by:
        layers = _along(fit.network.layers, 0)
        return summarise(fit, found, prob, layer=layers, covariate=_names(fit), **groups)
    return by_layer(fit, found, prob)


def effects(
    idata: Result, *, by: str | None = None, contrast: str | None = None, prob: float = 0.95
) -> pd.DataFrame:
    """How much each covariate matters: its coefficient, and the average change in the prediction.

    The prediction is the probability of a tie, or in a valued layer the expected value. Each
    offered dyad in turn is predicted without and with the covariate, and those predictions are
    averaged. A 0/1 covariate goes from 0 to 1, a level of a category starts from the reference
    level, and any other covariate goes up by one unit. Interactions follow their factors.
    Positions, actor effects and the other covariates are held as they are, so this describes an
    association. No prediction is conditional on the observed ties of its pair.

    An interaction's own row is a difference of differences: ``with`` has all its factors changed,
    and ``without`` is what that would be if their separate changes merely added up.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``covariates=``.
    by : {"group", "new group"}, optional
        "group" gives each group's own effects, averaged over its own dyads. "new group" gives those
        to expect in a further group, which needs ``group_effects=``. Its intercept and slopes are
        drawn anew, and its actors are those of a random group.
    contrast : {"layer"}, optional
        For each two layers of one family, every number is that of ``layer`` less that of
        ``other_layer``, draw by draw.
    prob : float
        The probability inside each equal-tailed interval.

    Returns
    -------
    pandas.DataFrame
        A row for each ``layer`` and ``covariate`` (and ``group``), with posterior means:

        - ``coefficient``, ``coefficient_lower``, ``coefficient_upper``: per unit of the covariate,
          on the scale of the link, which in a continuous layer is that of its values
        - ``without``, ``with``: the mean predictions
        - ``difference``, ``lower``, ``upper``: the average change, and its interval
        - ``change``: what was changed, in words

        Without ``by`` and ``contrast`` it also has:

        - ``group_sd``, ``group_sd_lower``, ``group_sd_upper``: if any slope varies between groups,
          the standard deviation of their coefficients
        - ``distance_correlation``: that of the covariate with the latent distances, over dyads
        - ``runs_with_distance``: whether that correlation is clear

        For a large fit the predictions use 1,000 of the draws and a weighted sample of the dyads,
        as ``attrs["draws"]`` and ``attrs["sampled_dyads"]`` say.

    Warns
    -----
    UserWarning
        If a covariate runs with the latent distances. The two are then only weakly told apart.
    """
    table = effect_table(read_fit(idata), prob, by, contrast)
    if "runs_with_distance" in table and table["runs_with_distance"].any():
        names = table.loc[table["runs_with_distance"], "covariate"].unique()
        warn(
            f"{listing(names)} {'runs' if len(names) == 1 else 'run'} with the latent distances, "
            "in the layers marked in the column 'runs_with_distance'. Either can then explain the "
            "ties, so how much goes to the covariate rests partly on the prior. "
            "Report a fit with K=0 beside this one.",
            UserWarning,
        )
    return table
