"""The actors' paths through the waves, on the two main axes."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.layers import timeline_of
from mnlpm_pymc.analysis.structure.movement import mean_paths, movement
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from . import graphs
from .colors import GREY, INK, PALETTE, Coloring, coloring, swatch
from .panels import Grid, Target, panels, tidy, title
from .text import plain, room_for

_NAMED = len(PALETTE) - 1  # yellow is too pale for a line
#: With more steps in all, the paths of those who are not named would hide everything.
_MOST_STEPS = 300


def _draw_paths(ax: Axes, paths: Floats, rgba: Floats, width: float, alpha: float) -> None:
    lines = LineCollection(list(paths.swapaxes(0, 1)), colors=rgba, lw=width, alpha=alpha)
    lines.set(gid="paths", zorder=1 if width < 1 else 2 + width / 10)
    ax.add_collection(lines, autolim=False)


def draw_trajectories(
    network: MultilayerNetwork,
    paths: Floats,
    moves: pd.DataFrame,
    colors: Coloring,
    ax: Target,
    chosen: Integers | None = None,
) -> Axes:
    """``paths`` is (time, actor, latent), and ``moves`` is the table of ``movement``."""
    times, n, one_dimensional = network.times or (), network.n_actors, paths.shape[2] == 1
    if chosen is None:
        chosen = pd.Index(network.actors).get_indexer(moves.index[: min(_NAMED, n // 2)])
    has_moved = moves["moved"].reindex(network.actors).to_numpy()[chosen]
    ends = [f"at {plain(times[k], 18)}" for k in (0, -1)]
    keys = [swatch(ends[0], INK, "o", mfc="white"), swatch(ends[1], INK, "o")]
    if has_moved.any():
        keys.append(swatch("more than noise", INK, "", ls="-", lw=2.6))
    if not has_moved.all():
        keys.append(swatch("may be noise", INK, "", ls="-", lw=1.1))
    all_paths = n * (len(times) - 1) <= _MOST_STEPS or (one_dimensional and n <= graphs.CROWD)
    if len(chosen) < n:
        if all_paths:
            keys.append(swatch("the others", GREY, "", ls="-", lw=0.6))
        else:
            keys.append(swatch("others, at the end", GREY, "."))
    margin = max(colors.margin(), 0.8 + room_for([*ends, "others, at the end"]))
    edge = 0.7 if one_dimensional else 0.15
    (panel,) = panels(ax, 1, Grid(6.2, 6.2, left=edge, right=margin, bottom=edge))
    if one_dimensional:
        places = np.append(0, network.gaps.cumsum())
        paths = np.stack(np.broadcast_arrays(places[:, None], paths[..., 0]), axis=2)
        step = math.ceil(len(times) / 8)
        panel.set_xticks(places[::step], [plain(time, 12) for time in times[::step]])
        panel.update_datalim(paths.reshape(-1, 2))
        panel.margins(0.1)
        tidy(panel, "Time", "Position")
    else:
        paths = graphs.side_by_side(network, paths[..., :2])
        graphs.frame(panel, paths.reshape(-1, 2), pad=0.08)
    others = np.setdiff1d(np.arange(n), chosen)
    rgba = colors.rgba.copy()
    if not colors.entries and colors.scale is None:  # colour is free to tell the paths apart
        rgba[:] = to_rgba_array(GREY)
        rgba[chosen] = np.resize(to_rgba_array(PALETTE[:_NAMED]), (len(chosen), 4))
    if all_paths:
        _draw_paths(panel, paths[:, others], np.full((len(others), 3), 0.6), 0.6, 0.6)
    faint = Coloring(rgba * [1, 1, 1, 0.45], colors.shape)
    graphs.draw_actors(panel, paths[-1], faint, others, outline=False)
    for own, width in (chosen[~has_moved], 1.1), (chosen[has_moved], 2.6):
        _draw_paths(panel, paths[:, own], rgba[own], width, 0.9)
    bold, every = Coloring(rgba[chosen], colors.shape[chosen]), np.arange(len(chosen))
    graphs.draw_actors(panel, paths[0, chosen], bold, every, hollow=True)
    graphs.draw_actors(panel, paths[-1, chosen], bold, every)
    graphs.draw_names(panel, paths[-1, chosen], [network.actors[i] for i in chosen], backed=True)
    title(panel, "Overall positions through the waves")
    colors.key(panel, tuple(keys), outside=graphs.has_margin(ax))
    return panel


def plot_trajectories(
    idata: Result, color: Any = None, *, actors: Any = None, ax: Target = None
) -> Axes:
    """Draw each actor's posterior mean path, from a hollow marker to a filled one.

    All times share one frame. A named actor's path is thick if :func:`movement` finds more than
    noise between the first wave and the last. With K=1, time runs across. Where all paths
    would make a tangle, only the named actors have one.

    Parameters
    ----------
    idata : InferenceData or DataTree
    color : str or one value per actor, optional
        An attribute's name, or values such as groups.
    actors : label or sequence of labels, optional
        Those to bring out and name. By default they are the six who moved farthest.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes
    """
    fit = read_aligned(idata)
    check_positions(fit.spec.K)
    if len(timeline_of(fit.network, "A trajectory")) < 2:
        raise NotApplicable("A trajectory needs two waves, and the network has one.")
    names, chosen = [*map(str, fit.network.actors)], None
    if actors is not None:
        for actor in set(map(str, as_list(actors))).difference(names):
            check_choice("actors", actor, names)
        chosen = pd.Index(names).get_indexer([*map(str, as_list(actors))])
    colors = coloring(fit.network, color)
    return draw_trajectories(fit.network, mean_paths(fit), movement(idata), colors, ax, chosen)
