"""The approximating distribution, its evidence lower bound, and draws from it.

It is normal in the plain coordinates: ``mean + sd * noise``, to which a block may add a *lean*
times the noise of another. A layer's deviation leans on the actor's overall value. With no lean
that is the non-centred mean field, which suits layers that say little about an actor; a lean that
cancels the overall value gives the centred one, which suits layers that pin the actor down.
Holding both keeps the variance between layers from collapsing.
"""

import math
from collections.abc import Callable

import numpy as np

from ...kernels.jit import Floats
from ...kernels.variational.normal import add_lean, draw, lean_gradient, normal_gradient
from ..vector import Vector

#: Fills its second argument with the gradient at its first.
Density = Callable[[Floats, Floats], float]

_SLOW_PACE = 0.25
#: At the start. A slow, large block starts at its prior.
_SMALL_SD, _LARGE_SD = 0.05, 0.3


class Family:
    """Set by the vector ``values``: the means, the log sds, and then the leans."""

    def __init__(self, vector: Vector, start: Floats) -> None:
        self.size, self._standard_from, slices = vector.size, vector.standard_from, vector.slices
        log_sd, pace = np.zeros(self.size), np.ones(self.size)
        self._leans: list[tuple[slice, slice, slice]] = []
        end = 2 * self.size
        for name, block in vector.layout.items():
            own, other = slices[name], slices.get(block.leans_on or "", slice(0, 0))
            pace[own] = _SLOW_PACE if block.slow else 1
            if other.stop > other.start:
                self._leans.append((own, other, slice(end, end := end + own.stop - own.start)))
            log_sd[own] = 0 if block.slow else math.log(_LARGE_SD)
        log_sd[: vector.n_small] = math.log(_SMALL_SD)
        self.values = np.concatenate([start, log_sd, np.zeros(end - 2 * self.size)])
        self.pace = np.concatenate([pace, pace, *(pace[own] for own, _, _ in self._leans)])
        self.gradient = np.zeros(end)
        self._x, self._sd = np.empty((2, self.size))

    def at(self, noise: Floats) -> Floats:
        """The vector that standard normal ``noise`` (size,) maps to, valid until the next call."""
        np.exp(self.values[self.size : 2 * self.size], out=self._sd)
        draw(self.values, self._sd, noise, self._x)
        for own, other, lean in self._leans:
            add_lean(self.values[lean], noise[other], self._x[own])
        return self._x

    def bound(self, noise: Floats, density: Density) -> float:
        """Estimate the evidence lower bound, up to a constant, and fill ``gradient``.

        ``density`` leaves out the priors of the standard blocks, whose share is exact.
        """
        slope = self.gradient[: self.size]
        total = density(self.at(noise), slope)
        for own, other, lean in self._leans:
            standard = own.start >= self._standard_from
            leans = self.values[lean], self.gradient[lean]
            total += lean_gradient(*leans, noise[other], slope[own], standard)
        return total + normal_gradient(
            self.values, self.gradient, self._sd, noise, self._standard_from
        )
