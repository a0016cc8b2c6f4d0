"""Between the index's rows and what users see: labels, names and adjacency matrices."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import listing
from mnlpm_pymc.network.describe import layer_summary
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.network.write import as_array


def layer_totals(network: MultilayerNetwork) -> pd.DataFrame:
    """``network.summary()``, with the waves added up."""
    return layer_summary(network._contents)


def wave_array(network: MultilayerNetwork, time: int) -> NDArray[np.float64]:
    """One wave of ``network.to_array()``, or all of it if there are none."""
    return as_array(network._contents, time)


def matrix_axes(network: MultilayerNetwork) -> dict[str, list[Any]]:
    """The dims of ``network.to_array()``, with their labels."""
    axes = {"layer": list(network.layers)}
    if network.times:
        axes["time"] = list(network.times)
    return axes | {"source": list(network.sources), "target": list(network.targets)}


def matrix_cells(network: MultilayerNetwork, dyads: Rows) -> tuple[Any, ...]:
    """The index of each row in ``network.to_array()``."""
    *others, target = network._index.for_users(dyads).T
    return *others, target - network.n_rows


def as_matrices(network: MultilayerNetwork, values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Values (..., dyad) at ``matrix_dyads``, shaped as ``to_array`` with any diagonal at 0."""
    out = np.zeros((*values.shape[:-1], *map(len, matrix_axes(network).values())))
    cells: Any = ..., *matrix_cells(network, network._index.matrix_dyads())
    out[cells] = values
    return out if network.directed or network.bipartite else out + out.swapaxes(-2, -1)


def dyad_labels(network: MultilayerNetwork, dyads: Rows) -> dict[str, NDArray[np.generic]]:
    """The ``layer``, any ``time``, ``source`` and ``target`` label of each row."""
    axes, cells = matrix_axes(network), matrix_cells(network, dyads)
    return {dim: np.array(axes[dim])[places] for dim, places in zip(axes, cells, strict=True)}


def dyad_names(network: MultilayerNetwork, dyads: Rows, once: tuple[int, ...] = ()) -> list[str]:
    """A name per row, such as ``"friendship: W1 - W3"`` or ``"advice, 2019: A -> B"``."""
    n, actors = network.n_actors, network.sources[: network.n_rows] + network.targets
    link = ["->" if network.directed and j not in once else "-" for j in range(network.n_layers)]
    when = [f", {time}" for time in network.times] if network.times else [""]
    heads = [[f"{layer}{time}" for time in when] for layer in network.layers]
    return [
        f"{heads[j][a // n]}: {actors[a % n]} {link[j]} {actors[b % n]}"
        for j, a, b in dyads.tolist()
    ]


def describe_dyad(network: MultilayerNetwork, dyad: Rows) -> str:
    """One row in the words of an error message."""
    return network._frame.name(dyad)


def _places(given: pd.Series, labels: Any, noun: str) -> Rows:
    """The place of each of ``given`` among ``labels``, both taken as text."""
    given = given.astype(str)
    places = pd.Index([str(label) for label in labels]).get_indexer(given)
    if (places < 0).any():
        raise ValueError(
            f"The network has no {noun} {listing(given[places < 0].unique())}. "
            f"Its labels are {listing(labels)}."
        )
    return np.asarray(places, np.int64)


def locate_dyads(network: MultilayerNetwork, table: Any) -> Rows:
    """Rows (n, 3) for a table with layer, any time, source and target labels, or a list of those.

    Labels are compared as text, so that 7 finds "7". Undirected rows come back source < target.
    """
    columns = list(matrix_axes(network))
    if not isinstance(table, pd.DataFrame):
        rows = [tuple(row) for row in table]
        if any(len(row) != len(columns) for row in rows):
            raise ValueError(f"Give each dyad as ({', '.join(columns)}).")
        table = pd.DataFrame(rows, columns=columns)
    if not set(columns) <= set(table.columns):
        raise ValueError(
            f"The table of dyads needs the columns {listing(columns)}, "
            f"and has {listing(table.columns)}."
        )
    source_noun, target_noun = ("row", "column") if network.bipartite else ("actor", "actor")
    layer = _places(table["layer"], network.layers, "layer")
    source = _places(table["source"], network.sources, source_noun)
    target = _places(table["target"], network.targets, target_noun) + network.n_rows
    if len(loops := source[source == target]):
        raise ValueError(
            f"A dyad needs two actors, and {network.actors[loops[0]]!r} is paired with itself."
        )
    dyads = np.column_stack([layer, source, target])
    if not network.directed:
        dyads[:, 1:].sort(axis=1)
    if timeline := network._index.timeline:
        codes, times = pd.factorize(table["time"], use_na_sentinel=False)
        waves = np.array(timeline.locate(list(times), "The table of dyads"), np.int64)
        dyads[:, 1:] += network.n_actors * waves[codes, None]
    return dyads
