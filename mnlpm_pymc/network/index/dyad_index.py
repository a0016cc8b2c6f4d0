"""Which dyads a network has, in which order, and what is known of each.

A dyad is a row [layer, source, target]. Its ends are *appearances*, ``time * n_actors + actor``, so
code that works on rows need not know of waves. Dyads are in order of layer, time, source, target.

=========  ======================================================================
listed     two actors of one group and, with two modes, of different modes
offered    listed, and both were present in that layer and wave
observed   offered, and not among the network's unobserved dyads
=========  ======================================================================
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.contents import Contents
from mnlpm_pymc.network.dyads import Rows, distinct_pairs, in_layers, second_arcs, to_keys

from .pairs import Pairs, sample_places

#: The states of a dyad. A tie is any value but 0.
TIE, NO_TIE, UNOBSERVED = 1, 0, -1


class DyadIndex:
    """Every network has one, as ``network._index``.

    Attributes
    ----------
    ties, unobserved : array (n, 3)
        The dyads with a tie, and the offered dyads that were not observed.
    present : array (layer, appearance) of bool
    one_way : array (layer,) of bool
        Whether each layer is directed. A directed network holds both arcs of the others.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents, self._frame = contents, contents.frame
        frame = contents.frame
        self.n_actors, self.n_rows = len(frame.actors), frame.n_rows
        self.n_layers, self.n_times = len(frame.layers), frame.n_times
        self.n_appearances = frame.span
        self.ties, self.unobserved = contents.ties, contents.unobserved
        self.present, self.one_way = frame.attendance, frame.one_way
        self.directed = bool(frame.one_way.any())
        self.timeline = frame.timeline

    # Actors

    @property
    def group_codes(self) -> Rows:
        """A number for each actor's group. Without groups all are 0."""
        return self._frame.group_codes

    @cached_property
    def group_members(self) -> list[Rows]:
        """The actors of each group."""
        codes = self.group_codes
        return np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])

    def split_by_group(self, dyads: Rows) -> list[Rows]:
        """Each group's share of rows (n, 3) of actors, with its members' places as their ends."""
        place = np.empty(self.n_actors, np.int64)
        for members in self.group_members:
            place[members] = np.arange(len(members))
        codes = self.group_codes[dyads[:, 1]]
        local = np.column_stack([dyads[:, 0], place[dyads[:, 1:]]])
        ends = np.bincount(codes, minlength=len(self.group_members)).cumsum()
        return np.split(local[np.argsort(codes, kind="stable")], ends[:-1])

    @property
    def is_column(self) -> Mask:
        """Whether each actor is of the second mode."""
        return (np.arange(self.n_actors) >= self.n_rows) & (self.n_rows > 0)

    def partners(self, appearance: int) -> Rows:
        """The appearances with which this one has a listed dyad."""
        actor = appearance % self.n_actors
        members = self.group_members[self.group_codes[actor]]
        if self.n_rows:
            members = members[(members < self.n_rows) != (actor < self.n_rows)]
        return appearance - actor + members[members != actor]

    def count_partners(self) -> Rows:
        """How many others of its group were present with each (layer, appearance)."""
        codes = self.group_codes
        sizes = [np.bincount(codes, here)[codes] for here in self.present.reshape(-1, len(codes))]
        return np.array(sizes, np.int64).reshape(self.present.shape) - 1

    def shuffled_actors(self, count: int, rng: np.random.Generator) -> Rows:
        """``count`` random orders of the actors, in which each keeps its mode and its group."""
        kind = 2 * self.group_codes + self.is_column
        by_kind = (rng.random((count, self.n_actors)) + kind).argsort()
        return by_kind[:, np.argsort(np.argsort(kind, kind="stable"))]

    # Pairs of actors

    @cached_property
    def pairs(self) -> Pairs:
        """The listed dyads of one layer in one wave."""
        return Pairs(self.group_codes, self.directed, self.n_rows)

    @cached_property
    def matrix_pairs(self) -> Pairs:
        """The same with the pairs from two groups, which have cells in an adjacency matrix."""
        return Pairs.of(self.n_actors, self.directed, self.n_rows)

    def pairs_among(self, actors: Rows, ordered: bool) -> Pairs:
        """The listed pairs of sorted ``actors``, whose ends are places in ``actors``."""
        n_rows = int((actors < self.n_rows).sum())
        if self.n_rows and not n_rows:  # columns alone have no pairs
            n_rows = len(actors)
        return Pairs(self.group_codes[actors], ordered, n_rows)

    def tied_pairs(self) -> Rows:
        """The pairs (n, 2) with a tie in any layer, wave or direction, the lower actor first."""
        return distinct_pairs(self.timeless(self.ties), self.n_actors)[0]

    # Time

    @property
    def moments(self) -> tuple[float, ...]:
        """Each wave's time since the first, in median gaps. Empty without waves."""
        if self.timeline is None:
            return ()
        if self.n_times == 1:
            return (0.0,)
        gaps = np.diff(self.timeline.places)
        return tuple(np.append(0, gaps.cumsum() / np.median(gaps)).tolist())

    def time_of(self, dyads: Rows) -> Rows:
        """The wave of each row (..., 3)."""
        return dyads[..., 1] // self.n_actors

    def timeless(self, dyads: Rows) -> Rows:
        """The rows with actors in place of appearances."""
        return dyads % (self.n_layers, self.n_actors, self.n_actors)

    def at_time(self, dyads: Rows, time: int) -> Rows:
        """Rows (..., 3) of actors, as rows of their appearances in one wave."""
        return dyads + np.array([0, 1, 1]) * (time * self.n_actors)

    def in_every_wave(self, pairs: Rows, n_layers: int | None = None) -> Rows:
        """The dyads (layer, time, pair, 3) of some pairs (n, 2) of actors."""
        dyads = in_layers(pairs, self.n_layers if n_layers is None else n_layers)
        return np.stack([self.at_time(dyads, time) for time in range(self.n_times)], axis=1)

    def for_users(self, dyads: Rows) -> Rows:
        """The rows as public functions take them: in waves, [layer, time, source, target]."""
        return self._frame.split(dyads)

    # Dyads

    @property
    def n_listed(self) -> int:
        return self.n_layers * self.n_times * len(self.pairs)

    @property
    def n_offered(self) -> int:
        return int(self._frame.count_by_wave(among_present=True).sum())

    def listed(self) -> Rows:
        """Every listed dyad, shape (n_listed, 3)."""
        return self.in_every_wave(self.pairs.all()).reshape(-1, 3)

    def matrix_dyads(self) -> Rows:
        """The listed dyads and those between groups."""
        return self.in_every_wave(self.matrix_pairs.all()).reshape(-1, 3)

    def place(self, dyads: Rows) -> Rows:
        """The place of each row (n, 3) in :meth:`listed`."""
        source, target = dyads[:, 1:].T % self.n_actors
        return self._frame.slices(dyads) * len(self.pairs) + self.pairs.place(source, target)

    def sample(self, count: int, rng: np.random.Generator) -> Rows:
        """A simple random sample (n, 3) of the listed dyads."""
        rest, pair = np.divmod(sample_places(self.n_listed, count, rng), len(self.pairs))
        layer, time = np.divmod(rest, self.n_times)
        return np.column_stack([layer, self.pairs.at(pair) + self.n_actors * time[:, None]])

    def same_group(self, dyads: Rows) -> Mask:
        return self._frame.same_group(dyads)

    def is_offered(self, dyads: Rows) -> Mask:
        return self._frame.both_present(dyads)

    def is_first_arc(self, dyads: Rows) -> Mask:
        """False for a row that only repeats its reverse, because its layer is undirected."""
        return self._frame.once(dyads)

    def keys(self, dyads: Rows) -> Rows:
        """One integer for each row (n, 3), which sorts as the rows do."""
        return to_keys(dyads, self.n_appearances)

    # What was observed

    def observed(self, once: tuple[int, ...] = ()) -> tuple[Rows, NDArray[Any]]:
        """The observed dyads in order, and their values, which are integers if all are binary.

        In the layers ``once``, a pair's second arc is left out.
        """
        dyads = self.listed()
        y = np.zeros(len(dyads), float if self._frame.valued else np.int64)
        y[self.place(self.ties)] = self._contents.values
        kept = self.is_offered(dyads) & ~second_arcs(dyads, once)
        kept[self.place(self.unobserved)] = False
        return dyads[kept], y[kept]

    def observed_by_wave(self) -> Rows:
        """The number of observed dyads (layer, time). A directed network counts both arcs."""
        return self._contents.observed_by_wave()

    def observed_by_layer(self, once: tuple[int, ...] = ()) -> Rows:
        """How many of the dyads of :meth:`observed` each layer has."""
        counts = self._contents.count_observed()
        counts[list(once)] //= 2
        return counts

    def count_by_wave(self, dyads: Rows) -> Rows:
        """How many of the rows each (layer, time) has."""
        return self._contents.by_wave(dyads)

    @cached_property
    def _known(self) -> tuple[Rows, NDArray[np.float64]]:
        """The sorted keys of the ties and unobserved dyads, their values, and a last stop."""
        beyond = self.n_layers * self.n_appearances**2
        keys = np.concatenate([self.keys(self.ties), self.keys(self.unobserved), [beyond]])
        values = np.concatenate([self._contents.values, np.full(len(self.unobserved), np.nan), [0]])
        order = np.argsort(keys, kind="stable")
        return keys[order], values[order]

    def values(self, dyads: Rows) -> NDArray[np.float64]:
        """The value of each row (..., 3), or NaN. An undirected pair has its lower end first."""
        known, values = self._known
        keys = self.keys(dyads.reshape(-1, 3))
        at = np.searchsorted(known, keys)
        found = np.where(known[at] == keys, values[at], 0).reshape(dyads.shape[:-1])
        return np.where(self.is_offered(dyads), found, np.nan)

    def trials(self, dyads: Rows) -> NDArray[np.float64]:
        """Those of each row (..., 3), or a typical number if it had none. Other families have 1."""
        return self._frame.trials_at(dyads, assumed=True)

    def states(self, dyads: Rows) -> Rows:
        """``TIE``, ``NO_TIE`` or ``UNOBSERVED`` for each row (..., 3)."""
        values = self.values(dyads)
        return np.where(np.isnan(values), UNOBSERVED, values != 0)
