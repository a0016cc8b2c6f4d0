"""Posterior probabilities of ties, and expected values."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.blocks import spread_samples
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.valued import Results
from mnlpm_pymc.choices import listing
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import all_dyads, matrix_axes, matrix_cells
from mnlpm_pymc.model.on_demand import OnDemand
from mnlpm_pymc.model.size import check_memory
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import counted, warn

#: A mean given the reverse arc is a sum over the possible values, and so is made for fewer draws.
_DRAWS_GIVEN_THE_REVERSE = 500


def posterior_means(results: Results, n_dyads: int) -> Floats:
    out = np.empty(n_dyads)
    for places, values in results:
        out[places] = values.mean(axis=0)
    return out


def mean_probabilities(fit: Fitted, dyads: Integers, values: OnDemand | None = None) -> Floats:
    """The posterior mean tie probability of each [layer, source, target] row."""
    return posterior_means(fit.chances(dyads, values), len(dyads))


def _expectations(
    fit: Fitted, dyads: Integers, of_valued: Callable[[OnDemand, Integers], Results]
) -> Results:
    few = spread_samples(fit, _DRAWS_GIVEN_THE_REVERSE)
    binary = fit.binary_results(dyads, lambda places: fit.chances(dyads[places]))
    return chain(binary, of_valued(fit.draws.at(few) if fit.spec.paired else fit.draws, dyads))


def mean_values(fit: Fitted, dyads: Integers) -> Floats:
    """The posterior mean value of each [layer, source, target] row."""
    return posterior_means(_expectations(fit, dyads, fit.valued.means), len(dyads))


def median_values(fit: Fitted, dyads: Integers) -> Floats:
    """The posterior median of each row's expected value."""
    out = np.empty(len(dyads))
    for places, values in _expectations(fit, dyads, fit.valued.unchecked_means):
        out[places] = np.median(values, axis=0)
    return out


def as_matrices(network: MultilayerNetwork, values: Floats) -> Floats:
    """Values (..., dyad) at ``all_dyads``, shaped as ``to_array`` and with any diagonal at 0."""
    out = np.zeros((*values.shape[:-1], *map(len, matrix_axes(network).values())))
    out[(..., *matrix_cells(network, all_dyads(network)))] = values  # type: ignore[index]
    return out if network.directed or network.bipartite else out + out.swapaxes(-2, -1)


def explain_gaps(fit: Fitted, dyads: Integers) -> None:
    """Warn the caller of a public function of those ``dyads`` that cannot be predicted."""
    for covariate in fit.spec.covariates:
        cells = Cells.listed(fit.network.n_actors, dyads)
        missing = np.isnan(covariate.raw(cells.source, cells.target, cells.time))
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


def locate_dyads(network: MultilayerNetwork, table: Any) -> Integers:
    """Rows (n, 3) for a table with layer, any time, source and target labels, or a list of those.

    Labels are compared as text, so that 7 finds "7". Undirected rows come back source < target.
    """
    columns = list(matrix_axes(network))
    if not isinstance(table, pd.DataFrame):
        rows = [tuple(row) for row in table]
        if any(len(row) != len(columns) for row in rows):
            raise ValueError(f"Give each dyad as ({', '.join(columns)}).")
        table = pd.DataFrame(rows, columns=columns)
    if not set(columns) <= set(table.columns):
        raise ValueError(
            f"The table of dyads needs the columns {listing(columns)}, "
            f"and has {listing(table.columns)}."
        )
    out = np.empty((len(table), 3), dtype=np.int64)
    for c, labels in enumerate((network.layers, network.sources, network.targets)):
        given = table[("layer", "source", "target")[c]].astype(str)
        out[:, c] = pd.Index([str(label) for label in labels]).get_indexer(given)
        if (out[:, c] < 0).any():
            nouns = ("layer", "row", "column") if network.bipartite else ("layer", "actor", "actor")
            raise ValueError(
                f"The network has no {nouns[c]} "
                f"{listing(given[out[:, c] < 0].unique())}. Its labels are {listing(labels)}."
            )
    out[:, 2] += network.n_rows
    loops = out[out[:, 1] == out[:, 2], 1]
    if len(loops):
        raise ValueError(
            f"A dyad needs two actors, and {network.actors[loops[0]]!r} is paired with itself."
        )
    if not network.directed:
        out[:, 1:].sort(axis=1)
    if timeline := network._frame.timeline:
        codes, times = pd.factorize(table["time"], use_na_sentinel=False)
        waves = np.array(timeline.locate(list(times), "The table of dyads"), np.int64)
        out[:, 1:] += network.n_actors * waves[codes, None]
    return out


def tie_probabilities(idata: Result, dyads: Any = None) -> xr.DataArray:
    """The posterior mean probability of a tie, for observed and unobserved dyads alike.

    In a valued layer, a tie is a value above 0. With reciprocity, integrated pair effects or a cap
    on choices, it is conditional on the observed ties of the same pair, and for an unobserved dyad
    on the choices that its sender has left.

    Parameters
    ----------
    idata : InferenceData or DataTree
    dyads : DataFrame or sequence of (layer, source, target), optional
        Only these dyads; in waves, (layer, time, source, target). The cost then does not depend
        on the size of the network.

    Returns
    -------
    xarray.DataArray
        (layer, source, target) with a diagonal of zeros, or (dyad,) for chosen dyads. In waves,
        ``time`` follows ``layer``. With two
        modes the sources are the rows. A dyad that lacks the value of a covariate is NaN, with a
        warning.
    """
    return _by_dyad(idata, dyads, mean_probabilities, "tie_probabilities", "tie_probability")


def expected_values(idata: Result, dyads: Any = None, *, median: bool = False) -> xr.DataArray:
    """The posterior mean value of each dyad, in the data's units.

    In a binary layer it is the probability of a tie, and in an ordinal one the mean of the numbers
    in ``network.levels``. A count is expected at the dyad's own exposure, or at a typical one if
    it had none. With reciprocity it is conditional on the observed reverse arc, and is the mean
    over 500 of the draws.

    Parameters
    ----------
    idata : InferenceData or DataTree
    dyads : DataFrame or sequence of (layer, source, target), optional
        Only these dyads.
    median : bool
        Give the posterior median of each dyad's expected value, which extreme draws do not move.

    Returns
    -------
    xarray.DataArray
        Shaped as the result of :func:`tie_probabilities`.

    Warns
    -----
    UserWarning
        If the means of a count or positive layer are far from its data, or rest on a few draws.
    """
    summary = median_values if check_flag("median", median) else mean_values
    return _by_dyad(idata, dyads, summary, "expected_values", "expected_value")


def _by_dyad(
    idata: Result, dyads: Any, means: Callable[[Fitted, Integers], Floats], caller: str, name: str
) -> xr.DataArray:
    fit = read_fit(idata)
    network = fit.network
    if dyads is not None:
        chosen = locate_dyads(network, dyads)
        explain_gaps(fit, chosen)
        return fit.per_dyad(means(fit, chosen), chosen, name)
    check_memory(network, advice=f"Ask for chosen dyads with {caller}(idata, dyads=...).")
    explain_gaps(fit, every := all_dyads(network))
    coords = matrix_axes(network)
    return xr.DataArray(as_matrices(network, means(fit, every)), coords, tuple(coords), name=name)
