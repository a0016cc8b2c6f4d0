"""The picture of ``reporter_rates``."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.reporting.reporters import rates_table
from mnlpm_pymc.compat import Result

from .intervals import draw_intervals, label_rows, rows_height
from .panels import FOOTNOTE, AxesArray, Grid, Target, footnote, panels
from .text import plain, room_for

_TITLES = {
    "recall": "Share of true ties reported",
    "false_rate": "Share of other pairs reported",
    "repeat_rate": "Share of names repeated",
}
MOST_REPORTERS = 30


def draw_reporters(table: pd.DataFrame, ax: Target) -> AxesArray:
    ordered = table.sort_values("recall", ascending=False, kind="stable")
    shown = ordered.iloc[
        np.unique(np.linspace(0, len(table) - 1, MOST_REPORTERS).round()).astype(int)
    ]
    several = len(table.index.unique("layer")) > 1
    names = [plain(f"{who}, {layer}" if several else who) for layer, who in shown.index]
    rates = [rate for rate in _TITLES if rate in table]
    margins = {"left": 0.5 + room_for(names), "bottom": 0.55 + FOOTNOTE * (len(shown) < len(table))}
    grid = Grid(2.6, rows_height(len(names)), 3, across=0.4, **margins)
    axes = panels(ax, len(rates), grid)
    for panel, rate in zip(axes, rates, strict=True):
        columns = {rate: "mean", f"{rate}_lower": "lower", f"{rate}_upper": "upper"}
        draw_intervals(panel, shown.rename(columns=columns))
        label_rows(panel, len(names), names if rate == "recall" else None, _TITLES[rate])
        panel.set_xlim(0, None if rate == "false_rate" else 1)
    axes[0].set_ylabel("Reporter")
    if len(shown) < len(table):
        footnote(
            axes[0],
            f"{len(shown)} of {len(table):,}, evenly spaced from the best recall to the worst.",
        )
    return axes


def plot_reporters(idata: Result, *, prob: float = 0.95, ax: Target = None) -> AxesArray:
    """Each reporter's rates with intervals, from the best recall to the worst.

    Parameters
    ----------
    idata : InferenceData or DataTree
        A fit with ``reporting_error=True``. Of more than 30 reporters, so many are shown.
    prob : float
    ax : Figure or sequence of Axes, optional

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        One for each rate.
    """
    return draw_reporters(rates_table(read_fit(idata), prob=prob), ax)
