"""Counts: negative binomial with the mean exp(predictor), and a dispersion for each layer."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import gammaincc, gammaln, ndtr

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import count
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.blocks import Blocks
from mnlpm_pymc.model.parts.roles import KernelFields, Layout, Network, Variables

from .family import GRID, Family, Step, layer_values

_LARGEST_PREDICTOR = 30.0  # of a draw from a wide prior
_NEGLIGIBLE = 1e-5
#: From this mean on, taking a count to be continuous errs by under 0.1% of that mean.
_AS_CONTINUOUS = 1000.0
_LARGE_SHAPE = 600.0


def _whole_steps(at: Integers, mean: Floats, shape: Floats, t: Floats) -> Iterator[Step]:
    """For the entries ``at``: one count at a time, and several where the distribution is wide."""
    sd = np.sqrt(mean + mean**2 / shape)
    y = np.floor(np.maximum(mean - 7 * sd, 0))[at]
    while len(at):
        width = 1 + 2 * np.floor(np.minimum(sd[at] / 6, y / 12))
        above = 1 - NUMPY.count_below(y + (width + 1) / 2, shape[at], t[at])
        yield at, above, width
        more = above > _NEGLIGIBLE * np.minimum(mean[at], 1) + 1e-12
        at, y = at[more], (y + width)[more]


def _gamma_above(k: Floats, over_mean: Floats) -> Floats:
    """The chance that a gamma of shape ``k`` exceeds this multiple of its mean.

    For large shapes SciPy is slow, and Wilson and Hilferty's normal cube root errs by under 1e-5.
    """
    above, exact = ndtr(3 * np.sqrt(k) * (1 - 1 / (9 * k) - np.cbrt(over_mean))), k < _LARGE_SHAPE
    above[exact] = gammaincc(k[exact], (k * over_mean)[exact])
    return above


def _gamma_steps(at: Integers, mean: Floats, shape: Floats) -> Iterator[Step]:
    """For the entries ``at``: the gamma with the same mean and variance, on an even grid of logs.

    The work does not grow with the counts.
    """
    k = 1 / (1 / mean[at] + 1 / shape[at])
    lowest = -5 / np.sqrt(k + 1) - 5 / (k + 1)
    spacing = (np.log1p(5 / np.sqrt(k) + 14 / k) - lowest) / (len(GRID) - 1)
    for n in range(len(GRID)) if len(at) else ():
        over_mean = np.exp(lowest + n * spacing)
        yield at, _gamma_above(k, over_mean), mean[at] * over_mean * spacing


class Count(Family):
    kernel = count
    name, parameters, monitored = "count", {"dispersion": True}, ("dispersion",)
    tallies = ("tally_starts",)
    priors = {"m_dispersion": -1.0, "v_dispersion": 1.5}
    priors_help = (
        "m_dispersion, v_dispersion : float. The normal prior of the log of ``dispersion``."
    )

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        each = [np.unique(layer_values(network, j)[0], return_counts=True) for j in self.layers]
        tally = np.concatenate([np.column_stack(own) for own in each])
        out = {"tally": tally, "tally_starts": np.cumsum([0, *(len(y) for y, _ in each)])}
        out["count_constant"] = -gammaln(tally[:, 0] + 1) @ tally[:, 1]
        out |= {name: padded(tiling.n_layers) for name in ("log_shape", "count_shape")}
        out["dispersion_sums"] = padded(tiling.n_layers, LANES)
        return super().bind(network, tiling, fields) | out

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        for j in self.layers:
            y, zeros = layer_values(network, j)
            blocks["level"][j] = np.log((y.sum() + 0.5) / (len(y) + zeros + 1)) / 1.5
        blocks["log_dispersion"][:] = 0

    def floor(self, layer: int) -> float:
        return float(np.log(0.001))

    def _shape(
        self, values: Variables, layer: Integers, x: Any, xp: Library = NUMPY
    ) -> tuple[Any, Any]:
        """With the log of the mean over it."""
        dispersion = self.of(values, "dispersion", layer)
        return 1 / dispersion, x + xp.log(dispersion)

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        shape, t = self._shape(values, layer, x, xp)
        ways = xp.gammaln(y + shape) - self.of(
            {"": xp.gammaln(1 / values["dispersion"])}, "", layer
        )
        return ways - xp.gammaln(y + 1) - y * xp.softplus(-t) - shape * xp.softplus(t)

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        shape, t = self._shape(values, layer, x, xp)
        return xp.count_below(y, shape, t), xp.count_below(y + 1, shape, t)

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        shape, t = self._shape(values, layer, x)
        return -np.expm1(-shape * np.logaddexp(0, t))

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return np.exp(x)

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        shape, t = (own.ravel() for own in np.broadcast_arrays(*self._shape(values, layer, x)))
        mean = np.exp(np.minimum(x, _LARGEST_PREDICTOR)).ravel()
        yield from _whole_steps(np.flatnonzero(mean < _AS_CONTINUOUS), mean, shape, t)
        yield from _gamma_steps(np.flatnonzero(mean >= _AS_CONTINUOUS), mean, shape)

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        from scipy.stats import nbinom

        x = np.minimum(x, _LARGEST_PREDICTOR)
        shape, t = np.broadcast_arrays(*self._shape(values, layer, x))
        out, some = np.zeros(x.shape), 1 - rank < self.above_zero(values, layer, x)
        out[some] = nbinom.ppf(rank[some], shape[some], 1 / (1 + np.exp(t[some])))
        return out
