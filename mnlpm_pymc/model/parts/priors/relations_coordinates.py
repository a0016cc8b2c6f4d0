"""The coordinates in which the social relations model's effects are sampled.

Their kernel describes them. They change how the sampler moves, and nothing of the model.
"""

from functools import cached_property

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Singles
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.priors import relations_coordinates
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.dyadic.actor_margins import actor_covariates, rough_effects
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.likelihoods.ordinal import Ordinal
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior
from mnlpm_pymc.model.parts.terms.intercept import Intercept
from mnlpm_pymc.model.parts.terms.relations import Relations
from mnlpm_pymc.model.parts.terms.sociality import EFFECTS


def _step(score: Floats, sd: Floats, precision: Floats, pull: Floats) -> Floats:
    kept = 1 / (1 + precision * sd**2)
    return np.sqrt(kept) * score - sd * kept * pull


def _slotted(values: Floats) -> Singles:
    """Values (..., actor) as a kernel's table (..., slot)."""
    table = padded(*values.shape[:-1], values.shape[-1] + LANES)
    table[..., : values.shape[-1]] = values
    return table


class RelationsCoordinates(Prior):
    kernel = relations_coordinates

    def applies(self) -> bool:
        return Relations(self.spec).applies()

    def blocks(self, network: Network) -> dict[str, Block]:
        self._network, part = network, Relations(self.spec)
        levels, roles = len(part.levels(network.n_layers)), len(self.spec.roles)
        shape = network.n_layers * (levels - 1), roles, network.n_actors
        return {
            "effect_scales": Block((len(part.sides), levels), 0.7),
            "effect_correlations": Block((levels * (roles - 1),)),
            "overall_scores": Block(shape[1:], kind="large"),
            "layer_scores": Block(shape, kind="large"),
        }

    @cached_property
    def _supposed(self) -> tuple[Floats, Floats, Floats]:
        """The kernel's ``effect_guess``, ``effect_precision`` and ``actor_covariates``."""
        network, spec = self._network, self.spec
        starts: Blocks = {}
        for part in (part for part in (Intercept(spec), Ordinal(spec)) if part.applies()):
            starts |= {name: np.zeros(block.shape) for name, block in part.blocks(network).items()}
            part.start(network, starts, np.zeros_like)
        return *rough_effects(network, spec, starts["level"]), actor_covariates(network, spec)

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        names, J = ("effect_guess", "effect_precision", "actor_covariates"), network.n_layers
        out: KernelFields = dict(zip(names, map(_slotted, self._supposed), strict=True))
        _, roles, slots = out["effect_guess"].shape
        out |= {name: padded(J, roles, slots) for name in ("starts", "d_starts")}
        out |= {"steps": padded(J + 1, roles, slots), "d_sender_steps": padded(J + 1, slots)}
        out |= {f"{d}slopes": fields.get(f"{d}beta", np.zeros((0, J))) for d in ("", "d_")}
        return out | {"wishart": np.array(Relations(self.spec).wishart, float)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        part, (guess, known, covariates) = Relations(self.spec), self._supposed
        (J, roles, n), scales = guess.shape, blocks["effect_scales"]
        levels, angles = part.levels(J), blocks["effect_correlations"]
        out = {
            f"{side}{level}_scale": abs(scales[:, s, k])
            for s, side in enumerate(part.sides)
            for k, level in enumerate(levels)
        }
        for k, level in enumerate(levels * (roles - 1)):
            sign = np.sign(scales[:, 0, k] * scales[:, 1, k])
            out[f"sociality{level}_correlation"] = sign * np.tanh(angles[:, k])

        def spread(r: int, level: int) -> tuple[Floats, Floats]:
            """The regression's slope and the step's sd, (draw, 1, actor)."""
            if level == len(levels):
                return np.zeros(1), np.zeros(1)
            scale = self.spec.by_mode(n, *(scales[:, s, level, None, None] for s in (r, -1)))
            angle = angles[:, level, None, None] if r else 0.0
            return scale * np.tanh(angle), scale / np.cosh(angle)

        top_step = step = np.zeros(1)
        for r, name in enumerate(EFFECTS[:roles]):
            (top_slope, top_sd), (slope, sd), precision = spread(r, 0), spread(r, 1), known[:, r]
            overall, effect = top_slope * top_step, slope * step
            start = effect + blocks["level"][..., None] / 2 - guess[:, r]
            if len(covariates):
                start = start + blocks["beta"].swapaxes(1, 2) @ covariates[:, r]
            weight = precision / (1 + precision * sd**2)
            pooled = (x.sum(axis=-2, keepdims=True) for x in (weight, weight * (overall + start)))
            top_step = _step(blocks["overall_scores"][:, r, None], top_sd, *pooled)
            overall = overall + top_sd * top_step
            if J > 1:
                pull = precision * (overall + start)
                step = _step(blocks["layer_scores"][:, :, r], sd, precision, pull)
            out[f"mu_{name}"], out[name] = overall[:, 0], overall + effect + sd * step
        return out
