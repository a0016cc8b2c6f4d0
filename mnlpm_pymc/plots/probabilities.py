"""Fitted probabilities and values beside the data: layer by layer, and in the consensus."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm

from ..analysis.consensus import consensus, observed_share
from ..analysis.fitted import fitted_network
from ..analysis.layers import locate_layers
from ..analysis.probabilities import expected_values
from ..compat import Result
from ..kernels.jit import Floats
from ..network.multilayer import MultilayerNetwork
from .colors import YELLOW, color_bar
from .heatmaps import PROBABILITY, draw_matrix, tick_room
from .panels import AxesArray, Grid, Target, panels, title
from .text import plain

_SIGNED = colormaps["RdBu"].with_extremes(bad=YELLOW)


def _value_style(family: str, data: Floats) -> dict[str, Any]:
    """Amounts get a square-root scale, and signed values one that is white at 0."""
    low, high = (
        float(f(data, initial=start, where=~np.isnan(data)))
        for f, start in ((np.min, np.inf), (np.max, -np.inf))
    )
    low, high = (low, high) if low < high else (0.0, 1.0)
    if low < 0 < high:
        return {"cmap": _SIGNED, "norm": CenteredNorm(0, max(-low, high))}
    skewed = family in ("count", "positive")
    return {
        "cmap": PROBABILITY,
        "norm": PowerNorm(0.5, 0, high) if skewed else Normalize(low, high),
    }


def _draw_matrices(
    network: MultilayerNetwork,
    titled: list[tuple[str, Floats]],
    columns: int,
    key: str,
    ax: Target,
    families: list[str] | None = None,
) -> AxesArray:
    """With ``families``, each two panels are a layer's data and fit, and have their own key."""
    side, (rows, targets) = (
        min(3.8, (7.2 if families else 8.6) / columns),
        (network.sources, network.targets),
    )
    height = side * float(np.clip(len(rows) / len(targets), 0.5, 1.6))
    left, bottom = tick_room(rows, height), tick_room(targets, side)
    across = 0.62 if families and columns > 2 else 0.12
    axes = panels(
        ax, len(titled), Grid(side, height, columns, left, 0.95, bottom, across=across, down=0.32)
    )
    off = np.full(titled[0][1].shape, True) if network.bipartite else ~np.eye(len(rows), dtype=bool)
    unknown = " (yellow: unknown)" * any(np.isnan(values[off]).any() for _, values in titled)
    shape = {"targets": targets, "height": height} if network.bipartite else {}
    for k, (panel, (text, values)) in enumerate(zip(axes, titled, strict=True)):
        style = _value_style(families[k // 2], titled[k - k % 2][1][off]) if families else {}
        blank = np.clip(0, style["norm"].vmin, style["norm"].vmax) if families else 0.0
        style |= shape | {"rows": k % columns == 0, "columns": k >= len(axes) - columns}
        image = draw_matrix(panel, np.where(off, values, blank), rows, side, **style)
        title(panel, text)
        if k == min(columns, len(axes)) - 1:
            color_bar(panel, image, key + unknown)
        elif families and k % 2:
            color_bar(panel, image, "")
    return axes


def draw_probabilities(
    network: MultilayerNetwork, fitted: Floats, layers: list[int], ax: Target
) -> AxesArray:
    """``fitted`` are the expected values."""
    data, titled = network.to_array(), []
    columns = 2 if len(layers) == 1 else 4 if len(layers) <= 8 or network.valued else 6
    columns = 2 if (network.valued or network.bipartite) and len(layers) <= 3 else columns
    for j in layers:
        name = plain(network.layers[j], {2: 28, 4: 18, 6: 10}[columns])
        titled += [(f"{name}: data", data[j]), (f"{name}: fitted", fitted[j])]
    families = [network.families[j] for j in layers] if network.valued else None
    key = "Value" if families else "Probability"
    return _draw_matrices(network, titled, columns, key, ax, families).reshape(-1, 2)


def plot_probabilities(idata: Result, *, layers: Any = None, ax: Target = None) -> AxesArray:
    """Draw each layer's ties beside their posterior mean probabilities.

    Rows are sources and columns are targets. Unobserved dyads are yellow in the data, and so are
    fitted ones that lack the value of a covariate. The probabilities are those of
    :func:`tie_probabilities`, and so conditional where the model's ties depend on each other.
    A valued layer shows its values beside :func:`expected_values`, on a colour scale of its own.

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
    return draw_probabilities(network, expected_values(idata).values, chosen, ax)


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
