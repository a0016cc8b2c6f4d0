"""The gradient of the log density: from every dyad, or from a sample where that is far cheaper."""

from functools import partial

import numpy as np

from mnlpm_pymc.inference.density.target import Target
from mnlpm_pymc.kernels.compiler.jit import Floats, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.density import begin, end
from mnlpm_pymc.kernels.langevin.strips import add_strips, add_tiles, sort_table, unsort_table
from mnlpm_pymc.kernels.langevin.tree import spans
from mnlpm_pymc.kernels.tiling.tiles import blank_tile
from mnlpm_pymc.model.dyads import count_offered, distinct_pairs, hidden_rows, span, tie_rows
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .sample import Sample, budget
from .thread_pool import Crew, Map, count_shares

#: All dyads are summed up to this many times the strips of a sample, whose noise shortens steps.
_WORTH_SUMMING = 3
#: Successive samples are turned by this much, so that together they cover the strips evenly.
_GOLDEN = (5**0.5 - 1) / 2


def workload(network: MultilayerNetwork, spec: Specification) -> tuple[bool, float]:
    """Whether to sum every dyad, and about how many strips a gradient then takes."""
    n, J, known = span(network), network.n_layers, (tie_rows(network), hidden_rows(network))
    if any(part.whole_pairs for part in spec.parts):
        run, pairs = J * len(spec.roles), distinct_pairs(np.vstack(known), n)[0]
        sampled = run * (len(pairs) + budget(n, len(known[0]) / run**0.5))
    else:
        sampled = sum(map(len, known)) + budget(J * n, len(known[0]))
    every = count_offered(network) / LANES
    share = network.n_dyads / (J * n * (network.n_actors - 1) / 2)
    # Of a two-mode network's sampled pairs, only a share are dyads.
    summed = every * min(share, 1) <= _WORTH_SUMMING * sampled or bool(network.groups)
    summed |= any(part.pair_parameters or part.tables_by_wave for part in spec.parts)
    return (True, every) if summed else (False, sampled)


class Summed:
    """Of a dense target."""

    def __init__(self, target: Target, strips: float, each: Map) -> None:
        self._plan = target.new_plan()
        shares = np.array_split(
            np.array(target.tiles), min(count_shares(strips), len(target.tiles))
        )
        self._crew = Crew(target, self._plan.arrays, [(list(own), {}) for own in shares], each)

    def __call__(self, x: Floats, out: Floats, rng: np.random.Generator | None = None) -> float:
        """See ``chain.Force``."""
        begin(self._plan, x)
        self._crew.run(lambda share: add_tiles(self._crew.plans[share], rng is None))
        return end(self._plan, out)


class Sampled:
    """An unbiased estimate, for a target that is not dense. No pair table may hold parameters."""

    def __init__(self, target: Target, strips: float, each: Map) -> None:
        ring, self._each = target.ring, each
        n, J, self._plan = ring.n_actors, ring.rows, target.new_plan()
        arrays, pairs = dict(self._plan.arrays), self._plan.fields["pairs"]
        self._positions, self._tree = arrays["wave_positions"][..., :n], spans(ring.blocks)
        self._order, self._phase = np.zeros((ring.roles, J, LANES * ring.blocks), np.int32), 0.0
        self._tables = []
        for name, count in (item for part in target.parts for item in part.actor_tables.items()):
            for d in "", "d_":
                own = arrays[f"{d}tile_{name}"] = padded(count, 2 * self._order.size)
                table = arrays[f"{d}wave_{name}"]
                self._tables.append((table.reshape(count, ring.roles * J, table.shape[-1]), own))

        gap = np.arange(1 - n, n)
        source = np.maximum(-gap, 0)
        common = {"pairs": pairs, "slot_by_gap": ring.pair_slot(source, source + gap) - source}
        groups = [
            (seen, family, own)
            for seen in target.seen
            for family, layers in target.families.items()
            for own in ([layers] if target.whole_pairs and not family else layers[:, None])
            if ring.n_times == 1 or seen.present[own].any()
        ]
        self.samples = [Sample(target, *group, common) for group in groups]

        room, count = len(arrays["predictor"]), count_shares(strips)
        self._hands = [(blank_tile(room), padded(len(pairs), LANES * room)) for _ in range(count)]
        shares = [([tile], _pair_channels(target, table)) for tile, table in self._hands]
        self._crew = Crew(target, arrays, shares, each)

    def _renew(self, rng: np.random.Generator) -> None:
        shuffled, self._phase = rng.permutation(self._positions.shape[-1]), rng.random()
        list(self._each(lambda own: own.renew(self._positions, self._tree, shuffled), self.samples))
        for sample in self.samples:
            self._order[:, sample.rows] = sample.order[:, None]

    def _add(self, rough: bool, share: int) -> None:
        own = self._crew.plans[share], *self._hands[share]
        for sample in self.samples:
            add_strips(*own, sample.bundle, self._phase, rough, share, len(self._hands))

    def __call__(self, x: Floats, out: Floats, rng: np.random.Generator | None = None) -> float:
        """See ``chain.Force``. With ``rng`` the sample is planned afresh."""
        begin(self._plan, x)
        if rng:
            self._renew(rng)
        self._phase, order = (
            (self._phase + _GOLDEN) % 1,
            self._order.reshape(-1, self._order.shape[2]),
        )
        for table, own in self._tables[::2]:
            sort_table(table, order, own)
        self._crew.run(partial(self._add, rng is None))
        for table, own in self._tables[1::2]:
            unsort_table(own, order, table)
        return end(self._plan, out)


def _pair_channels(target: Target, table: Singles) -> Arrays:
    out = {}
    for name, count in (item for part in target.parts for item in part.pair_tables.items()):
        out[f"tile_{name}"], table = table[:count], table[count:]
    return out
