"""Everything about a network but its ties: actors, modes, layers, times, and who was in which.

In waves, an *appearance* is an actor at a time, and has the position ``time * n_actors + actor``.
Inside the package a dyad is a row [layer, source, target] of two appearances at one time, so that
most code need not know of waves. Users see rows [layer, time, source, target].
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mnlpm_pymc.choices import check_choice, listing
from mnlpm_pymc.files.labels import Labels, as_labels, uniform
from mnlpm_pymc.files.limits import check_size
from mnlpm_pymc.files.time.times import Timeline
from mnlpm_pymc.notices import counted

from .attendance import Mask, frozen, read_presence
from .attributes import align_attributes
from .by_wave import as_given, folded, read_by_wave
from .dyads import Rows
from .families import Floats, Scale, implied_by_trials, read_scales
from .pair_attributes import read_pair_attributes
from .pair_table import is_pair_table, read_pair_table
from .trials import Trials, read_trials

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
    """``one_way`` says which layers are directed. ``present`` is (layer, appearance), or None.

    With two ``modes``, the actors are the rows and then the columns. Pairs from two ``groups`` are
    unobserved. ``slots`` has the most names that an actor could give in each layer, as in
    ``by_wave.py``.
    """

    actors: Labels
    layers: Labels
    one_way: Mask
    attributes: pd.DataFrame
    scales: tuple[Scale, ...]
    modes: Modes | None = None
    present: Mask | None = None
    timeline: Timeline | None = None
    groups: Labels | None = None
    slots: tuple[Any, ...] = ()
    pair_attributes: Mapping[str, Floats] = field(default_factory=dict)
    trials: Trials = field(default_factory=Trials)
    mode_names: tuple[str, ...] = ()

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
        times: Any = None,
        within: Any = None,
        max_choices: Any = None,
        pair_attributes: Any = None,
        trials: Any = None,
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
        timeline = None if times is None else Timeline.create(times)
        check_size(len(actors) * len(timeline or [0]), where="Over all its waves, the network")
        attributes = align_attributes(attributes, actors)
        sources, targets = modes or (actors, actors)
        if isinstance(pair_attributes, pd.DataFrame) or is_pair_table(pair_attributes):
            plan = cls(actors, layers, flags, attributes, (), modes, None, timeline)
            pair_attributes = read_pair_table(pair_attributes, plan)
        one_way = np.broadcast_to(flags.copy(), len(layers))
        scales = read_scales(implied_by_trials(family, trials), levels, layers)
        return cls(
            actors,
            layers,
            one_way,
            attributes,
            scales,
            modes,
            read_presence(present, layers, actors, bool(modes), timeline),
            timeline,
            _groups(within, actors, attributes),
            _slots(max_choices, layers, timeline),
            read_pair_attributes(
                pair_attributes, (len(sources), len(targets)), len(timeline or ())
            ),
            read_trials(
                trials, layers, scales, one_way.tolist(), (sources, targets), len(timeline or ())
            ),
        )

    def arguments(self) -> dict[str, Any]:
        """Undo :meth:`create`, in values that JSON can hold, apart from the last four."""
        both = zip(self.layers, self.scales, strict=True)
        return {
            "actors": [*map(list, self.modes)] if self.modes else list(self.actors),
            "layers": list(self.layers),
            "directed": self.one_way.tolist(),
            "family": [scale.family for scale in self.scales],
            "bipartite": bool(self.modes),
            "levels": {x: dict(zip(s.levels, s.scores, strict=True)) for x, s in both if s.levels},
            "times": self.timeline and self.timeline.as_mapping(),
            "within": self.groups and list(self.groups),
            "max_choices": {
                x: as_given(n) for x, n in zip(self.layers, self.slots, strict=False) if n
            },
            "present": None if self.present is None else self.by_wave(self.present),
            "attributes": self.attributes,
            "pair_attributes": dict(self.pair_attributes),
            "trials": {self.layers[j]: x for j, x in self.trials.tables.items()} or None,
        }

    def of_layers(self, old: list[int], names: Labels, capped: Any = True) -> "Frame":
        """With the layers at these places, under ``names``. Those ``capped`` keep their slots."""
        kept = zip(old, np.broadcast_to(capped, len(old)), strict=True)
        slots = tuple(self.slots[j] if keeps else 0 for j, keeps in kept if self.slots)
        return replace(
            self,
            layers=names,
            one_way=self.one_way[old],
            scales=tuple(self.scales[j] for j in old),
            present=frozen(self.attendance[old]),
            slots=slots if any(slots) else (),
            trials=self.trials.of_layers(old),
        )

    @property
    def n_rows(self) -> int:
        return len(self.modes[0]) if self.modes else 0

    @property
    def valued(self) -> bool:
        return any(scale.family != "binary" for scale in self.scales)

    @property
    def n_times(self) -> int:
        return len(self.timeline) if self.timeline else 1

    @property
    def span(self) -> int:
        """The number of appearances."""
        return self.n_times * len(self.actors)

    @property
    def attendance(self) -> Mask:
        """``present``, also where everybody was."""
        known = True if self.present is None else self.present
        return np.broadcast_to(known, (len(self.layers), self.span))

    @cached_property
    def group_codes(self) -> Rows:
        """A number for each actor's group."""
        labels = np.array(self.groups or [0] * len(self.actors), object)
        return np.asarray(pd.factorize(labels)[0], np.int64)

    def by_wave(self, table: NDArray[Any]) -> NDArray[Any]:
        """A table (layer, appearance) as users see it: with waves, (layer, time, actor)."""
        return table.reshape(len(table), self.n_times, -1) if self.timeline else table

    def split(self, rows: Rows) -> Rows:
        """Rows as users see them."""
        if not self.timeline:
            return rows
        time, ends = np.divmod(rows[:, 1:], len(self.actors))
        return np.column_stack([rows[:, 0], time[:, 0], ends])

    def joined(self, rows: Rows) -> Rows:
        """Undo `split`."""
        if not self.timeline:
            return rows
        return np.column_stack([rows[:, 0], rows[:, 2:] + rows[:, 1:2] * len(self.actors)])

    def slices(self, rows: Rows) -> Rows:
        """Each row's ``layer * n_times + time``."""
        return rows[:, 0] * self.n_times + rows[:, 1] // len(self.actors)

    def name(self, row: Rows) -> str:
        labels = self.modes[0] + self.modes[1] if self.modes else self.actors
        (time, source), target = divmod(row[1], len(labels)), row[2] % len(labels)
        when = f" at {self.timeline.labels[time]!r}" if self.timeline else ""
        return f"({labels[source]!r}, {labels[target]!r}) in layer {self.layers[row[0]]!r}{when}"

    def trials_at(self, rows: Rows, assumed: bool = False) -> Floats:
        """The trials of rows (..., 3), and 1 in a layer that is not binomial.

        If ``assumed``, a pair that had none gets its layer's median.
        """
        out, n = np.ones(rows.shape[:-1]), len(self.actors)
        find = self.trials.assumed if assumed else self.trials.recorded
        for j in self.trials.tables:
            ends = rows[(own := rows[..., 0] == j)][:, 1:]
            source, target = np.sort(ends % n).T if self.modes else ends.T % n
            out[own] = find(j, ends[:, 0] // n, source, target - self.n_rows)
        return out

    def without_trials(self) -> Rows:
        """The dyads of the binomial layers that had no trial."""
        n, rows = len(self.actors), [np.empty((0, 3), np.int64)]
        for j, cells in self.trials.lacking(self.n_times, (self.n_rows or n, n - self.n_rows)):
            ends = cells[:, 1:] + (0, self.n_rows) + n * cells[:, :1]
            rows.append(np.insert(ends[ends[:, 0] != ends[:, 1]], 0, j, axis=1))
        return np.concatenate(rows)

    def once(self, rows: Rows) -> Mask:
        """Which rows are not the second arc of an edge in an undirected layer."""
        return self.one_way[rows[:, 0]] | (rows[:, 1] < rows[:, 2])

    def same_group(self, rows: Rows) -> Mask:
        codes = self.group_codes[rows[..., 1:] % len(self.actors)]
        return np.asarray(codes[..., 0] == codes[..., 1])

    def both_present(self, rows: Rows) -> Mask:
        """Whether both actors of rows (..., 3) were in the layer, and in one group."""
        both = self.same_group(rows) if self.groups else np.ones(rows.shape[:-1], bool)
        if self.present is not None:
            both &= self.present[rows[..., :1], rows[..., 1:]].all(axis=-1)
        return both

    def count_by_wave(self, among_present: bool, within: bool = False) -> Rows:
        """Dyads (layer, time), of those present or those ``within`` a group.

        In a directed network every layer has both arcs.
        """
        n, shape = len(self.actors), (len(self.layers), self.n_times)
        codes = self.group_codes * (among_present or within)
        cell, size = 2 * codes + (np.arange(n) >= self.n_rows), 2 * codes.max() + 2
        everybody = self.present is None or not among_present
        each = np.ones((1, n)) if everybody else self.attendance.reshape(-1, n)
        sizes = np.array([np.bincount(cell, own, size) for own in each], np.int64)
        first, rest = sizes[:, ::2], sizes[:, 1::2]
        pairs = first * rest if self.modes else rest * (rest - 1) // (2 - self.one_way.any())
        return np.resize(pairs.sum(axis=1), shape)

    def count_dyads(self, among_present: bool) -> Rows:
        """For each layer, over all times."""
        return self.count_by_wave(among_present).sum(axis=1)


def _modes(actors: Any) -> Modes:
    if not is_pair(actors):
        raise ValueError(
            "With bipartite=True, actors must be two lists: the rows' labels and the columns'."
        )
    rows, columns = (as_labels(own, "actor") for own in actors)
    if not rows or not columns:
        raise ValueError("A two-mode network needs at least one row and one column.")
    return rows, columns


def _groups(given: Any, actors: Labels, attributes: pd.DataFrame) -> Labels | None:
    if given is None:
        return None
    if isinstance(given, str):
        check_choice("within", given, attributes.columns)
        given = attributes[given].tolist()
    elif hasattr(given, "items"):
        by_label = {str(actor): group for actor, group in given.items()}
        given = [by_label.get(str(actor)) for actor in actors]
    if not isinstance(given, Iterable) or len(given := list(given)) != len(actors):
        raise ValueError(
            f"within must name an attribute, or give a group for each of the {len(actors):,} "
            "actors."
        )
    if lacking := [actor for actor, x in zip(actors, given, strict=True) if pd.isna(x) is True]:
        raise ValueError(f"within= has no group for {listing(lacking, 5)}. Give each actor one.")
    return tuple(uniform(list(given), "group"))


def _slots(
    given: Mapping[Any, Any] | None, layers: Labels, timeline: Timeline | None
) -> tuple[Any, ...]:
    by_text = {str(layer): counts for layer, counts in (given or {}).items()}
    each = (read_by_wave(by_text.get(str(layer)), timeline, layer) for layer in layers)
    slots = tuple(folded([int(count or 0) for count in counts]) for counts in each)
    return slots if any(slots) else ()
