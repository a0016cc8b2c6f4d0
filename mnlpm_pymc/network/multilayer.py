"""The multilayer network type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..choices import check_choice, check_options, listing
from ..files.arrays import read_array
from ..files.graph import is_graph
from ..files.labels import Label, Labels, as_labels
from ..files.limits import check_size, too_deep
from ..files.options import OPTION_NAMES, Options
from ..files.records import Layer, Part, split_layers
from ..files.text import is_file
from ..memory import check_memory
from ..notices import counted, warn
from . import dyads as dy
from .assemble import assemble
from .attributes import align_attributes, attributes_from_json, attributes_to_json, same_attributes
from .write import edge_frame, layer_graphs, write_edge_list, write_graphml

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


class MultilayerNetwork:
    """Binary ties of several kinds among one set of actors. Immutable, and stored sparsely.

    Parameters
    ----------
    array : array_like
        Shape (layer, actor, actor), or one square matrix, of 0, 1 and NaN for an unobserved
        dyad. SciPy sparse matrices, DataFrames, xarray objects, and lists or mappings of matrices
        work too, and bring their labels. Self-ties are dropped with a warning.
    actors, layers : sequence of str or int, optional
        Labels; 0, 1, 2, ... by default.
    directed : bool or sequence of bool, default False
        For the whole network, or for each layer. An undirected layer must be symmetric. A network
        with any directed layer is directed, and holds its undirected layers as both arcs.
    attributes : pandas.DataFrame or mapping, optional
        One row per actor, indexed by label.
    """

    __slots__ = ("_actors", "_attributes", "_layers", "_one_way", "_ties", "_unobserved")

    def __init__(
        self,
        array: Any,
        actors: Iterable[Label] | None = None,
        layers: Iterable[Label] | None = None,
        directed: bool | Iterable[bool] = False,
        attributes: Any = None,
    ) -> None:
        part = read_array(array)
        own_actors = tuple(part.actors) if part.labelled else None
        own_layers = tuple(layer.name for layer in part.layers if layer.name is not None) or None
        actors = as_labels(own_actors if actors is None else actors, "actor", len(part.actors))
        layers = as_labels(own_layers if layers is None else layers, "layer", len(part.layers))
        self._label(actors, layers, directed, attributes)
        for own, given in (own_actors, actors), (own_layers, layers):
            if own is not None and own != given and set(own) == set(given):
                raise ValueError(
                    f"The array has these labels in another order ({listing(own, 5)}). "
                    "Reorder the array itself, or leave the labels out."
                )
        cells = dy.stacked([layer.pairs for layer in part.layers])
        values = np.concatenate([layer.values for layer in part.layers])
        loops, missing = cells[:, 1] == cells[:, 2], np.isnan(values)
        if len(odd := np.unique(values[~loops & ~missing & (values != 1)])):
            raise ValueError(
                f"The array must be binary (0, 1, or NaN for unobserved), but has "
                f"{listing(odd.tolist())}. Say what they mean with read_network(array, "
                "threshold=...) or recode=."
            )
        ties, unobserved = cells[~loops & ~missing], cells[~loops & missing]
        for rows in ties, unobserved:
            rows = rows[~self._one_way[rows[:, 0]]]
            if len(lone := rows[~dy.among(dy.reverse(rows), rows, self.n_actors)]):
                raise ValueError(
                    f"The array is asymmetric but declared undirected: {self._name(lone[0])} "
                    "differs from its reverse. Pass directed=True, and then call "
                    ".symmetrize('either') or .symmetrize('mutual') if you want it undirected."
                )
        self._fill(ties, unobserved)
        if n_loops := int((loops & ~missing).sum()):
            warn(f"Dropped {counted(n_loops, 'self-tie')} from the diagonal.")

    def _label(self, actors: Labels, layers: Labels, directed: Any, attributes: Any) -> None:
        if len(actors) < 2 or not layers:
            raise ValueError(
                "A network needs at least two actors and one layer; got "
                f"{counted(len(actors), 'actor')} and {counted(len(layers), 'layer')}."
            )
        check_size(len(actors), len(layers))
        flags = np.asarray(directed)
        if flags.dtype != bool or flags.shape not in ((), (len(layers),)):
            raise TypeError(f"directed must be True, False or one per layer, not {directed!r}.")
        self._actors, self._layers = actors, layers
        self._one_way = np.broadcast_to(flags.copy(), len(layers))
        self._attributes = align_attributes(attributes, actors)

    def _fill(self, ties: Any, unobserved: Any) -> None:
        self._ties = self._rows(ties, "ties")
        self._unobserved = self._rows(unobserved, "unobserved")
        if len(both := self._ties[dy.among(self._ties, self._unobserved, self.n_actors)]):
            raise ValueError(f"{self._name(both[0])} is given both as a tie and as unobserved.")
        if not self.n_observed:
            raise ValueError("The network has no observed dyad: every pair is missing (NaN).")

    def _rows(self, dyads: Any, name: str) -> dy.Rows:
        rows = dy.as_rows(dyads, self.n_layers, self.n_actors, name)
        return dy.canonical(rows, self.n_actors, self._one_way)

    def _name(self, row: dy.Rows) -> str:
        source, target = self._actors[row[1]], self._actors[row[2]]
        return f"({source!r}, {target!r}) in layer {self._layers[row[0]]!r}"

    def _with(self, ties: dy.Rows, unobserved: dy.Rows, **changes: Any) -> MultilayerNetwork:
        same = {"layers": self._layers, "directed": self._one_way, "attributes": self._attributes}
        return self.from_indices(ties, self._actors, unobserved=unobserved, **same | changes)

    def _once(self, rows: dy.Rows) -> dy.Rows:
        """Without the second arc of each edge in an undirected layer."""
        return rows[self._one_way[rows[:, 0]] | (rows[:, 1] < rows[:, 2])]

    def _as_part(self, origin: str = "the network") -> Part:
        """The records that a file would hold, with 1 for a tie and NaN for an unobserved pair."""
        ties, unobserved = self._once(self._ties), self._once(self._unobserved)
        rows = np.concatenate([ties, unobserved])
        values = np.repeat([1, np.nan], [len(ties), len(unobserved)])
        layers = split_layers(self._layers, rows[:, 0], Layer(None, "list", rows[:, 1:], values))
        for layer, one_way in zip(layers, self._one_way, strict=True):
            layer.form = "directed" if one_way else "undirected"
        return Part(origin, list(self._actors), layers, self.attributes)

    @classmethod
    def from_indices(
        cls,
        ties: ArrayLike,
        actors: Iterable[Label],
        layers: Iterable[Label],
        *,
        directed: Any = False,
        unobserved: ArrayLike | None = None,
        attributes: Any = None,
    ) -> MultilayerNetwork:
        """Build from (n, 3) rows of [layer, source, target] positions, in any order."""
        network = cls.__new__(cls)
        network._label(as_labels(actors, "actor"), as_labels(layers, "layer"), directed, attributes)
        network._fill(ties, unobserved)
        return network

    @classmethod
    def from_edgelist(cls, frame: pd.DataFrame, **options: Any) -> MultilayerNetwork:
        """Build from a table with a row per tie. The options are those of `read_network`."""
        check_options("from_edgelist", options, OPTION_NAMES)
        if is_file(frame):
            raise TypeError("from_edgelist takes a DataFrame. For a file, use read_network.")
        options.setdefault("format", "edgelist")
        return assemble(pd.DataFrame(frame), Options(**options), MultilayerNetwork.from_indices)

    @classmethod
    def from_networkx(cls, graphs: Any, **options: Any) -> MultilayerNetwork:
        """Build from a list or mapping of graphs, or one whose edges have a ``layer`` attribute.

        Node attributes are kept. The options are those of `read_network`.
        """
        check_options("from_networkx", options, OPTION_NAMES)
        each = [graphs]
        if isinstance(graphs, Mapping):
            each = list(graphs.values())
        elif not is_graph(graphs) and isinstance(graphs, Iterable) and not is_file(graphs):
            each = graphs = list(graphs)
        if not all(map(is_graph, each)):
            raise TypeError("from_networkx takes a graph, or a list or mapping of graphs.")
        return assemble(graphs, Options(**options), MultilayerNetwork.from_indices)

    @property
    def actors(self) -> Labels:
        """Actor labels, all ``str`` or all ``int``."""
        return self._actors

    @property
    def layers(self) -> Labels:
        """Layer labels, all ``str`` or all ``int``."""
        return self._layers

    @property
    def n_actors(self) -> int:
        """The number of actors, isolates included."""
        return len(self._actors)

    @property
    def n_layers(self) -> int:
        """The number of layers."""
        return len(self._layers)

    @property
    def directed(self) -> bool:
        """Whether any layer is directed."""
        return bool(self._one_way.any())

    @property
    def undirected_layers(self) -> Labels:
        """The layers recorded as undirected. A directed network holds them as both arcs."""
        return tuple(self._layers[k] for k in np.flatnonzero(~self._one_way))

    @property
    def attributes(self) -> pd.DataFrame:
        """A copy of the actors' attributes, indexed by actor."""
        return self._attributes.copy()

    @property
    def ties(self) -> dy.Rows:
        """Sorted (n, 3) positions [layer, source, target]; source < target when undirected."""
        return self._ties

    @property
    def unobserved(self) -> dy.Rows:
        """The dyads whose state is unknown, in the form of `ties`."""
        return self._unobserved

    @property
    def n_dyads(self) -> int:
        """The number of pairs (ordered if directed), over all layers."""
        return self.n_layers * self.n_actors * (self.n_actors - 1) // (1 if self.directed else 2)

    @property
    def n_observed(self) -> int:
        """The number of dyads known to be tied or not."""
        return self.n_dyads - len(self._unobserved)

    @property
    def adjacency(self) -> xr.DataArray:
        """`to_array` with dims (layer, source, target) and labels, built on request."""
        import xarray as xr

        actors = list(self._actors)
        coords = {"layer": list(self._layers), "source": actors, "target": actors}
        return xr.DataArray(self.to_array(), coords, tuple(coords), name="adjacency")

    def to_array(self) -> NDArray[np.float64]:
        """Return shape (layer, source, target), NaN where unobserved and 0 on the diagonal."""
        shape = (self.n_layers, self.n_actors, self.n_actors)
        check_memory(8 * shape[0] * shape[1] ** 2, f"An array of shape {shape}", "Use .ties.")
        array = np.zeros(shape)
        for rows, value in (self._ties, 1.0), (self._unobserved, np.nan):
            array[tuple(rows.T)] = value
            if not self.directed:
                array[tuple(dy.reverse(rows).T)] = value
        return array

    def hide(self, dyads: ArrayLike) -> MultilayerNetwork:
        """Return a copy in which these (n, 3) positions are unobserved.

        In an undirected layer that covers both orders of a pair, also in a directed network.
        """
        hidden = self._rows(dyads, "dyads")
        ties = self._ties[~dy.among(self._ties, hidden, self.n_actors)]
        return self._with(ties, np.concatenate([self._unobserved, hidden]))

    def symmetrize(self, rule: str) -> MultilayerNetwork:
        """Return an undirected copy, with a tie for ``"either"`` arc or only ``"mutual"`` ones.

        A pair is unobserved when the result depends on an unobserved arc.
        """
        check_choice("symmetrize", rule, ("either", "mutual"))
        if not self.directed:
            return self
        ties, unobserved = dy.symmetrized(self._ties, self._unobserved, self.n_actors, rule)
        return self._with(ties, unobserved, directed=False)

    def select_layers(self, layers: Any) -> MultilayerNetwork:
        """Return a copy with these layers, in this order, and all the actors."""
        several = isinstance(layers, Iterable) and not isinstance(layers, str)
        wanted = as_labels(layers if several else [layers], "layer")
        for layer in set(wanted).difference(self._layers):
            check_choice("layers", layer, self._layers)
        old = pd.Index(self._layers).get_indexer(wanted)
        new = pd.Index(wanted).get_indexer(self._layers)
        ties, unobserved = (
            np.column_stack([new[rows[:, 0]], rows[:, 1:]])[new[rows[:, 0]] >= 0]
            for rows in (self._ties, self._unobserved)
        )
        return self._with(ties, unobserved, layers=wanted, directed=self._one_way[old])

    def summary(self) -> pd.DataFrame:
        """One row per layer: ``directed``, ``ties``, ``unobserved``, ``density``, ``isolates``.

        A tie of an undirected layer counts once. Density is among the observed dyads.
        """
        n, layers = self.n_actors, pd.Index(self._layers, name="layer")
        ties, unobserved = (
            np.bincount(self._once(rows)[:, 0], minlength=len(layers))
            for rows in (self._ties, self._unobserved)
        )
        observed = n * (n - 1) // np.where(self._one_way, 1, 2) - unobserved
        active = pd.unique((self._ties[:, :1] * n + self._ties[:, 1:]).ravel()) // n
        columns = {
            "directed": self._one_way,
            "ties": ties,
            "unobserved": unobserved,
            "density": ties / np.where(observed > 0, observed, np.nan),
            "isolates": n - np.bincount(active, minlength=len(layers)),
        }
        return pd.DataFrame(columns, index=layers)

    def to_edgelist(self) -> pd.DataFrame:
        """Return a table of ``layer``, ``source`` and ``target``, a row for each of `ties`.

        If any dyad is unobserved, it has a row too, and a column ``value`` holds 1 or NaN.
        """
        rows = np.concatenate([self._ties, self._unobserved])
        frame = edge_frame(self._actors, self._layers, rows)
        if len(self._unobserved):
            frame["value"] = np.where(frame.index < len(self._ties), 1, np.nan)
        return frame

    def to_networkx(self) -> dict[Any, Any]:
        """Return a ``Graph`` or ``DiGraph`` for each layer, with every actor and its attributes.

        Unobserved pairs are listed in ``graph.graph["unobserved"]``.
        """
        return layer_graphs(self._as_part())

    def to_csv(self, path: str | PathLike[str], actors: str | PathLike[str] | None = None) -> None:
        """Write an edge list for `read_network`, and to ``actors`` the table of attributes."""
        write_edge_list(self._as_part(), path, actors)

    def to_graphml(self, path: str | PathLike[str]) -> None:
        """Write one GraphML file, in which each edge has a ``layer`` attribute."""
        write_graphml(self._as_part(), self._ties, path)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole network in values that strict JSON can hold."""
        return {
            "version": FORMAT_VERSION,
            "actors": list(self._actors),
            "layers": list(self._layers),
            "directed": self._one_way.tolist(),
            "ties": self._ties.tolist(),
            "unobserved": self._unobserved.tolist(),
            "attributes": attributes_to_json(self._attributes),
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> MultilayerNetwork:
        """Undo `to_dict`."""
        try:
            if content["version"] != FORMAT_VERSION:
                raise ValueError(
                    f"The network is stored in format {content['version']!r}, and this release "
                    f"reads format {FORMAT_VERSION}. Upgrade mnlpm-pymc."
                )
            return cls.from_indices(
                content["ties"],
                content["actors"],
                content["layers"],
                directed=content["directed"],
                unobserved=content["unobserved"],
                attributes=attributes_from_json(content["attributes"], content["actors"]),
            )
        except RecursionError:
            raise too_deep("The stored network", "It is damaged; restore a copy.") from None
        except (KeyError, TypeError) as error:
            raise ValueError(f"The stored network is damaged: {error!r}.") from error

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._actors, self._layers, self._one_way, self._attributes
        return _restore, (*state, self._ties, self._unobserved)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MultilayerNetwork):
            return NotImplemented
        return (
            (self._actors, self._layers) == (other._actors, other._layers)
            and np.array_equal(self._one_way, other._one_way)
            and np.array_equal(self._ties, other._ties)
            and np.array_equal(self._unobserved, other._unobserved)
            and same_attributes(self._attributes, other._attributes)
        )

    def __hash__(self) -> int:
        return hash((self._actors, self._layers, self._ties.tobytes()))

    def __repr__(self) -> str:
        facts = [
            counted(self.n_actors, "actor"),
            counted(self.n_layers, "layer"),
            counted(len(self._ties), "tie"),
            "directed" if self.directed else "undirected",
        ]
        if len(self._unobserved):
            facts.append(counted(len(self._unobserved), "unobserved dyad"))
        lines = [
            f"MultilayerNetwork: {', '.join(facts)}",
            f"  actors: {listing(self._actors, 6)}",
            f"  layers: {listing(self._layers, 8)}",
        ]
        if self.directed and self.undirected_layers:
            lines.append(f"  undirected, held as both arcs: {listing(self.undirected_layers, 8)}")
        if len(names := self._attributes.columns):
            lines.append(f"  attributes: {listing(names, 8)}")
        return "\n".join(lines)


def _restore(*state: Any) -> MultilayerNetwork:  # pickles name this function and its module
    network = MultilayerNetwork.__new__(MultilayerNetwork)
    network._label(*state[:4])
    network._fill(*state[4:])
    return network
