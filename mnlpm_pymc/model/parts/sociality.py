"""How readily each actor forms ties. A directed network has popularity for receiving them."""

from typing import Any

import numpy as np

from ...kernels.parts import sociality
from ..part import Arrays, Block, Cells, Part, Scope

_EFFECTS = ("sociality", "popularity")


class Sociality(Part):
    kernel = sociality
    option = "sociality"
    option_help = "sociality : bool. Add an effect per actor and layer."
    priors = {"sociality_scale": 1.0}
    priors_help = "sociality_scale : float. The scale of the two half-normal priors of sociality."
    dims = dict.fromkeys(_EFFECTS, ("layer", "actor")) | {f"mu_{n}": ("actor",) for n in _EFFECTS}
    layer_means = {name: f"mu_{name}" for name in _EFFECTS}
    monitored = ("sociality_scale", "sociality_layer_scale")
    actor_tables = {"effects": 1}

    def declare(self, scope: Scope) -> None:
        scale = self.spec.priors.sociality_scale
        overall, within = (scope.add("HalfNormal", name, scale) for name in self.monitored)
        for name in _EFFECTS[: len(self.spec.roles)]:
            scope.effect(name, scope.effect(f"mu_{name}", 0.0, overall), within)

    def term(self, values: Arrays, cells: Cells) -> Any:
        send, receive = values["sociality"], values[_EFFECTS[self.spec.directed]]
        return send[..., cells.layer, cells.source] + receive[..., cells.layer, cells.target]

    def blocks(self, n_actors: int, n_layers: int) -> dict[str, Block]:
        shape = n_layers, len(self.spec.roles), n_actors
        return {
            "social_scales": Block((2,), (-1.5, -2) if self.plain else -1, slow=True),
            "social": Block(shape[1:], kind="standard"),
            "social_deviation": Block(shape, kind="standard", leans_on="social", slow=True),
        }

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        overall, within = scales = np.exp(blocks["social_scales"]).T
        out = dict(zip(self.monitored, scales, strict=True))
        for r, name in enumerate(_EFFECTS[: len(self.spec.roles)]):
            mean = out[f"mu_{name}"] = overall[:, None] * blocks["social"][:, r]
            out[name] = mean[:, None] + within[:, None, None] * blocks["social_deviation"][:, :, r]
        return out
