"""``forecast``: the ties of the waves to come."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.layers import timeline_of
from mnlpm_pymc.analysis.randomness import generator
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.files.time.times import check_count as check_times
from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.model.size import BYTES_PER_DYAD
from mnlpm_pymc.model.validation import check_count, check_probability
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.labels import (
    as_matrices,
    dyad_labels,
    locate_dyads,
    matrix_axes,
    matrix_cells,
)
from mnlpm_pymc.network.views.other_frames import blank

from .future import futures, scenario
from .probabilities import explain_gaps


def later_times(network: MultilayerNetwork, steps: int | None, times: Any) -> Timeline:
    past = timeline_of(network, "A forecast")
    if times is None:
        steps = check_count("steps", 1 if steps is None else steps)
        check_times(steps, "Ask for fewer steps.")
        return past.continued(steps).take(range(len(past), len(past) + steps))
    if steps is not None:
        raise ValueError("Give steps or times, not both.")
    return past.followed_by(times if isinstance(times, Mapping) else as_list(times))


def forecast(
    idata: Result,
    steps: int | None = None,
    *,
    times: Any = None,
    kind: str = "value",
    prob: float | None = None,
    dyads: Any = None,
    covariates: Any = None,
    exposure: Any = None,
    random_seed: int | np.random.Generator | None = 0,
) -> Any:
    """Forecast the waves after the last, for all actors, also those who had left.

    In each draw the positions, sociality and densities go on drifting. With ``memory=True``, the
    ties of each wave but the last are simulated and remembered in the next.

    Parameters
    ----------
    idata : InferenceData or DataTree
    steps : int, default 1
        The number of waves, each as long after the one before as the last fitted wave was.
    times : label, sequence or mapping, optional
        In place of ``steps``: the later times, in the form of the network's.
    kind : {"value", "probability"}
        The expected value in the data's units, or the probability of a value above 0. In a binary
        layer both are the probability of a tie.
    prob : float, optional
        Also give central intervals of this mass. They are for the probability or the expected
        value, and do not hold the chance variation of the tie itself.
    dyads : DataFrame or sequence of (layer, source, target), optional
        Only these dyads, at every later time.
    covariates : mapping or DataFrame, optional
        Later values of the fitted covariates, by name: a rule, a matrix, or one for each later
        wave. Interactions follow. An attribute that a formula reads can be given too, as in
        ``{"age": "age_in_2030", "km": matrix}``, or a table of pairs. By default each keeps its
        last value.
    exposure : str, matrix or mapping, optional
        Likewise.
    random_seed : int or numpy.random.Generator, default 0

    Returns
    -------
    xarray.DataArray or xarray.Dataset
        (layer, time, source, target) for the later times only, with a diagonal of zeros, or (dyad,)
        for chosen dyads. With ``prob`` it is a Dataset of ``mean``, ``lower`` and ``upper``.

    Raises
    ------
    NotApplicable
        If the network has no waves.
    """
    check_choice("kind", kind, ("value", "probability"))
    tail = None if prob is None else (1 - check_probability("prob", prob)) / 2
    fit, rng = read_fit(idata), generator(random_seed)
    later = later_times(fit.network, steps, times)
    network, timeless = blank(fit.network, later), blank(fit.network, None)
    if dyads is None:
        needed = (BYTES_PER_DYAD + 100 * len(later)) * timeless.n_dyads
        what = f"A forecast of {network.n_dyads:,} dyads"
        check_memory(needed, what, "Ask for chosen dyads with forecast(idata, dyads=...).")
    chosen = timeless._index.matrix_dyads() if dyads is None else locate_dyads(timeless, dyads)
    found = np.zeros((1 if tail is None else 3, len(later), len(chosen)))
    ways = futures(fit, later, scenario(fit, later, covariates, exposure), rng)
    for way, waves in enumerate(ways):
        for k, wave in enumerate(waves):
            if not way and not k:
                explain_gaps(wave.fit, chosen)
            for places, draws in (wave.means if kind == "value" else wave.chances)(chosen):
                found[0, k, places] += draws.mean(axis=0) / len(ways)
                if tail is not None and not way:
                    found[1:, k, places] = np.quantile(np.sort(draws.T), [tail, 1 - tail], axis=1)
    if dyads is None:
        axes = matrix_axes(network)
        arrays = [
            xr.DataArray(x, axes, tuple(axes)) for x in as_matrices(timeless, found).swapaxes(1, 2)
        ]
    else:
        rows = np.concatenate([network._index.at_time(chosen, k) for k in range(len(later))])
        arrays = [Fitted(network, fit.spec, {}).per_dyad(x.ravel(), rows) for x in found]
    if tail is None:
        return arrays[0].rename("forecast").assign_attrs(kind=kind)
    named = dict(zip(("mean", "lower", "upper"), arrays, strict=True))
    return xr.Dataset(named, attrs={"kind": kind, "prob": prob})


def as_table(network: MultilayerNetwork, found: xr.Dataset) -> pd.DataFrame:
    """A forecast with intervals as a row for each dyad, leaving out pairs from two groups."""
    if "dyad" in found.dims:
        return found.to_dataframe()[[*matrix_axes(network), *found]].reset_index(drop=True)
    times = tuple(found["time"].values.tolist())
    ahead = blank(network, Timeline(times, tuple(range(len(times)))))
    dyads = ahead._index.listed()
    columns = {str(name): found[name].values[matrix_cells(ahead, dyads)] for name in found}
    return pd.DataFrame({**dyad_labels(ahead, dyads), **columns})
