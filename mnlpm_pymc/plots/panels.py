"""The axes of a plot: new ones, laid out in inches with no layout engine, or the caller's."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

#: Where to draw: None for a new pyplot figure, an empty Figure, an Axes, or one Axes per panel.
Target = Any
AxesArray = NDArray[Any]
FOOTNOTE = 0.2


@dataclass(frozen=True)
class Grid:
    """The size of one panel, the margins and the gaps between panels, all in inches."""

    width: float
    height: float
    columns: int = 1
    left: float = 0.7
    right: float = 0.2
    bottom: float = 0.55
    top: float = 0.35
    across: float = 0.15
    down: float = 0.35

    def place(self, n: int) -> tuple[tuple[float, float], list[tuple[float, float, float, float]]]:
        """The figure's size, and each panel's box as shares of it, row by row."""
        columns = min(self.columns, n)
        rows = math.ceil(n / columns)
        width = self.left + columns * (self.width + self.across) - self.across + self.right
        height = self.top + rows * (self.height + self.down) - self.down + self.bottom
        boxes = [
            (
                (self.left + k % columns * (self.width + self.across)) / width,
                1 - (self.top + self.height + k // columns * (self.height + self.down)) / height,
                self.width / width,
                self.height / height,
            )
            for k in range(n)
        ]
        return (width, height), boxes


def panels(ax: Target, n: int, grid: Grid) -> AxesArray:
    """``n`` axes, as a flat array. A single Axes is divided if it has to hold several panels."""
    size, boxes = grid.place(n)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure()
    if isinstance(ax, Figure):
        if ax.axes:
            raise ValueError(
                "ax is a Figure that already has axes. Pass those, or an empty Figure."
            )
        ax.set_layout_engine("none")
        ax.set_size_inches(*size)
        return np.array([ax.add_axes(box) for box in boxes])
    if isinstance(ax, Axes) and n > 1:
        ax.set_axis_off()
        return np.array([ax.inset_axes(box) for box in boxes])
    given = np.ravel(np.array(ax, dtype=object))
    if not all(isinstance(item, Axes) for item in given):
        raise TypeError(f"ax must be Matplotlib axes or an empty Figure, not {type(ax).__name__}.")
    if len(given) < n:
        raise ValueError(
            f"This plot has {n} panels, and ax has {len(given)} axes. Pass {n}, or leave ax out."
        )
    return given[:n]


def one_or_all(axes: AxesArray) -> Any:
    """The Axes itself if there is only one, as ``plt.subplots`` does."""
    return axes[0] if len(axes) == 1 else axes


def columns_for(n: int) -> int:
    """Columns for ``n`` square panels, so that they stay legible on one page."""
    if n in (2, 4, 5, 6):
        return 2
    if n <= 12:
        return 3
    return 4 if n <= 24 else 5


def panel_width(ax: Axes) -> float:
    """In inches."""
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def title(ax: Axes, text: str) -> None:
    # A given y spares Matplotlib from measuring the whole panel to find one.
    ax.set_title(text, fontsize=10, y=1.0, pad=4)


def footnote(ax: Axes, text: str) -> None:
    """Write a note in the figure's lower left corner. It needs `FOOTNOTE` inches of margin."""
    ax.annotate(text, (6, 5), xycoords="figure points", size=8, color="#555555", gid="footnote")


def tidy(ax: Axes, xlabel: str = "", ylabel: str = "") -> None:
    """Label a chart and drop the top and right of its frame."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    ax.set_xlabel(xlabel, fontsize=9)
    ax.set_ylabel(ylabel, fontsize=9)
