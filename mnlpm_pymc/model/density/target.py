"""The compiled density, bound to one network and specification."""

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.tiling.shards import count_shards
from mnlpm_pymc.model.parts.blocks import Samples
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .plan import BoundKernel, Coordinates, Plan
from .tiled_dyads import TiledDyads
from .vector import Layout, Vector
from .workspace import Workspace


class Density(Layout, ABC):
    """What the Hamiltonian samplers move on. ``network`` and ``spec`` guide their tuning.

    A *point* is what a sampler moves. Its first ``n_small`` entries pass through an affine map, set
    by :meth:`whiten`, to give the blocks.
    """

    network: MultilayerNetwork
    spec: Specification

    @property
    def allows_extra_dimension(self) -> bool:
        return False

    def _start_unwhitened(self) -> None:
        self.whitening, self.shift = np.eye(self.n_small), np.zeros(self.n_small)
        self._transposed, self._inverse = np.eye(self.n_small), np.eye(self.n_small)

    @abstractmethod
    def new_plan(self, leader: Plan | None = None) -> Plan:
        """Each thread needs its own. One with a ``leader`` is for ``kernels.density.assist``."""

    @abstractmethod
    def draws_of(self, x: Floats, rng: np.random.Generator) -> Samples:
        """The posterior's variables for unwhitened vectors (draw, size), draws first."""

    def twin(self) -> Self:
        """The same density, with an affine map of its own."""
        twin = copy.copy(self)
        for name in "whitening", "shift", "_transposed", "_inverse":
            setattr(twin, name, getattr(self, name).copy())
        return twin

    def whiten(self, matrix: Floats, shift: Floats) -> None:
        """Set the affine map, for existing plans too."""
        self.whitening[:], self._transposed[:], self.shift[:] = matrix, matrix.T, shift
        self._inverse[:] = np.linalg.inv(matrix)

    def unwhitened(self, points: Floats) -> Floats:
        """Points (..., size) with the affine map applied."""
        x = points.copy()
        x[..., : self.n_small] = points[..., : self.n_small] @ self.whitening.T + self.shift
        return x

    def whitened(self, x: Floats) -> Floats:
        """The inverse of :meth:`unwhitened`."""
        points = x.copy()
        points[..., : self.n_small] = (x[..., : self.n_small] - self.shift) @ self._inverse.T
        return points


class Target(Vector, Density):
    """One MNLPM.

    A target that is not ``dense`` has one blank tile, for a sample of dyads, in place of them all.
    """

    def __init__(self, network: MultilayerNetwork, spec: Specification, dense: bool = True) -> None:
        super().__init__(network, spec)
        self.dyads = TiledDyads(network, spec, dense)
        self._start_unwhitened()

    def draws_of(self, x: Floats, rng: np.random.Generator) -> Samples:
        found = self.variables(x, rng)
        for part in self.prior_parts:
            part.redraw(found, rng)
        return found

    @property
    def allows_extra_dimension(self) -> bool:
        return self.spec.allows_extra_dimension

    def _count_shards(self) -> int:
        """One, if two threads might add to the derivative by one pair's parameter."""
        index = self.network._index
        one_tile_a_pair = (
            len(self.dyads.families) == 1 and index.present.all() and index.n_times == 1
        )
        if not self.dyads.dense or (self.spec.has_pair_parameters and not one_tile_a_pair):
            return 1
        return count_shards(index.n_offered)

    def new_plan(self, leader: Plan | None = None) -> Plan:
        workspace = Workspace(self, self.dyads)
        if leader:
            workspace.work_for(leader.workspace)
        kernels = [BoundKernel(kernel, workspace.fields) for kernel in workspace.kernels]
        affine_map = self.whitening, self._transposed, self.shift
        wells = self.slices.get("well", slice(0, 0))
        coordinates = Coordinates(
            workspace.x,
            workspace.grad,
            self.standard_from,
            *affine_map,
            np.array([wells.start, wells.stop]),
        )
        tiles = self.dyads.tiles, self.dyads.surrogate_tiles
        return Plan(workspace, kernels, coordinates, *tiles, self._count_shards(), leader)
