"""One panel of a matrix."""

from collections.abc import Sequence
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from mnlpm_pymc.kernels.compiler.jit import Floats

from .colors import YELLOW
from .text import plain, room_for

#: Probabilities run from white to dark blue. What is unknown is yellow, which none of them is.
PROBABILITY = colormaps["Blues"].with_extremes(bad=YELLOW)


def tick_size(n: int, side: float) -> float:
    """The font size at which ``n`` labels fit along ``side`` inches, or 0 if none is legible."""
    size = min(8.0, 64 * side / max(n, 1))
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
    targets: Sequence[Any] | None = None,
    height: float | None = None,
    **style: Any,
) -> AxesImage:
    """Show (source, target) values, and name the rows and columns if the names fit.

    A panel is ``side`` inches wide, and as high unless it has other ``targets`` and a ``height``.
    """
    style = style or {"cmap": PROBABILITY, "vmin": 0, "vmax": 1}
    style |= {"interpolation": "none" if max(values.shape) <= 300 else None}
    image = ax.imshow(values, aspect="equal" if targets is None else "auto", **style)
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    targets, height = names if targets is None else targets, height or side
    # Plain text, because a tick costs several times as much to make and to draw.
    left, bottom = -0.5 - 0.04 * len(targets) / side, len(names) * (1 + 0.04 / height) - 0.5
    row_size, column_size = tick_size(len(names), height), tick_size(len(targets), side)
    if rows and row_size:
        for k, name in enumerate(names):
            ax.text(left, k, plain(name, 16), size=row_size, ha="right", va="center")
    if columns and column_size:
        for k, name in enumerate(targets):
            ax.text(
                k, bottom, plain(name, 16), size=column_size, ha="center", va="top", rotation=90
            )
    ax.spines[:].set_color("#bbbbbb")
    return image
