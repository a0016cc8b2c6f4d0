"""Pair effects with no parameter per pair: a hidden bond, which the likelihood sums out.

An undirected pair has a bond or none. A directed pair may have one in either direction or in both.
Bonds act on the binary layers.
"""

from typing import Any

import numpy as np
from scipy.special import expit

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.parts.likelihoods import bonds
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, finite_logit, hyperparameters
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Likelihood,
    Network,
    Prior,
    Scope,
    Variables,
)
from mnlpm_pymc.model.parts.terms.pair_effects import INTEGRATED, PairEffects


class Bonds(Prior, Likelihood):
    kernel = bonds
    option = PairEffects.option
    priors = {"m_bond": 2.0, "v_bond": 1.0, "a_bond": 3.0, "b_bond": 0.5}
    priors |= {"m_bond_odds": -1.5, "v_bond_odds": 1.0, "a_bond_slope": 4.0, "b_bond_slope": 3.0}
    priors_help = (
        "m_bond, v_bond, a_bond, b_bond, m_bond_odds, v_bond_odds, a_bond_slope, b_bond_slope : "
        "float. Priors of ``mu_bond`` and ``tau2_bond``, the normal prior of ``bond_log_odds``, "
        "and the beta prior of ``bond_slope``."
    )
    layer_means = {"bond_effect": "mu_bond"}
    monitored = ("bond_effect", "bond_log_odds", "bond_slope")
    couples = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._dim = "binary_layer" if spec.families else "layer"
        self.dims = {"bond_effect": (self._dim,), "bond_log_odds": ("bond",)}

    def in_words(self) -> str:
        return "a latent bond that a pair's layers share"

    def applies(self) -> bool:
        return bool(self.spec.pair_effects == INTEGRATED)

    def check(self) -> None:
        super().check()
        instead = "Use pair_effects=True, which takes every family."
        self.spec.check_binary(f"pair_effects={INTEGRATED!r}", instead)

    def _states(self, n_layers: int) -> tuple[list[int], Floats]:
        """Each state's entry of ``bond_log_odds``, and the cells (state, layer, arc) it lifts."""
        arcs = [[0, 0], [1, 0], [0, 1], [1, 1]] if self.spec.directed else [[0], [1]]
        lifted = np.repeat(np.array(arcs, float)[:, None], n_layers, axis=1)
        lifted[1:, list(self.spec.undirected_layers)] = 1
        lifted[:, np.setdiff1d(np.arange(n_layers), self.spec.layers_of("binary", n_layers))] = 0
        return [sum(state) - 1 for state in arcs], lifted

    def labels(self, network: Network) -> DimLabels:
        layers = [network.layers[j] for j in self.spec.layers_of("binary", network.n_layers)]
        return {
            "bond": ["one way", "both ways"] if self.spec.directed else ["bond"],
            self._dim: layers,
        }

    def declare(self, scope: Scope) -> None:
        p = self.spec.priors
        scope.by_layer("bond_effect", "bond", p.m_bond, p.v_bond, p.a_bond, p.b_bond)
        scope.normal("bond_log_odds", p.m_bond_odds, p.v_bond_odds)
        scope.add("Beta", "bond_slope", p.a_bond_slope, p.b_bond_slope)

    def couple(self, values: Variables, n_layers: int) -> dict[str, Any]:
        kinds, lifted = self._states(n_layers)
        by_kind = 1.0 * (np.arange(len(self.spec.roles))[:, None] == kinds)
        out = {"log_state_odds": values["bond_log_odds"] @ by_kind, "slope": values["bond_slope"]}
        by_layer = np.eye(n_layers)[self.spec.layers_of("binary", n_layers)]
        return out | {"log_lift": values["bond_effect"] @ by_layer, "lifted": lifted}

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self.spec.layers_of("binary", network.n_layers))
        out = {"bond_effect": Block((count,), 2), "bond_top": Block((2,), (2, -1))}
        return out | {"bond_odds": Block((len(self.spec.roles),), -1), "bond_slope": Block((1,))}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        kinds, lifted = self._states(tiling.n_layers)
        binary = self.spec.layers_of("binary", tiling.n_layers)
        return {"kind_of_state": kinds, "bonded": np.ascontiguousarray(lifted[:, binary])}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        out = {"bond_effect": blocks["bond_effect"], "bond_log_odds": blocks["bond_odds"]}
        out["bond_slope"] = expit(blocks["bond_slope"][:, 0])
        return out | hyperparameters("bond", blocks["bond_top"])

    def held(self, values: Variables) -> Samples:
        return {
            "bond_effect": values["bond_effect"],
            "bond_odds": values["bond_log_odds"],
            "bond_slope": finite_logit(values["bond_slope"])[:, None],
        }
