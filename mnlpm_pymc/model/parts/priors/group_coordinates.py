"""The coordinates in which group effects are sampled, as their kernel describes them.

They come from a linear model with a rough guess at each group's information. They change how the
sampler moves, and nothing of the model.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.parts.priors import group_coordinates
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.dyadic.composition import Composition
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import KernelFields, Layout, Network, Prior
from mnlpm_pymc.model.parts.terms.group_effects import GroupEffects

#: A probit's information over that of log odds, at usual densities.
_PROBIT_GAIN = 2.8
#: The share of the ties' information that the positions and the actors' effects leave to a group.
_LEFT_TO_GROUPS = 0.5
#: A direction is free if the coefficients could make up for this share of it.
_FREE = 0.5


class _Geometry(NamedTuple):
    """The kernel's constant fields, by their names."""

    spread_unit: Floats
    group_precision: Floats
    free_directions: Floats
    free_share: Floats
    group_shear: Floats


def _by_group(network: Network, dyads: Integers) -> Floats:
    """How many of the rows each (layer, group) has."""
    index = network._index
    counts = np.zeros((index.n_layers, len(index.group_members)))
    np.add.at(counts, (dyads[:, 0], index.group_codes[dyads[:, 1] % index.n_actors]), 1)
    return counts


def _observed_by_group(network: Network) -> Floats:
    """The number of observed dyads (layer, group)."""
    index = network._index
    kind = 2 * index.group_codes + index.is_column
    present = index.present.reshape(-1, index.n_actors)
    sizes = np.array([np.bincount(kind, own, 2 * len(index.group_members)) for own in present])
    rows, columns = sizes[:, ::2], sizes[:, 1::2]
    offered = rows * columns if index.n_rows else rows * (rows - 1) / (2 - index.directed)
    offered = offered.reshape(index.n_layers, index.n_times, -1).sum(axis=1)
    return np.asarray(offered - _by_group(network, index.unobserved))


class GroupCoordinates(Prior):
    kernel = group_coordinates

    def applies(self) -> bool:
        return bool(self.spec.group_effects)

    def blocks(self, network: Network) -> dict[str, Block]:
        self._network = network
        return {}

    def _information(self) -> Floats:
        """Roughly what the ties say of a shift of each (layer, group)."""
        network = self._network
        dyads, ties = _observed_by_group(network), _by_group(network, network._index.ties)
        in_log_odds = (ties + 0.5) * (dyads - ties + 0.5) / (dyads + 1) * (dyads > 0)
        by_family = {
            "binary": in_log_odds * (1 if self.spec.link == "logit" else _PROBIT_GAIN),
            "count": ties + 0.5 * (dyads > 0),
            "continuous": dyads,
        }
        censored = np.minimum(_PROBIT_GAIN * (ties + 0.5), dyads)
        rows = [by_family.get(family, censored)[j] for j, family in enumerate(network.families)]
        return _LEFT_TO_GROUPS * np.array(rows)

    @cached_property
    def _geometry(self) -> _Geometry:
        part, p = GroupEffects(self.spec), self.spec.priors
        moments = Composition.of(self._network._index, self.spec.covariates).moments
        predictors, information = part.groups.predictors, self._information()
        # The mean products (group, coefficient, 1 + covariate), and then those of two coefficients.
        mixed = np.hstack([moments, predictors[..., None] * moments[:, :1]])
        products = np.dstack([mixed, mixed[..., :1] * predictors[:, None]])
        prior = [p.v_zeta] + [p.v_beta] * len(self.spec.covariates)
        prior += [p.v_group_beta] * predictors.shape[1]
        among_coefficients = np.tensordot(information, products, 1) + np.diag(np.power(prior, -2.0))

        effects = [0, *(1 + c for c in part.groups.varying)]
        precision = moments[:, effects, effects].T[:, None] * information
        across = mixed[..., effects].T[:, None] * information[:, None]
        scaled = across / np.sqrt(np.maximum(precision, 1e-12))[:, :, None]
        scaled = np.linalg.solve(np.linalg.cholesky(among_coefficients), scaled)
        _, singular, directions = np.linalg.svd(scaled, full_matrices=False)
        free = singular**2 > _FREE
        rank = free.sum(axis=2).max()
        typical = np.maximum(np.median(precision, axis=2), part.prior_scales[:, None] ** -2)
        return _Geometry(
            spread_unit=typical**-0.5,
            group_precision=precision,
            free_directions=(directions * free[..., None])[:, :, :rank],
            free_share=(np.minimum(singular**2, 1) * free)[..., :rank],
            group_shear=np.linalg.solve(among_coefficients, across),
        )

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        geometry, J = self._geometry, tiling.n_layers
        out: KernelFields = {k: np.ascontiguousarray(v) for k, v in geometry._asdict().items()}
        out["group_kept"] = np.zeros(geometry.group_precision.shape)
        for d in "", "d_":
            out[f"{d}z_by_effect"] = fields[f"{d}group_z"].reshape(out["group_kept"].shape)
        out["free_stretch"], out["free_position"] = np.zeros((2, *geometry.free_share.shape))
        out |= {name: fields.get(name, np.zeros((0, J))) for name in ("beta", "d_beta")}
        out |= {name: fields.get(name, np.zeros(J)) for name in ("zeta_shift", "d_zeta_shift")}
        return out | {"zeta_is_shifted": "zeta_shift" in fields}

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        spread = GroupEffects(self.spec).prior_scales[:, None] / 2
        blocks["group_spread"][:] = np.arcsinh(spread / self._geometry.spread_unit)

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """It has none, and replaces the blocks as the kernel does."""
        unit, precision, directions, share, shear = self._geometry
        spread = unit * np.sinh(blocks["group_spread"])
        kept = 1 / (1 + precision * spread[..., None] ** 2)
        z = blocks["group_z"].reshape(kept.shape)
        left = np.einsum("ejkg,dejg->dejk", directions**2, kept)
        position = np.einsum("ejkg,dejg->dejk", directions, z)
        further = ((1 - share + share * left) ** -0.5 - 1) * position
        z = np.sqrt(kept) * (z + np.einsum("ejkg,dejk->dejg", directions, further))
        shift = np.einsum("ejcg,dejg->djc", shear, spread[..., None] * z)
        by_zeta, by_beta, by_group_beta = np.split(
            shift, [1, 1 + len(self.spec.covariates)], axis=2
        )
        blocks["group_spread"], blocks["group_z"] = spread, z.reshape(len(z), -1)
        blocks["zeta_shift"] = blocks.get("zeta_shift", 0) - by_zeta[..., 0]
        blocks["group_beta"] = blocks["group_beta"] - by_group_beta
        if self.spec.covariates:
            blocks["beta"] = blocks["beta"] - by_beta.swapaxes(1, 2)
        return {}
