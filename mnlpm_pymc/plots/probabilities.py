"""Fitted probabilities and values beside the data: layer by layer, and in the consensus."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import CenteredNorm, Normalize, PowerNorm

from mnlpm_pymc.analysis.alignment.align import read_facing
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.layers import locate_layers, locate_time
from mnlpm_pymc.analysis.prediction.consensus import consensus_at
from mnlpm_pymc.analysis.prediction.matrices import Matrices, consensus_matrices, layer_matrices
from mnlpm_pymc.analysis.prediction.probabilities import explain_gaps, mean_values
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .colors import YELLOW, color_bar
from .heatmaps import PROBABILITY, draw_matrix, tick_room
from .panels import FOOTNOTE, AxesArray, Grid, Target, footnote, panels, title
from .text import plain

_SIGNED = colormaps["RdBu"].with_extremes(bad=YELLOW)


def _value_style(family: str, data: Floats) -> dict[str, Any]:
    """Amounts get a square-root scale, and signed values one that is white at 0."""
    known = ~np.isnan(data)
    low = float(np.min(data, initial=np.inf, where=known))
    high = float(np.max(data, initial=-np.inf, where=known))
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
    titled: list[tuple[str, Floats, Matrices]],
    columns: int,
    key: str,
    ax: Target,
    families: list[str] | None = None,
    highest: float = 1.0,
) -> AxesArray:
    """Draw a panel for each (title, values, matrices) of ``titled``, and a colour bar ``key``.

    With ``families``, each two panels are a layer's data and fit, and have their own colour bar.

    The probabilities of a large network are mostly small, so an excerpt has a square-root scale.
    """
    side, every = min(3.8, (7.2 if families else 8.6) / columns), [own for *_, own in titled]
    shape = max(len(own.sources) for own in every) / max(len(own.targets) for own in every)
    height, excerpts = side * float(np.clip(shape, 0.5, 1.6)), any(own.excerpt for own in every)
    named = not excerpts or columns == 2  # each layer's excerpt has other actors
    left = max(tick_room(own.sources if named else [], height) for own in every)
    bottom = max(tick_room(own.targets if named else [], side) for own in every)
    across, down = 0.62 if families and columns > 2 else 0.12, 0.32
    if excerpts:  # every row of panels has its own labels, and the figure has a footnote
        down += bottom - 0.15
        bottom += FOOTNOTE
    grid = Grid(side, height, columns, left, 1.05, bottom, across=across, down=down)
    axes = panels(ax, len(titled), grid)
    if any(np.isnan(values).any() for _, values, _ in titled):
        key += "\n(yellow: unknown)"
    for k, (panel, (text, values, own)) in enumerate(zip(axes, titled, strict=True)):
        is_dyad = (np.eye(len(values), values.shape[1]) == 0) | network.bipartite
        if families:
            style = _value_style(families[k // 2], own.observed[is_dyad])
        else:
            style = {"cmap": PROBABILITY, "norm": PowerNorm(0.5 if excerpts else 1, 0, highest)}
        values = np.where(is_dyad, values, np.clip(0, style["norm"].vmin, style["norm"].vmax))
        if network.bipartite:
            style |= {"targets": own.targets, "height": height}
        style["rows"] = named and k % columns == 0
        style["columns"] = named and (excerpts or k >= len(axes) - columns)
        image = draw_matrix(panel, values, own.sources, side, **style)
        title(panel, text)
        if k == min(columns, len(axes)) - 1:
            color_bar(panel, image, key)
        elif families and k % 2:
            color_bar(panel, image, "")
    return axes


def draw_probabilities(
    network: MultilayerNetwork,
    matrices: list[Matrices],
    layers: Sequence[int],
    ax: Target,
    wave: int = -1,
) -> AxesArray:
    """``matrices`` are those of ``layers``, in waves at the position ``wave``."""
    wide = network.valued or network.bipartite or any(own.excerpt for own in matrices)
    if len(layers) == 1 or (wide and len(layers) <= 3):
        columns = 2
    elif len(layers) <= 8 or network.valued:
        columns = 4
    else:
        columns = 6
    titled = []
    for j, own in zip(layers, matrices, strict=True):
        name = plain(network.layers[j], {2: 28, 4: 18, 6: 13}[columns])
        fitted = f"{name}: fitted" if columns == 2 else "fitted"
        titled += [(f"{name}: data", own.observed, own), (fitted, own.fitted, own)]
    families = [network.families[j] for j in layers] if network.valued else None
    key = "Value" if families else "Probability"
    key += f" at {plain(network.times[wave], 16)}" if network.times else ""
    axes = _draw_matrices(network, titled, columns, key, ax, families)
    if any(own.excerpt for own in matrices):
        footnote(axes[0], "Each layer's actors with the most ties")
    return axes.reshape(-1, 2)


def plot_probabilities(
    idata: Result, *, layers: Any = None, time: Any = None, ax: Target = None
) -> AxesArray:
    """Draw each layer's ties beside their posterior mean probabilities.

    Rows are sources and columns are targets. Unobserved dyads are yellow in the data, and so are
    fitted ones that lack the value of a covariate. The probabilities are those of
    :func:`tie_probabilities`, and so conditional where the model's ties depend on each other.
    A valued layer shows its values beside :func:`expected_values`, on a colour scale of its own.
    Beyond 150 actors, or for a large fit, a layer shows the 40 actors with the most ties in it.

    Parameters
    ----------
    idata : InferenceData or DataTree
    layers : label or sequence of labels, optional
    time : label, optional
        In waves, which to draw. By default it is the last.
    ax : Axes, array of Axes or empty Figure, optional

    Returns
    -------
    array (layer, 2) of Axes
        The data, then the probabilities.
    """
    fit = read_fit(idata)
    network, chosen = fit.network, locate_layers(fit.network, layers, "layers")
    wave = network.n_times - 1 if time is None else locate_time(network, time)

    def means(dyads: Integers) -> Floats:
        explain_gaps(fit, dyads)
        return mean_values(fit, dyads)

    return draw_probabilities(network, layer_matrices(fit, chosen, wave, means), chosen, ax, wave)


def draw_consensus(
    network: MultilayerNetwork, own: Matrices, calibrated: bool, ax: Target
) -> AxesArray:
    name = "Probability of a tie in a new layer" if calibrated else "Consensus"
    titled = [(name, own.fitted, own), ("Share of layers with the tie", own.observed, own)]
    highest = float(np.nan_to_num([own.fitted, own.observed]).max())
    key = f"{'Probability' if calibrated else name} or share"
    axes = _draw_matrices(network, titled, 2, key, ax, highest=highest if 0 < highest < 0.5 else 1)
    if own.excerpt:
        footnote(axes[0], "The actors with the most ties")
    return axes


def plot_consensus(idata: Result, *, calibrated: bool = False, ax: Target = None) -> AxesArray:
    """Draw the consensus network beside the share of layers in which each pair is tied.

    Unknown values are yellow. Beyond 150 actors, or for a large fit, it shows the 40 actors with
    the most ties.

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
    fit, calibrated = read_facing(idata), check_flag("calibrated", calibrated)
    explain_gaps(fit, fit.index.unobserved)
    matrices = consensus_matrices(fit, lambda pairs: consensus_at(fit, pairs, calibrated))
    return draw_consensus(fit.network, matrices, calibrated, ax)
