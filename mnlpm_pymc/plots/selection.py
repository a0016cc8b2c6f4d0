"""Information criteria against the number of dimensions."""

from matplotlib.axes import Axes

from mnlpm_pymc.selection.agreement import CRITERIA, clearly_against
from mnlpm_pymc.selection.dimension import Selection

from .colors import GREY, INK, MARKERS, PALETTE, legend, swatch
from .panels import Grid, Target, panels, tidy


def _title(selection: Selection) -> str:
    if set(selection.best_by.values()) == {selection.best}:
        return ""
    how = "by more than" if clearly_against(selection.table, selection.best) else "within"
    return f"The criteria disagree, {how} two standard errors"


def plot_selection(selection: Selection, *, ax: Target = None) -> Axes:
    """Draw each criterion against K. Lower is better.

    A bar is one standard error of the difference from that criterion's lowest value. A fit that
    did not converge has a hollow marker, and a ring marks the chosen K. The legend has the K that
    each criterion prefers, and the title says if they disagree. Under each K is the share of LOO's
    score that rests on dyads with a high Pareto k.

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
    (panel,) = panels(ax, 1, Grid(4.8, 3.0, left=0.9, right=3.2, bottom=0.85, top=0.4))
    table = selection.table[selection.table["error"] == ""]
    is_converged, handles = table["converged"].to_numpy(), []
    names = [name for name in CRITERIA if name in table]
    for k, name in enumerate(names):
        x, y = table.index.to_numpy() + 0.09 * (k - (len(names) - 1) / 2), table[name].to_numpy()
        color, marker, error = PALETTE[k], MARKERS[k], table[f"{name}_dse"].to_numpy()
        panel.vlines(x, y - error, y + error, colors=color, lw=1, gid=f"{name} errors")
        panel.plot(x, y, color=color, lw=1.2, gid=name)
        panel.plot(x[is_converged], y[is_converged], marker, color=color, ms=6)
        panel.plot(
            x[~is_converged], y[~is_converged], marker, color=color, ms=6, mfc="white", gid="hollow"
        )
        handles.append(swatch(f"{CRITERIA[name]}: K={selection.best_by[name]}", color, marker))
        if name == selection.criterion:
            best = table.index == selection.best
            panel.plot(x[best], y[best], "o", color=INK, mfc="none", ms=13, gid="best")
    handles.append(swatch(f"chosen: K={selection.best}", INK, "o", mfc="none", ms=11))
    if not is_converged.all():
        posterior = selection.fits[selection.best].posterior
        unjudged = posterior.attrs.get("approximate") and posterior.sizes["chain"] == 1
        text = "approximate" if unjudged else "not converged"
        handles.append(swatch(text, GREY, "o", mfc="w"))
    shares, label = table.get("high_pareto_share"), "Latent dimensions, K"
    below = dict.fromkeys(table.index, "")
    if shares is not None and table["high_pareto_k"].any():
        below = {K: f"\n{share:.0%}" for K, share in shares.items()}
        label += ",\nand the share of LOO from dyads with a high Pareto k"
    ticks = [str(K) + below.get(K, "\nno fit") for K in selection.table.index]
    panel.set_title(_title(selection), loc="left", fontsize=9)
    panel.set_xticks(selection.table.index, ticks)
    panel.set_xlim(selection.table.index.min() - 0.5, selection.table.index.max() + 0.5)
    tidy(panel, label, "Deviance scale (lower is better)")
    legend(panel, handles, beside=not isinstance(ax, Axes))
    return panel
