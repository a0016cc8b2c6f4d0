"""The fields of a sample from which ``kernels/langevin/pairs.py`` gives its pairs their values."""

import numpy as np
from numpy.typing import NDArray

from mnlpm_pymc.kernels.compiler.jit import Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES
from mnlpm_pymc.model.density.workspace import Workspace
from mnlpm_pymc.model.dyadic.rules import RuleProduct
from mnlpm_pymc.model.dyadic.sampled_histories import SampledHistories
from mnlpm_pymc.model.parts.roles import KernelFields

_NO_HISTORIES = SampledHistories(
    *(np.zeros(shape, np.int64) for shape in ((0, 2), 0, 0, 0, (0, 0)))
)


def blank_lists(workspace: Workspace) -> KernelFields:
    """One share's lists of the lanes with a past. Without memory they are empty."""
    return {
        name: workspace.fields.get(f"tile_recalled_{name}", np.zeros(shape, np.uint32)).copy()
        for name, shape in (("stop", (0, 0)), ("lanes", 0), ("places", 0))
    }


def _pair_rows(workspace: Workspace, time: int) -> dict[int, RuleProduct | None]:
    """The rows of the whole pair table that a wave reads."""
    return {
        workspace.pair_channels[name].start + row: rule
        for part in workspace.vector.spec.tile_parts
        for name in part.pair_tables
        for row, rule in part.pair_rows(time).items()
    }


class PairValues:
    """For one sample of one wave. ``with_a_past`` are the dyads (n, 2) that it has to take."""

    def __init__(self, workspace: Workspace, time: int) -> None:
        tiling, rows = workspace.tiling, _pair_rows(workspace, time)
        self._n_actors, slots = tiling.n_actors, 2 * LANES * tiling.blocks
        ruled = {row: rule for row, rule in rows.items() if rule is not None}
        copied = [row for row in rows if row not in ruled]
        self._rules = [rule for own in ruled.values() for rule in own.rules]
        sizes = np.array([len(own.rules) for own in ruled.values()], np.int64)
        index = workspace.vector.network._index
        if index.n_rows:
            self._rules = [rule.either_way(index.is_column) for rule in self._rules]
        gap = np.arange(1 - tiling.n_actors, tiling.n_actors if copied else 1 - tiling.n_actors)
        source = np.maximum(-gap, 0)

        histories = workspace.fields.get("sampled_histories", _NO_HISTORIES)
        self.remembers, self._cohorts = histories is not _NO_HISTORIES, histories.cohorts
        count = np.searchsorted(histories.since, time, side="right")
        self.with_a_past, self._places = histories.dyads[:count], histories.places[:count]
        self.fields: KernelFields = {
            "pairs": workspace.pairs,
            "copied": np.array(copied, np.int64),
            "slot_by_gap": tiling.pair_slot(source, source + gap) - source,
            "actors": np.zeros((2 * bool(copied), slots), np.int32),
            "ruled": np.array(list(ruled), np.int64),
            "rule_stops": np.append(0, sizes.cumsum()),
            "offsets": np.array([own.offset for own in ruled.values()], np.float32),
            "rules": np.array([rule.weights for rule in self._rules], np.float32).reshape(-1, 5),
            "ends": np.zeros((len(self._rules), 2, slots), np.float32),
            "cohorts": np.zeros((2 * self.remembers, slots), np.uint8),
            "cohort_places": histories.cohort_places,
        }

    def places_of(self, dyads: Integers) -> Integers:
        """Of the pasts of ``dyads`` (n, 2), or 0 for one that has none of its own."""
        known, asked = (own @ [self._n_actors, 1] for own in (self.with_a_past, dyads))
        order = np.argsort(known)
        keys, places = np.append(known[order], -1), np.append(self._places[order], 0)
        at = np.searchsorted(keys[:-1], asked)
        return np.where(keys[at] == asked, places[at], 0).astype(np.int32)

    def follow(self, actors: NDArray[np.int32]) -> None:
        """Sort the actors' values as the trees have sorted the ``actors`` (end, slot)."""
        for rule, ends in zip(self._rules, self.fields["ends"], strict=True):
            ends[:] = np.take_along_axis(rule.ends, actors, axis=1)
        if len(self.fields["actors"]):
            self.fields["actors"][:] = actors
        if self.remembers:
            self.fields["cohorts"][:] = self._cohorts[actors]
