"""The layers of a network as graphs."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ..analysis.fitted import fitted_network
from ..analysis.layers import locate_layers
from ..compat import Result
from ..kernels.jit import Floats
from ..model.dyads import strong_ties
from ..network.multilayer import MultilayerNetwork
from . import graphs
from .colors import coloring
from .panels import Target, one_or_all, panels, title
from .text import plain

_PIVOTS = 30


def _untangle(points: Floats, wanted: Floats) -> Floats:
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
    return points if crowd else _untangle(points, steps)


def plot_layers(
    network: MultilayerNetwork | Result,
    *,
    layers: Any = None,
    color: Any = None,
    labels: bool | None = None,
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
        Whether to name the actors. By default they are named up to 40.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    Axes, or an array (layer,) of them
    """
    if not isinstance(network, MultilayerNetwork):
        network = fitted_network(network)
    chosen, colors = locate_layers(network, layers, "layers"), coloring(network, color)
    points = graph_layout(network)
    grid = graphs.graph_grid(len(chosen), colors.margin())
    axes = panels(ax, len(chosen), grid)
    for panel, j in zip(axes, chosen, strict=True):
        side = graphs.frame(panel, points)
        one_way = network.layers[j] not in network.undirected_layers
        graphs.draw_layer(panel, network, j, points[None], 0.025 * side * one_way)
        shown = graphs.shown_actors(network, j)
        graphs.draw_actors(panel, points, colors, shown)
        if network.n_actors <= graphs.MAX_NAMED if labels is None else labels:
            graphs.draw_names(panel, points[shown], [network.actors[i] for i in shown])
        title(panel, plain(network.layers[j], int(12 * grid.width)))
    colors.key(axes[min(grid.columns, len(axes)) - 1], outside=graphs.has_margin(ax))
    return one_or_all(axes)
