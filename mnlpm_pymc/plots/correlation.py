"""Correlations between layers, against the level that unrelated layers reach."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm

from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.structure.correlation import (
    BEYOND_CHANCE,
    affordable_correlation,
    correlation_summary,
)
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result

from .colors import BLUE, INK, RED, color_bar, legend_above, swatch
from .heatmaps import draw_matrix, tick_room
from .intervals import draw_intervals, label_rows, rows_height
from .panels import Grid, Target, panels
from .text import plain, room_for

#: Pairs that are drawn as intervals by default: those of eight layers.
MAX_INTERVALS = 28


def _verdict(table: pd.DataFrame) -> str:
    threshold = table.attrs["threshold"]
    level = "chance" if threshold == BEYOND_CHANCE else "unrelated"
    return f"above {level} with probability ≥ {threshold}"


def _as_intervals(table: pd.DataFrame, ax: Target) -> Axes:
    table = table.sort_values("mean", ascending=False, kind="stable")
    pairs = zip(table["layer"], table["other_layer"], strict=True)
    names, rows = [f"{plain(a, 20)} – {plain(b, 20)}" for a, b in pairs], np.arange(len(table))
    grid = Grid(5.2, rows_height(len(table)), left=0.3 + room_for(names))
    (panel,) = panels(ax, 1, grid)
    draw_intervals(panel, table, table["correlated"])
    panel.vlines(table["reference"], rows - 0.5, rows + 0.5, colors=RED, lw=1.5, gid="reference")
    panel.set_xlim(min(0.0, table["lower"].min(), table["reference"].min()) - 0.04, 1.02)
    label_rows(panel, len(table), names, "Correlation")
    level = swatch("unrelated layers", RED, "|", ms=10, mew=1.5)
    legend_above(panel, [level, swatch(_verdict(table), BLUE, "o", ls="-", lw=3)])
    return panel


def _as_matrix(table: pd.DataFrame, ax: Target) -> Axes:
    layers = pd.Index(pd.concat([table["layer"], table["other_layer"]]).unique())
    a, b = layers.get_indexer(table["layer"]), layers.get_indexer(table["other_layer"])
    values = np.full((len(layers),) * 2, np.nan)
    values[a, b] = values[b, a] = table["mean"]
    side = float(np.clip(0.2 * len(layers), 4, 7))
    room = tick_room(layers, side)
    (panel,) = panels(ax, 1, Grid(side, side, left=room, bottom=room, right=1.5))
    level = float(np.clip(table["reference"].mean(), -0.99, 0.99))
    scale = TwoSlopeNorm(level, max(-1.0, min(2 * level - 1, table["mean"].min())), 1.0)
    shades = colormaps["PuOr"].with_extremes(bad="#dddddd")
    image = draw_matrix(panel, values, layers, side, cmap=shades, norm=scale)
    marked = table["correlated"].to_numpy(bool)
    x, y = np.r_[a[marked], b[marked]], np.r_[b[marked], a[marked]]
    panel.plot(x, y, "o", color=INK, mec="white", mew=0.6, ms=4, gid="strong")
    color_bar(panel, image, f"Mean correlation (white: unrelated layers, {level:.2f})")
    legend_above(panel, [swatch(_verdict(table), INK, "o", ms=4)])
    return panel


def draw_correlation(table: pd.DataFrame, ax: Target, kind: str | None = None) -> Axes:
    matrix = len(table) > MAX_INTERVALS if kind is None else kind == "matrix"
    return _as_matrix(table, ax) if matrix else _as_intervals(table, ax)


def plot_correlation(
    idata: Result,
    method: str | None = None,
    *,
    reference: Any = None,
    prob: float = 0.95,
    kind: str | None = None,
    ax: Target = None,
) -> Axes:
    """Draw the correlation of each two layers, with the level that unrelated layers reach.

    With ``layer_dependence="learned"`` that level is 0, and the pairs that are marked exceed what
    shuffled actors give by chance. Without a ``reference``, distances are those within observed
    groups, and for a large fit those of random pairs.

    Parameters
    ----------
    idata, method, reference, prob
        As for :func:`correlation_summary`. ``reference`` may come from
        :func:`permuted_correlation`.
    kind : {"intervals", "matrix"}, optional
        By default intervals for up to eight layers, and a matrix of means beyond.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes
    """
    check_choice("kind", kind, (None, "intervals", "matrix"))
    if reference is None:
        return draw_correlation(affordable_correlation(read_fit(idata), method, prob), ax, kind)
    table = correlation_summary(idata, method, reference=reference, prob=prob)
    return draw_correlation(table, ax, kind)
