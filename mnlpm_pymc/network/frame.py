"""Everything about a network but its ties: actors, modes, layers, and who was in which."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..choices import check_choice, listing, suggestion
from ..files.labels import Labels, as_labels
from ..files.limits import check_size
from ..files.presence import presence_lists
from ..notices import counted
from .attributes import align_attributes
from .dyads import Rows
from .families import Scale, read_scales

Mask = NDArray[np.bool_]
Modes = tuple[Labels, Labels]

#: What tells the actors of two modes apart if they share labels.
SUFFIXES = (" (row)", " (column)")


def is_pair(given: Any) -> bool:
    """Whether an argument has one collection for each mode."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return False
    return all(isinstance(own, Iterable) and not isinstance(own, str) for own in given)


def joined_labels(modes: Modes) -> Labels:
    if set(map(str, modes[0])).isdisjoint(map(str, modes[1])):
        return as_labels([*modes[0], *modes[1]], "actor")
    return tuple(f"{x}{end}" for own, end in zip(modes, SUFFIXES, strict=True) for x in own)


@dataclass(frozen=True, eq=False)
class Frame:
    """``one_way`` says which layers are directed. ``present`` is (layer, actor), or None for all.

    With two ``modes``, the actors are the rows and then the columns.
    """

    actors: Labels
    layers: Labels
    one_way: Mask
    attributes: pd.DataFrame
    scales: tuple[Scale, ...]
    modes: Modes | None = None
    present: Mask | None = None

    @classmethod
    def create(
        cls,
        actors: Any,
        layers: Any,
        directed: Any = False,
        attributes: Any = None,
        family: Any = None,
        levels: Any = None,
        bipartite: bool = False,
        present: Any = None,
    ) -> "Frame":
        """From the arguments of `MultilayerNetwork.from_indices`."""
        check_choice("bipartite", bipartite, (False, True))
        modes = _modes(actors) if bipartite else None
        actors = joined_labels(modes) if modes else as_labels(actors, "actor")
        layers = as_labels(layers, "layer")
        if len(actors) < 2 or not layers:
            raise ValueError(
                "A network needs at least two actors and one layer; got "
                f"{counted(len(actors), 'actor')} and {counted(len(layers), 'layer')}."
            )
        check_size(len(actors), len(layers))
        flags = np.asarray(directed)
        if flags.dtype != bool or flags.shape not in ((), (len(layers),)):
            raise TypeError(f"directed must be True, False or one per layer, not {directed!r}.")
        if modes and flags.any():
            raise ValueError(
                "A two-mode tie joins a row and a column, and has no other direction. Leave out "
                "directed=. For ties both ways between the modes, give each way a layer."
            )
        if modes and is_pair(attributes):
            tables = map(align_attributes, attributes, modes)
            attributes = pd.concat(tables).set_axis(pd.Index(actors, name="actor"))
        return cls(
            actors,
            layers,
            np.broadcast_to(flags.copy(), len(layers)),
            align_attributes(attributes, actors),
            read_scales(family, levels, layers),
            modes,
            _presence(present, layers, actors, modes),
        )

    def arguments(self) -> dict[str, Any]:
        """Undo :meth:`create`, in values that JSON can hold, apart from the last two."""
        both = zip(self.layers, self.scales, strict=True)
        return {
            "actors": [*map(list, self.modes)] if self.modes else list(self.actors),
            "layers": list(self.layers),
            "directed": self.one_way.tolist(),
            "family": [scale.family for scale in self.scales],
            "bipartite": bool(self.modes),
            "levels": {x: dict(zip(s.levels, s.scores, strict=True)) for x, s in both if s.levels},
            "present": self.present,
            "attributes": self.attributes,
        }

    @property
    def n_rows(self) -> int:
        return len(self.modes[0]) if self.modes else 0

    @property
    def valued(self) -> bool:
        return any(scale.family != "binary" for scale in self.scales)

    def name(self, row: Rows) -> str:
        labels = self.modes[0] + self.modes[1] if self.modes else self.actors
        return f"({labels[row[1]]!r}, {labels[row[2]]!r}) in layer {self.layers[row[0]]!r}"

    def once(self, rows: Rows) -> Mask:
        """Which rows are not the second arc of an edge in an undirected layer."""
        return self.one_way[rows[:, 0]] | (rows[:, 1] < rows[:, 2])

    def both_present(self, rows: Rows) -> Mask:
        """Whether both actors of rows (..., 3) were in the layer."""
        if self.present is None:
            return np.ones(rows.shape[:-1], bool)
        return np.asarray(self.present[rows[..., :1], rows[..., 1:]].all(axis=-1))

    def count_dyads(self, among_present: bool) -> Rows:
        """For each layer. In a directed network every layer has both arcs."""
        present = self.present if among_present else None
        first, rest = (
            np.full(len(self.layers), len(self.actors[own]))
            if present is None
            else present[:, own].sum(axis=1)
            for own in (slice(self.n_rows), slice(self.n_rows, None))
        )
        return first * rest if self.modes else rest * (rest - 1) // (2 - self.one_way.any())


def _modes(actors: Any) -> Modes:
    if not is_pair(actors):
        raise ValueError(
            "With bipartite=True, actors must be two lists: the rows' labels and the columns'."
        )
    rows, columns = (as_labels(own, "actor") for own in actors)
    if not rows or not columns:
        raise ValueError("A two-mode network needs at least one row and one column.")
    return rows, columns


def _presence(given: Any, layers: Labels, actors: Labels, modes: Modes | None) -> Mask | None:
    if given is None or given is False:
        return None
    if (lists := presence_lists(given, layers)) is not None:
        present = _listed(lists, layers, actors)
    else:
        both = modes and is_pair(given) and np.ndim(given[0]) == 2
        present = np.hstack(given) if both else np.asarray(given)
        shape = len(layers), len(actors)
        present = present[None] if present.shape == shape[1:] and shape[0] == 1 else present
        if present.shape != shape or not np.isin(present, (0, 1)).all():
            raise ValueError(
                f"present must be True or False for each (layer, actor), of shape {shape}, a "
                "mapping from layers to their actors, or a table with the columns layer and "
                f"actor; got {given!r:.80}."
            )
    stored = np.frombuffer(present.astype(bool).tobytes(), bool).reshape(present.shape)
    return None if stored.all() else stored


def _listed(lists: Mapping[str, list[str]], layers: Labels, actors: Labels) -> Mask:
    names, index = [*map(str, layers)], pd.Index([*map(str, actors)])
    present = np.ones((len(layers), len(actors)), bool)
    for layer, members in lists.items():
        check_choice("A layer in present", layer, names)
        found = index.get_indexer(members)
        if strangers := [members[k] for k in np.flatnonzero(found < 0)]:
            raise ValueError(
                f"present= lists {listing(strangers)} for layer {layer!r}, and the actors are "
                f"{listing(actors, 4)}.{suggestion(strangers[0], actors[:10_000])} Correct the "
                "spelling, or add them to actors=."
            )
        present[names.index(layer)] = np.isin(np.arange(len(actors)), found)
    return present
