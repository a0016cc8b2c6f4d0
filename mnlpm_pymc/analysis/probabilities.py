"""Posterior probabilities of ties."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..choices import listing
from ..compat import Result
from ..kernels.jit import Floats, Integers
from ..model.dyads import all_dyads
from ..model.size import check_memory
from ..network.multilayer import MultilayerNetwork
from ..notices import counted, warn
from .fitted import Fitted, read_fit
from .on_demand import OnDemand


def mean_probabilities(fit: Fitted, dyads: Integers, values: OnDemand | None = None) -> Floats:
    """The posterior mean tie probability of each [layer, source, target] row."""
    out = np.empty(len(dyads))
    for part, chance in fit.chances(dyads, values):
        out[part] = chance.mean(axis=0)
    return out


def explain_gaps(fit: Fitted, dyads: Integers) -> None:
    """Warn the caller of a public function of those ``dyads`` that cannot be predicted."""
    for covariate in fit.spec.covariates:
        gaps = dyads[np.isnan(covariate.raw(dyads[:, 1], dyads[:, 2])), 1:]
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
    """Positions (n, 3) for a table with layer, source and target labels, or a list of triples.

    Labels are compared as text, so that 7 finds "7". Undirected rows come back source < target.
    """
    columns = ["layer", "source", "target"]
    if not isinstance(table, pd.DataFrame):
        rows = [tuple(row) for row in table]
        if any(len(row) != 3 for row in rows):
            raise ValueError("Give each dyad as (layer, source, target).")
        table = pd.DataFrame(rows, columns=columns)
    if not set(columns) <= set(table.columns):
        raise ValueError(
            f"The table of dyads needs the columns {listing(columns)}, "
            f"and has {listing(table.columns)}."
        )
    out = np.empty((len(table), 3), dtype=np.int64)
    for c, labels in enumerate((network.layers, network.actors, network.actors)):
        given = table[columns[c]].astype(str)
        out[:, c] = pd.Index([str(label) for label in labels]).get_indexer(given)
        if (out[:, c] < 0).any():
            raise ValueError(
                f"The network has no {'actor' if c else 'layer'} "
                f"{listing(given[out[:, c] < 0].unique())}. Its labels are {listing(labels)}."
            )
    loops = out[out[:, 1] == out[:, 2], 1]
    if len(loops):
        raise ValueError(
            f"A dyad needs two actors, and {network.actors[loops[0]]!r} is paired with itself."
        )
    if not network.directed:
        out[:, 1:].sort(axis=1)
    return out


def tie_probabilities(idata: Result, dyads: Any = None) -> xr.DataArray:
    """The posterior mean probability of a tie, for observed and unobserved dyads alike.

    With reciprocity, integrated pair effects or a cap on choices, it is conditional on the observed
    ties of the same pair, and for an unobserved dyad on the choices that its sender has left.

    Parameters
    ----------
    idata : InferenceData or DataTree
    dyads : DataFrame or sequence of (layer, source, target), optional
        Only these dyads. The cost then does not depend on the size of the network.

    Returns
    -------
    xarray.DataArray
        (layer, source, target) with a diagonal of zeros, or (dyad,) for chosen dyads. A dyad that
        lacks the value of a covariate is NaN, with a warning.
    """
    fit = read_fit(idata)
    network = fit.network
    if dyads is not None:
        chosen = locate_dyads(network, dyads)
        explain_gaps(fit, chosen)
        return fit.per_dyad(mean_probabilities(fit, chosen), chosen, "tie_probability")
    check_memory(network, advice="Ask for chosen dyads with tie_probabilities(idata, dyads=...).")
    explain_gaps(fit, network.unobserved)
    every = all_dyads(network)
    out = np.zeros((network.n_layers, network.n_actors, network.n_actors))
    out[*every.T] = mean_probabilities(fit, every)
    if not network.directed:
        out += out.swapaxes(1, 2)
    actors = list(network.actors)
    coords = {"layer": list(network.layers), "source": actors, "target": actors}
    return xr.DataArray(out, coords, tuple(coords), name="tie_probability")
