"""Fitted tie probabilities beside the data: layer by layer, and in the consensus."""

from typing import Any

import numpy as np

from ..analysis.consensus import consensus, observed_share
from ..analysis.fitted import fitted_network
from ..analysis.layers import locate_layers
from ..analysis.probabilities import tie_probabilities
from ..compat import Result
from ..kernels.jit import Floats
from ..network.multilayer import MultilayerNetwork
from .colors import color_bar
from .heatmaps import draw_matrix, tick_room
from .panels import AxesArray, Grid, Target, panels, title
from .text import plain


def _draw_matrices(
    network: MultilayerNetwork, titled: list[tuple[str, Floats]], columns: int, key: str, ax: Target
) -> AxesArray:
    side = min(3.8, 8.6 / columns)
    room = tick_room(network.actors, side)
    grid = Grid(side, side, columns, left=room, right=0.95, bottom=room, across=0.12, down=0.32)
    axes = panels(ax, len(titled), grid)
    gaps = any((np.isnan(v) & ~np.eye(len(v), dtype=bool)).any() for _, v in titled)
    for k, (panel, (text, values)) in enumerate(zip(axes, titled, strict=True)):
        values = np.where(np.eye(len(values), dtype=bool), 0.0, values)
        edges = k % columns == 0, k >= len(axes) - columns
        image = draw_matrix(panel, values, network.actors, side, *edges)
        title(panel, text)
        if k == min(columns, len(axes)) - 1:
            color_bar(panel, image, key + " (yellow: unknown)" * gaps)
    return axes


def draw_probabilities(
    network: MultilayerNetwork, fitted: Floats, layers: list[int], ax: Target
) -> AxesArray:
    data, titled = network.to_array(), []
    columns = 2 if len(layers) == 1 else 4 if len(layers) <= 8 else 6
    for j in layers:
        name = plain(network.layers[j], {2: 28, 4: 18, 6: 10}[columns])
        titled += [(f"{name}: data", data[j]), (f"{name}: fitted", fitted[j])]
    return _draw_matrices(network, titled, columns, "Probability", ax).reshape(-1, 2)


def plot_probabilities(idata: Result, *, layers: Any = None, ax: Target = None) -> AxesArray:
    """Draw each layer's ties beside their posterior mean probabilities.

    Rows are sources and columns are targets. Unobserved dyads are yellow in the data, and so are
    fitted ones that lack the value of a covariate. The probabilities are those of
    :func:`tie_probabilities`, and so conditional where the model's ties depend on each other.

    Parameters
    ----------
    idata : InferenceData or DataTree
    layers : label or sequence of labels, optional
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    array (layer, 2) of Axes
        The data, then the probabilities.
    """
    network = fitted_network(idata)
    chosen = locate_layers(network, layers, "layers")
    return draw_probabilities(network, tie_probabilities(idata).values, chosen, ax)


def draw_consensus(
    network: MultilayerNetwork, fitted: Floats, share: Floats, calibrated: bool, ax: Target
) -> AxesArray:
    name = "Probability of a tie in a new layer" if calibrated else "Consensus"
    titled = [(name, fitted), ("Share of layers with the tie", share)]
    return _draw_matrices(
        network, titled, 2, f"{'Probability' if calibrated else name} or share", ax
    )


def plot_consensus(idata: Result, *, calibrated: bool = False, ax: Target = None) -> AxesArray:
    """Draw the consensus network beside the share of layers in which each pair is tied.

    Unknown values are yellow.

    Parameters
    ----------
    idata : InferenceData or DataTree
    calibrated : bool
        Draw the probability of a tie in a new layer, as the report does. By default it is the
        paper's consensus, which ranks pairs and is not a typical layer's probability.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    array of two Axes
    """
    network, fitted = fitted_network(idata), consensus(idata, calibrated=calibrated).values
    return draw_consensus(network, fitted, observed_share(network).values, calibrated, ax)
