"""The picture of ``reciprocity_table``."""

import numpy as np
import pandas as pd

from mnlpm_pymc.analysis.intervals import excludes_zero

from .colors import GREY, INK, RED, legend_above, swatch
from .intervals import draw_intervals, label_rows, rows_height
from .panels import AxesArray, Grid, Target, panels
from .text import plain, room_for


def draw_reciprocity(table: pd.DataFrame, ax: Target) -> AxesArray:
    names, rows = [plain(layer) for layer in table.index], np.arange(len(table))
    grid = Grid(3.6, rows_height(len(names)), 2, left=0.3 + room_for(names), across=0.4)
    shares, strengths = axes = panels(ax, 2, grid)
    shares.plot(table["density"], rows, "|", color=INK, ms=10, mew=1.5, gid="density")
    shares.plot(table["returned_share"], rows, "s", color=RED, mfc="none", mew=1.3, gid="observed")
    shares.set_xlim(-0.03, 1.03)
    label_rows(shares, len(names), names, "Observed share")
    returned = swatch("ties that are returned", RED, "s", mfc="none", mew=1.3)
    legend_above(shares, [returned, swatch("density", INK, "|", ms=10, mew=1.5)])
    strengths.axvline(0, color=GREY, lw=1, ls="--")
    draw_intervals(strengths, table, excludes_zero(table))
    label_rows(strengths, len(names), None, "Log odds ratio, given the model's other terms")
    return axes
