"""The log odds ratio between the two arcs of a pair, for each directed layer."""

import numpy as np

from ...kernels.jit import Integers
from ...kernels.parts import reciprocity
from ..part import Arrays, Block, Context, Network, Part, Ring, Scope, hyperparameters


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
    couples = True

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.dims = {"reciprocity": ("directed_layer" if spec.undirected_layers else "layer",)}

    def check(self) -> None:
        super().check()
        if not self.spec.directed:
            raise ValueError(
                "reciprocity=True is about the two arcs of a pair, and the network is undirected. "
                "Leave it out or, if the ties have a direction, read them with directed=True."
            )

    def _layers(self, n_layers: int) -> Integers:
        return np.setdiff1d(np.arange(n_layers), self.spec.undirected_layers).astype(np.int64)

    def coordinates(self, network: Network) -> Arrays:
        (dim,) = self.dims["reciprocity"]
        return {dim: [network.layers[j] for j in self._layers(network.n_layers)]}

    def declare(self, scope: Scope) -> None:
        p, name = self.spec.priors, "reciprocity"
        scope.by_layer(name, name, 0.0, p.v_reciprocity, p.a_reciprocity, p.b_reciprocity)

    def couple(self, values: Arrays, n_layers: int) -> Arrays:
        return {"log_odds_ratio": values["reciprocity"] @ np.eye(n_layers)[self._layers(n_layers)]}

    def blocks(self, network: Network) -> dict[str, Block]:
        count = len(self._layers(network.n_layers))
        return {"mutual": Block((count,), 0.5), "mutual_top": Block((2,), (0.5, 0))}

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        return {"directed_layers": self._layers(ring.n_layers)}

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        top = hyperparameters("reciprocity", blocks["mutual_top"])
        return {"reciprocity": blocks["mutual"]} | top
