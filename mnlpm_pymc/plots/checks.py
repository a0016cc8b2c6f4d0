"""Posterior predictive checks."""

import math
from typing import Any

import numpy as np
import xarray as xr

from mnlpm_pymc.analysis.fit_quality.affordable_check import (
    affordable_check,
    needs_a_sample_of_actors,
)
from mnlpm_pymc.analysis.fit_quality.checks import predictive_check
from mnlpm_pymc.analysis.fit_quality.misses import side_of
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import Result

from .colors import BLUE, GREY, MARKERS, PALETTE, RED, legend, legend_above, swatch
from .intervals import draw_intervals, label_rows, rows_height
from .panels import AxesArray, Grid, Target, footnote, one_or_all, panels, tidy, title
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
    "degree_spread": "SD of first mode's degrees",
    "target_degree_spread": "SD of second mode's degrees",
    "zero_share": "Share of zeros",
    "negative_share": "Share of negative values",
    "mean_value": "Mean value",
    "value_spread": "SD of values",
    "strength_spread": "SD of strengths",
    "target_strength_spread": "SD of targets' strengths",
    "value_reciprocity": "Correlation of a pair's values",
    "persisting": "Ties that persist",
    "forming": "Ties that form",
    "ending": "Ties that end",
    "agreement": "Share of reports confirmed",
    "repeated_names": "Share of names repeated",
    "reporter_spread": "SD of reporters' reports",
}
_MOST_TICKS, _MOST_LINES = 6, 4


def _time_grid(check: xr.Dataset, height: float, left: float, right: float) -> Grid:
    ticks = _time_ticks(check)
    below = 0.35
    if "rotation" in ticks:
        below += 0.6 * room_for(ticks["labels"])
    return Grid(2.5, height, 3, left, right, below + 0.2, 0.65, 0.55, below + 0.3)


def _time_ticks(check: xr.Dataset) -> dict[str, Any]:
    """The arguments of ``set_xticks`` for a few evenly spaced waves."""
    places = range(0, check.sizes["time"], math.ceil(check.sizes["time"] / _MOST_TICKS))
    labels = [plain(time, 16) for time in check.time.values[places]]
    slanted = {"rotation": 35, "ha": "right"} if room_for(labels) * len(labels) > 2.4 else {}
    return {"ticks": places, "labels": labels} | slanted


def _draw_cells(check: xr.Dataset, ax: Target) -> AxesArray:
    """A panel for each statistic, with a row for each layer and a mark where the data miss."""
    names = [plain(layer) for layer in check.layer.values]
    grid = _time_grid(check, rows_height(len(names)), 0.3 + room_for(names), 0.2)
    axes = panels(ax, check.sizes["statistic"], grid)
    looks = [("above the interval", RED, "^"), ("below it", BLUE, "v"), ("inside", GREY, ".")]
    for k, (panel, statistic) in enumerate(zip(axes, check.statistic.values, strict=True)):
        own = check[["observed", "lower", "upper"]].isel(statistic=k).transpose("layer", "time")
        side = side_of(*own.to_dataarray().values)
        for sign, (name, color, marker) in zip((1, -1, 0), looks, strict=True):
            panel.plot(*np.nonzero(side == sign)[::-1], marker, color=color, ms=5, gid=name)
        label_rows(panel, len(names), None if k % 3 else names)
        panel.set_xticks(**_time_ticks(check))
        panel.set_xlim(-0.5, check.sizes["time"] - 0.5)
        title(panel, _TITLES.get(statistic) or plain(statistic))
    legend_above(axes[0], [swatch(*look) for look in looks], lift=1 + 0.25 / grid.height)
    return axes


def _draw_over_time(check: xr.Dataset, ax: Target) -> AxesArray:
    """A panel for each statistic, in which each layer has a colour and a shape."""
    names, times = [plain(layer) for layer in check.layer.values], check.time.values
    J, right = len(names), 0.8 + room_for([*names, "replicas' interval"])
    axes = panels(ax, check.sizes["statistic"], _time_grid(check, 1.8, 0.55, right))
    looks = [(PALETTE[j % len(PALETTE)], MARKERS[j % len(MARKERS)]) for j in range(J)]
    for k, (panel, statistic) in enumerate(zip(axes, check.statistic.values, strict=True)):
        own = check[["observed", "lower", "upper"]].isel(statistic=k).transpose("layer", "time")
        for j, (color, marker) in enumerate(looks):
            observed, lower, upper = own.isel(layer=j).to_dataarray().values
            x = np.arange(len(times)) + 0.5 * (j - (J - 1) / 2) / J
            panel.vlines(x, lower, upper, colors=color, lw=3.5, alpha=0.35, gid="intervals")
            panel.plot(x, observed, marker=marker, color=color, ms=3, lw=0.6, gid="observed")
        panel.set_xticks(**_time_ticks(check))
        panel.set_xlim(-0.5, len(times) - 0.5)
        tidy(panel)
        title(panel, _TITLES.get(statistic) or plain(statistic))
    handles = [swatch(name, *look) for name, look in zip(names, looks, strict=True)]
    handles.append(swatch("replicas' interval", GREY, "|", ms=10, mew=3.5, alpha=0.6))
    legend(axes[min(3, len(axes)) - 1], handles, beside=True)
    return axes


def _draw_by_layer(check: xr.Dataset, ax: Target) -> AxesArray:
    names, statistics = [plain(layer) for layer in check.layer.values], check.statistic.values
    left = 0.3 + room_for(names)
    grid = Grid(2.6, rows_height(len(names)), 3, left, bottom=0.55, top=0.65, across=0.3, down=0.65)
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
    return axes


def plot_checks(idata: Result | xr.Dataset, *, ax: Target = None, **options: Any) -> Any:
    """Draw each layer's observed statistics over their posterior predictive intervals.

    A statistic that is undefined, such as the assortativity of an empty layer, is left blank.
    In waves time runs across, the data are points, and the intervals are pale bars. With
    more than four layers, a cell for each layer and wave then shows the side on which it misses.
    Without ``options``, a large fit is checked among a random sample of its actors.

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
        if not options and needs_a_sample_of_actors(fit := read_fit(idata)):
            idata = affordable_check(fit)
        else:
            options.setdefault("random_seed", 0)
            idata = predictive_check(idata, **options)
    elif options:
        raise ValueError(f"This check is already made. Pass {', '.join(options)} when making it.")
    check = idata.expand_dims([dim for dim in ("statistic", "layer") if dim not in idata.dims])
    if "time" not in check.dims:
        axes = _draw_by_layer(check, ax)
    elif check.sizes["layer"] <= _MOST_LINES:
        axes = _draw_over_time(check, ax)
    else:
        axes = _draw_cells(check, ax)
    if "actors" in check.attrs:
        footnote(axes[0], "Among a random {actors:,} of {of_actors:,} actors".format(**check.attrs))
    return one_or_all(axes)
