"""The log odds ratio between the two arcs of a pair, for each directed layer.

In a valued layer it sets the copula of ``model/likelihood/copula.py``.
"""

import numpy as np

from mnlpm_pymc.kernels.parts.likelihoods import reciprocity
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.parts.roles import (
    Arrays,
    Block,
    Context,
    Network,
    Part,
    Scope,
    hyperparameters,
)


class Reciprocity(Part):
    kernel = reciprocity
    option = "reciprocity"
    option_help = (
        "reciprocity : bool. Model the two arcs of a pair together, with a log odds ratio per "
        "directed layer, and keep each actor's receiver position near its sender position."
    )
    refused = Part.refused | {"eigen": "it is symmetric in the two actors"}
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

    def check(self) -> None:
        super().check()
        if not self.spec.directed:
            raise ValueError(
                "reciprocity=True is about the two arcs of a pair, and the network is undirected. "
                "Leave it out or, if the ties have a direction, read them with directed=True."
            )

    def coordinates(self, network: Network) -> Arrays:
        (dim,) = self.dims["reciprocity"]
        return {dim: [network.layers[j] for j in self.spec.directed_layers(network.n_layers)]}

    def declare(self, scope: Scope) -> None:
        p, name = self.spec.priors, "reciprocity"
        scope.by_layer(name, name, 0.0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity)

    def couple(self, values: Arrays, n_layers: int) -> Arrays:
        binary = np.isin(np.arange(n_layers), self.spec.layers_of("binary", n_layers))
        by_layer = np.diag(1.0 * binary)[self.spec.directed_layers(n_layers)]
        return {"log_odds_ratio": values["reciprocity"] @ by_layer}

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self.spec.directed_layers(network.n_layers))
        return {"mutual": Block((count,), 0.5), "mutual_top": Block((2,), (0.5, 0))}

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        place, binary = np.full(ring.n_layers, -1), self.spec.layers_of("binary", ring.n_layers)
        place[binary] = np.arange(len(binary))
        unused = dict.fromkeys(
            ("odds_ratio", "d_odds_ratio"), np.zeros(0)
        )  # without a binary layer
        return unused | {"among_binary": place[self.spec.directed_layers(ring.n_layers)]}

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        top = hyperparameters("reciprocity", blocks["mutual_top"])
        return {"reciprocity": blocks["mutual"]} | top
