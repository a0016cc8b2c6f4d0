"""The tiles of one gradient, in shares that threads can take.

The number of shares follows from the size alone, and they are added in a fixed order, so the
result does not depend on the number of threads.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.fields import Scratch, Sums, TableSums
from mnlpm_pymc.kernels.compiler.lanes import padded
from mnlpm_pymc.kernels.langevin.strips import pour
from mnlpm_pymc.model.density.plan import BoundKernel, Coordinates, Plan
from mnlpm_pymc.model.density.workspace import Workspace
from mnlpm_pymc.model.parts.roles import KernelFields

#: Like ``map``, and possibly in threads.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_SMALLEST_SHARE, _MOST_SHARES = 4000, 4


def count_shares(strips: float) -> int:
    """The largest power of two that leaves each share enough strips."""
    return min(1 << int(np.log2(max(strips / _SMALLEST_SHARE, 1))), _MOST_SHARES)


class Shares:
    """A plan for each share. They read the same tables, and each writes to arrays of its own.

    ``shares`` has each one's tiles, and any fields that it brings in place of the workspace's. Sums
    that it brings are left for the caller to add up.
    """

    def __init__(
        self,
        workspace: Workspace,
        shares: list[tuple[list[Bundle], KernelFields]],
    ) -> None:
        self._fields = fields = workspace.fields
        self._sums = [n for n in workspace.declared_as(Sums, TableSums) if n not in shares[0][1]]
        self._private: list[KernelFields] = []
        self.plans: list[Plan] = []
        unused = Coordinates(np.zeros(0), np.zeros(0), 0)  # a share only runs tiles
        for tiles, brought in shares:
            if len(shares) > 1:
                written = *self._sums, *workspace.declared_as(Scratch)
                self._private.append({name: padded(*fields[name].shape) for name in written})
                self._private[-1]["logp"] = np.zeros(1)
                brought = self._private[-1] | brought
            kernels = [BoundKernel(kernel, fields | brought) for kernel in workspace.kernels]
            self.plans.append(Plan(workspace, kernels, unused, tiles, tiles))

    def run(self, work: Callable[[int], None], each: Map) -> None:
        """Between ``begin`` and ``end``, call ``work(share)`` and add up what it has summed."""
        if len(self.plans) == 1:
            return work(0)
        list(each(work, range(len(self.plans))))
        for private in self._private:
            self._fields["logp"] += private["logp"]
            private["logp"][0] = 0
            for name in self._sums:
                pour(private[name].ravel(), self._fields[name].ravel())
