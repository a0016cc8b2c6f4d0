"""The multilayer network type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from mnlpm_pymc.choices import check_choice, check_options
from mnlpm_pymc.files.labels import Label, Labels
from mnlpm_pymc.files.objects.graph import is_graph
from mnlpm_pymc.files.options import OPTION_NAMES, Options
from mnlpm_pymc.files.records import Part
from mnlpm_pymc.files.text import is_file

from . import dyads as dy
from . import reports, subsets, write
from .attributes import same_attributes
from .contents import Contents, as_dyads
from .describe import description, layer_summary
from .frame import Frame
from .from_array import array_contents
from .index.dyad_index import DyadIndex
from .mode_names import names_of_modes, with_mode_names
from .pair_attributes import same_pair_attributes
from .reading.assemble import assemble
from .record import from_record, to_record
from .symmetry import symmetrized

if TYPE_CHECKING:
    import xarray as xr

_Path = str | PathLike[str]


class MultilayerNetwork:
    """Ties of several kinds among one set of actors, or between two. Immutable, and sparse.

    Parameters
    ----------
    array : array_like
        Shape (layer, actor, actor), or one square matrix, with NaN for an unobserved dyad. SciPy
        sparse matrices, DataFrames, xarray objects, and lists or mappings of matrices work too,
        and bring their labels. Self-ties are dropped with a warning.
    actors, layers : sequence of str or int, optional
        Labels; 0, 1, 2, ... by default. With two modes, ``actors`` is a pair of sequences.
    directed : bool or sequence of bool, default False
        For the whole network, or for each layer. An undirected layer must be symmetric. A network
        with any directed layer is directed, and holds its undirected layers as both arcs.
    attributes : pandas.DataFrame or mapping, optional
        One row per actor, indexed by label. With two modes it may be a pair of tables.
    family : {"binary", "count", "ordinal", "continuous", "positive", "binomial"}, optional
        For all layers, or by layer as a list or mapping. By default the values are 0 or 1.
    levels : sequence or mapping, optional
        The possible values of the ordinal layers, or of each, the lowest first. They may be text.
        By default they are those that occur.
    bipartite : bool, default False
        The array is (layer, row, column), and rows and columns are different actors.
    present : array (layer, actor) of bool, mapping or DataFrame, optional
        Who was in which layer. The dyads of the others are unobserved. In waves it is
        (layer, time, actor) or (time, actor), and a mapping's keys may be times or (layer, time).
    times : sequence or mapping, optional
        The waves' labels, the earliest first, for an array (layer, time, actor, actor). Numbers,
        dates and labels such as "wave2" set the gaps. A mapping gives each label its own time.
    within : str, sequence or mapping, optional
        Each actor's group, or the attribute that has it. Pairs from two groups are unobserved.
    max_choices : mapping, optional
        By layer, the most names that an actor could give. `recommend` passes it on to the model.
        In waves, a layer may have a list with a number or None for each, or a mapping from times.
    pair_attributes : mapping or DataFrame, optional
        By name, arrays (source, target) or (time, source, target) in the order of the actors. Or a
        table with the columns ``source``, ``target`` and, if they change, ``time``.
    trials : int, array or mapping, optional
        What the values of the binomial layers are out of: one number, an array ([time,] source,
        target), or either by layer. A pair with 0 or NaN trials is unobserved.
    """

    __slots__ = ("_contents", "_index")

    def __init__(
        self,
        array: Any,
        actors: Iterable[Any] | None = None,
        layers: Iterable[Label] | None = None,
        directed: bool | Iterable[bool] = False,
        attributes: Any = None,
        *,
        family: Any = None,
        levels: Any = None,
        bipartite: bool = False,
        present: Any = None,
        times: Any = None,
        within: Any = None,
        max_choices: Mapping[Any, Any] | None = None,
        pair_attributes: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
        trials: Any = None,
    ) -> None:
        check_choice("bipartite", bipartite, (False, True))
        options = {"family": family, "levels": levels, "bipartite": bool(bipartite)}
        options |= {"directed": directed, "attributes": attributes, "present": present}
        options |= {"times": times, "within": within, "max_choices": max_choices}
        options |= {"pair_attributes": pair_attributes, "trials": trials}
        self._contents = array_contents(array, actors, layers, **options)
        self._index = DyadIndex(self._contents)

    @classmethod
    def _holding(cls, contents: Contents) -> MultilayerNetwork:
        network = cls.__new__(cls)
        network._contents, network._index = contents, DyadIndex(contents)
        return network

    @property
    def _frame(self) -> Frame:
        return self._contents.frame

    def _with(self, ties: dy.Rows, values: Any, hidden: dy.Rows, **frame: Any) -> MultilayerNetwork:
        new = replace(self._frame, **frame)
        return self._holding(Contents.of_rows(new, ties, values if new.valued else None, hidden))

    def _as_part(self, origin: str = "the network") -> Part:
        """The records that a file would hold."""
        return write.as_part(self._contents.spread or self._contents, origin)

    @classmethod
    def from_indices(
        cls,
        ties: ArrayLike,
        actors: Iterable[Any],
        layers: Iterable[Label],
        *,
        directed: Any = False,
        unobserved: ArrayLike | None = None,
        attributes: Any = None,
        values: ArrayLike | None = None,
        family: Any = None,
        levels: Any = None,
        bipartite: bool = False,
        present: Any = None,
        times: Any = None,
        within: Any = None,
        max_choices: Mapping[Any, Any] | None = None,
        pair_attributes: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
        trials: Any = None,
    ) -> MultilayerNetwork:
        """Build from (n, 3) rows of [layer, source, target] positions, in any order.

        ``values`` (n,) are as `values` gives them. With two modes, positions count the rows first.
        With ``times``, the rows are [layer, time, source, target].
        """
        more = family, levels, bipartite, present, times, within, max_choices, pair_attributes
        frame = Frame.create(actors, layers, directed, attributes, *more, trials)
        return cls._holding(Contents.create(frame, ties, values, unobserved))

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
        """Actor labels, all ``str`` or all ``int``.

        With two modes, the rows and then the columns. If those share a label, each label ends in
        `` (row)`` or `` (column)``.
        """
        return self._frame.actors

    @property
    def sources(self) -> Labels:
        """The rows' labels, which with one mode are `actors`."""
        return (self._frame.modes or [self.actors])[0]

    @property
    def targets(self) -> Labels:
        """The columns' labels, which with one mode are `actors`."""
        return (self._frame.modes or [self.actors])[-1]

    @property
    def layers(self) -> Labels:
        """Layer labels, all ``str`` or all ``int``."""
        return self._frame.layers

    @property
    def n_actors(self) -> int:
        """The number of actors, isolates included."""
        return len(self.actors)

    @property
    def n_rows(self) -> int:
        """With two modes, the position in `actors` of the first column. With one it is 0."""
        return self._frame.n_rows

    @property
    def n_layers(self) -> int:
        """The number of layers."""
        return len(self.layers)

    @property
    def times(self) -> Labels | None:
        """The waves' labels, the earliest first, or None. Dates are text, as in ISO 8601."""
        return self._frame.timeline.labels if self._frame.timeline else None

    @property
    def n_times(self) -> int:
        """The number of waves, which is 1 without `times`."""
        return self._frame.n_times

    @property
    def gaps(self) -> NDArray[np.float64]:
        """The time from each wave to the next. For dates it is in whole months, or else in days."""
        return np.diff(self._frame.timeline.places if self._frame.timeline else [0.0])

    @property
    def groups(self) -> Labels | None:
        """Each actor's group, if only the pairs within one were observed."""
        return self._frame.groups

    @property
    def max_choices(self) -> dict[Any, Any]:
        """The most names that an actor could give, for the layers read from a survey's slots.

        A layer whose waves differ in that has a list, with None for a wave without a cap.
        """
        return self._frame.arguments()["max_choices"]

    @property
    def bipartite(self) -> bool:
        """Whether there are two modes."""
        return bool(self._frame.modes)

    @property
    def mode_names(self) -> tuple[str, ...]:
        """What plots and pages call the two modes, such as ("bat", "plant"). Empty with one mode.

        They are those of `name_modes`, or else of an attribute such as ``mode`` or of the header of
        an edge list. Failing that, they are ("source", "target").
        """
        return names_of_modes(self._frame)

    def name_modes(self, first: str, second: str) -> MultilayerNetwork:
        """Return a copy with these `mode_names`. They play no part in comparing networks."""
        spread = self._contents.spread or self._contents
        named = replace(spread, frame=with_mode_names(spread.frame, first, second))
        return self._holding(reports.gathered(named) if self._contents.spread else named)

    @property
    def directed(self) -> bool:
        """Whether any layer is directed."""
        return bool(self._frame.one_way.any())

    @property
    def undirected_layers(self) -> Labels:
        """The layers recorded as undirected. A directed network holds them as both arcs."""
        return tuple(self.layers[k] for k in np.flatnonzero(~self._frame.one_way))

    @property
    def families(self) -> tuple[str, ...]:
        """Each layer's family."""
        return tuple(scale.family for scale in self._frame.scales)

    @property
    def valued(self) -> bool:
        """Whether any layer is not binary."""
        return self._frame.valued

    @property
    def levels(self) -> dict[Any, dict[Any, float]]:
        """For each ordinal layer, its levels in order, with the value that stands for each."""
        return self._frame.arguments()["levels"]

    @property
    def attributes(self) -> pd.DataFrame:
        """A copy of the actors' attributes, indexed by actor."""
        return self._frame.attributes.copy()

    @property
    def pair_attributes(self) -> dict[str, xr.DataArray]:
        """What the input says of pairs besides their ties, in a form that ``covariates=`` takes.

        Each has the dims (source, target), or (time, source, target) if it changes.
        """
        import xarray as xr

        axes = [("time", self.times or ()), ("source", self.sources), ("target", self.targets)]
        return {
            name: xr.DataArray(
                x.copy(), [(dim, list(own)) for dim, own in axes[-x.ndim :]], name=name
            )
            for name, x in self._frame.pair_attributes.items()
        }

    @property
    def trials(self) -> xr.DataArray | None:
        """Shaped as `adjacency`, with NaN in a layer that is not binomial. None if none is."""
        if not self._frame.trials:
            return None
        found = self.adjacency.rename("trials")
        for j in range(self.n_layers):
            found[j] = self._frame.trials.tables.get(j, np.nan)
        return found

    @property
    def present(self) -> NDArray[np.bool_]:
        """Whether each actor was in each layer, shape (layer, actor) or (layer, time, actor)."""
        return self._frame.by_wave(self._frame.attendance)

    @property
    def ties(self) -> dy.Rows:
        """Sorted (n, 3) positions [layer, source, target] of the dyads whose value is not 0.

        Source < target when undirected. In waves the rows are [layer, time, source, target].
        """
        return self._frame.split(self._contents.ties)

    @property
    def values(self) -> NDArray[np.float64]:
        """The value of each of `ties`."""
        return self._contents.values

    @property
    def unobserved(self) -> dy.Rows:
        """The dyads of `present` actors whose state is unknown, in the form of `ties`."""
        return self._frame.split(self._contents.unobserved)

    @property
    def n_dyads(self) -> int:
        """The number of pairs (ordered if directed, across two modes), in all layers and waves."""
        return int(self._frame.count_dyads(among_present=False).sum())

    @property
    def n_observed(self) -> int:
        """The number of dyads whose value is known."""
        return int(self._contents.count_observed().sum())

    @property
    def adjacency(self) -> xr.DataArray:
        """`to_array` with dims (layer, source, target) and labels, built on request."""
        import xarray as xr

        coords = {"layer": [*self.layers]} | ({"time": [*self.times]} if self.times else {})
        coords |= {"source": [*self.sources], "target": [*self.targets]}
        return xr.DataArray(self.to_array(), coords, tuple(coords), name="adjacency")

    def to_array(self) -> NDArray[np.float64]:
        """Return shape (layer, source, target), NaN where unobserved and 0 on any diagonal.

        In waves the shape is (layer, time, source, target).
        """
        return write.as_array(self._contents)

    def hide(self, dyads: ArrayLike) -> MultilayerNetwork:
        """Return a copy in which these positions, in the form of `ties`, are unobserved.

        In an undirected layer that covers both orders of a pair, also in a directed network.
        """
        return self._holding(subsets.hidden(self._contents, as_dyads(self._frame, dyads, "dyads")))

    def at(self, time: Any) -> MultilayerNetwork:
        """Return the wave with this label, as a network without times."""
        return self._holding(subsets.one_wave(self._contents, time))

    def select_times(self, times: Any) -> MultilayerNetwork:
        """Return a copy with only the waves that have these labels. They keep their gaps."""
        return self._holding(subsets.some_waves(self._contents, times))

    def symmetrize(self, rule: str) -> MultilayerNetwork:
        """Return an undirected copy, with a tie for ``"either"`` arc or only ``"mutual"`` ones.

        Of two values, the first keeps the one farther from 0 and the second the nearer one. A pair
        is unobserved when the result depends on an unobserved arc.
        """
        check_choice("symmetrize", rule, ("either", "mutual"))
        return self._holding(symmetrized(self._contents, rule)) if self.directed else self

    def select_layers(self, layers: Any) -> MultilayerNetwork:
        """Return a copy with these layers, in this order, and all the actors."""
        return self._holding(subsets.some_layers(self._contents, layers))

    @property
    def reported_layers(self) -> Labels:
        """The layers that several people reported. Their `ties` are those that anybody did."""
        return tuple(self.layers[j] for j in reports.reported_layers(self._contents))

    def gather_reports(self, layers: Any = True) -> MultilayerNetwork:
        """Return a copy in which some layers are reports of one relation.

        ``layers`` is as ``reports=`` of `read_network`. True undoes `spread_reports`.
        """
        spread = self._contents.spread or self._contents
        return self._holding(reports.gathered(reports.as_sheets(spread, layers)))

    def spread_reports(self) -> MultilayerNetwork:
        """Return a copy with a layer for each end's reports, or for each informant's.

        They have names such as "food: told by target" and "advice: seen by Ann".
        """
        return self._holding(self._contents.spread) if self._contents.spread else self

    def summary(self) -> pd.DataFrame:
        """One row per layer: ``directed``, ``ties``, ``unobserved``, ``density``, ``isolates``.

        A tie of an undirected layer counts once. Density is among the observed dyads. A valued
        network also has ``family`` and the ``lowest`` and ``highest`` value, and one with absent
        actors their number, ``absent``. In waves there is a row for each layer and time.
        """
        return layer_summary(self._contents, by_wave=True)

    def to_edgelist(self) -> pd.DataFrame:
        """Return a table of ``layer``, ``source`` and ``target``, a row for each of `ties`.

        Each of `unobserved` has a row too. A column ``value`` has NaN for those, and the values.
        In waves, ``time`` follows ``layer``. A binomial layer lists its zeros too, with ``trials``.
        """
        return write.edge_list(self._contents)

    def to_networkx(self) -> dict[Any, Any]:
        """Return a ``Graph`` or ``DiGraph`` for each layer, with every actor and its attributes.

        Values are the edges' ``weight``, and modes the nodes' ``bipartite``. Unobserved pairs are
        listed in ``graph.graph["unobserved"]``. In waves the keys are (layer, time).
        """
        return write.layer_graphs(self._contents)

    def to_csv(
        self, path: _Path, actors: _Path | None = None, present: _Path | None = None
    ) -> None:
        """Write an edge list for `read_network`, and tables for its arguments of these names."""
        write.write_edge_list(write.for_a_file(self._contents), path, actors, present)

    def to_graphml(self, path: _Path) -> None:
        """Write one GraphML file, in which each edge has a ``layer`` attribute."""
        write.write_graphml(write.for_a_file(self._contents), path)

    def to_dict(self) -> dict[str, Any]:
        """Return the whole network in values that strict JSON can hold."""
        return to_record(self._contents)

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> MultilayerNetwork:
        """Undo `to_dict`."""
        return cls._holding(from_record(content))

    def __reduce__(self) -> tuple[Any, ...]:
        if self._contents.spread:
            return MultilayerNetwork.gather_reports, (self.spread_reports(),)
        if names := self._frame.mode_names:
            unnamed = replace(self._contents, frame=replace(self._frame, mode_names=()))
            return MultilayerNetwork.name_modes, (self._holding(unnamed), *names)
        rest = self._frame.arguments() | {"values": self.values if self.valued else None}
        rest["times"] = self._frame.timeline  # whose labels need not be read again
        first = (rest.pop(name) for name in ("actors", "layers", "directed", "attributes"))
        return _restore, (*first, self.ties, self.unobserved, rest)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MultilayerNetwork):
            return NotImplemented
        if self._contents.spread or other._contents.spread:
            return self.layers == other.layers and self.spread_reports() == other.spread_reports()
        own, theirs = self._frame, other._frame
        arrays = ("ties", "values", "unobserved", "present", "gaps")
        labels = ("actors", "layers", "modes", "scales", "groups", "slots")
        return (
            all(getattr(own, n) == getattr(theirs, n) for n in labels)
            and self.times == other.times
            and np.array_equal(own.one_way, theirs.one_way)
            and all(np.array_equal(getattr(self, n), getattr(other, n)) for n in arrays)
            and own.trials == theirs.trials
            and same_attributes(own.attributes, theirs.attributes)
            and same_pair_attributes(own.pair_attributes, theirs.pair_attributes)
        )

    def __hash__(self) -> int:
        return hash((self.actors, self.layers, self.ties.tobytes()))

    def __repr__(self) -> str:
        return description(self._contents)


def _restore(*state: Any) -> MultilayerNetwork:  # pickles name this function and its module
    actors, layers, directed, attributes, ties, unobserved, *later = state
    given = {"directed": directed, "attributes": attributes, "unobserved": unobserved}
    return MultilayerNetwork.from_indices(ties, actors, layers, **given, **dict(*later))
