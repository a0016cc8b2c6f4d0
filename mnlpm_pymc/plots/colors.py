"""Colours and shapes for actors. Categories differ in both, for readers who cannot tell colours."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba, to_rgba_array
from matplotlib.lines import Line2D

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .panels import panel_width
from .text import plain, room_for

#: Okabe and Ito's palette.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442")
BLUE, RED, YELLOW = PALETTE[0], PALETTE[3], PALETTE[6]
GREY, INK = "#999999", "#222222"
MARKERS = ("o", "s", "^", "D", "v", "P")
#: A numeric attribute with more values than this is shown on a continuous scale.
FEW_VALUES = len(PALETTE)
MAX_CATEGORIES = 12


@dataclass(frozen=True)
class Coloring:
    """``rgba`` (actor, 4), ``shape`` (actor,) as positions in `MARKERS`, and what explains them."""

    rgba: Floats
    shape: Integers
    name: str = ""
    entries: tuple[tuple[str, str, str], ...] = ()  # text, colour and marker
    scale: ScalarMappable | None = None

    def margin(self) -> float:
        """The inches that the key takes to the right of the panels."""
        if self.entries:
            return 0.6 + room_for([self.name, *(entry[0] for entry in self.entries)])
        return 0.15 if self.scale is None else 1.0

    def key(self, ax: Axes, extra: tuple[Line2D, ...] = (), outside: bool = True) -> None:
        """Draw the legend or the colour bar."""
        if self.scale is not None:
            color_bar(ax, self.scale, self.name)
        handles = [swatch(*entry) for entry in self.entries] + list(extra)
        if handles:
            beside = outside and self.scale is None
            legend(ax, handles, beside, title=self.name if self.entries else None)


def swatch(text: str, color: str, marker: str, **style: Any) -> Line2D:
    """A legend entry."""
    style.setdefault("ls", "")
    return Line2D([], [], color=color, marker=marker, label=text, **style)


def legend(ax: Axes, handles: list[Any], beside: bool, **options: Any) -> None:
    """A small legend, to the right of the panel or else inside it."""
    if beside:
        options |= {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    # Older Matplotlib hides a label that starts with an underscore.
    labels = [text if text[:1] != "_" else f" {text}" for text in (h.get_label() for h in handles)]
    ax.legend(handles, labels, fontsize=9, title_fontsize=9, handletextpad=0.5, **options)


def legend_above(ax: Axes, handles: list[Any], lift: float = 1.0) -> None:
    """A legend in one row, over the left of the panel."""
    style = {"loc": "lower left", "bbox_to_anchor": (0, lift), "frameon": False, "borderpad": 0}
    legend(ax, handles, False, ncols=len(handles), columnspacing=1.2, **style)


def color_bar(ax: Axes, scale: ScalarMappable, label: str) -> None:
    """A colour bar beside the panel, which takes no room from it."""
    inch = 1 / panel_width(ax)
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1 + 0.12 * inch, 0, 0.13 * inch, 1)))
    bar.set_label(label, fontsize=9)
    bar.ax.tick_params(labelsize=8)


def rest_label(other: bool, missing: bool) -> str:
    """What to call the actors without a colour: "other", "missing", both, or "" for neither."""
    return " or ".join(word for word, used in (("other", other), ("missing", missing)) if used)


def color_values(network: MultilayerNetwork, color: Any) -> pd.Series:
    """A value for each actor, from an attribute's name, a mapping by actor, or a sequence."""
    if isinstance(color, str):
        attributes = network.attributes
        if attributes.columns.empty:
            raise ValueError(
                f"color={color!r} names an attribute, and the network has none. "
                "Read it with actors=, or pass one value per actor."
            )
        check_choice("color", color, attributes.columns)
        return attributes[color]
    if hasattr(color, "to_series"):
        color = color.to_series()
    if isinstance(color, pd.Series | Mapping):
        given, actors = pd.Series(color).rename(index=str), [str(a) for a in network.actors]
        if len(unknown := given.index.difference(actors)):
            raise ValueError(
                f"color is indexed by actor, and there is no actor {listing(unknown)}."
            )
        return given.reindex(actors)
    if np.shape(color) != (network.n_actors,):
        raise ValueError(
            f"color must name an attribute or give one value for each of {network.n_actors} actors."
        )
    return pd.Series(color)


def coloring(network: MultilayerNetwork, color: Any) -> Coloring:
    """From the name of an attribute, one value per actor, or None."""
    shape = np.zeros(network.n_actors, dtype=np.int64)
    if color is None and network.bipartite:
        sizes = len(network.sources), len(network.targets)
        entries = [*zip(map(plain, network.mode_names), PALETTE, MARKERS, strict=False)]
        rgba = to_rgba_array(PALETTE[:2]).repeat(sizes, axis=0)
        return Coloring(rgba, np.repeat([0, 1], sizes), "mode", tuple(entries))
    if color is None:
        return Coloring(np.tile(to_rgba(BLUE), (network.n_actors, 1)), shape)
    values = color_values(network, color)
    name = "" if values.name is None else plain(values.name)
    if pd.api.types.is_numeric_dtype(values) and values.nunique() > FEW_VALUES:
        numbers = np.ma.masked_invalid(values.to_numpy(float, na_value=np.nan))
        shades = colormaps["viridis"].with_extremes(bad=GREY)
        scale = ScalarMappable(Normalize(numbers.min(), numbers.max()), shades)
        return Coloring(np.asarray(scale.to_rgba(numbers)), shape, name, scale=scale)

    counts = values.value_counts(sort=False).loc[lambda count: count > 0]
    levels = counts.sort_values(ascending=False, kind="stable").index[:MAX_CATEGORIES]
    levels = sorted(levels, key=None if pd.api.types.is_numeric_dtype(values) else str)
    codes = pd.Index(levels, dtype=object).get_indexer(values.astype(object))
    texts = [f"{level:g}" if isinstance(level, float) else plain(level) for level in levels]
    entries = [
        (text, PALETTE[k % len(PALETTE)], MARKERS[k % len(MARKERS)]) for k, text in enumerate(texts)
    ]
    rgba = to_rgba_array([*(entry[1] for entry in entries), GREY])[codes]
    if (codes < 0).any():
        rest = rest_label(other=len(counts) > len(levels), missing=values.isna().any())
        entries.append((f"({rest})", GREY, "o"))
    return Coloring(rgba, np.maximum(codes, 0) % len(MARKERS), name, tuple(entries))
