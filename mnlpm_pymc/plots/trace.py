"""The log-likelihood along the chains."""

import numpy as np
from matplotlib.axes import Axes

from mnlpm_pymc.analysis.applicability import NotApplicable
from mnlpm_pymc.analysis.convergence.monitored import traced_log_likelihood
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import Result
from mnlpm_pymc.kernels.compiler.jit import Floats

from .colors import PALETTE, legend_above, swatch
from .panels import Grid, Target, panels, tidy


def draw_trace(values: Floats, ax: Target) -> Axes:
    (panel,) = panels(ax, 1, Grid(7.5, 2.2, left=0.9))
    colors = [PALETTE[chain % len(PALETTE)] for chain in range(len(values))]
    for series, color in zip(values, colors, strict=True):
        panel.plot(np.arange(len(series)), series, color=color, lw=0.6, alpha=0.7)
    panel.margins(x=0)
    tidy(panel, "Draw", "Log-likelihood")
    if len(values) <= len(PALETTE):
        legend_above(panel, [swatch(f"chain {k}", c, "", ls="-") for k, c in enumerate(colors)])
    return panel


def plot_trace(idata: Result, *, ax: Target = None) -> Axes:
    """Draw the log-likelihood of each draw, a line per chain. Chains that mix overlap.

    Where the model's ties depend on each other, :func:`fit` records their joint log-likelihood.
    A result of ``pm.sample`` has none, and the line is then the sum of the conditional terms.
    Langevin chains that sample the dyads record an estimate, whose noise widens the line.

    Parameters
    ----------
    idata : InferenceData or DataTree
    ax : Axes or empty Figure, optional

    Returns
    -------
    Axes
    """
    if (trace := traced_log_likelihood(read_fit(idata))) is None:
        raise NotApplicable(
            "This approximate fit has no record of its draws' log-likelihood, so it has no trace. "
            "Several Langevin chains keep one. See diagnose(idata)."
        )
    return draw_trace(trace, ax)
