"""Several fits side by side, as a journal prints them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.convergence.diagnostics import Diagnosis, diagnose_fit
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.intervals import mean_and_interval
from mnlpm_pymc.analysis.outcomes.effects import outcome_table
from mnlpm_pymc.analysis.outcomes.predictions import design_of
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.model.validation import check_count, check_probability
from mnlpm_pymc.notices import joined

from .distances import distance_correlations, runs_with_distances
from .draws import coefficients, effect_draws
from .other_parameters import other_parameters
from .scales import coefficient_scale, decimals_for, predicted, written
from .several import by_name
from .typeset import NOT_CONVERGED, RUNS_WITH_DISTANCE, RegressionTable

SHOWN = ("coefficient", "difference")
#: What stands for a layer in the rows about the whole fit.
WHOLE = "Whole fit"
#: The rows of a layer come in this order.
_COVARIATE, _PARAMETER, _SIZE = range(3)
#: A layer or None, one of the above, and a label.
Key = tuple[str | None, int, str]
#: Text, or a mean with its interval and a mark.
Cell = str | tuple[float, float, float, str]
_OF_AN_OUTCOME = {
    "outcome_position_sd": "SD of the positions' share",
    **{f"outcome_{kind}_sd": f"SD between {kind}s" for kind in ("group", "wave", "actor")},
    "outcome_noise": "Residual SD",
    "outcome_dispersion": "Dispersion",
}


def _covariates(fit: Fitted, show: str, prob: float) -> Iterator[tuple[Key, Cell]]:
    if not fit.spec.covariates:
        return
    draws = coefficients(fit) if show == "coefficient" else effect_draws(fit).difference[..., 0]
    mean, lower, upper = mean_and_interval(draws, prob)
    marks = np.where(runs_with_distances(distance_correlations(fit)), RUNS_WITH_DISTANCE, "")
    for at in np.ndindex(mean.shape):
        key = str(fit.network.layers[at[0]]), _COVARIATE, fit.spec.covariates[at[1]].name
        yield key, (float(mean[at]), float(lower[at]), float(upper[at]), str(marks[at]))


def _parameters(fit: Fitted, prob: float) -> Iterator[tuple[Key, Cell]]:
    for j, label, draws in other_parameters(fit):
        mean, lower, upper = map(float, mean_and_interval(draws, prob))
        yield (str(fit.network.layers[j]), _PARAMETER, label), (mean, lower, upper, "")


def _sizes(fit: Fitted, show: str) -> Iterator[tuple[Key, Cell]]:
    index, once = fit.index, fit.spec.undirected_layers
    ties = np.bincount(index.ties[:, 0], minlength=index.n_layers)
    ties[list(once)] //= 2
    scale = coefficient_scale if show == "coefficient" else predicted
    for j, (layer, dyads) in enumerate(
        zip(fit.network.layers, index.observed_by_layer(once), strict=True)
    ):
        yield (str(layer), _SIZE, "Scale"), scale(fit.spec, j)
        if fit.spec.bottoms_at_zero(j):
            yield (str(layer), _SIZE, "Ties"), f"{ties[j]:,}"
        yield (str(layer), _SIZE, "Observed dyads"), f"{dyads:,}"


def _verdict(fit: Fitted, diagnosis: Diagnosis) -> str:
    if not diagnosis.approximate:
        return "yes" if diagnosis.converged else "no"
    settled = fit.shape[0] == 1 and fit.posterior.attrs.get("stopping_rule_met", True)
    settled &= not fit.posterior.attrs.get("interrupted")
    return "approximate" if diagnosis.converged or settled else "no"


def _whole_fit(fit: Fitted, diagnosis: Diagnosis) -> Iterator[tuple[Key, Cell]]:
    network, facts = fit.network, {"Actors": f"{fit.network.n_actors:,}"}
    if network.groups:
        facts["Groups"] = f"{len(fit.index.group_members):,}"
    if network.times:
        facts["Waves"] = f"{network.n_times:,}"
    facts["Latent dimensions"] = str(fit.spec.K)
    if not np.isnan(diagnosis.max_rhat + diagnosis.min_ess):
        facts["Largest R-hat"] = f"{diagnosis.max_rhat:.3f}"
        facts["Smallest ESS"] = f"{diagnosis.min_ess:,.0f}"
    facts["Converged"] = _verdict(fit, diagnosis)
    return (((None, _SIZE, label), text) for label, text in facts.items())


def _cells(fit: Fitted, show: str, prob: float) -> dict[Key, Cell]:
    cells = dict(_covariates(fit, show, prob))
    if show == "coefficient":
        cells |= _parameters(fit, prob)
    return cells | dict(_sizes(fit, show)) | dict(_whole_fit(fit, diagnose_fit(fit)))


def _outcome_cells(fit: Fitted, show: str, prob: float) -> dict[Key, Cell]:
    rows, design = outcome_table(fit, prob), design_of(fit)
    ends = [f"coefficient_{end}" if show == "coefficient" else end for end in ("lower", "upper")]
    name, cells = rows["outcome"].iloc[0], dict[Key, Cell]()
    for _, row in rows.iterrows():
        cells[name, _COVARIATE, row["covariate"]] = row[show], row[ends[0]], row[ends[1]], ""
    for variable, label in _OF_AN_OUTCOME.items():
        if variable in fit.posterior and show == "coefficient":
            mean, lower, upper = map(float, mean_and_interval(fit.draws[variable], prob))
            cells[name, _PARAMETER, label] = mean, lower, upper, ""
    cells[name, _SIZE, "Scale"] = rows["scale" if show == "coefficient" else "predicted"].iloc[0]
    cells[name, _SIZE, "Known outcomes"] = f"{design.response.known.sum():,}"
    return cells | dict(_whole_fit(fit, diagnose_fit(fit)))


def _merged(orders: list[list[Key]]) -> list[Key]:
    """All keys, by layer and kind. One that a later fit brings goes before its successor there."""
    layers = [*dict.fromkeys(key[0] for own in orders for key in own if key[0] is not None), None]
    blocks: dict[tuple[int, int], list[Key]] = {}
    for order in orders:
        places: dict[tuple[int, int], int] = {}
        for key in reversed(order):
            block = blocks.setdefault(at := (layers.index(key[0]), key[1]), [])
            if key not in block:
                block.insert(places.get(at, len(block)), key)
            places[at] = block.index(key)
    return [key for at in sorted(blocks) for key in blocks[at]]


def _row(cells: list[Cell], digits: int | None) -> list[str]:
    """As text. All have the decimals that the narrowest interval needs."""
    widths = [cell[2] - cell[1] for cell in cells if not isinstance(cell, str)]
    decimals = decimals_for(min(widths, default=1), fewest=2) if digits is None else digits
    return [
        cell
        if isinstance(cell, str)
        else "{} [{}, {}]".format(*written(cell[:3], decimals)) + cell[3]
        for cell in cells
    ]


def _notes(table: pd.DataFrame, show: str, prob: float, failed: list[str]) -> list[str]:
    intervals = f"posterior means with {100 * prob:g}% equal-tailed intervals"
    if show == "coefficient":
        notes = [f"Entries are {intervals}. Coefficients are per unit of the covariate."]
    else:
        notes = [
            f"Entries are average changes in the prediction ({intervals}), as a 0/1 covariate goes "
            "from 0 to 1, a category from its reference level, and any other up by one unit."
        ]
    if failed:
        which = f": {joined(failed)}" * (len(table.columns) > 1)
        notes.append(f"{NOT_CONVERGED} Did not converge, and is not to be relied on{which}.")
    if table.map(lambda cell: cell.endswith(RUNS_WITH_DISTANCE)).any(axis=None):
        notes.append(
            f"{RUNS_WITH_DISTANCE} The covariate is correlated with the latent distances, and is "
            "only weakly told apart from them."
        )
    return notes


def side_by_side(
    fits: dict[str, Fitted],
    show: str = "coefficient",
    prob: float = 0.95,
    digits: int | None = None,
    of: str = "ties",
) -> RegressionTable:
    cells_of = _cells if of == "ties" else _outcome_cells
    columns = {name: cells_of(fit, show, prob) for name, fit in fits.items()}
    keys = _merged([list(cells) for cells in columns.values()])
    rows = [_row([cells.get(key, "") for cells in columns.values()], digits) for key in keys]
    labels = [(WHOLE if layer is None else layer, label) for layer, _, label in keys]
    index = pd.MultiIndex.from_tuples(labels, names=["layer" if of == "ties" else of, "term"])
    table = RegressionTable(rows, index, list(columns), dtype=object)
    failed = [name for name, cells in columns.items() if cells[None, _SIZE, "Converged"] == "no"]
    table.attrs = {"notes": _notes(table, show, prob, failed), "not_converged": failed}
    return table


def regression_table(
    fits: Any,
    *,
    of: str = "ties",
    show: str = "coefficient",
    prob: float = 0.95,
    digits: int | None = None,
) -> RegressionTable:
    """A table of fits side by side, to be written as CSV, Markdown or LaTeX.

    Each layer has its coefficients, its intercept where all covariates are 0, its variances and
    its size. The last rows have the size of the network and whether the fit converged. A fit that
    did not is marked †, and a covariate that runs with the latent distances ‡.

    Parameters
    ----------
    fits : mapping, list, InferenceData or DataTree
        The fits by the names of their columns, as in ``{"no positions": a, "K=3": b}``. They may
        have different covariates and layers.
    of : {"ties", "outcome"}
        Which regression to show, for fits with ``outcome=``.
    show : {"coefficient", "difference"}
        Which column of :func:`effects` to show. Coefficients grow as a model holds more fixed, so
        between models the average changes are the easier to compare.
    prob : float
        The probability inside each equal-tailed interval.
    digits : int, optional
        The decimals. By default each row has as many as its intervals need, and at least 2.

    Returns
    -------
    pandas.DataFrame
        Text such as ``"0.52 [0.31, 0.73]"``, by ``layer`` and ``term``, with a column for each fit.
        Its ``to_csv``, ``to_markdown`` and ``to_latex(caption=, label=)`` escape every label, and
        return the text unless they are given a path. They also work after ``rename`` or ``loc``.
    """
    check_choice("of", of, ("ties", "outcome"))
    check_choice("show", show, SHOWN)
    prob = check_probability("prob", prob)
    digits = None if digits is None else check_count("digits", digits, 0)
    named = {name: read_fit(idata) for name, idata in by_name(fits, "Estimate").items()}
    return side_by_side(named, show, prob, digits, of)
