"""How something drifts in time.

A series is an Ornstein-Uhlenbeck process, less its own mean over the waves, so that the variable
that it is added to stays the average over time. Time is counted in median gaps. Over one such gap
the series has the correlation ``persistence``, and changes by ``step`` in root mean square. As the
persistence nears 1 it becomes a random walk.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats


def summed(changes: Any, axis: int, library: Any) -> Any:
    """The drift with these changes (time - 1, ...), with time at ``axis``. In NumPy or PyTensor."""
    path = library.concatenate([changes.sum(axis=0, keepdims=True) * 0, changes.cumsum(axis=0)])
    return library.moveaxis(path - path.mean(axis=0), 0, axis)


def change_covariance(moments: Floats, persistence: Any) -> Any:
    """Of the changes from each wave to the next, (time - 1, time - 1), for a step of 1."""
    half_square = (1 - persistence ** np.abs(moments[:, None] - moments)) / (2 - 2 * persistence)
    change = np.diff(np.eye(len(moments)), axis=0)
    return -change @ half_square @ change.T


class Course:
    """Draws of a series' further course, given its drift (draw, time, ...) so far."""

    def __init__(
        self, drift: Floats, step: Floats, persistence: Floats, moments: Any, rng: Any
    ) -> None:
        others = tuple(range(1, drift.ndim - 1))
        self._step, self._rho = (np.expand_dims(own, others) for own in (step, persistence))
        self._rho, self._rng = self._rho.clip(1e-12, 1 - 1e-12), rng
        precision, weighted, before = 0 * self._rho, 0 * drift[:, 0], drift[:, 0]
        for t, gap in enumerate(np.diff(moments, prepend=-np.inf)):
            kept, variance = self._transition(gap)
            precision += (1 - kept) ** 2 / variance
            weighted += (1 - kept) / variance * (drift[:, t] - kept * before)
            before = drift[:, t]
        noise = self._step * rng.standard_normal(drift[:, 0].shape)
        #: What the series returns to. The mean over the waves so far only estimates it.
        self._level, self.now = weighted / precision + noise / np.sqrt(precision), drift[:, -1]

    def _transition(self, gap: float) -> tuple[Floats, Floats]:
        kept = self._rho**gap
        return kept, (1 - kept**2) / (2 - 2 * self._rho)

    def advance(self, gap: float) -> Floats:
        kept, variance = self._transition(gap)
        noise = self._step * np.sqrt(variance) * self._rng.standard_normal(self.now.shape)
        self.now = self._level + kept * (self.now - self._level) + noise
        return self.now
