"""The two public predictions that can be stacked, which takes a further fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.prediction import links, probabilities
from mnlpm_pymc.compat import Result
from mnlpm_pymc.model.validation import check_count, check_flag
from mnlpm_pymc.network.views.labels import as_matrices, locate_dyads


def _stack(idata: Result) -> Any:
    from .stack import Stack  # which brings the samplers

    return Stack(read_fit(idata))


def tie_probabilities(
    idata: Result,
    dyads: Any = None,
    *,
    covariates: Mapping[str, Any] | None = None,
    draws: bool = False,
    stacked: bool = False,
) -> xr.DataArray:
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
    covariates : mapping, optional
        Values that all dyads are given in place of their own: a number for a covariate, as in
        ``{"same(office)": 0}``, or a level for a category. Interactions follow. The prediction is
        then not conditional on the observed ties, which arose at other values.
    draws : bool
        Give each draw's probability, with the leading dims ``chain`` and ``draw``.
    stacked : bool
        For a binary network, combine the model with boosted trees on degrees, shared partners and
        walks. It can predict better in a large network, and costs a brief further fit.

    Returns
    -------
    xarray.DataArray
        (layer, source, target) with a diagonal of zeros, or (dyad,) for chosen dyads. In waves,
        ``time`` follows ``layer``. With two
        modes the sources are the rows. A dyad that lacks the value of a covariate is NaN, with a
        warning.
    """
    if check_flag("stacked", stacked) and (covariates is not None or draws):
        raise ValueError(
            "The trees of stacked=True have no draws and no covariates. Leave one of the two out."
        )
    found = probabilities.tie_probabilities(idata, dyads, covariates=covariates, draws=draws)
    if not stacked:
        return found
    network = read_fit(idata).network
    if dyads is not None:
        return found.copy(data=_stack(idata).combined(locate_dyads(network, dyads), found.values))
    rows = network._index.matrix_dyads()
    *panel, source, target = network._index.for_users(rows).T
    chances = found.values[*panel, source, target - network.n_rows]
    return found.copy(data=as_matrices(network, _stack(idata).combined(rows, chances)))


def predict_links(
    idata: Result,
    which: str | None = None,
    *,
    top: int | None = None,
    layers: Any = None,
    dyads: Any = None,
    prob: float = 0.95,
    stacked: bool = False,
) -> pd.DataFrame:
    """Rank dyads by the posterior probability of a tie.

    Parameters
    ----------
    idata : InferenceData or DataTree
    which : {"unobserved", "absent"}, optional
        The dyads whose state is unknown, or those observed without a tie. By default the
        unobserved ones of actors who were present, if there are any.
    top : int, optional
        Keep this many. Memory then does not grow with the number of dyads. On a large network a
        shortlist of at least 50,000 is made from 32 draws, and ranked with all of them.
    layers : label or sequence of labels, optional
        Only these layers.
    dyads : DataFrame or sequence of (layer, source, target), optional
        Rank these, whatever their state, in place of ``which`` and ``layers``. In waves, ``time``
        follows ``layer``, here and in the result. For later waves, use :func:`forecast`.
    prob : float
        The mass of the central intervals.
    stacked : bool
        For a binary network, combine the model with boosted trees on degrees, shared partners and
        walks. It can predict better in a large network, and costs a brief further fit. The
        intervals then hold only the model's uncertainty, and all candidates are ranked at once.

    Returns
    -------
    pandas.DataFrame
        ``layer``, ``source``, ``target``, ``probability``, ``lower`` and ``upper``, most probable
        first, and for a valued network the ``expected`` value. ``attrs["which"]`` says what was
        ranked. A dyad that lacks the value of a covariate is NaN and comes last, or is left out
        by ``top``, with a warning.
    """
    given = {"layers": layers, "dyads": dyads, "prob": prob}
    if not check_flag("stacked", stacked):
        return links.predict_links(idata, which, top=top, **given)
    top = None if top is None else check_count("top", top)
    table, columns = links.predict_links(idata, which, **given), ["probability", "lower", "upper"]
    rows = locate_dyads(read_fit(idata).network, table) if len(table) else np.empty((0, 3), int)
    found = _stack(idata).combined(rows, table[columns].to_numpy().T)
    table[columns] = np.column_stack([found[0], *np.sort(found[1:], axis=0)])
    return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)[:top]
