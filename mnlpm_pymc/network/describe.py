"""What a network holds, as a table and as text."""

import numpy as np
import pandas as pd

from ..choices import listing
from ..notices import counted
from .multilayer import MultilayerNetwork


def layer_summary(network: MultilayerNetwork) -> pd.DataFrame:
    """The table of `MultilayerNetwork.summary`."""
    n, layers = network.n_actors, pd.Index(network.layers, name="layer")
    directed = ~layers.isin(network.undirected_layers)
    copies = np.where(directed | (not network.directed), 1, 2)
    ties, unobserved = (
        np.bincount(rows[:, 0], minlength=len(layers)) // copies
        for rows in (network.ties, network.unobserved)
    )
    observed = n * (n - 1) // np.where(directed, 1, 2) - unobserved
    active = pd.unique((network.ties[:, :1] * n + network.ties[:, 1:]).ravel()) // n
    columns = {
        "directed": directed,
        "ties": ties,
        "unobserved": unobserved,
        "density": ties / np.where(observed > 0, observed, np.nan),
        "isolates": n - np.bincount(active, minlength=len(layers)),
    }
    return pd.DataFrame(columns, index=layers)


def describe(network: MultilayerNetwork) -> str:
    """The network's ``repr``."""
    facts = [
        counted(network.n_actors, "actor"),
        counted(network.n_layers, "layer"),
        counted(len(network.ties), "tie"),
        "directed" if network.directed else "undirected",
    ]
    if len(network.unobserved):
        facts.append(counted(len(network.unobserved), "unobserved dyad"))
    lines = [
        f"MultilayerNetwork: {', '.join(facts)}",
        f"  actors: {listing(network.actors, 6)}",
        f"  layers: {listing(network.layers, 8)}",
    ]
    if network.directed and network.undirected_layers:
        lines.append(f"  undirected, held as both arcs: {listing(network.undirected_layers, 8)}")
    if len(names := network.attributes.columns):
        lines.append(f"  attributes: {listing(names, 8)}")
    return "\n".join(lines)
