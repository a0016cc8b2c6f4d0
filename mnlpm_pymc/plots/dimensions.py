"""The dimensions that a fit with shrinkage uses."""

import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.intervals import interval_table
from mnlpm_pymc.analysis.structure.dimensions import dimensions_in_use
from mnlpm_pymc.compat import Result

from .colors import BLUE
from .intervals import draw_intervals, label_rows, rows_height
from .panels import AxesArray, Grid, Target, panels, tidy, title


def draw_dimensions(in_use: xr.DataArray, scales: pd.DataFrame, ax: Target) -> AxesArray:
    grid = Grid(3.6, max(2.2, rows_height(len(scales))), 2, across=0.8)
    bars, intervals = axes = panels(ax, 2, grid)
    counts = in_use["n_dimensions"].values
    bars.bar(counts, in_use.values, color=BLUE)
    bars.set(xticks=counts, ylim=(0, 1))
    tidy(bars, "Dimensions in use", "Posterior probability")
    title(bars, f"With at least {100 * in_use.attrs['threshold']:g}% of the variance")
    draw_intervals(intervals, scales)
    label_rows(intervals, len(scales), [str(rank) for rank in scales.index], "Relative scale")
    intervals.set_xlim(left=0)
    title(intervals, "Dimensions, largest first")
    return axes


def plot_dimensions(
    idata: Result, threshold: float = 0.05, *, prob: float = 0.95, ax: Target = None
) -> AxesArray:
    """Draw the posterior of the number of dimensions in use, beside each dimension's scale.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``shrinkage=True``.
    threshold : float
        As for :func:`dimensions_in_use`.
    prob : float
        The probability inside each equal-tailed interval.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    array of two Axes
    """
    in_use = dimensions_in_use(idata, threshold)
    scales = interval_table(read_fit(idata).posterior["dimension_scale"], prob)
    return draw_dimensions(in_use, scales, ax)
