"""One panel of actors and ties, at given coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..kernels.jit import Floats, Integers
from ..model.dyads import strong_ties
from ..network.dyads import among
from ..network.multilayer import MultilayerNetwork
from .colors import INK, MARKERS, RED, Coloring
from .panels import Grid, columns_for, panel_width
from .text import plain

#: Actors are named by default up to this many.
MAX_NAMED = 40
#: Beyond this many actors, a panel is a bitmap even in vector output, and skips its isolates.
CROWD = 300


def graph_grid(n_panels: int, right: float) -> Grid:
    columns = columns_for(n_panels)
    side = 5.5 if n_panels == 1 else min(4.2, 9.4 / columns)
    return Grid(side, side, columns, left=0.15, right=right, bottom=0.15)


def layer_ties(network: MultilayerNetwork, layer: int) -> Integers:
    """The (n, 2) sources and targets of one layer."""
    start, stop = np.searchsorted(network.ties[:, 0], [layer, layer + 1])
    return network.ties[start:stop, 1:]


def shown_actors(network: MultilayerNetwork, layer: int) -> Integers:
    """Those present, or in a crowd only those with a tie, so that the cost follows the ties."""
    if network.n_actors > CROWD:
        return np.unique(layer_ties(network, layer))
    return np.flatnonzero(network.present[layer])


def frame(ax: Axes, points: Floats, pad: float = 0.1) -> float:
    """Make the panel a bare square around ``points`` (n, 2), and return the length of its side."""
    low, high = points.min(axis=0), points.max(axis=0)
    half = (0.5 + pad) * (float((high - low).max()) or 1.0)
    x, y = (low + high) / 2
    ax.set(xlim=(x - half, x + half), ylim=(y - half, y + half), aspect="equal")
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    ax.spines[:].set_color("#dddddd")
    return 2 * half


def draw_segments(ax: Axes, start: Floats, end: Floats, **style: Any) -> None:
    """Straight lines from ``start`` to ``end`` (n, 2), in a few long paths, which draw fast."""
    gaps = np.full_like(start, np.nan)
    for k in range(0, len(start), 2000):
        part = slice(k, k + 2000)
        ax.plot(*np.stack([start[part], end[part], gaps[part]], axis=1).reshape(-1, 2).T, **style)


def draw_layer(
    ax: Axes, network: MultilayerNetwork, layer: int, points: Floats, arrow: float = 0.0
) -> None:
    """A layer's ties, from the first of ``points`` (role, actor, 2) to the last.

    Of a valued layer, those above its median, thicker the higher, and an ordinal one's negatives.
    """
    own = network.ties[:, 0] == layer
    ties, values, family = network.ties[own], network.values[own], network.families[layer]
    ends = np.stack([points[0, ties[:, 1]], points[-1, ties[:, 2]]])
    if family == "binary":
        return _draw_ties(ax, ends, arrow, len(ties))
    strong = among(ties, strong_ties(network), network.n_actors)
    bounds = np.quantile(values[strong], [0.5, 0.85]) if strong.any() else np.empty(0)
    grade, count = np.searchsorted(bounds, values), int(strong.sum())
    for k, thickness in enumerate((1.0, 2.0, 3.6)):
        _draw_ties(ax, ends[:, strong & (grade == k)], arrow, count, thickness)
    if family == "ordinal":
        _draw_ties(ax, ends[:, (values < 0) & ~strong], arrow, count, color=RED, ls=(0, (3, 2)))


def _draw_ties(
    ax: Axes, ends: Floats, arrow: float, n: int, thickness: float = 1.0, **own: Any
) -> None:
    """Some of ``n`` ties, fainter the more there are. ``arrow`` is the length of any heads."""
    start, end = ends
    alpha, width = float(np.clip(4 / np.sqrt(n + 1), 0.08, 0.7)), 0.8 if n < 200 else 0.4
    style = {"color": "#555555", "lw": width * thickness, "alpha": alpha, "zorder": 1}
    style |= {"rasterized": n > 2000} | own
    draw_segments(ax, start, end, gid="ties", **style)
    if arrow and n <= 2000:
        along = (end - start) @ np.array([1, 1j])
        tips = start + 0.75 * (end - start)
        barbs = np.concatenate([np.exp(1j * (np.angle(along) + turn)) for turn in (2.75, -2.75)])
        tips = np.concatenate([tips, tips])
        draw_segments(
            ax,
            tips,
            tips + arrow * np.column_stack([barbs.real, barbs.imag]),
            **style | {"ls": "-"},
        )


def draw_actors(
    ax: Axes,
    points: Floats,
    colors: Coloring,
    which: Integers,
    hollow: bool = False,
    outline: bool = True,
) -> None:
    """The rows ``which`` of ``points`` (actor, 2), each in its colour and shape."""
    crowd = len(points) > CROWD
    size = float(np.clip(900 / max(len(which), 1), 1.5, 8 if crowd else 36))
    for shape in np.unique(colors.shape[which]):
        rows = which[colors.shape[which] == shape]
        rgba = colors.rgba[rows]
        rgba = rgba[:1] if (rgba == rgba[0]).all() else rgba  # one colour draws much faster
        ax.scatter(
            points[rows, 0],
            points[rows, 1],
            s=size * (2.1 if hollow else 1),  # rings a sender in the same place
            marker=MARKERS[shape],
            facecolors="white" if hollow else rgba,
            edgecolors=rgba if hollow else INK if outline and not crowd else "none",
            linewidths=(0.3 if crowd else 1.0) if hollow else 0 if crowd else 0.4,
            zorder=2.5 if hollow else 3,
            rasterized=crowd,
        )


def draw_names(ax: Axes, points: Floats, names: Sequence[Any]) -> None:
    """Write each name beside its point, on the side that is clearest of the others."""
    left, right = ax.get_xlim()
    inches, middle, reach = panel_width(ax), (left + right) / 2, (right - left) / 2
    point = (right - left) / (72 * inches)
    size = 8 if inches > 2.5 else 7
    sides = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1], [0, 1.6], [0, -1.6], [1.2, 0], [-1.2, 0]])
    taken = np.column_stack([points, np.full((len(points), 2), 3 * point)])  # centres, half sizes
    for xy, name in zip(points, names, strict=True):
        text = plain(name, 14)
        half = np.array([0.31 * len(text), 0.45]) * size * point
        centres = xy + sides * 2.8 * point + np.sign(sides) * half
        overlap = (half + taken[:, 2:] - np.abs(centres[:, None] - taken[:, :2])).clip(0)
        outside = (np.abs(centres[:, 0] - middle) + half[0] - reach).clip(0)
        best = centres[np.argmin(overlap.prod(axis=2).sum(axis=1) + 2 * half[1] * outside)]
        taken = np.vstack([taken, [*best, *half]])
        ax.text(best[0], best[1], text, size=size, color=INK, ha="center", va="center", zorder=4)


def has_margin(ax: Any) -> bool:
    """Whether the figure is laid out here, and so has room for a key beside the panels."""
    return ax is None or isinstance(ax, Figure)
