"""What a part of the model is, and the types that it needs. The rest loops over parts in use."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from ..kernels.jit import Floats, Integers
from ..kernels.tiles import Ring
from ..network.multilayer import MultilayerNetwork
from .cells import Cells
from .validation import check_flag

if TYPE_CHECKING:
    from .scope import Scope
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

    if TYPE_CHECKING:

        def __getattr__(self, option: str) -> Any: ...

    @property
    def axes(self) -> int:
        """The dimensions that the sampler's coordinates are scaled for."""
        return self.K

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
    #: The option's value that takes its place where the variational fit or memory refuses it.
    lighter: ClassVar[Any] = None
    #: Whether it makes ties depend on each other, and whether its kernel needs all the dyads of a
    #: pair in one tile.
    couples: ClassVar[bool] = False
    whole_pairs: ClassVar[bool] = False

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
    def for_network(value: Any, network: Network) -> Any:
        """The value that the option would have on the same network with more dyads hidden."""
        return value

    def applies(self) -> bool:
        return not self.option or bool(getattr(self.spec, self.option))

    def check(self) -> None:
        """Raise a ValueError if the part cannot go with the rest of the specification."""
        if self.option and (reason := self.refused.get(self.spec.variant)):
            raise ValueError(
                f"variant={self.spec.variant!r} does not combine with {self.option}: {reason}. "
                "Use variant='mnlpm' or 'gmlpm', or leave the option out."
            )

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
