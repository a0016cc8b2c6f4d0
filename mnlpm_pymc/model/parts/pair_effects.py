"""One effect per pair of actors, shared by all layers and both directions."""

from typing import Any

import numpy as np

from ...kernels.parts import pair_effects
from ..dyads import actor_pairs, pair_index
from ..part import Arrays, Block, Cells, Network, Part, Ring, Scope

INTEGRATED = "integrated"


class PairEffects(Part):
    kernel = pair_effects
    option = "pair_effects"
    option_help = (
        'pair_effects : bool or "integrated". Add an effect per pair of actors, shared by the '
        "layers. True samples a normal one for each pair. The integrated form has no parameter "
        "per pair, and stands in for True in a variational fit and where memory is short."
    )
    priors = {"pair_scale": 1.0}
    priors_help = "pair_scale : float. The scale of the half-normal prior of the pair effects."
    dims = {"pair_effect": ("pair",)}
    monitored = ("pair_scale",)
    pair_tables = {"bonds": 1}
    lighter = INTEGRATED

    @staticmethod
    def read(given: Any, network: Network) -> Any:
        if isinstance(given, bool | np.bool_):
            return bool(given)
        if not isinstance(given, str) or given != INTEGRATED:
            raise ValueError(
                f"pair_effects must be True or False, or {INTEGRATED!r}, not {given!r}."
            )
        return INTEGRATED

    def applies(self) -> bool:
        return self.spec.pair_effects is True

    def coordinates(self, network: Network) -> Arrays:
        pairs = zip(*actor_pairs(network.n_actors, directed=False), strict=True)
        return {"pair": [f"{network.actors[a]} - {network.actors[b]}" for a, b in pairs]}

    def declare(self, scope: Scope) -> None:
        scale = scope.add("HalfNormal", "pair_scale", self.spec.priors.pair_scale)
        scope.effect("pair_effect", 0.0, scale)

    def term(self, values: Arrays, cells: Cells) -> Any:
        return values["pair_effect"][..., pair_index(cells.source, cells.target, cells.n_actors)]

    def blocks(self, network: Network) -> dict[str, Block]:
        bond = Block((network.n_actors * (network.n_actors - 1) // 2,), kind="standard")
        return {"log_pair_scale": Block((1,), -1), "bond": bond}

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        a, b = actor_pairs(ring.n_actors, directed=False)
        slots = [ring.pair_slot(*arc) for arc in ((a, b), (b, a))[: ring.roles]]
        return {"slot_of": np.array(slots, np.uint64)}

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        scale = np.exp(blocks["log_pair_scale"])
        return {"pair_scale": scale[:, 0], "pair_effect": scale * blocks["bond"]}
