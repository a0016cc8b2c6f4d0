"""Many zeros and skewed amounts: a probit for any amount, and a log-normal for its size.

The standardised log amount is normal around a straight line in the same predictor.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import positive
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Variables

from .continuous import LOG_ROOT_TWO_PI
from .family import GRID, SPACING, Family, Step, layer_values


class Positive(Family):
    kernel = positive
    name = "positive"
    parameters = {"amount_mean": False, "amount_slope": False, "amount_noise": True}
    monitored = tuple(parameters)
    priors = {"m_amount_mean": 0.0, "v_amount_mean": 2.0, "m_amount_slope": 0.5}
    priors |= {"v_amount_slope": 0.5, "m_amount_noise": -0.3, "v_amount_noise": 1.0}
    priors_help = (
        "m_amount_mean, v_amount_mean, m_amount_slope, v_amount_slope, m_amount_noise, "
        "v_amount_noise : float. The normal priors of ``amount_mean``, ``amount_slope`` and the "
        "log of ``amount_noise``."
    )

    @classmethod
    def measure(cls, network: Network, layer: int) -> tuple[float, ...]:
        """The mean and the standard deviation of the log amounts."""
        logs = np.log(layer_values(network, layer)[0])
        if len(logs) < 2:
            return float(logs.sum()), 1.0
        if not np.ptp(logs):
            raise ValueError(
                f"Every amount in layer {network.layers[layer]!r} is {math.exp(logs[0]):g}, so its "
                "size has nothing to model. Read that layer as binary, with threshold=0."
            )
        return float(logs.mean()), float(logs.std())

    def amounts(self, network: Network, layer: int, y: Floats) -> Floats:
        mean, sd = self.spec.units[layer]
        return (np.log(y) - mean) / sd

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        constant = -sum(
            (np.log(layer_values(network, j)[0] * self.spec.units[j][1]) + LOG_ROOT_TWO_PI).sum()
            for j in self.layers
        )
        out = {"amount_terms": padded(tiling.n_layers, 4), "positive_constant": float(constant)}
        out["amount_sums"] = padded(tiling.n_layers, 3, LANES)
        return super().bind(network, tiling, fields) | out

    def floor(self, layer: int) -> float:
        return float(ndtri(0.001))

    def _moments(self, values: Variables, layer: Integers, x: Any) -> tuple[Any, Any]:
        """Of the log amount, in the data's units."""
        (mean, sd), (start, slope, noise) = (
            self.units(layer),
            (self.of(values, n, layer) for n in self.parameters),
        )
        return mean + sd * (start + slope * x), sd * noise

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        (mean, sd), some = self._moments(values, layer, x), y > 0
        log_y = xp.log(xp.where(some, y, 1.0))
        amount = -0.5 * ((log_y - mean) / sd) ** 2 - xp.log(sd) - log_y - LOG_ROOT_TWO_PI
        return xp.log_phi(xp.where(some, x, -x)) + xp.where(some, amount, 0.0)

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        (mean, sd), some = self._moments(values, layer, x), y > 0
        larger = xp.phi((mean - xp.log(xp.where(some, y, 1.0))) / sd)
        edge = 1 - xp.phi(x) * xp.where(some, larger, 1.0)
        return xp.where(some, edge, 0.0), edge

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return ndtr(x)

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        mean, sd = self._moments(values, layer, x)
        return ndtr(x) * np.exp(mean + sd**2 / 2)

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        """Large amounts carry the mean, so the grid is centred on them."""
        (mean, sd), some = (own.ravel() for own in self._moments(values, layer, x)), ndtr(x).ravel()
        scale = 1 + sd / (2 * GRID[-1])
        yield slice(None), some, np.exp(mean + sd * (sd / 2 + scale * (GRID[0] - SPACING / 2)))
        for z in (sd / 2 + scale * point for point in GRID):
            yield slice(None), some * ndtr(-z), np.exp(mean + sd * z) * sd * scale * SPACING

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        (mean, sd), larger = (
            self._moments(values, layer, x),
            (1 - rank) / np.maximum(ndtr(x), 1e-300),
        )
        return np.where(larger < 1, np.exp(mean - sd * ndtri(np.minimum(larger, 1))), 0.0)
