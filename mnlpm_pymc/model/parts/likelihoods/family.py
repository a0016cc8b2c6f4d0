"""What the part for a family of valued ties is.

Its methods take the model's ``values``, each dyad's ``layer`` (dyad,), the predictor ``x``
([draw,] dyad) and the dyads' values ``y`` (dyad,). Those with ``xp`` also serve the PyMC graph.
"""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.compiler.lanes import LANES, padded
from mnlpm_pymc.kernels.functions.edges import ROWS
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.likelihood.arithmetic import NUMPY, Library
from mnlpm_pymc.model.likelihood.copula import Edges
from mnlpm_pymc.model.parts.blocks import Block, Blocks, Samples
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
from mnlpm_pymc.network.index.dyad_index import DyadIndex

#: Some entries of a flattened array, a chance for each of passing a value, and that step's width.
Step = tuple[Any, Floats, Any]
#: Standard normal scores, evenly spaced, over which a conditional mean is summed.
GRID, SPACING = np.linspace(-5, 5, 41, retstep=True)


def layer_values(network: Network, layer: int) -> tuple[Floats, int]:
    """A layer's values that are not 0, each pair of an undirected one once, and its zeros."""
    ties, twice = network._index.ties, network.directed and not network._index.one_way[layer]
    own = (ties[:, 0] == layer) & ~(twice & (ties[:, 1] > ties[:, 2]))
    observed = network._index.observed_by_layer()[layer] // (1 + twice)
    return network.values[own], int(observed - own.sum())


class Family(Prior, Likelihood):
    name: ClassVar[str]
    #: Its variables, and whether each is log-normal and not normal. Priors are m_ and v_<name>.
    parameters: ClassVar[dict[str, bool]]

    def __init__(self, spec: Context) -> None:
        super().__init__(spec)
        self.layers = spec.layers_of(self.name)
        self.dim = "layer" if len(self.layers) == len(spec.families) else f"{self.name}_layer"
        self.dims = dict.fromkeys(self.parameters, (self.dim,))

    def applies(self) -> bool:
        return bool(len(self.layers))

    @classmethod
    def measure(cls, network: Network, layer: int) -> tuple[float, ...]:
        """The layer's entry of ``Context.units``. A ValueError says why it has none."""
        return ()

    def at(self, index: DyadIndex, dyads: Integers) -> "Family":
        """The family for these dyads, if it needs to know more of them than their layers."""
        return self

    def of(self, values: Variables, name: str, layer: Integers) -> Any:
        """A variable by layer, for each dyad."""
        return values[name][..., np.searchsorted(self.layers, layer)]

    def units(self, layer: Integers) -> Floats:
        """Rows (number, dyad) from ``Context.units``."""
        return np.array([self.spec.units[j] for j in self.layers])[
            np.searchsorted(self.layers, layer)
        ].T

    def prior(self, name: str) -> tuple[float, float]:
        return getattr(self.spec.priors, f"m_{name}"), getattr(self.spec.priors, f"v_{name}")

    def _block(self, name: str) -> str:
        return f"log_{name}" if self.parameters[name] else name

    @property
    def size(self) -> int:
        """The length of each of its parameters."""
        return len(self.layers)

    @property
    def normal_arcs(self) -> bool:
        """Whether a pair's arcs are bivariate normal, so that its edges are standard scores."""
        return False

    def labels(self, network: Network) -> DimLabels:
        return {self.dim: [network.layers[j] for j in self.layers]}

    def declare(self, scope: Scope) -> None:
        for name, logged in self.parameters.items() if self.size else ():
            scope.add("LogNormal" if logged else "Normal", name, *self.prior(name))

    def blocks(self, network: Network) -> dict[str, Block]:
        return {self._block(n): Block((self.size,), self.prior(n)[0]) for n in self.parameters}

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        strips = len(fields["predictor"])
        shared = {"edges": padded(strips, ROWS, LANES), "factors": padded(strips, LANES)}
        return shared | {f"{self.name}_layers": self.layers, "paired": self.spec.paired}

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        own = {name: blocks[self._block(name)] for name in self.parameters if self.size}
        return {name: np.exp(x) if self.parameters[name] else x for name, x in own.items()}

    def held(self, values: Variables) -> Samples:
        if not self.size:
            return {}
        return {
            self._block(name): np.log(values[name]) if logged else values[name]
            for name, logged in self.parameters.items()
        }

    def amounts(self, network: Network, layer: int, y: Floats) -> Floats:
        """What the tiles hold for values that are not 0. For the value 0 they hold 0."""
        return y

    def floor(self, layer: int) -> float:
        """A predictor below which a dyad is all but surely 0, so that it matters little."""
        return -np.inf

    def log_density(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Any:
        raise NotImplementedError

    def edges(
        self, values: Variables, layer: Integers, x: Any, y: Any, xp: Library = NUMPY
    ) -> Edges:
        """The chances of a value below ``y``, and of one not above it."""
        raise NotImplementedError

    def above_zero(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        raise NotImplementedError

    def mean(self, values: Variables, layer: Integers, x: Floats) -> Floats:
        raise NotImplementedError

    def steps(self, values: Variables, layer: Integers, x: Floats) -> Iterator[Step]:
        """The mean is a constant plus about the sum of these chances times their widths."""
        raise NotImplementedError

    def quantile(self, values: Variables, layer: Integers, x: Floats, rank: Floats) -> Floats:
        raise NotImplementedError
