"""Self-perception in a cognitive social structure."""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
import xarray as xr

from mnlpm_pymc.analysis.fitted import fitted_network
from mnlpm_pymc.analysis.intervals import excludes_zero, interval_table
from mnlpm_pymc.analysis.structure.perception import perceived_degrees, perception
from mnlpm_pymc.compat import Result

from .colors import GREY, INK, RED, legend_above, swatch
from .intervals import draw_intervals, label_rows, rows_height
from .panels import AxesArray, Grid, Target, panels
from .text import plain, room_for

_HORIZONTAL: dict[str, Any] = (
    {"orientation": "horizontal"} if matplotlib.__version_info__ >= (3, 10) else {"vert": False}
)


def draw_perception(delta: pd.DataFrame, degrees: xr.Dataset, ax: Target) -> AxesArray:
    names, rows = [plain(actor) for actor in delta.index], np.arange(len(delta))
    height, left = 1.3 * rows_height(len(names)), 0.3 + room_for(names)
    boxes, intervals = axes = panels(ax, 2, Grid(4.0, height, 2, left=left, across=0.35))

    reported = degrees["degree"].transpose("actor", "perceiver").values
    others = [row[(rows != i) & ~np.isnan(row)] for i, row in enumerate(reported)]
    line = {"color": "#666666", "lw": 0.8}
    boxes.boxplot(
        others,
        positions=rows,
        **_HORIZONTAL,
        widths=0.6,
        manage_ticks=False,
        showcaps=False,
        boxprops=line,
        whiskerprops=line,
        medianprops={"color": INK},
        flierprops={"marker": ".", "ms": 3, "mec": GREY},
    )
    boxes.plot(degrees["own"], rows, "^", color=RED, ms=6, zorder=3, gid="own")
    boxes.plot(degrees["consensus"], rows, "x", color=INK, ms=5, zorder=3, gid="consensus")
    label_rows(boxes, len(rows), names, "Degree, as a share of the possible ties")
    handles = [swatch("own view", RED, "^"), swatch("majority", INK, "x")]
    legend_above(boxes, [*handles, swatch("others' views", "#666666", "s", mfc="white")])

    intervals.axvline(0, color=GREY, lw=1, ls="--")
    draw_intervals(intervals, delta, excludes_zero(delta))
    label_rows(intervals, len(rows), names, "δ (negative: sees self as more central)")
    return axes


def plot_perception(idata: Result, *, prob: float = 0.95, ax: Target = None) -> AxesArray:
    """Draw the degree that everyone reports for each actor, beside the intervals of delta.

    Thick intervals exclude zero. Negative values mean an inflated self-view.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit to a cognitive social structure.
    prob : float
        The probability inside each equal-tailed interval.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    array of two Axes
        The box plots, then the intervals.
    """
    delta = interval_table(perception(idata), prob)
    return draw_perception(delta, perceived_degrees(fitted_network(idata)), ax)
