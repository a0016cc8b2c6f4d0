"""One panel of a square matrix."""

from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from ..kernels.jit import Floats
from .colors import YELLOW
from .text import plain, room_for

#: Probabilities run from white to dark blue. What is unknown is yellow, which none of them is.
PROBABILITY = colormaps["Blues"].with_extremes(bad=YELLOW)


def tick_size(n: int, side: float) -> float:
    """The font size at which ``n`` labels fit along ``side`` inches, or 0 if none is legible."""
    size = min(8.0, 64 * side / n)
    return size if size >= 4.5 else 0.0


def tick_room(names: Sequence[Any], side: float) -> float:
    """The inches that `draw_matrix` needs for its labels."""
    size = tick_size(len(names), side)
    return 0.15 + room_for((plain(name, 16) for name in names), size)


def draw_matrix(
    ax: Axes,
    values: Floats,
    names: Sequence[Any],
    side: float,
    rows: bool = True,
    columns: bool = True,
    **style: Any,
) -> AxesImage:
    """Show (source, target) values, and name the rows and columns if the names fit."""
    style = style or {"cmap": PROBABILITY, "vmin": 0, "vmax": 1}
    image = ax.imshow(values, interpolation="none" if len(values) <= 300 else None, **style)
    size, texts = tick_size(len(names), side), [plain(name, 16) for name in names]
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    # Plain text, because a tick costs several times as much to make and to draw.
    edge, gap = len(names) - 0.5, 0.04 * len(names) / side
    for k, text in enumerate(texts if size else ()):
        if rows:
            ax.text(-0.5 - gap, k, text, size=size, ha="right", va="center")
        if columns:
            ax.text(k, edge + gap, text, size=size, ha="center", va="top", rotation=90)
    ax.spines[:].set_color("#bbbbbb")
    return image
