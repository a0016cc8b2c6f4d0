"""One panel of a square matrix."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from ..kernels.jit import Floats
from .text import plain, room_for

#: Probabilities run from white to dark blue. What is unknown is yellow, which none of them is.
PROBABILITY = colormaps["Blues"].with_extremes(bad="#F0E442")


def tick_size(n: int, side: float) -> float:
    """The font size at which ``n`` labels fit along ``side`` inches, or 0 if none is legible."""
    size = min(8.0, 72 * side / n)
    return size if size >= 5 else 0.0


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
    style = {"cmap": PROBABILITY, "vmin": 0, "vmax": 1} | style
    image = ax.imshow(values, interpolation="none" if len(values) <= 300 else None, **style)
    size, texts = tick_size(len(names), side), [plain(name, 16) for name in names]
    for axis, wanted, angle in (ax.yaxis, rows, 0), (ax.xaxis, columns, 90):
        axis.set_visible(bool(wanted and size))
        if wanted and size:
            axis.set_tick_params(length=0, pad=2, labelsize=size, labelrotation=angle)
            axis.set_ticks(np.arange(len(names)), texts)
    ax.spines[:].set_color("#bbbbbb")
    return image
