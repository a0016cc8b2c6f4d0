"""The new actors' standard normal coordinates, and the entries of an actor table that they give.

A *cell* of the table is a role and a layer in a wave, as in ``kernels/placement/new_actors.py``.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers, Singles
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.parts.population import Scatter
from mnlpm_pymc.model.parts.roles import Variables
from mnlpm_pymc.network.index.dyad_index import DyadIndex

#: In solving for coordinates, a direction that moves the cells less than this share is left alone.
_RIDGE = 1e-3


class ActorCoordinates:
    """For the positions or for the effects of the actors who move, in one chain.

    Parameters
    ----------
    name : str
        Of the actor table.
    scatters : list of Scatter
        The prior of each kind of actor, in all draws.
    actors, kind : array (moving actor,)
    """

    def __init__(
        self, name: str, scatters: list[Scatter], actors: Integers, kind: Integers, index: DyadIndex
    ) -> None:
        self.name, self.scatters, self.actors, self.kind = name, scatters, actors, kind
        some = scatters[0]
        self._cells = len(some.roles), index.n_times, index.n_layers
        self.shape = len(actors), some.stretch.shape[1], some.size
        #: (kind, the scatter's coordinate, the sampler's), an orthogonal matrix for each kind.
        self.basis = np.stack([np.eye(some.size)] * len(scatters))

    def decorrelate(self, samples: Integers) -> None:
        """Take the principal axes of the prior in these draws as the sampler's coordinates.

        The ties then inform each coordinate on its own, so that a diagonal preconditioner does.
        """
        self.basis[:] = np.eye(self.shape[2])
        loading = self._loading(samples)
        self.basis[:] = np.linalg.eigh((loading @ loading.mT).mean(axis=0))[1]

    def _by_cell(self, by_layer: Floats) -> Floats:
        """From (draw, 1 or layer, ...) to (draw, ..., cell)."""
        n_draws, rest = len(by_layer), by_layer.shape[2:]
        cells = np.broadcast_to(by_layer[:, None, None], (n_draws, *self._cells, *rest))
        return np.moveaxis(cells.reshape(n_draws, -1, *rest), 1, -1)

    def _loading(self, samples: Integers) -> Floats:
        """Shape (draw, kind, coordinate, cell)."""
        out = np.zeros((len(samples), len(self.scatters), *self._cells, self.shape[2]))
        for kind, scatter in enumerate(self.scatters):
            for r, role in enumerate(scatter.roles):
                out[:, kind, r] += scatter.loadings[role][samples, None]
                if role in scatter.drifts:
                    out[:, kind, r] += scatter.loadings[scatter.drifts[role]][samples, :, None]
        return (out.reshape(*out.shape[:2], -1, self.shape[2]) @ self.basis).mT

    def _rotation(self, samples: Integers) -> Floats:
        """From the prior's axes to the stored ones, shape (draw, kind, axis, stored axis, cell)."""
        n_axes = self.shape[1]
        still = np.broadcast_to(np.eye(n_axes), (len(samples), 1, n_axes, n_axes))
        turns = (still if s.turn is None else s.turn[samples] for s in self.scatters)
        return np.stack([self._by_cell(turn) for turn in turns], axis=1)

    def held(self, samples: Integers) -> Samples:
        """The kernel's fields that change with the draw."""
        stretch = np.stack([scatter.stretch[samples] for scatter in self.scatters], axis=1)
        origins = [self._by_cell(scatter.origin[samples]) for scatter in self.scatters]
        return {
            "loading": self._loading(samples),
            "turn": stretch[..., None, None] * self._rotation(samples),
            "origin": np.stack(origins, axis=1),
        }

    def table(self, values: Variables) -> Singles:
        """Everybody's cells (draw, axis, cell, actor), with 0 for the actors who are to come."""
        scatter, n_axes, roles = self.scatters[0], self.shape[1], []
        n_draws, n_times = len(values["zeta"]), self._cells[1]
        for role in scatter.roles:
            n_rows = scatter.loadings[role].shape[1]
            cells = values[role].reshape(n_draws, 1, n_rows, -1, n_axes)
            if role in scatter.drifts:
                cells = cells + values[scatter.drifts[role]].reshape(
                    n_draws, n_times, 1, -1, n_axes
                )
            roles.append(np.broadcast_to(cells, (n_draws, *self._cells[1:], *cells.shape[3:])))
        table = np.stack(roles, axis=1, dtype=np.float32)
        table = table.reshape(n_draws, -1, *table.shape[-2:]).transpose(0, 3, 1, 2)
        return np.nan_to_num(table, copy=False)

    @property
    def is_turned(self) -> bool:
        """Whether the prior's axes differ from the stored ones, and so may jump between draws."""
        return any(scatter.turn is not None for scatter in self.scatters)

    def _inverse(self, loading: Floats) -> Floats:
        """From cells to the coordinates that come closest, shape (draw, kind, cell, coordinate)."""
        products = loading @ loading.mT
        size = products.diagonal(0, 2, 3).mean(axis=2)[..., None, None]
        return np.linalg.solve(products + _RIDGE * size * np.eye(self.shape[2]), loading).mT

    def among(self, partners: Any, table: Singles, held: Samples) -> Floats:
        """Coordinates (draw, actor, axis, coordinate) that put each actor at its partners' mean.

        ``partners`` (moving actor, actor) are weights. ``table`` and ``held`` are from the methods
        of those names, for the same draws.
        """
        means = partners @ table.reshape(-1, table.shape[-1]).T
        means = means.reshape(-1, *table.shape[:-1]).swapaxes(0, 1)
        offsets = means - partners.sum(axis=1)[:, None, None] * held["origin"][:, self.kind]
        turn = held["turn"][:, self.kind]
        cells = np.einsum("dnsx,dnksx->dnkx", offsets, turn) / (turn**2).sum(axis=3)
        return cells @ self._inverse(held["loading"])[:, self.kind]

    def carry(self, z: Floats, before: int, now: int) -> None:
        """Change ``z`` so that the actors keep their stored direction from one draw to another."""
        earlier, later = self._rotation(np.array([before, now]))
        loading = self._loading(np.array([now]))
        cells = z @ loading[0, self.kind]
        stored = np.einsum("nkx,nksx->nsx", cells, earlier[self.kind])
        wanted = np.einsum("nsx,nksx->nkx", stored, later[self.kind])
        z += (wanted - cells) @ self._inverse(loading)[0, self.kind]

    def unrotated(self, z: Floats, n: int) -> Floats:
        """The scatter's coordinates of the n-th moving actor, from ``z`` (draw, actor, ...)."""
        return z[:, n] @ self.basis[self.kind[n]].T
