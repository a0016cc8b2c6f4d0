"""One effect per pair of actors, shared by all layers, waves and directions."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.parts.terms import pair_effects
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import actor_pairs, count_pairs, pair_index
from mnlpm_pymc.model.parts.roles import Arrays, Block, Context, Network, Part, Scope

INTEGRATED = "integrated"


class PairEffects(Part):
    kernel = pair_effects
    option = "pair_effects"
    option_help = (
        'pair_effects : bool or "integrated". Add an effect per pair of actors, shared by the '
        "layers. True samples a normal one for each pair. The integrated form has no parameter "
        "per pair and acts on binary layers. If all are binary, it stands in for True in a "
        "Langevin fit and where memory is short."
    )
    priors = {"pair_scale": 1.0}
    priors_help = "pair_scale : float. The scale of the half-normal prior of the pair effects."
    dims = {"pair_effect": ("pair",)}
    monitored = ("pair_scale",)
    pair_tables = {"bonds": 1}
    pair_parameters = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.lighter = None if spec.families else INTEGRATED

    def _pairs(self, n_actors: int) -> tuple[Any, Any]:
        return actor_pairs(n_actors, False, self.spec.n_rows)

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
        pairs = zip(*self._pairs(network.n_actors), strict=True)
        return {"pair": [f"{network.actors[a]} - {network.actors[b]}" for a, b in pairs]}

    def declare(self, scope: Scope) -> None:
        scale = scope.add("HalfNormal", "pair_scale", self.spec.priors.pair_scale)
        scope.effect("pair_effect", 0.0, scale)

    def term(self, values: Arrays, cells: Cells) -> Any:
        pair = pair_index(cells.source, cells.target, cells.n_actors, self.spec.n_rows)
        return values["pair_effect"][..., pair]

    def blocks(self, network: Network) -> dict[str, Block]:
        count = count_pairs(network) // len(self.spec.roles)
        bond = Block((count,), kind="standard")
        return {"log_pair_scale": Block((1,), -1), "bond": bond}

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        a, b = self._pairs(ring.n_actors)
        slots = [ring.pair_slot(*arc) for arc in ((a, b), (b, a))[: ring.roles]]
        return {"slot_of": np.array(slots, np.uint64)}

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        scale = np.exp(blocks["log_pair_scale"])
        return {"pair_scale": scale[:, 0], "pair_effect": scale * blocks["bond"]}
