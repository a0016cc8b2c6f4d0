"""One panel of actors and ties, at given coordinates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mnlpm_pymc.analysis.subsets.actors import count_ties
from mnlpm_pymc.analysis.subsets.likely import some_rows
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.dyads import among
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_rows

from .colors import INK, MARKERS, RED, Coloring
from .panels import Grid, columns_for, panel_width
from .text import plain

#: Actors are named by default up to this many.
MAX_NAMED = 40
#: Beyond this many actors, a panel is a bitmap even in vector output, and skips its isolates.
CROWD = 300
_HUBS_PER_INCH = 2
_BACKING = {"fc": "white", "ec": "none", "alpha": 0.75, "pad": 0.6}


def graph_grid(n_panels: int, right: float, crowd: bool = False) -> Grid:
    columns = 2 if crowd and n_panels == 3 else columns_for(n_panels)
    side = 5.5 if n_panels == 1 else min(4.2, 9.4 / columns)
    return Grid(side, side, columns, left=0.15, right=right, bottom=0.15)


def most_drawn(n_panels: int) -> int:
    """The most ties that one panel draws, for a network of more than `CROWD` actors."""
    return 100 * int(1 + graph_grid(n_panels, 0, True).width ** 2)


def layer_ties(network: MultilayerNetwork, layer: int) -> Integers:
    """The (n, 2) sources and targets of one layer, in all its waves."""
    ties = network._index.ties
    start, stop = np.searchsorted(ties[:, 0], [layer, layer + 1])
    return ties[start:stop, 1:] % network.n_actors


def shown_actors(network: MultilayerNetwork, layer: int | None) -> Integers:
    """The actors to draw: those present in the layer, or beyond `CROWD` those with a tie in it."""
    if layer is None:
        return np.arange(network.n_actors)
    if network.n_actors > CROWD:
        return np.unique(layer_ties(network, layer))
    return np.flatnonzero(network.present[layer].reshape(network.n_times, -1).any(axis=0))


def side_by_side(network: MultilayerNetwork, points: Floats) -> Floats:
    """``points`` (..., actor, 2), with each observed group moved to a cell of its own."""
    if not network.groups:
        return points
    members, out = network._index.group_members, points.copy()
    own = [points[..., each, :].reshape(-1, 2) for each in members]
    cell, columns = 1.1 * max(np.ptp(xy, axis=0).max() for xy in own), int(np.ceil(len(own) ** 0.5))
    for k, (each, xy) in enumerate(zip(members, own, strict=True)):
        centre = (xy.min(axis=0) + xy.max(axis=0)) / 2
        out[..., each, :] += cell * np.array([k % columns, -(k // columns)]) - centre
    return out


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
    ax: Axes,
    network: MultilayerNetwork,
    layer: int,
    points: Floats,
    arrow: float = 0.0,
    n_panels: int = 1,
    time: int | None = None,
) -> None:
    """A layer's ties, from the first of ``points`` (role, actor, 2) to the last.

    Of a valued layer, those above its median, thicker the higher, and an ordinal one's negatives.
    A crowd gets a random sample of them, as many as one of ``n_panels`` has room for.
    With ``time`` it draws one wave, on the scale of all.
    """
    in_layer, n = network._index.ties[:, 0] == layer, network.n_actors
    own = in_layer & (time is None or network._index.time_of(network._index.ties) == time)
    family, shown = network.families[layer], np.flatnonzero(own)
    strong = (
        among(network._index.ties, strong_rows(network), network._index.n_appearances)
        if network.valued
        else own
    )
    every = network.values[in_layer & strong]
    if n > CROWD:
        shown = np.flatnonzero(own & (strong | ((network.values < 0) & (family == "ordinal"))))
        shown, arrow = some_rows(shown, most_drawn(n_panels), np.random.default_rng(0)), 0.0
    ties, values, strong = network._index.ties[shown], network.values[shown], strong[shown]
    ends = np.stack([points[0, ties[:, 1] % n], points[-1, ties[:, 2] % n]])
    if family == "binary":
        return _draw_ties(ax, ends, arrow, len(ties))
    bounds = np.quantile(every, [0.5, 0.85]) if len(every) else np.empty(0)
    grade, count = np.searchsorted(bounds, values), int(strong.sum())
    for k, thickness in enumerate((0.5, 1.1, 2.2)):
        _draw_ties(ax, ends[:, strong & (grade == k)], arrow, count, lw=thickness)
    if family == "ordinal":
        _draw_ties(ax, ends[:, (values < 0) & ~strong], arrow, count, color=RED, ls=(0, (3, 2)))


def _draw_ties(ax: Axes, ends: Floats, arrow: float, n: int, **own: Any) -> None:
    """Some of ``n`` ties, fainter the more there are. ``arrow`` is the length of any heads."""
    start, end = ends
    alpha, width = float(np.clip(6 / np.sqrt(n + 1), 0.1, 0.7)), 0.8 if n < 200 else 0.4
    style = {"color": "#555555", "lw": width, "alpha": alpha, "zorder": 1}
    style |= {"rasterized": n > 500} | own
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


def degrees_in(network: MultilayerNetwork, layer: int | None) -> Floats:
    """Each actor's ties in a layer, or in all."""
    ties = network._index.ties
    return count_ties(network, ties if layer is None else ties[ties[:, 0] == layer])


def _draw_crowd(
    ax: Axes, points: Floats, colors: Coloring, which: Integers, hollow: bool, degree: Floats
) -> None:
    """Markers that grow with ``degree``, and together cover about a tenth of the panel."""
    weight = (1 + degree[which]) ** 0.7
    usual = np.clip(0.08 * (72 * panel_width(ax)) ** 2 / len(which), 0.8, 9)
    sizes = (usual * weight / weight.mean()).clip(0.5, 45)
    for shape in np.unique(colors.shape[which]):
        own = colors.shape[which] == shape
        rgba = colors.rgba[which[own]] * [1, 1, 1, 0.5 if len(which) > 3000 else 0.75]
        ax.scatter(
            points[which[own], 0],
            points[which[own], 1],
            s=sizes[own],
            marker=MARKERS[shape],
            facecolors="none" if hollow else rgba,
            edgecolors=rgba if hollow else "white",
            linewidths=0.4 if hollow else 0.3 * (sizes[own] > 5),
            zorder=2.5 if hollow else 3,
            rasterized=True,
        )


def hubs_of(ax: Axes, points: Floats, shown: Integers, degree: Floats) -> tuple[Integers, Integers]:
    """The few of ``shown`` with the most ties, and those of them whose names do not overlap."""
    inches, (left, right), named = panel_width(ax), ax.get_xlim(), shown[:0]
    room = np.array([0.3, 0.15]) * (right - left) / inches
    count = int(_HUBS_PER_INCH * inches) if inches > 2.8 else 1
    hubs = shown[np.argsort(-degree[shown], kind="stable")[:count]]
    for hub in hubs:
        if (np.abs(points[named] - points[hub]) > room).any(axis=1).all():
            named = np.append(named, hub)
    return hubs, named


def draw_actors(
    ax: Axes,
    points: Floats,
    colors: Coloring,
    which: Integers,
    hollow: bool = False,
    outline: bool = True,
    degree: Floats | None = None,
) -> None:
    """The rows ``which`` of ``points`` (actor, 2), each in its colour and shape.

    In a crowd, those of a higher ``degree`` (actor,) are larger, and lie on top.
    """
    crowd = len(points) > CROWD
    if crowd and len(which) and degree is not None:
        return _draw_crowd(ax, points, colors, which[degree[which].argsort()], hollow, degree)
    size = float(np.clip(900 / max(len(which), 1), 1.5, 8 if crowd else 36))
    for shape in np.unique(colors.shape[which]):
        rows = which[colors.shape[which] == shape]
        rgba = colors.rgba[rows]
        rgba = rgba[:1] if (rgba == rgba[0]).all() else rgba  # one colour draws much faster
        edges: Any
        if hollow:
            edges, edge_width = rgba, 0.3 if crowd else 1.0
        elif crowd:
            edges, edge_width = "none", 0
        else:
            edges, edge_width = INK if outline else "none", 0.4
        ax.scatter(
            points[rows, 0],
            points[rows, 1],
            s=size * (2.1 if hollow else 1),  # rings a sender in the same place
            marker=MARKERS[shape],
            facecolors="white" if hollow else rgba,
            edgecolors=edges,
            linewidths=edge_width,
            zorder=2.5 if hollow else 3,
            rasterized=crowd,
        )


def draw_names(ax: Axes, points: Floats, names: Sequence[Any], backed: bool = False) -> None:
    """Write each name beside its point, on the side that is clearest of the others.

    If they are ``backed``, names stand out from whatever lies under them.
    """
    left, right = ax.get_xlim()
    middle = np.mean([ax.get_xlim(), ax.get_ylim()], axis=1)
    inches, reach = panel_width(ax), np.ptp([ax.get_xlim(), ax.get_ylim()], axis=1) / 2
    point = (right - left) / (72 * inches)
    size = 8 if inches > 2.5 else 7
    sides = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1], [0, 1.6], [0, -1.6], [1.2, 0], [-1.2, 0]])
    taken = np.column_stack([points, np.full((len(points), 2), 3 * point)])  # centres, half sizes
    for xy, name in zip(points, names, strict=True):
        text = plain(name, 14)
        half = np.array([0.31 * len(text), 0.45]) * size * point
        centres = xy + sides * (2.8 + backed) * point + np.sign(sides) * half
        overlap = (half + taken[:, 2:] - np.abs(centres[:, None] - taken[:, :2])).clip(0)
        outside = (np.abs(centres - middle) + half - reach).clip(0) @ (2 * half[::-1])
        best = centres[np.argmin(overlap.prod(axis=2).sum(axis=1) + outside)]
        taken = np.vstack([taken, [*best, *half]])
        style = {"size": size, "color": INK, "ha": "center", "va": "center", "zorder": 4}
        ax.text(best[0], best[1], text, style, bbox=_BACKING if backed else None)


def draw_layer_actors(
    ax: Axes,
    network: MultilayerNetwork,
    layer: int | None,
    points: Floats,
    colors: Coloring,
    labels: bool | None,
) -> Integers:
    """A layer's actors at ``points`` (role, actor, 2), with names. Returns those named."""
    shown, degree = shown_actors(network, layer), degrees_in(network, layer)
    for role, xy in enumerate(points):
        draw_actors(ax, xy, colors, shown, hollow=role == 1, degree=degree)
    named = shown if labels in (None, True) else shown[:0]
    if only_hubs := labels is None and points.shape[1] > MAX_NAMED:
        hubs, named = hubs_of(ax, points[0], shown, degree)
        ax.plot(*points[0, hubs].T, "o", ms=6, mfc="none", mec=INK, mew=0.9, zorder=3.5)
    draw_names(ax, points[0, named], [network.actors[i] for i in named], backed=only_hubs)
    return named


def has_margin(ax: Any) -> bool:
    """Whether the figure is laid out here, and so has room for a key beside the panels."""
    return ax is None or isinstance(ax, Figure)
