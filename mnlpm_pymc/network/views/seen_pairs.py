"""The pairs of actors that some layer observed, at which a covariate needs a value."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mnlpm_pymc.memory import check_memory
from mnlpm_pymc.network.attendance import Mask
from mnlpm_pymc.network.dyads import Rows
from mnlpm_pymc.network.index.pairs import Pairs
from mnlpm_pymc.network.multilayer import MultilayerNetwork

_BYTES_PER_PAIR = 100  # while a covariate is laid out for the kernels


@dataclass(frozen=True, eq=False)
class SeenPairs:
    """``seen`` (time, pair) is about the listed ``pairs``, which with one mode go both ways."""

    pairs: Pairs
    seen: Mask

    @classmethod
    def everybody(cls, n_actors: int) -> "SeenPairs":
        pairs = Pairs.of(n_actors, ordered=True)
        return cls(pairs, np.ones((1, len(pairs)), bool))

    @classmethod
    def nobody(cls, n_actors: int) -> "SeenPairs":
        each_alone = Pairs(np.arange(n_actors), ordered=True)
        return cls(each_alone, np.zeros((1, 0), bool))

    def cells(self) -> tuple[Rows, Rows, Rows]:
        """The source, the target and the time of each."""
        time, place = np.nonzero(self.seen)
        source, target = self.pairs.at(place).T
        return source, target, time

    def in_wave(self, time: int) -> "SeenPairs":
        return replace(self, seen=self.seen[time : time + 1])

    def in_any_wave(self) -> "SeenPairs":
        return replace(self, seen=np.asarray(self.seen.any(axis=0, keepdims=True)))

    def in_either_direction(self) -> "SeenPairs":
        source, target = self.pairs.all().T
        return replace(self, seen=self.seen | self.seen[:, self.pairs.place(target, source)])

    def has(self, source: Rows, target: Rows, time: Rows) -> Mask:
        return self.seen[time, self.pairs.place(source, target)]

    def ends(self, n_actors: int) -> tuple[Mask, Mask]:
        """Whether each actor is the source of any, and whether it is the target of any."""
        source, target, _ = self.cells()
        is_source, is_target = np.zeros((2, n_actors), bool)
        is_source[source] = is_target[target] = True
        return is_source, is_target


def seen_pairs(network: MultilayerNetwork, layers: Iterable[int] | None = None) -> SeenPairs:
    """The pairs that any of ``layers`` observed, by default any layer at all."""
    index = network._index
    pairs = Pairs(index.group_codes, ordered=True, n_rows=index.n_rows)
    what = f"Covariates or exposures for all pairs of {index.n_actors:,} actors"
    advice = "Leave the covariates or the exposure out."
    check_memory(_BYTES_PER_PAIR * index.n_times * len(pairs), what, advice)
    source, target = pairs.all().T
    seen = np.zeros((index.n_times, len(pairs)), bool)
    for j in range(index.n_layers) if layers is None else layers:
        present = index.present[j].reshape(index.n_times, -1)
        in_layer = np.ones_like(seen) if present.all() else present[:, source] & present[:, target]
        hidden = index.unobserved[index.unobserved[:, 0] == j]
        time, (_, a, b) = index.time_of(hidden), index.timeless(hidden).T
        in_layer[time, pairs.place(a, b)] = False
        if not index.directed:
            in_layer[time, pairs.place(b, a)] = False
        seen |= in_layer
    return SeenPairs(pairs, seen)
