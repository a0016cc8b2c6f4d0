"""The compiled density, bound to one network and specification."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kernels.density.plan import HYPERPARAMETERS, LARGE_BLOCKS, PLAN, SMALL_BLOCKS
from ..kernels.jit import Floats
from ..kernels.ring import ring_cells, ring_shape
from ..model.dyads import observed_dyads, pair_index
from ..model.priors import mean_chi
from ..model.specification import Specification
from ..network.multilayer import MultilayerNetwork


def block_shapes(spec: Specification, n_actors: int, n_layers: int) -> dict[str, tuple[int, ...]]:
    """The shape of each block of the flat vector, in storage order."""
    K, roles, P, H = spec.K, len(spec.roles), len(spec.covariates), spec.clusters or 0
    distance = spec.variant != "eigen"
    copies = n_layers if spec.positions_per_layer else 1
    groups: list[tuple[Any, dict[str, tuple[int, ...]]]] = [
        (True, {"level": (n_layers,)}),
        (distance, {"sharpness": (n_layers,)}),
        (spec.pooled, {"mu_zeta": (), "tau2_zeta": (), "overall": (K, n_actors)}),
        (spec.pooled and distance, {"mu_w": (), "tau2_theta": (), "kappa2": ()}),
        (spec.pooled and spec.has_deviations, {"ratio": ()}),
        (spec.has_deviations, {"deviation": (roles, K, n_actors, copies)}),
        (not distance, {"lam": (K, n_layers), "mu_lambda": (K,), "tau2_lambda": (K,)}),
        (P, {"beta": (P, n_layers), "mu_beta": (P,), "tau2_beta": (P,)}),
        (spec.sociality, {"sociality_scale": (2,), "social": (roles, n_actors)}),
        (spec.sociality, {"social_deviation": (roles, n_actors, n_layers)}),
        (spec.pair_effects, {"pair_scale": (), "pair": (n_actors * (n_actors - 1) // 2,)}),
        (spec.shrinkage, {"shrink": (K - 1,)}),
        (H, {"within": (), "weight": (H,), "center": (K, H)}),
    ]
    shapes = {name: shape for used, group in groups if used for name, shape in group.items()}
    return {name: shapes[name] for name in (*SMALL_BLOCKS, *LARGE_BLOCKS) if name in shapes}


class Target:
    """Owns the arrays that the plan points to, and maps flat vectors to named blocks.

    A *point* is what a sampler moves. Its first ``n_small`` entries pass through an affine map,
    set by :meth:`whiten`, to give the blocks.
    """

    def __init__(self, network: MultilayerNetwork, spec: Specification) -> None:
        self.network, self.spec = network, spec
        self.shapes = block_shapes(spec, network.n_actors, network.n_layers)
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()]).tolist()
        self.slices = dict(zip(self.shapes, map(slice, [0, *ends], ends), strict=False))
        self.size = ends[-1]
        self.n_small = max(self.slices[name].stop for name in SMALL_BLOCKS if name in self.slices)
        self.whitening, self.shift = np.eye(self.n_small), np.zeros(self.n_small)
        self._inverse: NDArray[np.floating] = np.eye(self.n_small)
        self.mean_distance = math.sqrt(2) * mean_chi(spec.K)
        self.sd_distance = math.sqrt(2 * spec.K - self.mean_distance**2)
        self._data = self._ring_data()

    def _ring_data(self) -> dict[str, Any]:
        network, n = self.network, self.network.n_actors
        rows, width = ring_shape(n, network.n_layers, network.directed)
        dyads, y = observed_dyads(network)
        cells = ring_cells(dyads, n, network.n_layers, network.directed)
        sign = np.zeros(rows * width, np.float32)
        sign[cells] = 2 * y - 1
        covariates = np.zeros((len(self.spec.covariates), rows * width), np.float32)
        for row, covariate in zip(covariates, self.spec.covariates, strict=True):
            row[cells] = covariate.centered(dyads[:, 1], dyads[:, 2]) / covariate.sd
        source = np.arange(n)
        pair_of = pair_index(source, (source + np.arange(1, rows + 1)[:, None]) % n, n)
        return {"sign": sign, "covariates": covariates, "pair_of": pair_of.astype(np.uint64)}

    def new_plan(self) -> Any:
        """An array of one plan, valid while this object lives. Each thread needs its own."""
        spec, network = self.spec, self.network
        arrays = self._data | {"whitening": self.whitening, "shift": self.shift}
        fields = {
            "size": self.size,
            "n_small": self.n_small,
            "n_actors": network.n_actors,
            "n_layers": network.n_layers,
            "K": spec.K,
            "roles": len(spec.roles),
            "copies": self.shapes.get("deviation", (0,))[-1],
            "pooled": spec.pooled,
            "bilinear": spec.variant == "eigen",
            "n_covariates": len(spec.covariates),
            "n_clusters": spec.clusters or 0,
            "shrinkage": spec.shrinkage,
            "sociality": spec.sociality,
            "pairs": spec.pair_effects,
            "mean_distance": self.mean_distance,
            "sd_distance": self.sd_distance,
            **{f"at_{name}": part.start for name, part in self.slices.items()},
            **{name: array.ctypes.data for name, array in arrays.items()},
            **{name: getattr(spec.priors, name) for name in HYPERPARAMETERS},
        }
        plan = np.zeros(1, PLAN)
        for name, value in fields.items():
            plan[name] = value
        return plan

    def whiten(self, matrix: Floats, shift: Floats) -> None:
        """Set the affine map, for existing plans too."""
        self.whitening[:], self.shift[:] = matrix, shift
        self._inverse = np.linalg.inv(matrix)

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

    def blocks(self, x: Floats) -> dict[str, Floats]:
        """Named views of unwhitened vectors (..., size)."""
        return {
            name: x[..., part].reshape((*x.shape[:-1], *self.shapes[name]))
            for name, part in self.slices.items()
        }
