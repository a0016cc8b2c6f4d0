"""Coordinates for sociality in waves, where repeated observation pins each actor's effect down.

It changes how the sampler moves, and nothing of the model.
"""

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.parts.priors import sociality_coordinates
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.roles import KernelFields, Network, Prior
from mnlpm_pymc.model.parts.terms.sociality import Sociality
from mnlpm_pymc.network.views.strong_ties import strong_ties

#: What a tie adds to the precision of an effect, once the actor's position has taken its share.
_PER_TIE = 0.3


class SocialityCoordinates(Prior):
    kernel = sociality_coordinates

    def applies(self) -> bool:
        return bool(self.spec.sociality and self.spec.moments)

    def _measure(self, network: Network) -> tuple[Floats, Floats, Integers]:
        """Each effect's precision, its share of its layer's mean, and its overall scale's place."""
        n_roles, (layer, source, target) = len(self.spec.roles), strong_ties(network).T
        precision = np.full((network.n_layers, n_roles, network.n_actors), 1e-9)
        np.add.at(precision[:, 0], (layer, source), _PER_TIE)
        np.add.at(precision[:, -1], (layer, target), _PER_TIE)
        share = 2 * precision / precision.sum(axis=(1, 2), keepdims=True)
        sociality = Sociality(self.spec)
        places = np.array(sociality.by_role([0, 1, 2, 3], network.n_actors)[::2], np.int64)
        first = places[:n_roles].reshape(n_roles, -1) % len(sociality.scales)
        return precision, share, np.broadcast_to(first, precision.shape[1:]).copy()

    def blocks(self, network: Network) -> dict[str, Block]:
        self._known = self._measure(network)
        shape = self._known[0].shape
        return {
            "social": Block(shape[1:], kind="large"),
            "social_deviation": Block(shape, kind="large"),
        }

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        """The blocks become the raw ones, and ``sociality`` gets new arrays under their names."""
        precision, share, first = self._known
        out = {"social_precision": precision, "social_share": share, "first_scale": first}
        for d in "", "d_":
            for raw, name in ("raw_social", "social"), ("raw_deviation", "social_deviation"):
                out |= {d + raw: fields[d + name], d + name: np.zeros(fields[name].shape)}
            out[f"{d}zeta_shift"] = np.zeros(tiling.n_layers)
        return out

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """It has none, and puts the standard blocks in place of the raw ones."""
        names = "social", "social_deviation", "social_scales"
        overall, within, scales = (np.ascontiguousarray(blocks[name]) for name in names)
        out = np.empty(overall.shape), np.empty(within.shape), np.empty(within.shape[:2])
        for d in range(len(scales)):
            raw, own = (overall[d], within[d]), tuple(x[d] for x in out)
            sociality_coordinates.standardise(raw, scales[d], self._known, own)
        blocks.update(zip((*names[:2], "zeta_shift"), out, strict=True))
        return {}
