"""What a part of the model is, and the types that it needs. The rest loops over parts in use."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.tiling.tiles import Ring
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import actor_pairs
from mnlpm_pymc.model.validation import check_flag
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .population import Population

if TYPE_CHECKING:
    from mnlpm_pymc.model.graph.scope import Scope
else:
    Scope = Any  # it imports PyMC, which `fit` does not need

T = TypeVar("T")
Network = MultilayerNetwork
Arrays = dict[str, Any]
#: Places the actors (latent, actor) from rows of ties.
Layout = Callable[[Integers], Floats]


@dataclass(frozen=True, eq=False)
class Context:
    """A specification as its parts see it. Their options are attributes too."""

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
        kinds = {
            f == "binary" for j, f in enumerate(self.families) if j not in self.undirected_layers
        }
        return self.directed and binary in (kinds or {True})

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

    def pairs(self, n_actors: int) -> tuple[Integers, Integers]:
        """Source and target of each dyad in one layer."""
        return actor_pairs(n_actors, self.directed, self.n_rows)

    def by_mode(self, n_actors: int, row: Any, column: Any) -> Any:
        """One of two values (..., 1) for each actor. With one mode, all have the first."""
        is_column = (np.arange(n_actors) >= self.n_rows) * float(bool(self.n_rows))
        return row + (column - row) * is_column


@dataclass(frozen=True)
class Block:
    """A stretch of the flat vector. One that a model lacks has a 0 in its shape.

    Attributes
    ----------
    shape : tuple of int
    start : float or array
    kind : {"small", "large", "standard"}
        Small blocks are whitened together. A standard one is large and standard normal a priori,
        and the kernel leaves that prior out.
    turns : bool
        Its last axis but one runs over latent axes that can turn freely, and so share a scale.
    tied : bool
        It is (latent, actor), standard normal a priori, and ties hold its actors together.
    """

    shape: tuple[int, ...]
    start: Any = 0.0
    kind: str = "small"
    turns: bool = False
    tied: bool = False


class Part:
    """A piece of the model. A subclass overrides what it has."""

    #: Its file in ``kernels/parts``.
    kernel: ModuleType
    #: The argument that switches it on, its value when off, and its help in ``build_model``.
    option: ClassVar[str] = ""
    off: ClassVar[Any] = False
    option_help: ClassVar[str] = ""
    #: The variants that refuse the option, and why.
    refused: ClassVar[dict[str, str]] = {
        "iflpm": "its layers share no parameter, and this option is shared by all layers"
    }
    #: Its fields of ``Priors`` with their defaults, and their entry in its help.
    priors: ClassVar[dict[str, float]] = {}
    priors_help: ClassVar[str] = ""
    #: The variables whose convergence is judged.
    monitored: ClassVar[tuple[str, ...]] = ()
    #: The mean length of a Hamiltonian path, in conditional standard deviations, that it needs.
    path_length: ClassVar[float] = 4.0
    #: Whether a search for the layout may add a dimension and flatten it.
    unfolds: ClassVar[bool] = True
    #: Whether its kernel needs all the dyads of a pair in one tile, and whether it has a parameter
    #: for each pair.
    whole_pairs: ClassVar[bool] = False
    pair_parameters: ClassVar[bool] = False
    #: Whether the PyMC variables of earlier parts build on its own.
    declares_first: ClassVar[bool] = False

    #: The option's value that takes its place where the Langevin sampler or memory refuses it.
    lighter: Any = None
    #: Whether it makes binary ties depend on each other.
    couples: bool = False
    #: Whether it has a table of pairs for each wave, which a sample of dyads cannot afford to copy.
    tables_by_wave: bool = False

    #: The dims of its variables, and for a variable by layer the one that a typical layer has.
    dims: Mapping[str, tuple[str, ...]] = {}
    layer_means: Mapping[str, str] = {}
    #: Its tables by name, with their numbers of channels.
    actor_tables: Mapping[str, int] = {}
    pair_tables: Mapping[str, int] = {}

    def __init__(self, spec: Context) -> None:
        self.spec = spec

    @classmethod
    def read(cls, given: Any, network: Network) -> Any:
        """The option's checked value."""
        return check_flag(cls.option, given)

    @staticmethod
    def stored(value: Any) -> Any:
        """The option's value in a form that is safe for JSON."""
        return value

    @staticmethod
    def restored(stored: Any) -> Any:
        return stored

    @staticmethod
    def with_network(value: Any, network: Network) -> Any:
        """A restored value, with whatever it holds of the network that it was stored with."""
        return value

    @staticmethod
    def at_times(value: Any, times: Integers) -> Any:
        """The value for a network that has only these waves."""
        return value

    @staticmethod
    def for_network(value: Any, network: Network) -> Any:
        """The value that the option would have on the same network with more dyads hidden."""
        return value

    @staticmethod
    def visible(value: Any, network: Network) -> Network:
        """The network, without the dyads that the option's value says were not observed."""
        return network

    def applies(self) -> bool:
        return not self.option or bool(getattr(self.spec, self.option))

    def check(self) -> None:
        """Raise a ValueError if the part cannot go with the rest of the specification."""
        if self.option and (reason := self.refused.get(self.spec.variant)):
            raise ValueError(
                f"variant={self.spec.variant!r} does not combine with {self.option}: {reason}. "
                "Use variant='mnlpm' or 'gmlpm', or leave the option out."
            )

    def check_binary(self, asked: str, instead: str = "Leave it out.") -> None:
        """Refuse an option of binary layers for a network that has none."""
        if not self.spec.has_binary:
            raise ValueError(f"{asked} is for binary layers, and this network has none. {instead}")

    def coordinates(self, network: Network) -> Arrays:
        """The labels of the dims that it brings."""
        return {}

    def declare(self, scope: Scope) -> None:
        """Add its variables to the PyMC model."""

    def term(self, values: Arrays, cells: Cells) -> Any:
        """Its share of the predictor, if any, from PyTensor variables or from NumPy draws."""

    def couple(self, values: Arrays, n_layers: int) -> Arrays:
        """Its fields of ``Coupling``, from PyTensor variables or from NumPy draws."""
        return {}

    def attach(self, network: Network) -> None:
        """Take what ``variables`` must know of the network. A sampler has parts of its own."""

    def blocks(self, network: Network) -> dict[str, Block]:
        return {}

    def groups(self) -> Integers | None:
        """Labels of actors, if a pair with two different ones above 0 hardly pulls on anything."""
        return None

    def bind(self, network: Network, ring: Ring, arrays: Arrays) -> Arrays:
        """What else its kernel needs, new for each chain. ``arrays`` has the blocks and tables."""
        return {}

    def start(self, network: Network, blocks: Arrays, layout: Layout) -> None:
        """Set the starting values that depend on the ties."""

    def variables(self, blocks: Arrays, earlier: Arrays, rng: np.random.Generator) -> Arrays:
        """Its named variables, from the blocks and the earlier parts' variables. Draws lead."""
        return {}

    def redraw(self, values: Arrays, rng: np.random.Generator) -> None:
        """Change posterior draws by an exact move that keeps every predictor. Draws lead."""

    def populate(self, values: Arrays, new: Population) -> None:
        """Add what a further actor has of it, given the draws. ``place_actors`` needs that."""

    def summaries(self, network: Network, draws: Arrays) -> Arrays:
        """Further series (sample,) to judge convergence by, which alignment does not touch."""
        return {}


def hyperparameters(name: str, top: Floats, unit: Any = 1.0) -> Arrays:
    """``mu_<name>`` and ``tau2_<name>`` from a block whose last axis is mu and log tau2."""
    return {f"mu_{name}": top[..., 0] / unit, f"tau2_{name}": np.exp(top[..., 1]) / unit**2}


def extended(defaults: Mapping[str, Any]) -> Callable[[T], T]:
    """Give a class further annotated attributes, which ``dataclass`` then makes fields."""

    def extend(cls: Any) -> Any:
        for name, default in defaults.items():
            cls.__annotations__[name] = type(default)
            setattr(cls, name, default)
        return cls

    return extend


def documented(entries: list[str]) -> Callable[[T], T]:
    """Put entries ``"name : type. Text"`` in place of the line ``{parts}`` of a docstring."""
    pairs = (entry.split(". ", 1) for entry in entries if entry)
    lines = (f"{head}\n{textwrap.indent(textwrap.fill(text, 92), '    ')}" for head, text in pairs)

    def document(owner: Any) -> Any:
        text = inspect.cleandoc(owner.__doc__ or "")
        owner.__doc__ = text.replace("{parts}", "\n".join(lines))
        return owner

    return document
