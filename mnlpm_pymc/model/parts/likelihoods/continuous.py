"""Continuous values: standardised within each layer, and then normal around the predictor."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.likelihoods import continuous
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.blocks import Blocks
from mnlpm_pymc.model.parts.roles import KernelFields, Layout, Network, Variables

from .family import GRID, SPACING, Family, Step, layer_values

LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


class Continuous(Family):
    kernel = continuous
    name, parameters, monitored = "continuous", {"noise": True}, ("noise",)
    priors = {"m_noise": -0.7, "v_noise": 1.0}
    priors_help = "m_noise, v_noise : float. The normal prior of the log of ``noise``."

    @classmethod
    def measure(cls, network: Network, layer: int) -> tuple[float, ...]:
        """The mean and the standard deviation."""
        y, zeros = layer_values(network, layer)
        if not len(y) + zeros:
            return 0.0, 1.0
        mean = y.sum() / (len(y) + zeros)
        sd = math.hypot(*(y - mean), math.sqrt(zeros) * mean) / math.sqrt(len(y) + zeros)
        if not sd > 1e-12 * abs(mean):
            raise ValueError(
                f"Every observed value of the continuous layer {network.layers[layer]!r} is "
                f"{mean:g}, so it has nothing to model. Leave it out with select_layers."
            )
        return float(mean), sd

    @property
    def normal_arcs(self) -> bool:
        return bool(len(self.spec.normal_pairs))

    def _at_zero(self, network: Network, layer: int) -> float:
        """The standardised value of 0, if it occurs. Otherwise it may lie too far out to hold."""
        mean, sd = self.spec.units[layer]
        return -mean / sd if layer_values(network, layer)[1] else 0.0

    def amounts(self, network: Network, layer: int, y: Floats) -> Floats:
        mean, sd = self.spec.units[layer]
        return (y - mean) / sd - self._at_zero(network, layer)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        out: KernelFields = {
            name: padded(tiling.n_layers) for name in ("per_noise", "noise_log", "at_zero")
        }
        out |= {"noise_sums": padded(tiling.n_layers, LANES), "continuous_constant": 0.0}
        out["normal_arcs"] = self.normal_arcs
        for j in self.layers:
            (y, zeros), sd = layer_values(network, j), self.spec.units[j][1]
            out["at_zero"][j] = self._at_zero(network, j)
            out["continuous_constant"] -= (len(y) + zeros) * (LOG_ROOT_TWO_PI + math.log(sd))
        return super().bind(network, tiling, fields) | out

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        blocks["level"][self.layers] = blocks["log_noise"][:] = 0

    def _moments(self, values: Variables, layer: Integers, x: Any) -> tuple[Any, Any]:
        """In the data's units."""
        mean, sd = self.units(layer)
        return mean + sd * x, sd * self.of(values, "noise", layer)

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        mean, sd = self._moments(values, layer, x)
        return -0.5 * ((y - mean) / sd) ** 2 - xp.log(sd) - LOG_ROOT_TWO_PI

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        mean, sd = self._moments(values, layer, x)
        score = (y - mean) / sd
        edge = score if self.normal_arcs else xp.phi(score)
        return edge, edge

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return ndtr(np.divide(*self._moments(values, layer, x)))

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        return self._moments(values, layer, x)[0]

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        width = SPACING * self._moments(values, layer, x)[1].ravel()
        return ((slice(None), ndtr(-z), width) for z in GRID)

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        mean, sd = self._moments(values, layer, x)
        return mean + sd * ndtri(rank)
