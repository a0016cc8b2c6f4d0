"""Ordered levels: an ordered probit. The cut just above the value 0 is 0, as in a binary layer.

If 0 is outside the levels, the nearest cut does. Each inner level has a width of its own.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import ordinal
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.blocks import Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import DimLabels, KernelFields, Layout, Network, Scope, Variables
from mnlpm_pymc.network.families import tidy

from .family import Family, Step, layer_values


class Ordinal(Family):
    kernel = ordinal
    name, parameters, monitored = "ordinal", {"level_width": True}, ("cutpoint",)
    priors = {"m_level_width": -0.3, "v_level_width": 1.0}
    priors_help = (
        "m_level_width, v_level_width : float. The normal prior of the log of ``level_width``."
    )

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {"level_width": ("level",), "cutpoint": ("cut",)}
        self._scores = {j: np.array(spec.units[j]) for j in self.layers.tolist()}

    @classmethod
    def measure(cls, network: Network, layer: int) -> tuple[float, ...]:
        return tuple(network.levels[network.layers[layer]].values())

    @property
    def size(self) -> int:
        return sum(len(scores) - 2 for scores in self._scores.values())

    def _zero(self, layer: int) -> int:
        """The highest level that is not above 0, or -1."""
        return int((self._scores[layer] <= 0).sum()) - 1

    def _anchor(self, layer: int) -> int:
        return int(np.clip(self._zero(layer), 0, len(self._scores[layer]) - 2))

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """For each layer and level, and one more: its value, and the cut below it as a sum of the
        widths (width, layer, level) and a constant. Values past the last level repeat it.
        """
        shape = len(self.layers), 1 + max(map(len, self._scores.values()))
        scores, sums = np.empty(shape), np.zeros((self.size, *shape))
        constant, first = np.full(shape, ordinal.FAR), 0
        for row, (j, own) in enumerate(self._scores.items()):
            L, anchor = len(own), self._anchor(j)
            scores[row], scores[row, :L] = own[-1], own
            constant[row, 0], constant[row, 1:L] = -ordinal.FAR, 0
            below = 1.0 * (np.arange(L - 2)[:, None] < np.arange(L - 1))
            sums[first : first + L - 2, row, 1:L] = below - below[:, [anchor]]
            first += L - 2
        return scores, sums.reshape(self.size, scores.size), constant.ravel()

    def _cut(self, values: Variables, layer: Integers, level: Any) -> Any:
        """The cut below each dyad's level."""
        scores, sums, constant = self._tables
        zero = 0 * values["zeta"][..., :1]
        cuts = constant + (values["level_width"] @ sums if self.size else zero)
        return cuts[..., np.searchsorted(self.layers, layer) * scores.shape[1] + level]

    def _free_cuts(self, widths: Any) -> Any:
        sums = self._tables[1]
        return widths @ sums[:, sums.any(axis=0)]

    def labels(self, network: Network) -> DimLabels:
        levels, cuts = [], []
        for j, scores in self._scores.items():
            own = list(network.levels.get(name := network.layers[j], map(tidy, scores)))
            levels += [f"{name}: {level}" for level in own[1:-1]]
            free = np.delete(np.arange(len(own) - 1), self._anchor(j))
            cuts += [f"{name}: {own[k]} | {own[k + 1]}" for k in free]
        return {"level": levels, "cut": cuts} if levels else {}

    def declare(self, scope: Scope) -> None:
        super().declare(scope)
        if self.size:
            scope.derived("cutpoint", self._free_cuts(scope.values["level_width"]))

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, most = tiling.n_layers, self._tables[0].shape[1] - 1
        out: KernelFields = {name: np.zeros(J, np.int64) for name in ("anchor", "n_cuts")}
        out |= {name: padded(J, most) for name in ("cuts", "bounds")}
        for j, scores in self._scores.items():
            out["anchor"][j], out["n_cuts"][j] = self._anchor(j), len(scores) - 1
            out["cuts"][j], out["bounds"][j] = ordinal.FAR, np.arange(most) + 0.5 - self._zero(j)
        return super().bind(network, tiling, fields) | out | {"cut_sums": padded(J, most, LANES)}

    def amounts(self, network: Network, layer: int, y: Floats) -> Floats:
        return (np.searchsorted(self._scores[layer], y) - self._zero(layer)).astype(float)

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        widths = []
        for j, scores in self._scores.items():
            y, zeros = layer_values(network, j)
            counts = 0.5 + np.bincount(np.searchsorted(scores, y), minlength=len(scores))
            counts[self._zero(j)] += zeros
            cuts = ndtri(counts.cumsum()[:-1] / counts.sum())
            blocks["level"][j] = -cuts[self._anchor(j)]
            widths += list(1.4 * np.diff(cuts))
        blocks["log_level_width"][:] = np.log(widths)

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        out = super().variables(blocks, earlier, rng)
        return out | ({"cutpoint": self._free_cuts(out["level_width"])} if out else {})

    def floor(self, layer: int) -> float:
        return float(ndtri(0.001)) if self.spec.bottoms_at_zero(layer) else -np.inf

    def _rows(self, layer: Integers) -> Floats:
        """The values of the levels (dyad, level)."""
        return self._tables[0][np.searchsorted(self.layers, layer), :-1]

    def _ends(self, values: Variables, layer: Integers, x: Any, y: Any) -> Edges:
        level = (y[:, None] > self._rows(layer)).sum(axis=1)
        return self._cut(values, layer, level) - x, self._cut(values, layer, level + 1) - x

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        low, high = self._ends(values, layer, x, y)
        mirrored = low + high > 0
        inner = xp.log_phi(xp.where(mirrored, -low, high))
        return inner + xp.log(-xp.expm1(xp.log_phi(xp.where(mirrored, -high, low)) - inner))

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        low, high = self._ends(values, layer, x, y)
        return xp.phi(low), xp.phi(high)

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        level = np.zeros(len(self.spec.families), np.int64)
        level[self.layers] = [self._zero(j) + 1 for j in self._scores]
        return ndtr(x - self._cut(values, layer, level[layer]))

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        for level, width in enumerate(np.diff(self._rows(layer)).T, 1):
            above = ndtr(x - self._cut(values, layer, level))
            yield slice(None), above.ravel(), np.broadcast_to(width, x.shape).ravel()

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        gains = sum(above * width for _, above, width in self.steps(values, layer, x))
        return self._rows(layer)[:, 0] + np.reshape(gains, x.shape)

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        latent, scores = x + ndtri(rank), self._rows(layer)
        level = sum(latent > self._cut(values, layer, k) for k in range(1, scores.shape[1]))
        return scores[np.arange(len(layer)), level]
