"""The table of effects."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.doubtful_means import check_totals
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import interval_columns
from mnlpm_pymc.analysis.outcomes.effects import outcome_table
from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.model.validation import check_probability
from mnlpm_pymc.notices import warn

from .changes import of_one_quantity
from .distances import distance_correlations, runs_with_distances
from .draws import EffectDraws, effect_draws
from .group_slopes import group_labels, slope_spreads
from .scales import coefficient_scale, data_units, predicted


def _along(labels: Iterable[Any], axis: int) -> Any:
    """Labels along one of the axes (layer, covariate, group)."""
    return np.fromiter(labels, object).reshape([-1 if k == axis else 1 for k in range(3)])


def _summarise(
    fit: Fitted, found: EffectDraws, prob: float, layers: dict[str, list[int]], groups: Any = None
) -> pd.DataFrame:
    """A row for each entry of ``found``. ``layers`` has the places of each column of layers."""

    def flat(labels: Iterable[Any], axis: int) -> Any:
        values = np.broadcast_to(_along(labels, axis), found.with_.shape[1:])
        return pd.Series(values.ravel()).infer_objects()

    columns = {name: flat((fit.network.layers[j] for j in own), 0) for name, own in layers.items()}
    columns["covariate"] = flat((covariate.name for covariate in fit.spec.covariates), 1)
    if groups:
        columns["group"] = flat(groups, 2)
    columns |= interval_columns(
        found.coefficient, prob, "coefficient", "coefficient_lower", "coefficient_upper"
    )
    columns["without"] = found.without.mean(axis=0).ravel()
    columns["with"] = found.with_.mean(axis=0).ravel()
    columns |= interval_columns(found.difference, prob, "difference", "lower", "upper")
    columns["change"] = flat((change.words for change in found.changes), 1)
    columns["scale"] = flat((coefficient_scale(fit.spec, j) for j in layers["layer"]), 0)
    columns["predicted"] = flat((predicted(fit.spec, j) for j in layers["layer"]), 0)
    table = pd.DataFrame(columns)
    table.attrs = {"prob": prob, "draws": len(found.with_), "sampled_dyads": found.sampled}
    return table


def each_layer(fit: Fitted, found: EffectDraws, prob: float, groups: Any = None) -> pd.DataFrame:
    return _summarise(fit, found, prob, {"layer": list(range(fit.index.n_layers))}, groups)


def whole_network(fit: Fitted, found: EffectDraws, prob: float) -> pd.DataFrame:
    """With the spread between groups, and the correlation with the distances."""
    table = each_layer(fit, found, prob)
    if (spreads := slope_spreads(fit)) is not None:
        names = "group_sd", "group_sd_lower", "group_sd_upper"
        units = data_units(fit.spec, fit.index.n_layers)[:, None]
        table = table.assign(**interval_columns(spreads * units, prob, *names))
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


def between_layers(
    fit: Fitted, found: EffectDraws, prob: float, groups: Any = None
) -> pd.DataFrame:
    first, second = map(list, zip(*comparable_layers(fit), strict=True))
    layers = {"layer": first, "other_layer": second}
    return _summarise(fit, found.between(first, second), prob, layers, groups)


def effect_table(
    fit: Fitted, prob: float = 0.95, by: str | None = None, contrast: str | None = None
) -> pd.DataFrame:
    """:func:`effects`, without its warnings."""
    prob = check_probability("prob", prob)
    check_choice("by", by, (None, "group", "new group"))
    check_choice("contrast", contrast, (None, "layer"))
    if contrast and not comparable_layers(fit):
        raise NotApplicable(
            "contrast='layer' needs two layers of one family, whose effects have the same scale. "
            "Leave it out for each layer's own effects."
        )
    groups = group_labels(fit) if by == "group" else None
    found = effect_draws(fit, by)
    if contrast:
        return between_layers(fit, found, prob, groups)
    return each_layer(fit, found, prob, groups) if by else whole_network(fit, found, prob)


def _warn_of_distances(fit: Fitted, names: list[str]) -> None:
    advice = "Report" if fit.spec.trait_shifts else "Try trait_shifts=True, and report"
    if names:
        warn(
            f"{listing(names)} {'runs' if len(names) == 1 else 'run'} with the latent distances, "
            "in the layers marked in the column 'runs_with_distance'. Either can then explain the "
            "ties, so how much goes to the covariate rests partly on the prior. "
            f"{advice} a fit with K=0 beside this one.",
            UserWarning,
        )


def _warn_of_powers(fit: Fitted) -> None:
    for names in of_one_quantity(fit.spec.covariates):
        warn(
            f"{listing(names)} are functions of one quantity. The row of each holds the others "
            "fixed, so its coefficient can be quoted, but not its average change. For that, set "
            "them all with tie_probabilities(idata, covariates=...).",
            UserWarning,
        )


def effects(
    idata: Result,
    *,
    of: str = "ties",
    by: str | None = None,
    contrast: str | None = None,
    prob: float = 0.95,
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
        A fit with ``covariates=`` or ``outcome=``.
    of : {"ties", "outcome"}
        "outcome" gives the same for the predictors of the outcome, averaged over the actors, with
        ``outcome`` in place of ``layer``. ``attrs["note"]`` says what they are adjusted for. They
        do not prove cause.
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
        - ``change``, ``scale``, ``predicted``: in words, what was changed, the coefficient's scale
          and what the prediction is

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
        Also if a covariate cannot change alone, as an age beside its square.
    """
    fit = read_fit(idata)
    check_choice("of", of, ("ties", "outcome"))
    if of == "outcome":
        if by or contrast:
            raise ValueError("by= and contrast= are for the effects on ties. Leave them out.")
        return outcome_table(fit, prob)
    if fit.spec.outcome and not fit.spec.covariates:
        raise NotApplicable("The ties have no covariates. For the outcome's, add of='outcome'.")
    table = effect_table(fit, prob, by, contrast)
    _warn_of_powers(fit)
    if "runs_with_distance" in table:
        _warn_of_distances(
            fit, table.loc[table["runs_with_distance"], "covariate"].unique().tolist()
        )
    return table
