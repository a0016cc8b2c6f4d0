"""Positions whose mean depends on the traits that the covariates compare.

Without this, the prior says that a trait is unrelated to position. Where the two go together, the
coefficient then takes up what belongs to the distances, and its interval does not allow for that.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.priors import trait_coordinates, trait_shifts
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.dyadic.traits import Traits
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.population import Population
from mnlpm_pymc.model.parts.roles import (
    ActorPrior,
    DimLabels,
    KernelFields,
    Network,
    Prior,
    Scope,
    Variables,
)
from mnlpm_pymc.notices import joined


class TraitShiftsOption(Option):
    """Its value is False, or the ``Traits``, or None if the covariates compare none."""

    def completed(self, value: Any, network: Network, spec: Any) -> Any:
        return Traits.of(spec.covariates, network._index.group_codes) if value is True else value

    def as_given(self, value: Any) -> Any:
        return bool(value)

    def stored(self, value: Any) -> Any:
        return value and value.stored()

    def restored(self, stored: Any) -> Any:
        return stored and Traits.restore(*stored)


class TraitShifts(ActorPrior):
    """The shifts, in the coordinates that their kernel describes."""

    kernel = trait_coordinates
    option = TraitShiftsOption(
        "trait_shifts",
        "bool. Let the mean of an actor's position depend on the attributes that covariates such "
        'as ``"same(office)"`` compare. Their intervals then allow for an attribute that goes with '
        "position. It changes nothing without such covariates, at ``K=0``, with ``clusters`` or "
        'with the variants "iflpm" and "eigen".',
    )
    priors = {"shift_scale": 0.3}
    priors_help = (
        "shift_scale : float. The scale of the half-normal prior of how far a standard deviation "
        "of a trait moves an actor, in units of kappa."
    )
    dims = {"shift_scale": ("trait",), "trait_shift": ("trait_contrast", "latent")}
    monitored = ("shift_scale",)

    def applies(self) -> bool:
        spec = self.spec
        normal = spec.K > 0 and spec.variant in ("mnlpm", "gmlpm") and not spec.clusters
        return bool(spec.trait_shifts and normal)

    def in_words(self) -> str:
        return f"positions whose mean depends on {joined(self.spec.trait_shifts.names)}"

    def labels(self, network: Network) -> DimLabels:
        traits = self.spec.trait_shifts
        return {"trait": list(traits.names), "trait_contrast": traits.labels()}

    def declare(self, scope: Scope) -> None:
        traits, values = self.spec.trait_shifts, scope.values
        scale = scope.add("HalfNormal", "shift_scale", self.spec.priors.shift_scale)
        unit = (values["kappa2"] / self.spec.K) ** 0.5 * values.get("dimension_scale", 1.0)
        shift = scope.effect("trait_shift", 0.0, scale[traits.owner][:, None] * unit)
        scope.shift = (traits.contrasts @ shift) * scope.spread

    @property
    def _lengths(self) -> Floats:
        return np.linalg.norm(self.spec.trait_shifts.contrasts, axis=0)

    def blocks(self, network: Network) -> dict[str, Block]:
        traits = self.spec.trait_shifts
        return {
            "signed_shift_scale": Block((len(traits.names),), 0.3),
            "shift_noise": Block((len(traits.owner), self.spec.K), kind="standard"),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        traits, names = self.spec.trait_shifts, ("trait_sums", "trait_shifts", "d_trait_shifts")
        return {name: np.zeros_like(fields["shift_noise"]) for name in names} | {
            "trait_owner": traits.owner,
            "trait_basis": np.ascontiguousarray((traits.contrasts / self._lengths).T),
            "trait_reach": self._lengths / self.spec.axes**0.5,
            "d_log_stretch": np.zeros(self.spec.K),
        }

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """It also takes the shifts out of the block ``overall``."""
        traits, lengths = self.spec.trait_shifts, self._lengths
        basis, scale = traits.contrasts / lengths, blocks["signed_shift_scale"]
        reach = (scale[:, traits.owner] * lengths / self.spec.axes**0.5)[..., None]
        variance, seen = 1 + reach**2, (blocks["overall"] @ basis).mT
        shifts = (1 - 1 / variance) * seen + reach / np.sqrt(variance) * blocks["shift_noise"]
        blocks["overall"] = blocks["overall"] - (basis @ shifts).mT
        unit = np.sqrt(earlier["kappa2"])[:, None] * earlier.get("dimension_scale", 1)
        return {"shift_scale": abs(scale), "trait_shift": shifts / lengths[:, None] * unit[:, None]}

    def populate(self, values: Variables, new: Population) -> None:
        shift = np.reshape(new.spread(values), (-1, 1)) * (new.contrasts @ values["trait_shift"])
        new.positions.origin = new.positions.origin + shift[:, None]


class ShiftedPositions(Prior):
    """Adds the shifts, once the other parts have made the positions."""

    kernel = trait_shifts

    def applies(self) -> bool:
        return TraitShifts(self.spec).applies()

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        return {"free_roles": len(self.spec.free_roles), "trait_slopes": np.zeros(network.n_actors)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        shift = self.spec.trait_shifts.contrasts @ earlier["trait_shift"]
        return {
            name: earlier[name] + (shift[:, None] if earlier[name].ndim == 4 else shift)
            for name in ("eta", *self.spec.free_roles)
        }
