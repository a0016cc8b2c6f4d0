"""The distribution of degrees in each layer, for a network too large to draw tie by tie."""

import numpy as np

from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .colors import BLUE
from .graphs import degrees_in
from .panels import AxesArray, Grid, Target, panels, tidy, title
from .text import plain


def draw_degrees(network: MultilayerNetwork, ax: Target) -> AxesArray:
    J = network.n_layers
    columns = min(J, 3 if J <= 9 else 6)
    width = min(3.6, 8.8 / columns - 0.2)
    axes = panels(ax, J, Grid(width, 0.65 * width, columns, left=0.8, across=0.2))
    degrees = []
    for j, layer in enumerate(network.layers):
        held_as_both_arcs = network.directed and layer in network.undirected_layers
        degrees.append(degrees_in(network, j) / (2 if held_as_both_arcs else 1))
    highest = max(own.max() for own in degrees)
    for j, (panel, degree) in enumerate(zip(axes, degrees, strict=True)):
        values, counts = np.unique(degree[degree > 0], return_counts=True)
        at_least = counts[::-1].cumsum()[::-1]
        panel.plot(
            np.log10(values), np.log10(at_least), ".-", color=BLUE, ms=3, lw=0.8, gid="degrees"
        )
        lowest, first = j + columns >= J, j % columns == 0
        ties = "Ties in all waves" if network.times else "Ties"
        tidy(panel, ties if lowest else "", "Actors" if first else "")
        for axis, top, shown in (panel.xaxis, highest, lowest), (panel.yaxis, len(degree), first):
            powers = range(int(np.log10(max(top, 1))) + 1)
            axis.set_ticks(powers, [f"{10**k:,}" if shown else "" for k in powers])
        panel.set(
            xlim=(-0.1, np.log10(highest + 1) + 0.1), ylim=(-0.2, np.log10(len(degree)) + 0.1)
        )
        title(panel, plain(network.layers[j], int(12 * width)))
    return axes
