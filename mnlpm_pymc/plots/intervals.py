"""One panel of labelled intervals, a row each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .colors import BLUE
from .panels import tidy


def rows_height(n: int) -> float:
    """The inches that ``n`` labelled rows need."""
    return max(0.9, n * (0.26 if n <= 10 else 0.17))


def label_rows(ax: Axes, n: int, names: Sequence[str] | None, xlabel: str = "") -> None:
    """Number the rows from the top, and name them unless ``names`` is None."""
    tidy(ax, xlabel)
    ax.set_ylim(n - 0.4, -0.6)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_visible(names is not None)
    if names is not None:
        ax.set_yticks(np.arange(n), names)
    if n > 6:
        stripes = [(row - 0.5, row + 0.5) for row in range(0, n, 2)]
        x, y = np.tile([0, 1, 1, 0, np.nan], len(stripes)), np.repeat(stripes, [2, 3], axis=1)
        ax.fill(x, y.ravel(), color="#f3f3f3", lw=0, zorder=0, transform=ax.get_yaxis_transform())


def draw_intervals(ax: Axes, table: pd.DataFrame, strong: Any = None) -> None:
    """A line from ``lower`` to ``upper`` and a dot at ``mean``.

    Where ``strong`` is given, those rows are thick and filled, and the others thin and hollow.
    """
    rows, mean = np.arange(len(table)), table["mean"].to_numpy(float)
    bold = np.ones(len(table), bool) if strong is None else np.asarray(strong, bool)
    widths = np.where(bold, 1.5 if strong is None else 3.0, 1.2)
    ax.hlines(rows, table["lower"], table["upper"], colors=BLUE, lw=widths, gid="intervals")
    ax.plot(mean[bold], rows[bold], "o", color=BLUE, ms=4.5 if strong is None else 6, gid="strong")
    ax.plot(mean[~bold], rows[~bold], "o", color=BLUE, mfc="white", ms=4.5, gid="weak")
