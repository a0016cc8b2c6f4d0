"""The layers of a network as graphs."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from mnlpm_pymc.analysis.fitted import fitted_network
from mnlpm_pymc.analysis.layers import locate_layers, locate_time, timeline_of
from mnlpm_pymc.compat import Result
from mnlpm_pymc.files.options import as_list
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.views.strong_ties import strong_ties

from . import graphs
from .colors import coloring
from .panels import Target, one_or_all, panels, title
from .text import plain

_PIVOTS, _MOST_WAVES = 30, 4


def _minimise_stress(points: Floats, wanted: Floats) -> Floats:
    """Stress majorisation towards the distances ``wanted`` (actor, actor)."""
    weight = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    solve = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True)
    for _ in range(100):
        distance = np.hypot(*(axis[:, None] - axis for axis in points.T))
        pull = weight * wanted / (distance + 1e-9)
        points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def graph_layout(network: MultilayerNetwork) -> Floats:
    """Coordinates (actor, 2) that follow path lengths in the union of the layers.

    A crowd is placed by its distances to a few pivots only, at a cost linear in actors and ties.
    """
    n, rng = network.n_actors, np.random.default_rng(0)
    ends = strong_ties(network)[:, 1:].T.astype(np.int32)
    union = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(n, n)).tocsr()
    crowd = n > graphs.CROWD
    pivots = rng.choice(n, _PIVOTS, replace=False) if crowd else np.arange(n)
    if not crowd:
        union.data **= -0.5  # actors tied in several layers sit closer
    steps = dijkstra(union, directed=False, indices=pivots, unweighted=crowd).T
    apart = np.isinf(steps)
    steps[apart] = steps[~apart].max() + 1
    squares = steps**2 - (steps**2).mean(axis=0)
    left, size, _ = np.linalg.svd(squares - squares.mean(axis=1)[:, None], full_matrices=False)
    points = left[:, :2] * np.sqrt(size[:2])
    points += rng.normal(0, 0.05 * points.std() + 1e-3, points.shape)
    return points if crowd else _minimise_stress(points, steps)


def _waves(
    network: MultilayerNetwork, times: Any
) -> dict[str, tuple[int | None, MultilayerNetwork]]:
    """The waves to draw with their places, keyed by the suffix of their panels' titles."""
    if times is None and not network.times:
        return {"": (None, network)}
    labels = timeline_of(network, "times=").labels
    if times is None:
        seen = np.flatnonzero(network._index.observed_by_wave().any(axis=0))
        chosen = seen[
            np.linspace(0, len(seen) - 1, min(len(seen), _MOST_WAVES)).round().astype(int)
        ]
    else:
        chosen = np.array([locate_time(network, time, "times") for time in as_list(times)])
    return {f", {labels[t]}": (t, network.at(labels[t])) for t in chosen}


def plot_layers(
    network: MultilayerNetwork | Result,
    *,
    layers: Any = None,
    color: Any = None,
    labels: bool | None = None,
    times: Any = None,
    ax: Target = None,
) -> Any:
    """Draw each layer as a graph, with every actor in the same place in all of them.

    A valued layer shows the ties above its median value, thicker the higher they are, and negative
    ordinal ones dashed. Absent actors are left out, and two modes are told apart by default.

    Parameters
    ----------
    network : MultilayerNetwork, or the result of a fit
        The layout comes from the ties alone, not from the model.
    layers : label or sequence of labels, optional
    color : str or one value per actor, optional
        An attribute's name, or values such as groups.
    labels : bool, optional
        Whether to name the actors. By default all are named up to 40, and beyond that a few hubs.
    times : label or sequence of labels, optional
        In waves, a layer has a row of panels: by default up to four times, evenly spread.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or a flat array of them, layer by layer
    """
    if not isinstance(network, MultilayerNetwork):
        network = fitted_network(network)
    chosen, colors = locate_layers(network, layers, "layers"), coloring(network, color)
    points = graphs.side_by_side(network, graph_layout(network))
    waves = _waves(network, times)
    crowd = network.n_actors > graphs.CROWD
    grid = graphs.graph_grid(len(chosen) * len(waves), colors.margin(), crowd)
    if len(waves) > 1:
        columns = min(len(waves), 6)
        side = min(4.2, 9.4 / columns)
        grid = replace(grid, width=side, height=side, columns=columns)
    axes = panels(ax, len(chosen) * len(waves), grid)
    for panel, (j, (when, (time, wave))) in zip(axes, product(chosen, waves.items()), strict=True):
        side = graphs.frame(panel, points)
        arrow = 0.0 if network.layers[j] in network.undirected_layers else 0.025 * side
        graphs.draw_layer(panel, network, j, points[None], arrow, len(axes), time)
        graphs.draw_layer_actors(panel, wave, j, points[None], colors, labels)
        title(panel, plain(f"{network.layers[j]}{when}", int(12 * grid.width)))
    colors.key(axes[min(grid.columns, len(axes)) - 1], outside=graphs.has_margin(ax))
    return one_or_all(axes)
