"""The social relations model beside positions, and its variances as users quote them."""

from typing import Any

import numpy as np

from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library, tensors
from mnlpm_pymc.model.likelihood.normal_copula import correlation
from mnlpm_pymc.model.parts.blocks import Blocks, Samples
from mnlpm_pymc.model.parts.context import Context
from mnlpm_pymc.model.parts.likelihoods.continuous import Continuous
from mnlpm_pymc.model.parts.option import Option
from mnlpm_pymc.model.parts.roles import DimLabels, Network, Part, Prior, Scope, Variables
from mnlpm_pymc.model.parts.terms.relations import Relations

_OF_ACTORS = ("sender_variance", "receiver_variance", "sender_receiver_covariance")


class SocialRelations(Part):
    """It only switches on, for a K above 0, the parts that ask for ``has_relations``."""

    option = Option(
        "social_relations",
        "bool. With positions, keep what K=0 has in any case: an actor's sender and receiver "
        "effects are correlated, and with reciprocity the arcs of a continuous pair are bivariate "
        "normal. It needs ``sociality=True``.",
    )

    def check(self) -> None:
        super().check()
        if not self.spec.sociality:
            raise ValueError(
                "social_relations=True is about the actors' effects, and this model has none. "
                "Add sociality=True."
            )


class Variances(Prior):
    """Functions of the other parameters, in a continuous layer's own units."""

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self._continuous, self._correlated = Continuous(spec), spec.normal_pairs
        everywhere = len(self._correlated) == len(spec.families)
        self.dims = dict.fromkeys((*_OF_ACTORS, "actor_variance"), ("layer",)) | {
            "residual_variance": (self._continuous.dim,),
            "arc_correlation": ("layer" if everywhere else "correlated_layer",),
        }

    def applies(self) -> bool:
        return self.spec.has_relations

    def labels(self, network: Network) -> DimLabels:
        layers = [network.layers[j] for j in self._correlated]
        return {self.dims["arc_correlation"][0]: layers} if layers else {}

    def _of_actors(self, values: Variables, n_layers: int) -> dict[str, Any]:
        spec, part = self.spec, Relations(self.spec)
        by_level = (part.moments(values, level) for level in part.levels(n_layers))
        squares = np.array([spec.unit(j) for j in range(n_layers)]) ** 2
        a, b, both = (
            sum(x[..., None] * squares for x in own) for own in zip(*by_level, strict=True)
        )
        if not spec.directed:
            return (
                dict(zip(_OF_ACTORS, (a, b), strict=False))
                if spec.n_rows
                else {"actor_variance": a}
            )
        # In an undirected layer both ends have the mean of an actor's two effects.
        averaged = 1.0 * np.isin(np.arange(n_layers), spec.undirected_layers)
        of_mean = averaged * (a + b + 2 * both) / 4
        moments = (of_mean + (1 - averaged) * own for own in (a, b, both))
        return dict(zip(_OF_ACTORS, moments, strict=True))

    def _derived(self, values: Variables, n_layers: int, xp: Library) -> dict[str, Any]:
        spec = self.spec
        out = self._of_actors(values, n_layers) if spec.sociality else {}
        if self._continuous.applies():
            units = np.array([spec.unit(j) for j in self._continuous.layers])
            out["residual_variance"] = (values["noise"] * units) ** 2
        if len(self._correlated):
            places = np.searchsorted(spec.directed_layers(n_layers), self._correlated)
            out["arc_correlation"] = correlation(values["reciprocity"][..., places], xp)[0]
        return out

    def declare(self, scope: Scope) -> None:
        for name, value in self._derived(scope.values, scope.network.n_layers, tensors()).items():
            scope.derived(name, value)

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        return self._derived(earlier, earlier["zeta"].shape[1], NUMPY)
