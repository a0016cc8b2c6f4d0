"""An importance sample of the strips of one layer, or of all layers' pairs together.

Every strip with a tie or an unobserved dyad is taken. Almost all the rest of the likelihood comes
from pairs that are close or that hold a hub, so those are favoured. A strip's weight is one over
its chance, which makes sums unbiased.
"""

import numpy as np

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES
from mnlpm_pymc.kernels.langevin.strips import find_certain
from mnlpm_pymc.kernels.langevin.tree import find_stretches, grow, reaches
from mnlpm_pymc.kernels.tiling.tiles import Observations
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.network.dyads import in_layer

from .pair_values import PairValues

#: The strips to sample for each actor and for each tie, and the share that is spread evenly.
_PER_ACTOR, _PER_TIE, _EVEN_SHARE = 4.0, 0.5, 0.15
_TIES_MEASURED, _LEAVES_TRIED, _TRIES = 2000, 24, 12


def budget(n_actors: int, n_ties: float) -> float:
    return _PER_ACTOR * n_actors + _PER_TIE * n_ties


def _rows_of(rows: Integers, layers: Integers) -> Integers:
    """The places of some layers' rows, among sorted ones."""
    return np.concatenate([*map(np.arange, *np.searchsorted(rows[:, 0], [layers, layers + 1]))])


def _standing(seen: Observations, layers: Integers) -> Floats:
    """(layer, end, actor), whose product over a dyad's ends is above 0 if it can be observed."""
    present = seen.present[layers]
    if not seen.n_rows and present.all():
        return np.zeros((0, 2, present.shape[1]))
    side = np.where(np.arange(present.shape[1]) < seen.n_rows, -1.0, 1.0)
    return present[:, None] * np.stack([side, -side if seen.n_rows else side])


class Sample:
    """Of the dyads of ``layers``, which are of one ``family``, in one wave.

    Senders and receivers share a tree unless they differ and need not be in one tile.
    """

    def __init__(
        self,
        target: Target,
        seen: Observations,
        family: int,
        layers: Integers,
        pairs: PairValues,
    ) -> None:
        tiling, n = target.dyads.tiling, target.dyads.tiling.n_actors
        #: Its rows of the actor table.
        self.rows = seen.time * tiling.n_layers + layers
        self._symmetric = target.spec.whole_pairs or tiling.roles == 1
        self._arcs = tiling.roles if self._symmetric else 1
        own = _rows_of(seen.ties, layers)
        ties, hidden = seen.ties[own], seen.unobserved[_rows_of(seen.unobserved, layers)]
        if not self._symmetric:
            hidden = np.vstack([hidden, np.column_stack([[layers[0]] * n, range(n), range(n)])])
        self._pairs, remembered = pairs, in_layer(pairs.with_a_past, layers[0])
        rows, floor = np.vstack([remembered, ties, hidden]), -1e38 if family else -0.5
        cell = np.searchsorted(layers, rows[:, 0]) * self._arcs
        self._known = np.column_stack([rows[:, 1:], cell]).astype(np.int32)
        self._entries = np.full(len(rows), 2 * floor, np.float32 if family else np.int8)
        self._entries[: len(remembered)] = 0  # a later row of the same dyad takes its place
        self._entries[len(remembered) :][: len(ties)] = (
            np.where(seen.amounts[own] == 0, 1e-30, seen.amounts[own]) if family else 1
        )
        self._measured = ties[:: 1 + len(ties) // _TIES_MEASURED, 1:].T
        degrees = np.stack([np.bincount(ends, minlength=n) for ends in ties[:, 1:].T])
        self._activity = 1.0 + (degrees.sum(axis=0, keepdims=True) if self._symmetric else degrees)
        self._activity /= self._activity.mean()
        counts = np.bincount(np.searchsorted(layers, ties[:, 0]), minlength=len(layers))
        self._emphasis = np.sqrt(1 + counts[:, None], dtype=np.float32)
        self._budget = budget(n, len(ties) / (len(layers) * self._arcs) ** 0.5)

        row, once = 2 * LANES * tiling.blocks, target.spec.undirected_layers
        receivers = (tiling.roles - 1) * tiling.rows
        run = [
            (j, row * at, row * (receivers + at), arc, not (arc and j in once))
            for j, at in zip(layers, self.rows, strict=True)
            for arc in range(self._arcs)
        ]
        rank = np.tile(np.arange(LANES * tiling.blocks).reshape(-1, LANES), 2).ravel()
        places = np.array([rank, rank] if self._symmetric else [0 * rank, 1 + 0 * rank], np.float32)
        places[:, rank >= n] = [[n], [-1]]
        places = np.pad(places, ((0, 0), (0, LANES)), constant_values=n)
        self.order = np.zeros((len(self._activity), LANES * tiling.blocks), np.int32)
        self._fields = pairs.fields | {"run": np.array(run), "places": places}
        self._fields |= {
            n: np.zeros(tiling.blocks + 1, np.int64) for n in ("starts", "certain_starts")
        }
        self._rank, self._standing = rank, _standing(seen, layers.repeat(self._arcs))
        self._fields |= {"family": family, "floor": floor, "time": seen.time}
        self._fields["standing"] = np.zeros((len(self._standing), 2, len(rank)), np.float32)
        self._fields["codes"] = np.empty(len(rows), np.int32)
        self._fields["states"] = np.empty((len(rows), LANES * len(run)), self._entries.dtype)
        self._past_places = pairs.places_of(rows[:, 1:]) if pairs.remembers else None
        self._fields["pasts"] = np.empty(
            (len(rows) * pairs.remembers, LANES * self._arcs), np.int32
        )
        groups = np.sort(seen.within)
        self._reach = reaches(groups)
        by_slot = groups[np.minimum(rank, n - 1)] if groups[-1] else groups[:0]
        self._fields["groups"] = np.array(by_slot, np.float32)
        self._make_room(0)

    def _make_room(self, stretches: int) -> None:
        self._fields["bounds"] = np.empty((stretches, 2), np.int32)
        self._fields["chances"] = np.empty(stretches, np.float32)
        self.bundle = Bundle(**self._fields)

    def _points(self, positions: Singles) -> Singles:
        """(tree, actor, axis), in units of a typical tie's length. Busy layers count for more."""
        own = (positions[:, :, self.rows] * self._emphasis).transpose(1, 0, 2, 3)
        points = own.reshape(len(self.order), -1, own.shape[-1]).swapaxes(1, 2).copy()
        squares = np.square(points[0, self._measured[0]] - points[-1, self._measured[1]])
        points /= np.sqrt(np.median(squares.sum(axis=1)) + 1e-6 if squares.size else 1)
        return points

    def _cut(self, span: Integers, leaves: Integers, nodes: Floats) -> None:
        """Find the stretches, at a rate that a few leaves show to meet the budget."""
        strips = (self._reach[:, 2] - self._reach[:, 0]).sum() / (1 + self._symmetric)
        floor = _EVEN_SHARE * self._budget / strips

        def cut(some: Integers, rate: float) -> float:
            out = (self._fields[name] for name in ("starts", "bounds", "chances"))
            trees = nodes[0], nodes[-1], self._symmetric
            found = find_stretches(span, self._reach, some, *trees, rate, floor, *out)
            return found * len(leaves) / len(some)

        stride, rate = 1 + len(leaves) // _LEAVES_TRIED, 1.0
        for _ in range(_TRIES):
            short = self._budget / cut(leaves[stride // 2 :: stride].copy(), rate)
            rate *= short**1.3
            if 0.9 < short < 1.1:
                break
        cut(leaves, rate)
        if (needed := self._fields["starts"][-1]) > len(self._fields["chances"]):
            self._make_room(needed + needed // 4)
            cut(leaves, rate)

    def renew(
        self, positions: Singles, tree: tuple[Integers, Integers], shuffled: Integers
    ) -> None:
        """Follow ``positions`` (latent, role, layer, actor).

        ``tree`` comes from ``spans``, and ``shuffled`` has the actors of each group in turn.
        """
        points, n = self._points(positions), len(shuffled)
        nodes = np.zeros((len(points), len(tree[0]), points.shape[2] + 2))
        ranks = np.empty((len(points), n), np.int32)
        for t, order in enumerate(self.order[:, :n]):
            order[:] = shuffled
            grow(points[t], self._activity[t], tree[0], self._reach, order, nodes[t])
            ranks[t, order] = np.arange(n)
        actors = self.order[[0, -1]][:, self._rank]
        for end in range(2):
            self._fields["standing"][:, end] = self._standing[:, end, actors[end]]
        self._pairs.follow(actors)
        certain = ranks, self._arcs, self._fields["certain_starts"], self._fields["codes"]
        find_certain(self._known, self._entries, *certain, self._fields["states"])
        if self._past_places is not None:  # the same strips, with all layers in one
            timeless = self._known * np.array([1, 1, 0], np.int32)
            find_certain(timeless, self._past_places, *certain, self._fields["pasts"])
        self._cut(*tree, nodes)
