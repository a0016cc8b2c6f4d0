"""Groups of actors, and how sure they are."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.structure.groups import actor_groups, affordable_groups
from mnlpm_pymc.compat import Result
from mnlpm_pymc.notices import counted

from .colors import RED, color_bar
from .heatmaps import draw_matrix, tick_room
from .panels import FOOTNOTE, Grid, Target, footnote, panels, title


def plot_groups(idata: Result | xr.Dataset, *, ax: Target = None, **options: Any) -> Axes:
    """Draw the probability that two actors share a group, with a frame around each group.

    Without ``options``, a large fit shows 300 random actors, and a network observed within groups
    has each of those split on its own.

    Parameters
    ----------
    idata : InferenceData, DataTree, or the result of :func:`actor_groups`
    ax : Axes or empty Figure, optional
    **options
        Passed to :func:`actor_groups`, such as ``n_groups=3``.

    Returns
    -------
    Axes
    """
    if not (isinstance(idata, xr.Dataset) and "comembership" in idata):
        idata = (
            actor_groups(idata, **options) if options else affordable_groups(read_aligned(idata))
        )
    elif options:
        raise ValueError(
            f"These groups are already made. Pass {', '.join(options)} to actor_groups."
        )

    together, actors = idata["comembership"].values, idata[idata["comembership"].dims[0]].values
    group = idata["group"].sel(actor=actors).values
    within_group = np.nansum(together * (group[:, None] == group), axis=1)
    order = np.lexsort((-within_group, group))  # by group, and its surest members first
    sampled = len(actors) < idata.sizes["actor"]
    names = actors[order].tolist()
    side = float(np.clip(0.1 * len(names), 4, 6.5))
    room = tick_room(names, side)
    bottom = room + FOOTNOTE if sampled else room
    (panel,) = panels(ax, 1, Grid(side, side, left=room, bottom=bottom, right=1.3))
    image = draw_matrix(panel, together[np.ix_(order, order)], names, side)
    _, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)
    for start, size in zip(starts - 0.5, sizes, strict=True):
        style: dict[str, Any] = {"fill": False, "ec": RED, "lw": 1.5, "zorder": 3, "clip_on": False}
        panel.add_patch(Rectangle((start, start), size, size, **style))
    color_bar(panel, image, "Probability of sharing a group")
    title(panel, counted(np.unique(idata["group"]).size, "group"))
    if sampled:
        footnote(panel, f"A random {len(actors):,} of {idata.sizes['actor']:,} actors")
    return panel
