"""Information criteria against the number of dimensions."""

from matplotlib.axes import Axes

from ..selection.dimension import CRITERIA, Selection
from .colors import GREY, INK, MARKERS, PALETTE, legend, swatch
from .panels import Grid, Target, panels, tidy


def plot_selection(selection: Selection, *, ax: Target = None) -> Axes:
    """Draw each criterion against K. Lower is better.

    A bar is one standard error of the difference from that criterion's lowest value. A fit that
    did not converge has a hollow marker, and a ring marks the chosen K.

    Parameters
    ----------
    selection : Selection
        The result of :func:`select_dimension`.
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes
    """
    if not isinstance(selection, Selection):
        raise TypeError(f"Expected the result of select_dimension, not {type(selection).__name__}.")
    (panel,) = panels(ax, 1, Grid(4.8, 3.0, left=0.9, right=2.6, bottom=0.7, top=0.2))
    table = selection.table[selection.table["error"] == ""]
    solid, handles = table["converged"].to_numpy(), []
    names = [name for name in CRITERIA if name in table]
    for k, name in enumerate(names):
        x, y = table.index.to_numpy() + 0.09 * (k - (len(names) - 1) / 2), table[name].to_numpy()
        color, marker, error = PALETTE[k], MARKERS[k], table[f"{name}_dse"].to_numpy()
        panel.vlines(x, y - error, y + error, colors=color, lw=1, gid=f"{name} errors")
        panel.plot(x, y, color=color, lw=1.2, gid=name)
        panel.plot(x[solid], y[solid], marker, color=color, ms=6)
        panel.plot(x[~solid], y[~solid], marker, color=color, ms=6, mfc="white", gid="hollow")
        handles.append(swatch(CRITERIA[name], color, marker))
        if name == selection.criterion:
            best = table.index == selection.best
            panel.plot(x[best], y[best], "o", color=INK, mfc="none", ms=13, gid="best")
    handles.append(swatch(f"chosen: K={selection.best}", INK, "o", mfc="none", ms=11))
    if not solid.all():
        approximate = selection.fits[selection.best].posterior.attrs.get("approximate")
        text = "approximate" if approximate else "not converged"
        handles.append(swatch(text, GREY, "o", mfc="w"))
    ticks = [str(K) if K in table.index else f"{K}\nno fit" for K in selection.table.index]
    panel.set_xticks(selection.table.index, ticks)
    panel.set_xlim(selection.table.index.min() - 0.5, selection.table.index.max() + 0.5)
    tidy(panel, "Latent dimensions, K", "Deviance scale (lower is better)")
    legend(panel, handles, beside=not isinstance(ax, Axes))
    return panel
