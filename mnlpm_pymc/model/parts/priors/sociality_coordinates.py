"""The coordinates in which sociality is sampled, as its kernel describes them.

They change how the sampler moves, and nothing of the model.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtr

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.parts.priors import sociality_coordinates
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior
from mnlpm_pymc.model.parts.terms.sociality import EFFECTS, Sociality
from mnlpm_pymc.network.views.strong_ties import strong_ties

#: What a tie adds to the precision of an effect, once the actor's position has taken its share.
_PER_TIE = 0.08


def _effects(raw: Floats, precision: Floats, overall: Floats, within: Floats) -> Floats:
    """(draw, layer, actor), from scales (draw, 1, actor or 1)."""
    kept = 1 / (1 + precision * within**2)
    weight, known = (x.sum(axis=1, keepdims=True) for x in (kept, kept * precision))
    scale = np.sqrt(within**2 + overall**2 * weight / (1 + overall**2 * known))
    narrowed = np.sqrt(kept) * raw
    return within * narrowed + (scale - within) * kept * narrowed.sum(axis=1)[:, None] / weight


def _from_polar(coordinates: Floats) -> Floats:
    """A single layer's pairs of scales (draw, n), from their log lengths and angles' scores."""
    length, angle = np.exp(coordinates[:, ::2]), np.pi / 2 * ndtr(coordinates[:, 1::2])
    pairs = np.stack([length * np.cos(angle), length * np.sin(angle)], axis=2)
    return pairs.reshape(coordinates.shape)


class SocialityCoordinates(Prior):
    """``overall_noise`` places an actor's overall effect, given those in the layers."""

    kernel = sociality_coordinates

    def applies(self) -> bool:
        return Sociality(self.spec).applies()

    def blocks(self, network: Network) -> dict[str, Block]:
        shape = network.n_layers, len(self.spec.roles), network.n_actors
        self._network, start = network, np.exp(-0.5) if network.n_layers > 1 else 0.0
        return {
            "social_scales": Block((len(Sociality(self.spec).scales),), start),
            "overall_noise": Block(shape[1:], kind="standard"),
            "raw_effects": Block(shape, kind="standard"),
        }

    @cached_property
    def _supposed(self) -> tuple[Floats, Floats]:
        """Each effect's precision (layer, role, actor), and its share of its layer's mean."""
        network = self._network
        layer, source, target = strong_ties(network).T
        precision = np.zeros((network.n_layers, len(self.spec.roles), network.n_actors))
        np.add.at(precision[:, 0], (layer, source), _PER_TIE)
        np.add.at(precision[:, -1], (layer, target), _PER_TIE)
        share = 2 * precision / np.maximum(precision.sum(axis=(1, 2), keepdims=True), _PER_TIE)
        return precision, share

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        J, roles, n = fields["raw_effects"].shape
        names = "social_precision", "social_share", "narrowing", "own_effects"
        out: KernelFields = {name: padded(J, roles, n + LANES) for name in names}
        out["social_precision"][..., :n], out["social_share"][..., :n] = self._supposed
        out |= {name: np.zeros(J) for name in ("zeta_shift", "d_zeta_shift")}
        out["angle_scores"] = np.zeros(len(fields["social_scales"]) // 2 * (J == 1))
        return out | {"shift_sums": padded(J, LANES)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """It also adds ``zeta_shift`` to the blocks."""
        part, (precision, share) = Sociality(self.spec), self._supposed
        (J, roles, n), scales = precision.shape, blocks["social_scales"]
        scales = _from_polar(scales) if J == 1 else scales
        out = dict(zip(part.scales, abs(scales).T, strict=True))
        by_role = part.by_role(list(scales.T[..., None, None]), n)
        blocks["zeta_shift"] = np.zeros((len(scales), J))
        for r, name in enumerate(EFFECTS[:roles]):
            raw, noise = blocks["raw_effects"][:, :, r], blocks["overall_noise"][:, r]
            out[name] = _effects(raw, precision[:, r], *by_role[2 * r : 2 * r + 2])
            blocks["zeta_shift"] -= (share[:, r] * out[name]).sum(axis=2)
            overall, within = (scale[:, 0] for scale in by_role[2 * r : 2 * r + 2])
            pull = overall / np.sqrt(within**2 + J * overall**2)
            out[f"mu_{name}"] = pull * (pull * out[name].sum(axis=1) + within * noise)
        return out
