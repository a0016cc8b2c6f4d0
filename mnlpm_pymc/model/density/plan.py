"""A plan: the compiled stages of some kernels, in order, with the arrays that they work on."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from types import ModuleType

import numpy as np

from mnlpm_pymc.kernels import jumps
from mnlpm_pymc.kernels.compiler.bundle import Bundle, address_of
from mnlpm_pymc.kernels.compiler.fields import Sums, bundle_of
from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import padded
from mnlpm_pymc.kernels.density import PlanFields
from mnlpm_pymc.kernels.tiling.shards import QUEUE_SIZE, nap_call
from mnlpm_pymc.model.parts.roles import KernelFields

from .jumps import jump_fields
from .workspace import Workspace

_ON_A_TILE = ("add", "score", "share", "pull")


class BoundKernel:
    """A kernel file with values for its declared fields. The stages ``skipped`` are not run."""

    def __init__(
        self, kernel: ModuleType, available: KernelFields, skipped: Container[str] = ()
    ) -> None:
        self._kernel, self._skipped = kernel, skipped
        self._fields = bundle_of(kernel.Fields, available)

    def stage(self, name: str, *tile: Bundle, surrogate: bool = False) -> list[tuple[int, int]]:
        """The addresses of the compiled stage and of its fields, if the kernel has that stage."""
        function = getattr(self._kernel, name, None)
        if surrogate:
            function = getattr(self._kernel, f"surrogate_{name}", function)
        if function is None or name in self._skipped:
            return []
        return [(address_of(function, self._fields, *tile), self._fields.address)]


def stage_table(
    kernels: Sequence[BoundKernel], names: Sequence[str], *tile: Bundle, surrogate: bool = False
) -> Integers:
    """Rows [function, fields] of the named stages: each in turn, for all the kernels."""
    rows = [
        row
        for name in names
        for kernel in kernels
        for row in kernel.stage(name, *tile, surrogate=surrogate)
    ]
    return np.array(rows, np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """Where a plan puts a point and takes its gradient from, as ``PlanFields`` describes."""

    x: Floats
    grad: Floats
    standard_from: int
    whitening: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    whitening_by_column: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    shift: Floats = field(default_factory=lambda: np.zeros(0))
    wells: Integers = field(default_factory=lambda: np.zeros(2, np.int64))


class Plan(Bundle):
    """What ``kernels.density`` runs on. Each thread needs its own.

    The tiles are cut into ``shards``, which are shared with any plan that has this one as its
    ``leader``.
    """

    def __init__(
        self,
        workspace: Workspace,
        kernels: Sequence[BoundKernel],
        coordinates: Coordinates,
        tiles: list[Bundle],
        surrogate_tiles: list[Bundle],
        shards: int = 1,
        leader: "Plan | None" = None,
    ) -> None:
        self.workspace = workspace
        self._in_use = kernels, tiles, surrogate_tiles  # the bundle has only their addresses
        tiling, on_a_tile = workspace.tiling, _ON_A_TILE if tiles else ()
        fields = workspace.fields | workspace.tables | vars(coordinates)
        fields |= {
            "before": stage_table(kernels, ["prepare"]),
            "during": stage_table(kernels, on_a_tile, *tiles[:1]),
            "surrogate_during": stage_table(kernels, on_a_tile, *tiles[:1], surrogate=True),
            "after": stage_table(kernels[::-1], ["finish"]),
            "tiles": np.array([tile.address for tile in tiles], np.int64),
            "surrogate_tiles": np.array([tile.address for tile in surrogate_tiles], np.int64),
            "order": (tiling.order if tiling.reordered else np.zeros(0)).astype(np.uint32),
            "nap": nap_call(),
            "iterations": np.zeros(1, np.int64),
            "jump_noise": np.zeros((np.ptp(coordinates.wells), 2)),
        }
        self._jumping = []
        if len(fields["jump_noise"]) and not leader:
            scoring = {"scoring": stage_table(kernels, ["add", "score"], tiles[0])}
            self._jumping = [BoundKernel(jumps, fields | scoring | jump_fields(fields, tiles))]
        fields["jumps"] = stage_table(self._jumping, ["jump"])
        sums = [fields[name] for name in ("d_padded", *workspace.declared_as(Sums))]
        fields["sums"] = [(array.ctypes.data, array.size) for array in sums]
        shared = {
            "queue": np.zeros(QUEUE_SIZE, np.int64),
            "point": np.zeros(coordinates.x.size),
            "stash": padded(shards, sum(array.size for array in sums) if shards > 1 else 0),
            "stashed_logp": np.zeros(shards),
        }
        fields |= {name: leader.fields[name] for name in shared} if leader else shared
        super().__init__(**bundle_of(PlanFields, fields).fields)
