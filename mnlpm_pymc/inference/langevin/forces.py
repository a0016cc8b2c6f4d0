"""The gradient of the log density: from every dyad, or from a sample where that is far cheaper."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.density import begin, end, jump
from mnlpm_pymc.kernels.langevin.strips import add_strips, add_tiles, pour, sort_table, unsort_table
from mnlpm_pymc.kernels.langevin.tree import spans
from mnlpm_pymc.kernels.tiling.tiles import blank_tile
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.density.workspace import Workspace
from mnlpm_pymc.model.dyadic.sampled_histories import pairs_with_a_past
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.dyads import distinct_pairs
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .pair_values import PairValues, blank_lists
from .sample import Sample, budget
from .thread_pool import Map, Shares, count_shares

#: All dyads are summed up to this many times the strips of a sample, whose noise shortens steps.
_WORTH_SUMMING = 3
#: Successive samples are turned by this much, so that together they cover the strips evenly.
_GOLDEN = (5**0.5 - 1) / 2


def workload(network: MultilayerNetwork, spec: Specification) -> tuple[bool, float]:
    """Whether to sum every dyad, and about how many strips a gradient then takes."""
    index = network._index
    n, n_layers, n_ties = index.n_appearances, index.n_layers, len(index.ties)
    # A pair with a past is certain in every layer, in half of the waves on average.
    remembered = len(pairs_with_a_past(index)[0]) * index.n_times / 2 if spec.memory else 0
    run = n_layers * len(spec.roles)
    if spec.whole_pairs:
        known_pairs, _ = distinct_pairs(np.vstack([index.ties, index.unobserved]), n)
        sampled = run * (len(known_pairs) + budget(n, n_ties / run**0.5))
    else:
        sampled = n_ties + len(index.unobserved) + budget(n_layers * n, n_ties)
    sampled, every = sampled + run * remembered, index.n_offered / LANES
    # Of a two-mode network's sampled pairs, only a share are dyads.
    share = min(network.n_dyads / (n_layers * n * (network.n_actors - 1) / 2), 1)
    worthwhile = every * share > _WORTH_SUMMING * sampled
    if worthwhile and all(part.allows_sampling(network) for part in spec.tile_parts):
        return False, sampled
    return True, every


class Force(ABC):
    """The gradient of a target's log density. ``each`` maps its shares, possibly to threads."""

    def __init__(self, target: Target) -> None:
        self._plan = target.new_plan()
        self._exactly = any(part.rough_surrogate for part in target.spec.likelihood_parts)
        self.each: Map = map

    @abstractmethod
    def _add_dyads(self, surrogate: bool, rng: np.random.Generator | None) -> None:
        """Run the tiles, between ``begin`` and ``end``."""

    def __call__(self, x: Floats, out: Floats, rng: np.random.Generator | None = None) -> float:
        """Fill ``out`` with the gradient at ``x``, which may be a surrogate.

        With ``rng`` it is not, the log density is returned, and any sample is planned afresh.
        """
        begin(self._plan, x)
        self._add_dyads(rng is None and not self._exactly, rng)
        return end(self._plan, out)

    def move_categories(self, x: Floats, spare: Floats, rng: np.random.Generator) -> None:
        """Those that are missing, if any, by exact moves. Such a model sums every dyad."""
        if len(self._plan.fields["jumps"]):
            jump(self._plan, x, spare, rng)

    def log_likelihood(self, x: Floats, spare: Floats) -> float:
        """At ``x``, or its unbiased estimate. It overwrites ``spare``."""
        begin(self._plan, x)
        logp = self._plan.fields["logp"]
        logp[0] = 0
        self._add_dyads(False, None)
        total = self._plan.fields["likelihood"]
        total[0] = logp[0]
        end(self._plan, spare)
        return float(total[0])


class Summed(Force):
    """Over every dyad, for a dense target."""

    def __init__(self, target: Target, strips: float) -> None:
        super().__init__(target)
        tiles = target.dyads.tiles
        split = np.array_split(np.array(tiles), min(count_shares(strips), len(tiles)))
        self._shares = Shares(self._plan.workspace, [(list(some), {}) for some in split])

    def _add_dyads(self, surrogate: bool, rng: np.random.Generator | None) -> None:
        self._shares.run(lambda share: add_tiles(self._shares.plans[share], surrogate), self.each)


class Sampled(Force):
    """An unbiased estimate, for a target that is not dense. No pair table may hold parameters."""

    def __init__(self, target: Target, strips: float) -> None:
        super().__init__(target)
        self._phase = 0.0
        workspace, tiling = self._plan.workspace, target.dyads.tiling
        one_spot = padded(1, *tiling.actor_shape)  # at K=0, so that only activity sets the chances
        self._positions = workspace.fields.get("wave_positions", one_spot)[..., : tiling.n_actors]
        self._tree = spans(tiling.blocks)
        self._order = np.zeros((tiling.roles, tiling.rows, LANES * tiling.blocks), np.int32)
        #: The actor table and the derivative by it, as (channel, row, actor).
        self._table, self._derivative = (
            workspace.tables[name].reshape(-1, tiling.roles * tiling.rows, tiling.actor_shape[2])
            for name in ("actors", "d_actors")
        )
        shape = len(self._table), 2 * self._order.size
        self._sorted = padded(*shape)
        self._groups = target.network._index.group_codes
        self.samples = _samples(target, workspace)

        #: For each share, a tile to fill and the tables that go with it.
        self._blanks, shares, n_strips = [], [], target.dyads.most_strips
        for _ in range(count_shares(strips)):
            pairs, sums = padded(len(workspace.pairs), LANES * n_strips), padded(*shape)
            own = {f"tile_{name}": pairs[rows] for name, rows in workspace.pair_channels.items()}
            for name, rows in workspace.actor_channels.items():
                own |= {f"tile_{name}": self._sorted[rows], f"d_tile_{name}": sums[rows]}
            lists = blank_lists(workspace)
            own |= {f"tile_recalled_{name}": values for name, values in lists.items()}
            tile = blank_tile(n_strips)
            self._blanks.append((tile, Bundle(pairs=pairs, table=self._sorted, sums=sums, **lists)))
            shares.append(([tile], own))
        self._shares = Shares(workspace, shares)

    def _renew(self, rng: np.random.Generator) -> None:
        shuffled, self._phase = rng.permutation(self._positions.shape[-1]), rng.random()
        shuffled = shuffled[np.argsort(self._groups[shuffled], kind="stable")]
        list(self.each(lambda s: s.renew(self._positions, self._tree, shuffled), self.samples))
        for sample in self.samples:
            self._order[:, sample.rows] = sample.order[:, None]

    def _add(self, surrogate: bool, share: int) -> None:
        plan, blanks, n_shares = self._shares.plans[share], self._blanks[share], len(self._blanks)
        for sample in self.samples:
            add_strips(plan, *blanks, sample.bundle, self._phase, surrogate, share, n_shares)

    def _add_dyads(self, surrogate: bool, rng: np.random.Generator | None) -> None:
        if rng:
            self._renew(rng)
        self._phase = (self._phase + _GOLDEN) % 1
        order = self._order.reshape(-1, self._order.shape[2])
        sort_table(self._table, order, self._sorted)
        self._shares.run(partial(self._add, surrogate), self.each)
        sums, *others = (tables.fields["sums"] for _, tables in self._blanks)
        for other in others:
            pour(other.ravel(), sums.ravel())
        unsort_table(sums, order, self._derivative)


def _samples(target: Target, workspace: Workspace) -> list[Sample]:
    """One for each layer in each wave, or for all binary layers if the kernels need whole pairs."""
    dyads, samples = target.dyads, []
    for seen in dyads.observations:
        for family, layers in dyads.families.items():
            together = target.spec.whole_pairs and family == 0
            for some in [layers] if together else layers[:, None]:
                if dyads.tiling.n_times == 1 or seen.present[some].any():
                    pairs = PairValues(workspace, seen.time)
                    samples.append(Sample(target, seen, family, some, pairs))
    return samples
