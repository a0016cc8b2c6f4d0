"""The tiles of one gradient, in shares that threads can take.

The number of shares follows from the size alone, and they are added in a fixed order, so the
result does not depend on the number of threads.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mnlpm_pymc.inference.density.target import Plan, Target
from mnlpm_pymc.kernels.compiler.bundle import Bundle, fields_read
from mnlpm_pymc.kernels.compiler.lanes import padded
from mnlpm_pymc.kernels.langevin.strips import pour
from mnlpm_pymc.model.parts.roles import Arrays

#: Like ``map``, and possibly in threads.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_ON_A_TILE = "add", "score", "rough_score", "share", "pull"
_SMALLEST_SHARE, _MOST_SHARES = 4000, 4


def count_shares(strips: float) -> int:
    return min(1 << int(np.log2(max(strips / _SMALLEST_SHARE, 1))), _MOST_SHARES)


def _copy(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    out = padded(*value.shape) if value.dtype == np.float32 else np.empty_like(value)
    out[...] = value
    return out


class Crew:
    """A plan for each share. They read the same tables, and each writes to arrays of its own.

    ``shares`` has each one's tiles, and any arrays that it brings in place of those of ``arrays``.
    """

    def __init__(
        self, target: Target, arrays: Arrays, shares: list[tuple[list[Bundle], Arrays]], each: Map
    ) -> None:
        kernels, self._each, self._arrays = [part.kernel for part in target.parts], each, arrays

        def read(*stages: str) -> set[str]:
            functions = (getattr(k, name) for k in kernels for name in stages if hasattr(k, name))
            return {name for function in functions for name in fields_read(function)}

        on_tiles = read(*_ON_A_TILE) if len(shares) > 1 else set()
        private = {name for name in on_tiles if not name.startswith("tile_")}
        self._tables = [name for name in private if name.startswith("d_tile_")]
        passed = private & read("prepare", "finish")
        self._passed = [name for name in passed if isinstance(arrays[name], np.ndarray)]
        self.plans = [
            Plan(arrays | {name: _copy(arrays[name]) for name in private} | own, tiles, kernels)
            for tiles, own in shares
        ]

    def run(self, work: Callable[[int], None]) -> None:
        """Between ``begin`` and ``end``, call ``work(share)`` and add up what it changed."""
        main = self._arrays

        def one(share: int) -> None:
            own = self.plans[share].arrays
            for name in self._passed:
                own[name][...] = main[name]
            work(share)
            for name in self._passed:
                own[name] -= main[name]

        if len(self.plans) == 1:
            return work(0)
        list(self._each(one, range(len(self.plans))))
        for plan in self.plans:
            for name in self._passed:
                main[name] += plan.arrays[name]
            for name in self._tables:
                pour(plan.arrays[name].ravel(), main[name].ravel())
