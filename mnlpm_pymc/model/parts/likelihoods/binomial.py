"""Successes out of known trials: binomial, with the predictor as the log odds of one."""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrc, expit

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.parts.likelihoods import binomial
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.dyadic.rules import RuleProduct
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.blocks import Blocks
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import DimLabels, KernelFields, Layout, Network, Variables
from mnlpm_pymc.network.dyads import in_layer
from mnlpm_pymc.network.index.dyad_index import DyadIndex

from .family import Family, Step


def _log_ways(n: Any, y: Any, xp: Library = NUMPY) -> Any:
    return xp.gammaln(n + 1) - xp.gammaln(y + 1) - xp.gammaln(n - y + 1)


class Binomial(Family):
    """Until :meth:`at` says which dyads are meant, each has one trial."""

    kernel = binomial
    name, parameters = "binomial", {}

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._trials: Any = 1.0
        self._channels = np.arange(spec.n_times * len(self.layers)).reshape(spec.n_times, -1)
        self.pair_tables = {"trials": self._channels.size}

    def at(self, index: DyadIndex, dyads: Integers) -> "Binomial":
        bound = copy.copy(self)
        bound._trials = index.trials(dyads)
        return bound

    def labels(self, network: Network) -> DimLabels:
        return {}

    def pair_rows(self, time: int) -> dict[int, RuleProduct | None]:
        return dict.fromkeys(self._channels[time].tolist())

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        index, pairs = network._index, network._index.pairs.all()
        for (time, k), channel in np.ndenumerate(self._channels):
            dyads = index.at_time(in_layer(pairs, int(self.layers[k])), time)
            fields["trials"][channel, tiling.pair_slot(*pairs.T)] = index.trials(dyads)
        channels = np.zeros((tiling.n_times, tiling.n_layers), np.int64)
        channels[:, self.layers] = self._channels
        own = np.isin(index.ties[:, 0], self.layers) & index.is_first_arc(index.ties)
        ways = _log_ways(index.trials(index.ties[own]), network.values[own]).sum()
        out = {"trials_channel": channels, "binomial_constant": ways}
        return super().bind(network, tiling, fields) | out

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        index = network._index
        for j in self.layers:
            own = index.ties[:, 0] == j
            shares = network.values[own] / index.trials(index.ties[own])
            share = (shares.sum() + 0.5) / (index.observed_by_layer()[j] + 1)
            blocks["level"][j] = np.log(share / (1 - share)) / 1.5

    def floor(self, layer: int) -> float:
        return float(np.log(0.0001))

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        n = self._trials
        return _log_ways(n, y, xp) - y * xp.softplus(-x) - (n - y) * xp.softplus(x)

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        """Fewer than y successes in n trials are fewer than y before the failure n - y + 1."""
        x = -xp.maximum(-xp.maximum(x, -binomial.FARTHEST), -binomial.FARTHEST)
        low = xp.count_below(y, self._trials - y + 1, x)
        return low, low + xp.exp(self.log_density(values, layer, x, y, xp))

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return -np.expm1(-self._trials * np.logaddexp(0, x))

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return self._trials * expit(x)

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        """One success at a time, and several where the distribution is wide."""
        n, p = (own.ravel() for own in np.broadcast_arrays(self._trials, expit(x)))
        sd = np.sqrt(n * p * (1 - p))
        y, last = np.floor(np.maximum(n * p - 7 * sd - 3, 0)), np.minimum(n * p + 7 * sd + 3, n)
        width, at = 1 + 2 * np.floor(sd / 6), np.arange(len(n))
        while len(at := at[y[at] < last[at]]):
            yield at, bdtrc(y[at] + (width[at] - 1) / 2, n[at].astype(int), p[at]), width[at]
            y[at] += width[at]

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        from scipy.stats import binom

        n, p = np.broadcast_arrays(self._trials, expit(x))
        out, some = np.zeros(x.shape), 1 - rank < self.above_zero(values, layer, x)
        out[some] = binom.ppf(rank[some], n[some], p[some])
        return out
