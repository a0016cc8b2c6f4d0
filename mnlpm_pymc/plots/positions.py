"""The latent positions, on the two main axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from scipy.special import ndtri

from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.applicability import NotApplicable, check_positions
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.layers import locate_layers, locate_time
from mnlpm_pymc.analysis.structure.perception import is_cognitive_structure, perceivers
from mnlpm_pymc.analysis.structure.space import Space, spaces_of
from mnlpm_pymc.choices import check_choice
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.validation import check_probability
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from . import graphs
from .colors import GREY, INK, RED, Coloring, coloring, swatch
from .panels import AxesArray, Grid, Target, one_or_all, panels, title
from .text import plain

_NAMED_VIEWS = 6


def _row_heights(order_by: Floats, span: float) -> Floats:
    """Heights that spread the points of a one-dimensional space over evenly spaced rows."""
    return np.linspace(-span / 2, span / 2, len(order_by))[order_by.argsort().argsort()]


def _points(spaces: list[Space]) -> list[Floats]:
    """Coordinates (role, actor, 2) in each space. With K=1 an actor keeps one row throughout."""
    if spaces[0].mean.shape[2] > 1:
        return [space.mean[..., :2] for space in spaces]
    span = float(np.ptp([space.mean.mean(axis=0) for space in spaces]))
    rows = _row_heights(spaces[0].mean[0, :, 0], span)[:, None]
    return [np.concatenate(np.broadcast_arrays(space.mean, rows), axis=2) for space in spaces]


def _draw_uncertainty(
    ax: Axes, space: Space, points: Floats, rgba: Floats, prob: float, which: Integers
) -> None:
    """Regions of a normal distribution with the moments of each actor's first role."""
    sd, points, rgba = space.sd[0, which], points[which], rgba[which]
    if sd.shape[1] == 1:
        reach = ndtri((1 + prob) / 2) * sd[:, 0]
        x, y = points.T
        ax.hlines(y, x - reach, x + reach, colors=rgba.tolist(), lw=3, alpha=0.35, zorder=0.5)
        return
    covariance = space.covariance[0, which]
    matrices = np.array([[sd[:, 0] ** 2, covariance], [covariance, sd[:, 1] ** 2]]).T
    variances, directions = np.linalg.eigh(matrices)
    widths, heights = 2 * np.sqrt(-2 * np.log1p(-prob) * variances.clip(0)).T
    angles = np.degrees(np.arctan2(directions[:, 1, 0], directions[:, 0, 0]))
    alpha = float(np.interp(len(points), [14, 36, 100, graphs.CROWD], [0.13, 0.05, 0.03, 0.012]))
    style = {"facecolors": rgba, "edgecolors": "none", "alpha": alpha, "zorder": 0.5}
    place = {"units": "xy", "offsets": points, "offset_transform": ax.transData}
    ellipses = EllipseCollection(widths, heights, angles, **place, **style)  # type: ignore[arg-type]
    ax.add_collection(ellipses, autolim=False)


def _zoom_in(ax: Axes, points: Floats, side: float) -> None:
    """Close in on ``points`` if they fill little of a panel, as the means of a thin layer do."""
    if 0 < np.ptp(points, axis=0).max() < side / 3:
        times = side / graphs.frame(ax, points)
        note = f"enlarged {times:.0f} times"
        ax.annotate(note, (3, 3), xycoords="axes points", size=7, color="#555555", gid="enlarged")


def draw_positions(
    network: MultilayerNetwork,
    spaces: dict[int | None, Space],
    colors: Coloring,
    ax: Target,
    ties: bool = True,
    uncertainty: float | None = 0.5,
    labels: bool | None = None,
) -> AxesArray:
    """One panel per space. The key None is the overall space, which is drawn without ties."""
    every = _points(list(spaces.values()))
    cuts = np.cumsum([len(points) for points in every])[:-1]
    every = np.split(graphs.side_by_side(network, np.concatenate(every)), cuts)
    two_roles = any(len(points) > 1 for points in every)
    roles = swatch("sender", INK, "o"), swatch("receiver", INK, "o", mfc="white")
    margin = max(colors.margin(), 1.1 if two_roles else 0.0)
    crowd = network.n_actors > graphs.CROWD
    grid = graphs.graph_grid(len(spaces), margin, crowd)
    axes = panels(ax, len(spaces), grid)
    corners = np.concatenate([[p.min(axis=(0, 1)), p.max(axis=(0, 1))] for p in every])
    for panel, (j, space), points in zip(axes, spaces.items(), every, strict=True):
        side = graphs.frame(panel, corners, pad=0.03 if crowd or network.groups else 0.14)
        shown = graphs.shown_actors(network, j)
        if crowd and len(shown):
            _zoom_in(panel, points[:, shown].reshape(-1, 2), side)
        if ties and j is not None:
            graphs.draw_layer(panel, network, j, points, n_panels=len(axes))
        if uncertainty and not crowd:
            _draw_uncertainty(panel, space, points[0], colors.rgba, uncertainty, shown)
        named = graphs.draw_layer_actors(panel, network, j, points, colors, labels)
        if len(points) == 2:
            graphs.draw_segments(panel, *points[:, named], color=GREY, lw=0.8, ls=":")
        title(panel, "Overall" if j is None else plain(network.layers[j], int(12 * grid.width)))
    last = axes[min(grid.columns, len(axes)) - 1]
    colors.key(last, roles if two_roles else (), outside=graphs.has_margin(ax))
    return axes


def plot_positions(
    idata: Result,
    color: Any = None,
    *,
    layers: Any = None,
    overall: bool | None = None,
    ties: bool = True,
    uncertainty: float | None = 0.5,
    labels: bool | None = None,
    time: Any = None,
    ax: Target = None,
) -> Any:
    """Draw the posterior mean positions, overall and in each layer, on the two main axes.

    Each draw is first centred and brought to one size, since the data inform neither. With K=1
    the position runs across, and every actor has a row. In a directed network a tie runs from a
    filled sender to a hollow receiver, and a dotted line joins a named actor's two positions.
    With ``layer_dependence="learned"``, each layer is aligned on its own and then turned to face
    the overall positions, which are the mean of the layers'. Groups within which alone pairs were
    observed are drawn side by side.

    Parameters
    ----------
    idata : InferenceData or DataTree
    color : str or one value per actor, optional
        An attribute's name, or values such as groups.
    layers : label or sequence of labels, optional
        Every layer by default, or none if ``ax`` is a single Axes. ``[]`` leaves the overall one.
    overall : bool, optional
        Whether to start with ``eta``. By default it is shown unless ``layers`` names some, or the
        layers are independent.
    ties : bool
        Whether to draw each layer's ties.
    uncertainty : float or None
        The probability inside each ellipse, by a normal approximation. Ellipses are drawn for up
        to 300 actors, and in a directed layer for the senders.
    labels : bool, optional
        Whether to name the actors. By default all are named up to 40, and beyond that a few hubs.
    time : label, optional
        In waves, the positions and ties at this time. By default the positions are the mean over
        time, and a tie is drawn once for each wave that has it.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or an array (panel,) of them
    """
    fit = read_aligned(idata)
    check_positions(fit.spec.K)
    if uncertainty is not None and uncertainty is not False:
        check_probability("uncertainty", uncertainty)
    no_layers = isinstance(layers, list) and not layers
    if overall is None:
        overall = no_layers or (layers is None and fit.spec.pooled)
    one_panel = no_layers or (layers is None and isinstance(ax, Axes))
    chosen = [] if overall and one_panel else locate_layers(fit.network, layers, "layers")
    if overall and not fit.spec.pooled:
        raise NotApplicable("Independent layers have no overall positions. Plot the layers.")
    colors = coloring(fit.network, color)
    wave = None if time is None else locate_time(fit.network, time)
    spaces = spaces_of(fit, [None, *chosen] if overall else chosen, wave)
    network = fit.network if time is None else fit.network.at(time)
    return one_or_all(draw_positions(network, spaces, colors, ax, ties, uncertainty, labels))


def _draw_actor(fit: Fitted, actor: int, colors: Coloring, ax: Target) -> AxesArray:
    """The actor in every layer, after the actor's own layer if there is one."""
    network = fit.network
    name, perceived = str(network.actors[actor]), is_cognitive_structure(network)
    layers = perceivers(network) if perceived else [str(layer) for layer in network.layers]
    own = layers.index(name) if perceived else None
    background, *every = _points(list(spaces_of(fit, [None, *range(len(layers))]).values()))
    views = np.array([points[:, actor] for points in every])  # (layer, role, 2)
    if fit.spec.K == 1:
        views[..., 1] = _row_heights(views[:, 0, 0], float(np.ptp(background[..., 1])))[:, None]
    grid = Grid(4.2, 4.2, 2, left=0.15, right=max(colors.margin(), 1.5), bottom=0.15)
    axes = panels(ax, 2 if perceived else 1, grid)
    everything = [background[0], *views.swapaxes(0, 1), *([] if own is None else every[own])]
    for panel in axes:
        graphs.frame(panel, np.concatenate(everything))

    everybody, ring = np.arange(network.n_actors), {"mfc": "none", "ms": 13, "mew": 1.5}
    faint = Coloring(colors.rgba * [1, 1, 1, 0.35], colors.shape)
    if own is not None:
        points = every[own]
        graphs.draw_layer(axes[0], network, own, points)
        for role, xy in enumerate(points):
            graphs.draw_actors(axes[0], xy, colors, everybody, hollow=role == 1)
        graphs.draw_names(axes[0], points[0], network.actors)
        for panel in axes:
            panel.plot(*views[own, 0], "o", color=RED, zorder=5, **ring)
        title(axes[0], f"Everybody, as seen by {plain(name)}")

    panel, centre = axes[-1], background[0, actor]
    graphs.draw_actors(panel, background[0], faint, everybody, outline=False)
    graphs.draw_segments(panel, np.tile(centre, (len(views), 1)), views[:, 0], color=GREY, lw=0.5)
    panel.plot(*views[:, 0].T, "X", color=INK, ms=6, mew=0, zorder=4, gid="views")
    panel.plot(*centre, "*", color=RED, ms=13, zorder=3.5)
    furthest = np.argsort(-np.linalg.norm(views[:, 0] - centre, axis=1))[:_NAMED_VIEWS]
    graphs.draw_names(panel, views[furthest, 0], [layers[j] for j in furthest])
    view = "as seen by each" if perceived else "in each layer"
    title(panel, f"{plain(name)} {view}{' (as a sender)' if network.directed else ''}")
    extra = (swatch("in one layer", INK, "X", mew=0), swatch("overall", RED, "*", ms=10))
    own_view = (swatch("own view", RED, "o", **ring | {"ms": 9}),) if perceived else ()
    colors.key(panel, extra + own_view, outside=graphs.has_margin(ax))
    return axes


def plot_actor(idata: Result, actor: Any, color: Any = None, *, ax: Target = None) -> Any:
    """Draw where each layer puts one actor, over everybody's overall position.

    If the layers are the actors' own reports, a first panel shows the network as this actor sees
    it. Of many layers, only those that put the actor furthest from its overall place are named.

    Parameters
    ----------
    idata : InferenceData or DataTree
    actor : label
    color : str or one value per actor, optional
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or an array of two for a cognitive social structure
    """
    fit = read_aligned(idata)
    check_positions(fit.spec.K)
    if not (fit.spec.pooled and fit.spec.positions_per_layer):
        raise NotApplicable(
            f"With variant={fit.spec.variant!r} an actor has no positions to compare across "
            "layers. Fit variant='mnlpm', or use plot_positions."
        )
    names = [str(name) for name in fit.network.actors]
    check_choice("actor", str(actor), names)
    return one_or_all(_draw_actor(fit, names.index(str(actor)), coloring(fit.network, color), ax))
