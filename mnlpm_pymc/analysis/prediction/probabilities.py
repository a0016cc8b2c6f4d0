"""Posterior probabilities of ties, and expected values."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.likelihood.interface import Results
from mnlpm_pymc.model.missing.unknowns import centered
from mnlpm_pymc.model.size import check_room_for_dyads
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.dyads import look_up
from mnlpm_pymc.network.views.labels import as_matrices, locate_dyads, matrix_axes
from mnlpm_pymc.notices import counted, warn

#: A mean given the reverse arc is a sum over the possible values, and so is made for fewer draws.
_DRAWS_GIVEN_THE_REVERSE = 500
#: A smaller probability has lost half its digits if it is found by subtraction from 1.
_LEAST_COMPLEMENT = 1e-8
#: The values by dyad, the matrices with both triangles, and their sum with their transposes.
_COPIES_FOR_MATRICES = 5


def posterior_means(results: Results, n_dyads: int) -> Floats:
    out = np.empty(n_dyads)
    for places, values in results:
        out[places] = values.mean(axis=0)
    return out


def mean_probabilities(fit: Fitted, dyads: Integers, values: LazyDraws | None = None) -> Floats:
    """The posterior mean tie probability of each [layer, source, target] row."""
    return posterior_means(fit.chances(dyads, values), len(dyads))


def probabilities_from_densities(fit: Fitted, dyads: Integers, log_densities: Floats) -> Floats:
    """``mean_probabilities``, given the log of each observed dyad's posterior mean likelihood.

    That is the probability of a binary tie or of none, which spares a pass over the draws.
    """
    if fit.spec.max_choices or fit.spec.reporting_error:  # it is then of other events
        return mean_probabilities(fit, dyads)
    observed, y = fit.observed
    binary = np.isin(observed[:, 0], fit.likelihood.binary.layers)
    log_chance = np.minimum(log_densities, 0)
    chances = binary * np.where(y, np.exp(log_chance), -np.expm1(log_chance))
    out = look_up(dyads, observed, chances, fit.index.n_appearances)
    unknown = out < _LEAST_COMPLEMENT
    out[unknown] = mean_probabilities(fit, dyads[unknown])
    return out


def _expectations(fit: Fitted, dyads: Integers, checked: bool, given: bool) -> Results:
    """Each draw's expected values. Those of valued dyads may be for only some of the draws."""
    for likelihood, places in fit.likelihood.split(dyads):
        draws, some = fit.draws, dyads[places]
        if likelihood is fit.likelihood.valued and fit.spec.paired and given:
            draws = draws.at(fit.spread_samples(_DRAWS_GIVEN_THE_REVERSE))
        for among_them, means in (
            fit.means(some, draws) if checked else likelihood.means(draws, some, given)
        ):
            yield places[among_them], means


def mean_values(fit: Fitted, dyads: Integers, given: bool = True) -> Floats:
    """The posterior mean value of each [layer, source, target] row.

    Unless it is ``given`` the observed ties, it is not expected to resemble them.
    """
    return posterior_means(_expectations(fit, dyads, checked=given, given=given), len(dyads))


def median_values(fit: Fitted, dyads: Integers, given: bool = True) -> Floats:
    """The posterior median of each row's expected value."""
    out = np.empty(len(dyads))
    for places, values in _expectations(fit, dyads, checked=False, given=given):
        out[places] = np.median(values, axis=0)
    return out


def explain_gaps(fit: Fitted, dyads: Integers) -> None:
    """Warn the caller of a public function of those ``dyads`` that cannot be predicted."""
    one_draw = fit.draws.at(slice(1))
    for covariate in fit.spec.covariates:
        cells = Cells.listed(fit.network.n_actors, dyads)
        missing = np.isnan(
            centered(fit.spec.missing_covariates, covariate, one_draw, cells)
        ).ravel()
        gaps = dyads[missing, 1:] % cells.n_actors
        if len(gaps):
            source, target = (fit.network.actors[actor] for actor in gaps[0])
            warn(
                f"The covariate {covariate.name!r} has no value for "
                f"{counted(len(np.unique(gaps, axis=0)), 'unobserved pair')}, such as {source!r} "
                f"with {target!r}, so the prediction there is NaN. To predict such a pair, give "
                "it a value and fit again.",
                UserWarning,
            )


def tie_probabilities(
    idata: Result,
    dyads: Any = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    draws: bool = False,
) -> xr.DataArray:
    """The model's own, as ``mnlpm_pymc.tie_probabilities`` describes them."""
    fit, given = at_other_values(read_fit(idata), covariates), covariates is None
    rows = _rows(fit, dyads, "tie_probabilities", check_flag("draws", draws))
    results = fit.chances(rows, given=given)
    values = _each_draw(fit, results, len(rows)) if draws else posterior_means(results, len(rows))
    return _labelled(fit, values, None if dyads is None else rows, "tie_probability")


def expected_values(
    idata: Result,
    dyads: Any = None,
    *,
    median: bool = False,
    covariates: Mapping[str, Any] | None = None,
    draws: bool = False,
    per_trial: bool = False,
) -> xr.DataArray:
    """The posterior mean value of each dyad, in the data's units.

    In a binary layer it is the probability of a tie, and in an ordinal one the mean of the numbers
    in ``network.levels``. A count is expected at the dyad's own exposure or trials, or at typical
    ones if it had none. With reciprocity it is conditional on the observed reverse arc, and is the
    mean over 500 of the draws.

    Parameters
    ----------
    idata : InferenceData or DataTree
    dyads : DataFrame or sequence of (layer, source, target), optional
        Only these dyads.
    median : bool
        Give the posterior median of each dyad's expected value, which extreme draws do not move.
    covariates, draws
        As for :func:`tie_probabilities`.
    per_trial : bool
        In a binomial layer, give the probability of a success in one trial.

    Returns
    -------
    xarray.DataArray
        Shaped as the result of :func:`tie_probabilities`.

    Warns
    -----
    UserWarning
        If the means of a count or positive layer are far from its data, or rest on a few draws.
    """
    if check_flag("median", median) & check_flag("draws", draws):
        raise ValueError("median=True sums up the draws that draws=True returns. Ask for only one.")
    fit, given = at_other_values(read_fit(idata), covariates), covariates is None
    rows = _rows(fit, dyads, "expected_values", draws)
    if draws:
        values = _each_draw(fit, fit.likelihood.means(fit.draws, rows, given), len(rows))
    else:
        values = (median_values if median else mean_values)(fit, rows, given)
    if check_flag("per_trial", per_trial):
        values = values / fit.index.trials(rows)
    return _labelled(fit, values, None if dyads is None else rows, "expected_value")


def at_other_values(fit: Fitted, covariates: Mapping[str, Any] | None) -> Fitted:
    """The fit, as if its covariates had these values."""
    if covariates is None:
        return fit
    if not isinstance(covariates, Mapping):
        raise TypeError(
            "covariates must map names to values, as in {'same(office)': 0}, not be a "
            f"{type(covariates).__name__}."
        )
    if covariates and not fit.spec.covariates:
        raise ValueError("This fit has no covariates to set. Leave out covariates=.")
    return replace(fit, spec=fit.spec.with_values(covariates))


def _rows(fit: Fitted, dyads: Any, caller: str, draws: bool) -> Integers:
    """The chosen dyads or all, if there is room for the result."""
    advice = (
        f"Ask for {'chosen' if dyads is None else 'fewer'} dyads with {caller}(idata, dyads=...)."
    )
    if dyads is None:
        check_room_for_dyads(fit.network, advice)
    rows = fit.index.matrix_dyads() if dyads is None else locate_dyads(fit.network, dyads)
    if draws:
        copies = _COPIES_FOR_MATRICES if dyads is None else 1
        what = f"{counted(fit.n_samples, 'draw')} of {counted(len(rows), 'dyad')}"
        check_memory(8 * copies * fit.n_samples * len(rows), what, advice)
    explain_gaps(fit, rows)
    return rows


def _each_draw(fit: Fitted, results: Results, n_dyads: int) -> Floats:
    """Shape (chain, draw, dyad)."""
    out = np.empty((fit.n_samples, n_dyads))
    for places, values in results:
        out[:, places] = values
    return out.reshape(*fit.shape, n_dyads)


def _labelled(fit: Fitted, values: Floats, chosen: Integers | None, name: str) -> xr.DataArray:
    """Values ([chain, draw,] dyad) at the ``chosen`` dyads, or else as matrices."""
    samples = {dim: fit.posterior[dim].values for dim in ("chain", "draw")[: values.ndim - 1]}
    if chosen is not None:
        return fit.per_dyad(values, chosen, name).assign_coords(samples)
    coords = samples | matrix_axes(fit.network)
    return xr.DataArray(as_matrices(fit.network, values), coords, tuple(coords), name=name)
