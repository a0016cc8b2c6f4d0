"""Posterior predictive checks."""

from typing import Any

import numpy as np
import xarray as xr

from ..analysis.checks import predictive_check
from ..compat import Result
from .colors import BLUE, RED, legend_above, swatch
from .intervals import draw_intervals, label_rows, rows_height
from .panels import Grid, Target, one_or_all, panels, title
from .text import plain, room_for

_TITLES = {
    "density": "Density",
    "clustering": "Clustering coefficient",
    "assortativity": "Assortativity",
    "mean_geodesic": "Mean geodesic distance",
    "mean_eigenvector_centrality": "Mean eigenvector centrality",
    "mean_degree": "Mean degree",
    "reciprocity": "Reciprocity",
    "four_cycles": "Four-cycles",
    "four_cycle_closure": "Closure of four-cycles",
    "degree_spread": "SD of rows' degrees",
    "target_degree_spread": "SD of columns' degrees",
    "zero_share": "Share of zeros",
    "negative_share": "Share of negative values",
    "mean_value": "Mean value",
    "value_spread": "SD of values",
    "strength_spread": "SD of strengths",
    "target_strength_spread": "SD of targets' strengths",
    "value_reciprocity": "Correlation of a pair's values",
}


def plot_checks(idata: Result | xr.Dataset, *, ax: Target = None, **options: Any) -> Any:
    """Draw each layer's observed statistics over their posterior predictive intervals.

    A statistic that is undefined, such as the assortativity of an empty layer, is left blank.

    Parameters
    ----------
    idata : InferenceData, DataTree, or the result of :func:`predictive_check`
    ax : Axes, array of Axes or empty Figure, optional
    **options
        Passed to :func:`predictive_check`, whose ``random_seed`` is 0 here unless given.

    Returns
    -------
    Axes, or an array (statistic,) of them
    """
    if not (isinstance(idata, xr.Dataset) and "observed" in idata):
        options.setdefault("random_seed", 0)
        idata = predictive_check(idata, **options)
    elif options:
        raise ValueError(f"This check is already made. Pass {', '.join(options)} when making it.")
    check = idata.expand_dims([dim for dim in ("statistic", "layer") if dim not in idata.dims])

    names, statistics = [plain(layer) for layer in check.layer.values], check.statistic.values
    left = 0.3 + room_for(names)
    grid = Grid(2.6, rows_height(len(names)), 3, left, bottom=0.4, top=0.65, across=0.3, down=0.65)
    axes = panels(ax, len(statistics), grid)
    summary = check[["observed", "mean", "lower", "upper"]]
    for k, (panel, statistic) in enumerate(zip(axes, statistics, strict=True)):
        table = summary.isel(statistic=k).to_dataframe()
        draw_intervals(panel, table)
        style = {"mfc": "none", "ms": 6, "mew": 1.3, "zorder": 3, "gid": "observed"}
        panel.plot(table["observed"], np.arange(len(names)), "s", color=RED, **style)
        label_rows(panel, len(names), None if k % 3 else names)
        title(panel, _TITLES.get(statistic) or plain(statistic))
    handles = [
        swatch("observed", RED, "s", mfc="none", mew=1.3),
        swatch(f"replicas: mean and {100 * check.attrs['prob']:g}% interval", BLUE, "o", ls="-"),
    ]
    legend_above(axes[0], handles, lift=1 + 0.25 / grid.height)
    return one_or_all(axes)
