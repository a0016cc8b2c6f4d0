"""How readily each actor forms ties. A directed network has popularity for receiving them."""

from typing import Any

import numpy as np

from ...kernels.parts import sociality
from ..part import Arrays, Block, Cells, Network, Part, Scope

_EFFECTS = ("sociality", "popularity")
_SCALES = tuple(f"{name}{kind}_scale" for name in _EFFECTS for kind in ("", "_layer"))


class Sociality(Part):
    kernel = sociality
    option = "sociality"
    option_help = "sociality : bool. Add an effect per actor and layer."
    priors = {"sociality_scale": 1.0}
    priors_help = "sociality_scale : float. The scale of the two half-normal priors of sociality."
    dims = dict.fromkeys(_EFFECTS, ("layer", "actor")) | {f"mu_{n}": ("actor",) for n in _EFFECTS}
    layer_means = {name: f"mu_{name}" for name in _EFFECTS}
    monitored = _SCALES
    actor_tables = {"effects": 1}

    @property
    def _scales(self) -> tuple[str, ...]:
        """With reciprocity, senders and receivers each have their own two."""
        return _SCALES[: 4 if self.spec.reciprocity else 2]

    def declare(self, scope: Scope) -> None:
        prior = self.spec.priors.sociality_scale
        scales = 2 * [scope.add("HalfNormal", name, prior) for name in self._scales]
        for r, name in enumerate(_EFFECTS[: len(self.spec.roles)]):
            scope.effect(name, scope.effect(f"mu_{name}", 0.0, scales[2 * r]), scales[2 * r + 1])

    def term(self, values: Arrays, cells: Cells) -> Any:
        send, receive = values["sociality"], values[_EFFECTS[self.spec.directed]]
        return send[..., cells.layer, cells.source] + receive[..., cells.layer, cells.target]

    def blocks(self, network: Network) -> dict[str, Block]:
        shape = network.n_layers, len(self.spec.roles), network.n_actors
        return {
            "social_scales": Block((len(self._scales),), np.exp(-0.5)),
            "social": Block(shape[1:], kind="standard"),
            "social_deviation": Block(shape, kind="standard"),
        }

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        signed = list(blocks["social_scales"].T)
        out = dict(zip(self._scales, map(abs, signed), strict=True))
        for r, name in enumerate(_EFFECTS[: len(self.spec.roles)]):
            overall, within = (2 * signed)[2 * r : 2 * r + 2]
            mean = out[f"mu_{name}"] = overall[:, None] * blocks["social"][:, r]
            out[name] = mean[:, None] + within[:, None, None] * blocks["social_deviation"][:, :, r]
        return out
