"""One effect per pair of actors, shared by all layers, waves and directions."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.parts.terms import pair_effects
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Network,
    Prior,
    Scope,
    Term,
    Variables,
)
from mnlpm_pymc.network.index.pairs import Pairs

INTEGRATED = "integrated"


class PairEffectsOption(Option):
    def read(self, given: Any, network: Network) -> Any:
        if isinstance(given, bool | np.bool_):
            return bool(given)
        if not isinstance(given, str) or given != INTEGRATED:
            raise ValueError(
                f"pair_effects must be True or False, or {INTEGRATED!r}, not {given!r}."
            )
        return INTEGRATED


class PairEffects(Prior, Term):
    kernel = pair_effects
    option = PairEffectsOption(
        "pair_effects",
        'bool or "integrated". Add an effect per pair of actors, shared by the '
        "layers. True samples a normal one for each pair. The integrated form has no parameter "
        "per pair and acts on binary layers. If all are binary, it stands in for True in a "
        "Langevin fit and where memory is short.",
    )
    priors = {"pair_scale": 1.0}
    priors_help = "pair_scale : float. The scale of the half-normal prior of the pair effects."
    dims = {"pair_effect": ("pair",)}
    monitored = ("pair_scale",)
    pair_tables = {"pair_effects": 1}
    pair_parameters = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.lighter = None if spec.families else INTEGRATED

    def in_words(self) -> str:
        return "an effect for each pair"

    def _pairs(self, n_actors: int) -> Pairs:
        """Those that have an effect, which includes the pairs from two groups."""
        return Pairs.of(n_actors, n_rows=self.spec.n_rows)

    def applies(self) -> bool:
        return self.spec.pair_effects is True

    def labels(self, network: Network) -> DimLabels:
        pairs = self._pairs(network.n_actors).all().tolist()
        return {"pair": [f"{network.actors[a]} - {network.actors[b]}" for a, b in pairs]}

    def declare(self, scope: Scope) -> None:
        scale = scope.add("HalfNormal", "pair_scale", self.spec.priors.pair_scale)
        scope.effect("pair_effect", 0.0, scale)

    def term(self, values: Variables, cells: Cells) -> Any:
        pair = self._pairs(cells.n_actors).place(cells.source, cells.target)
        return values["pair_effect"][..., pair]

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self._pairs(network.n_actors))
        return {"log_pair_scale": Block((1,), -1), "pair_z": Block((count,), kind="standard")}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        a, b = self._pairs(tiling.n_actors).all().T
        slots = [tiling.pair_slot(*arc) for arc in ((a, b), (b, a))[: tiling.roles]]
        return {"slot_of": np.array(slots, np.uint64)}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        scale = np.exp(blocks["log_pair_scale"])
        return {"pair_scale": scale[:, 0], "pair_effect": scale * blocks["pair_z"]}

    def held(self, values: Variables) -> Samples:
        scale = np.maximum(values["pair_scale"], 1e-100)[:, None]
        return {"log_pair_scale": np.log(scale), "pair_z": values["pair_effect"] / scale}
