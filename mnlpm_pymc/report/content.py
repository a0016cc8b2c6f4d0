"""The pieces that the page is made of."""

import base64
import io
import numbers
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import matplotlib
import pandas as pd
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from .columns import legend

#: The length of a table that shows only the first of its rows.
ROWS = 20
# Text stays text, so the browser draws it with its own fonts, in any script.
_SVG = {"svg.fonttype": "none", "svg.hashsalt": "mnlpm", "svg.image_inline": True}


@dataclass(frozen=True)
class Picture:
    """An SVG image as a data URL, and its width in CSS pixels."""

    source: str
    width: int


@dataclass(frozen=True)
class Table:
    """Cells as text. The columns after the first ``labels`` are aligned right."""

    title: str
    columns: list[str]
    labels: int
    rows: list[list[str]]
    folded: bool

    @property
    def legend(self) -> str:
        return legend(self.columns[self.labels :])


@dataclass(frozen=True)
class Section:
    """``caption`` says how to read the picture, and ``finding`` what this fit shows.

    ``sampled`` says what was left out for the network's size, if anything.
    """

    caption: str
    draw: Callable[[Figure], object] | None = None
    finding: str = ""
    table: Table | None = None
    sampled: str = ""


def picture(draw: Callable[[Figure], object]) -> Picture:
    """Draw on a new figure without pyplot, whatever style the user has set."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SVG)  # type: ignore[arg-type]
        figure = Figure(dpi=130)
        draw(figure)
        width = round(96 * figure.get_figwidth())
        FigureCanvasSVG(figure).print_svg(buffer, metadata={"Date": None, "Creator": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return Picture(f"data:image/svg+xml;base64,{encoded}", width)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}"
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return "–"
    if abs(value) >= 100:
        return f"{value:,.0f}"
    return f"{value:.3g}" if abs(value) < 0.01 else f"{value:.3f}"


def table(title: str, frame: pd.DataFrame, labels: int = 1, folded: bool = True) -> Table:
    """A table whose first ``labels`` columns are names, even if they look like numbers."""
    columns = [frame[name].tolist() for name in frame]
    cells = [list(map(str if k < labels else _cell, column)) for k, column in enumerate(columns)]
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Table(title, [str(name).replace("_", " ") for name in frame], labels, rows, folded)
