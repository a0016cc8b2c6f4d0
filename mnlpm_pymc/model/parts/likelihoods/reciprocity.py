"""The log odds ratio between the two arcs of a pair, for each directed layer.

In a valued layer it sets the copula of ``model/likelihood/copula.py``.
"""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.parts.likelihoods import reciprocity
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples, hyperparameters
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.option import NEEDS_SHARED_PARAMETERS, Option
from mnlpm_pymc.model.parts.roles import (
    DimLabels,
    KernelFields,
    Likelihood,
    Network,
    Prior,
    Scope,
    Variables,
)


class Reciprocity(Prior, Likelihood):
    kernel = reciprocity
    option = Option(
        "reciprocity",
        "bool. Model the two arcs of a pair together, with a log odds ratio per "
        "directed layer, and keep each actor's receiver position near its sender position.",
        refused=NEEDS_SHARED_PARAMETERS | {"eigen": "it is symmetric in the two actors"},
    )
    priors = {"v_reciprocity": 2.0, "a_reciprocity": 3.0, "b_reciprocity": 2.0}
    priors_help = (
        "v_reciprocity, a_reciprocity, b_reciprocity : float. "
        "Priors of ``mu_reciprocity`` and ``tau2_reciprocity``."
    )
    layer_means = {"reciprocity": "mu_reciprocity"}
    monitored = ("reciprocity", "mu_reciprocity", "tau2_reciprocity")

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {"reciprocity": ("directed_layer" if spec.undirected_layers else "layer",)}
        self.couples = spec.has_directed(binary=True)

    def in_words(self) -> str:
        return "reciprocity"

    def check(self) -> None:
        super().check()
        if not self.spec.directed:
            raise ValueError(
                "reciprocity=True is about the two arcs of a pair, and the network is undirected. "
                "Leave it out or, if the ties have a direction, read them with directed=True."
            )

    def labels(self, network: Network) -> DimLabels:
        (dim,) = self.dims["reciprocity"]
        return {dim: [network.layers[j] for j in self.spec.directed_layers(network.n_layers)]}

    def declare(self, scope: Scope) -> None:
        p, name = self.spec.priors, "reciprocity"
        scope.by_layer(name, name, 0.0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity)

    def couple(self, values: Variables, n_layers: int) -> dict[str, Any]:
        binary = np.isin(np.arange(n_layers), self.spec.layers_of("binary", n_layers))
        by_layer = np.diag(1.0 * binary)[self.spec.directed_layers(n_layers)]
        return {"log_odds_ratio": values["reciprocity"] @ by_layer}

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self.spec.directed_layers(network.n_layers))
        return {"mutual": Block((count,), 0.5), "mutual_top": Block((2,), (0.5, 0))}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        place, binary = np.full(tiling.n_layers, -1), self.spec.layers_of("binary", tiling.n_layers)
        place[binary] = np.arange(len(binary))
        unused = dict.fromkeys(
            ("odds_ratio", "d_odds_ratio"), np.zeros(0)
        )  # without a binary layer
        return unused | {"among_binary": place[self.spec.directed_layers(tiling.n_layers)]}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        top = hyperparameters("reciprocity", blocks["mutual_top"])
        return {"reciprocity": blocks["mutual"]} | top

    def held(self, values: Variables) -> Samples:
        return {"mutual": values["reciprocity"]}
