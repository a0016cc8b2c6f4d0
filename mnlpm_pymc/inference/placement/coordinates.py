"""From a new actor's standard coordinates (draw, axis, coordinate) to its cells, and back."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.parts.population import Mixture, Scatter
from mnlpm_pymc.model.parts.roles import Arrays

from .ties import single


def cells_of(scatter: Scatter, values: Arrays, layers: int, times: int) -> Any:
    """Everybody's, shape (axis, role, layer, time, actor, draw), from the named variables."""
    draws, axes = scatter.stretch.shape
    roles = []
    for role in scatter.roles:
        rows = scatter.loadings[role].shape[1]
        own = values[role].reshape(draws, rows, 1, -1, axes)
        if role in scatter.drifts:
            own = own + values[scatter.drifts[role]].reshape(draws, 1, times, -1, axes)
        roles.append(np.broadcast_to(own, (draws, layers, *own.shape[2:])))
    return single(np.transpose(roles, (5, 0, 2, 3, 4, 1)))


class Coordinates:
    """For the positions or for the effects, in some of the draws."""

    def __init__(self, scatter: Scatter, mixture: Mixture | None, layers: int, times: int) -> None:
        self.scatter, self.mixture = scatter, mixture
        draws, axes = scatter.stretch.shape
        self.shape = draws, axes, scatter.size
        self._cells = len(scatter.roles), layers, times
        loading = np.zeros((draws, *self._cells, scatter.size))
        for r, role in enumerate(scatter.roles):
            loading[:, r] += scatter.loadings[role][:, :, None]
            if role in scatter.drifts:
                loading[:, r] += scatter.loadings[scatter.drifts[role]][:, None]
        self._loading = loading.reshape(draws, -1, scatter.size)
        self._transposed = np.ascontiguousarray(self._loading.mT)
        self._origin = scatter.origin.T[:, None, :, None]
        self._stretch = scatter.stretch[..., None]
        self._turn = None
        if scatter.turn is not None:
            self._turn = single(np.broadcast_to(scatter.turn, (draws, layers, axes, axes)).T)

    def cells(self, z: Floats) -> Any:
        flat = ((z * self._stretch) @ self._transposed).transpose(1, 2, 0)
        own = single(flat).reshape(-1, *self._cells, len(z))
        if self._turn is not None:
            own = np.einsum("kajtd,lkjd->lajtd", own, self._turn)
        return single(own + self._origin)

    def pulled(self, by_cell: Any) -> Floats:
        """A derivative by the cells, as one by the coordinates."""
        if self._turn is not None:
            by_cell = np.einsum("lajtd,lkjd->kajtd", by_cell, self._turn)
        flat = by_cell.reshape(self.shape[1], -1, self.shape[0]).transpose(2, 0, 1)
        return (np.ascontiguousarray(flat, float) @ self._loading) * self._stretch

    def draw(self, rng: np.random.Generator) -> Floats:
        z = rng.standard_normal(self.shape)
        if self.mixture:
            z[..., 0] = self.mixture.draw(z[..., 0], rng)
        return z

    def prior(self, z: Floats) -> tuple[Floats, Floats]:
        """The log density up to a constant, and its gradient."""
        value, gradient = -0.5 * np.einsum("dkc,dkc->d", z, z), -z
        if self.mixture:
            own, gradient[..., 0], _ = self.mixture.density(z[..., 0])
            value += own + 0.5 * (z[..., 0] ** 2).sum(axis=1)
        return value, gradient

    def root(self, precision: Floats) -> Floats:
        """A square root (draw, 1 or axis, coordinate, coordinate) of the covariance of z, if the
        ties gave the cells this ``precision`` (role, layer, time, draw).
        """
        weights = precision.reshape(-1, self.shape[0]).T[:, None]
        known = ((self._transposed * weights) @ self._loading)[:, None]
        if (self._stretch != 1).any():
            known = known * self._stretch[..., None] ** 2
        known += np.eye(self.shape[2])
        if self.mixture:
            known[..., 0, 0] += 1 / self.mixture.variance[:, None] - 1
        return np.linalg.inv(np.linalg.cholesky(known))


def times(z: Floats, matrices: Floats) -> Floats:
    """Each axis of each draw, times its matrix from :meth:`Coordinates.root`."""
    return z @ matrices[:, 0] if matrices.shape[1] == 1 else (z[:, :, None] @ matrices)[:, :, 0]
