"""A specification as its parts see it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Integers


@dataclass(frozen=True, eq=False)
class Context:
    """The dimension, the priors and what the model takes from the network.

    ``Specification`` adds an attribute for each part's option.
    """

    K: int
    priors: Any
    directed: bool = False
    variant: str = "mnlpm"
    parameterization: str = "scale-free"
    #: The places of a directed network's undirected layers. Fits saved before format 3 have none,
    #: because they counted each of those ties as two arcs.
    undirected_layers: tuple[int, ...] = ()
    #: Each layer's family, or none if all are binary.
    families: tuple[str, ...] = ()
    #: What each layer's family takes from its values, such as their mean and standard deviation.
    units: tuple[tuple[float, ...], ...] = ()
    #: With two modes, the number of rows, which come first among the actors.
    n_rows: int = 0
    #: In waves, their times since the first, in median gaps.
    moments: tuple[float, ...] = ()
    #: If the user has added a term in PyMC, the network's index, whose listed dyads it is for.
    own_term: Any = None

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @property
    def axes(self) -> int:
        """The dimensions that the sampler's coordinates are scaled for."""
        return self.K

    @property
    def n_times(self) -> int:
        return len(self.moments) or 1

    @property
    def positions_per_layer(self) -> bool:
        """Whether ``u`` (and ``v``) have a ``layer`` dim."""
        return self.variant in ("mnlpm", "iflpm")

    @property
    def pooled(self) -> bool:
        """Whether layers share a hierarchy, so that ``eta`` and ``mu_zeta`` exist."""
        return self.variant != "iflpm"

    @property
    def has_deviations(self) -> bool:
        """Whether ``u`` is a parameter of its own, and not just ``eta``."""
        return self.positions_per_layer or len(self.free_roles) > 1

    @property
    def learns_dependence(self) -> bool:
        return bool(self.layer_dependence == "learned")

    @property
    def free_roles(self) -> tuple[str, ...]:
        """The positions that scatter on their own. Any other scatters around ``u``."""
        return ("u",) if self.reciprocity or self.learns_dependence else self.roles

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of the positions: ``u``, and for a directed network the receivers' ``v``."""
        return ("u", "v") if self.directed else ("u",)

    def layers_of(self, family: str, n_layers: int = 0) -> Integers:
        """The places of a family's layers. ``n_layers`` is needed for the binary ones."""
        return np.flatnonzero(np.array(self.families or ["binary"] * n_layers, str) == family)

    def directed_layers(self, n_layers: int) -> Integers:
        return np.setdiff1d(np.arange(n_layers), self.undirected_layers).astype(np.int64)

    def has_directed(self, binary: bool) -> bool:
        """Whether any directed layer is binary, or whether any is valued."""
        if not self.directed:
            return False
        if not self.families:
            return binary
        directed = self.directed_layers(len(self.families))
        return any((self.families[j] == "binary") == binary for j in directed)

    def bottoms_at_zero(self, layer: int) -> bool:
        """Whether a low predictor makes a layer's value 0."""
        family = self.families[layer] if self.families else "binary"
        return self.units[layer][0] == 0 if family == "ordinal" else family != "continuous"

    @property
    def has_binary(self) -> bool:
        return not self.families or "binary" in self.families

    @property
    def paired(self) -> bool:
        """Whether a copula joins the two arcs of valued pairs."""
        return bool(self.reciprocity) and self.has_directed(binary=False)

    @property
    def has_relations(self) -> bool:
        """Whether effects and arcs are correlated as in the social relations model."""
        return not self.K or bool(self.social_relations)

    @property
    def normal_pairs(self) -> Integers:
        """The places of the layers in which the two arcs of a pair are bivariate normal."""
        layers = self.layers_of("continuous")
        directed = layers[~np.isin(layers, self.undirected_layers)]
        return directed if self.reciprocity and self.has_relations else directed[:0]

    @property
    def frank_pairs(self) -> bool:
        """Whether Frank's copula joins them in any layer."""
        others = np.setdiff1d(self.directed_layers(len(self.families)), self.normal_pairs)
        return self.paired and any(self.families[j] != "binary" for j in others)

    def unit(self, layer: int) -> float:
        """What 1 on the predictor is in a continuous layer's values. Any other layer has 1."""
        continuous = self.families and self.families[layer] == "continuous"
        return self.units[layer][1] if continuous else 1.0

    def by_mode(self, n_actors: int, row: Any, column: Any) -> Any:
        """One of two values (..., 1) for each actor. With one mode, all have the first."""
        is_column = (np.arange(n_actors) >= self.n_rows) & (self.n_rows > 0)
        return row + (column - row) * is_column.astype(float)

    def check_binary(self, asked: str, instead: str) -> None:
        """Refuse an option of binary layers for a network that has none."""
        if not self.has_binary:
            raise ValueError(f"{asked} is for binary layers, and this network has none. {instead}")
