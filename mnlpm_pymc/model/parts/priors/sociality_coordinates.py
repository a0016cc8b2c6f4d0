"""Coordinates for sociality in waves, where repeated observation pins each actor's effect down.

It changes how the sampler moves, and nothing of the model.
"""

import numpy as np

from mnlpm_pymc.kernels.parts.priors import sociality_coordinates
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.dyads import strong_ties
from mnlpm_pymc.model.parts.roles import Arrays, Block, Network, Part
from mnlpm_pymc.model.parts.terms.sociality import Sociality

#: What a tie adds to the precision of an effect, once the actor's position has taken its share.
_PER_TIE = 0.3


class SocialityCoordinates(Part):
    kernel = sociality_coordinates

    def applies(self) -> bool:
        return bool(self.spec.sociality and self.spec.moments)

    def attach(self, network: Network) -> None:
        spec, (layer, *ends) = self.spec, strong_ties(network).T
        precision = np.full((network.n_layers, len(spec.roles), network.n_actors), 1e-9)
        for role, actors in zip((0, -1), ends, strict=True):
            np.add.at(
                precision[:, role],
                (layer, actors),
                _PER_TIE,
            )
        share = 2 * precision / precision.sum(axis=(1, 2), keepdims=True)
        places = np.array(Sociality(spec).by_role([0, 1, 2, 3], network.n_actors)[::2], np.int64)
        first = places[: len(spec.roles)].reshape(len(spec.roles), -1) % len(Sociality(spec).scales)
        self._known = precision, share, np.broadcast_to(first, precision.shape[1:]).copy()

    def blocks(self, network: Network) -> dict[str, Block]:
        shape = self._known[0].shape
        return {
            "social": Block(shape[1:], kind="large"),
            "social_deviation": Block(shape, kind="large"),
        }

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        out = dict(
            zip(("social_precision", "social_share", "first_scale"), self._known, strict=True)
        )
        for d in "", "d_":
            for raw, name in ("raw_social", "social"), ("raw_deviation", "social_deviation"):
                out |= {d + raw: arrays[d + name], d + name: np.zeros(arrays[name].shape)}
            out[f"{d}zeta_shift"] = np.zeros(ring.n_layers)
        return out

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        """It has none, and puts the standard blocks in place of the raw ones."""
        names = "social", "social_deviation", "social_scales"
        overall, within, scales = (np.ascontiguousarray(blocks[name]) for name in names)
        out = np.empty(overall.shape), np.empty(within.shape), np.empty(within.shape[:2])
        for d in range(len(scales)):
            raw, own = (overall[d], within[d]), tuple(x[d] for x in out)
            sociality_coordinates.standardise(raw, scales[d], self._known, own)
        blocks.update(zip((*names[:2], "zeta_shift"), out, strict=True))
        return {}
