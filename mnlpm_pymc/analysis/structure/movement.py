"""Who moved between waves, and whether that is more than noise."""

from typing import Any

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.layers import locate_time, timeline_of
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.validation import check_probability


def drawn_positions(fit: Fitted, time: int) -> Floats:
    """The overall positions (sample, actor, latent) of an aligned fit at a time.

    They are centred, and in units of the root mean square radius of ``eta``. The data inform
    neither the centre nor that size, so a shift of everybody alike is no movement.
    """
    eta = fit.draws["eta"] - fit.draws["eta"].mean(axis=1, keepdims=True)
    drift = fit.draws["eta_drift"][:, time]
    radius = np.sqrt((eta**2).sum(axis=2, keepdims=True).mean(axis=1, keepdims=True))
    return (eta + drift - drift.mean(axis=1, keepdims=True)) / radius


def mean_paths(fit: Fitted) -> Floats:
    """Shape (time, actor, latent)."""
    return np.stack([drawn_positions(fit, t).mean(axis=0) for t in range(fit.network.n_times)])


def _level_without_zero(shift: Floats) -> Floats:
    """The mass of the largest ellipsoid around each actor's mean shift that leaves out zero."""
    mean, K = shift.mean(axis=0), shift.shape[2]
    around = (shift - mean).swapaxes(0, 1)
    precision = np.linalg.inv(around.swapaxes(1, 2) @ around / len(shift) + 1e-12 * np.eye(K))
    of_zero = np.einsum("ik,ikl,il->i", mean, precision, mean)
    return ((around @ precision * around).sum(axis=2) < of_zero[:, None]).mean(axis=1)


def movement(
    idata: Result, start: Any = None, end: Any = None, *, prob: float = 0.95
) -> pd.DataFrame:
    """Rank the actors by how far they moved between two waves.

    Distances are in units of the actors' root mean square distance from their centre.

    Parameters
    ----------
    idata : InferenceData or DataTree
    start, end : label, optional
        The two times. By default they are the first and the last.
    prob : float
        The mass of the intervals, and of the region that decides ``moved``.

    Returns
    -------
    pandas.DataFrame
        A row per actor, the farthest first. ``distance`` is the length of the posterior mean shift,
        which is near 0 for an actor of whom little is known. ``lower`` and ``upper`` bound the
        shift along that direction. ``moved`` says whether the central region of the shift, in all
        dimensions, leaves out standing still, and ``certainty`` is the largest mass at which it
        does. ``path`` is the length of the mean trajectory through the waves between.

    Raises
    ------
    NotApplicable
        If the network has fewer than two waves.
    """
    tail, fit = (1 - check_probability("prob", prob)) / 2, read_aligned(idata)
    check_positions(fit.spec.K)
    labels = timeline_of(fit.network, "Movement").labels
    if len(labels) < 2:
        raise NotApplicable("Movement needs two waves, and the network has one.")
    first = 0 if start is None else locate_time(fit.network, start, "start")
    last = len(labels) - 1 if end is None else locate_time(fit.network, end, "end")
    if first >= last:
        raise ValueError(
            f"Movement needs a start before its end, unlike {labels[first]!r} and {labels[last]!r}."
        )
    shift = drawn_positions(fit, last) - drawn_positions(fit, first)
    distance = np.linalg.norm(mean := shift.mean(axis=0), axis=1)
    along = (shift * mean).sum(axis=2) / np.maximum(distance, 1e-300)
    lower, upper = np.quantile(along, [tail, 1 - tail], axis=0)
    certainty, steps = (
        _level_without_zero(shift),
        np.diff(mean_paths(fit)[first : last + 1], axis=0),
    )
    columns = {"distance": distance, "lower": lower, "upper": upper, "moved": certainty >= prob}
    columns |= {"certainty": certainty, "path": np.linalg.norm(steps, axis=2).sum(axis=0)}
    table = pd.DataFrame(columns, pd.Index(fit.network.actors, name="actor"))
    table.attrs.update(start=labels[first], end=labels[last], prob=prob)
    return table.sort_values("distance", ascending=False, kind="stable")
