"""The approximation for an actor's overall value and its copies in the layers.

Positions and sociality are both ``top_scale * e + copy_scale * d``, with ``e`` and ``d`` standard
normal a priori. The approximation lets each ``d`` lean on its ``e``::

    e = mean + sd * noise        d = copy_mean + lean * noise + copy_sd * copy_noise

With no lean this is the non-centred mean field, which suits layers that say little about an actor;
a lean that cancels ``e`` gives the centred one, which suits layers that pin the actor down. Holding
both keeps the variance between layers from collapsing.
"""

import numpy as np

from ...kernels.jit import Floats


class Effects:
    """Views of ``values`` and ``gradient``, each of shape (2 + 3 * copies, size)."""

    def __init__(self, values: Floats, gradient: Floats) -> None:
        self._values, self._gradient = values, gradient
        self.copies = (len(values) - 2) // 3
        self.mean, self.log_sd, self.copy_mean, self.lean, self.copy_log_sd = self._split(values)
        self.noise_shape = 1 + self.copies, values.shape[1]

    def _split(self, rows: Floats) -> tuple[Floats, ...]:
        return rows[0], rows[1], *rows[2:].reshape(3, self.copies, rows.shape[1])

    def draw(self, noise: Floats, top_scale: float, copy_scale: float) -> tuple[Floats, Floats]:
        """The overall values (size,) and their copies (copies or 1, size)."""
        self._noise, self._scales = noise, (top_scale, copy_scale)
        self._sd, self._copy_sd = np.exp(self.log_sd), np.exp(self.copy_log_sd)
        self._e = self.mean + self._sd * noise[0]
        self._d = self.copy_mean + self.lean * noise[0] + self._copy_sd * noise[1:]
        top = top_scale * self._e
        return top, top + copy_scale * self._d if self.copies else top[None]

    def pull_back(self, slope: Floats) -> tuple[float, float, float]:
        """Fill the gradient, given the likelihood's ``slope`` in the copies last drawn.

        Returns minus the divergence from the prior, which is exact, and the likelihood's
        derivatives in the logs of the two scales.
        """
        d_mean, d_log_sd, d_copy_mean, d_lean, d_copy_log_sd = self._split(self._gradient)
        slope = slope.reshape(max(self.copies, 1), self.mean.size)
        d_e = self._scales[0] * slope.sum(axis=0)
        d_d = self._scales[1] * slope[: self.copies]
        np.subtract(d_e, self.mean, out=d_mean)
        np.subtract(d_d, self.copy_mean, out=d_copy_mean)
        np.subtract(d_d * self._noise[0], self.lean, out=d_lean)
        np.add((d_e * self._noise[0] - self._sd) * self._sd, 1, out=d_log_sd)
        np.add((d_d * self._noise[1:] - self._copy_sd) * self._copy_sd, 1, out=d_copy_log_sd)
        parts = self.mean, self._sd, self.copy_mean, self.lean, self._copy_sd
        squares = sum(_inner(part, part) for part in parts)
        closeness = self.log_sd.sum() + self.copy_log_sd.sum() + (self._noise.size - squares) / 2
        return float(closeness), _inner(d_e, self._e), _inner(d_d, self._d)


def _inner(a: Floats, b: Floats) -> float:
    # Not through BLAS, whose rounding depends on its number of threads.
    return float(np.einsum("i,i", a.ravel(), b.ravel()))
