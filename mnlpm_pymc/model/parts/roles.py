"""What a part of the model is. Everything else loops over the parts in use that have some role.

==============  ==========================================================================
``Prior``       has parameters: their PyMC variables, and the sampler's coordinates for them
``ActorPrior``  is a ``Prior`` with parameters for each actor, which a new actor needs too
``Term``        adds to the predictor
``Likelihood``  says how ties are distributed, given their predictors
==============  ==========================================================================

A part subclasses each role that it has, as ``class Covariates(Prior, Term)`` does.
"""

from collections.abc import Callable, Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.tiling.tiles import Tiling
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyadic.rules import RuleProduct
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .blocks import Block, Blocks, Samples
from .context import Context
from .option import Option
from .population import Population

if TYPE_CHECKING:
    from mnlpm_pymc.model.graph.scope import Scope
else:
    Scope = Any  # it imports PyMC, which `fit` does not need

Network = MultilayerNetwork
#: The model's variables by name: PyTensor variables, or NumPy arrays whose first axis is the draw.
Variables = Mapping[str, Any]
#: Values for the fields that kernels declare, by name.
KernelFields = dict[str, Any]
#: The labels along some dims, by the dim's name.
DimLabels = dict[str, list[Any]]
#: Places the actors (latent, actor) from rows of ties.
Layout = Callable[[Integers], Floats]


class Part:
    """A piece of the model, with its compiled stages."""

    #: Its file in ``kernels/parts``.
    kernel: ModuleType | None = None
    option: ClassVar[Option | None] = None
    #: Its tables with a number for each actor, role and layer, and how many channels each has.
    actor_tables: Mapping[str, int] = {}
    #: Whether a model with K=0 goes without it, and refuses its option.
    needs_positions: ClassVar[bool] = False

    def __init__(self, spec: Context) -> None:
        self.spec = spec

    def applies(self) -> bool:
        """Whether the model has this part."""
        return self.option is None or bool(getattr(self.spec, self.option.name))

    def in_words(self) -> str:
        """What follows "The model included" in a report's methods, or nothing."""
        return ""

    def check(self) -> None:
        """Raise a ValueError if the part cannot go with the rest of the specification."""
        if self.option and (reason := self.option.refused.get(self.spec.variant)):
            raise ValueError(
                f"variant={self.spec.variant!r} does not combine with {self.option.name}: "
                f"{reason}. Use variant='mnlpm' or 'gmlpm', or leave the option out."
            )

    def bind(self, network: Network, tiling: Tiling, fields: KernelFields) -> KernelFields:
        """Fill its tables, and return what else its kernel declares. Each thread calls this.

        ``fields`` has the hyperparameters, the blocks, the tables and what earlier parts returned.
        """
        return {}


class Prior(Part):
    """A part with parameters."""

    #: Its fields of ``Priors`` with their defaults, and their entry in that class's help.
    priors: ClassVar[dict[str, float]] = {}
    priors_help: ClassVar[str] = ""
    #: The dims of its variables, and for a variable by layer the one that a typical layer has.
    #: That is the variable's own name if the mean over the layers is meant.
    dims: Mapping[str, tuple[str, ...]] = {}
    layer_means: Mapping[str, str] = {}
    #: The variables whose convergence is judged.
    monitored: ClassVar[tuple[str, ...]] = ()
    #: Those that :meth:`redraw` changes.
    redrawn: ClassVar[tuple[str, ...]] = ()
    #: Whether the PyMC variables of earlier parts build on its own.
    declares_first: ClassVar[bool] = False
    #: The mean length of a Hamiltonian path, in conditional standard deviations, that it needs.
    path_length: ClassVar[float] = 4.0
    #: Whether initialisation and tempering may add a latent dimension and flatten it.
    allows_extra_dimension: ClassVar[bool] = True

    def labels(self, network: Network) -> DimLabels:
        """The labels of the dims that it brings."""
        return {}

    def declare(self, scope: Scope) -> None:
        """Add its variables to the PyMC model."""

    def summaries(self, network: Network, draws: Variables) -> Samples:
        """Further series (sample,) to judge convergence by, which alignment does not touch."""
        return {}

    # The samplers' side. A sampler has instances of its own, and calls `blocks` first.

    def blocks(self, network: Network) -> dict[str, Block]:
        """Its coordinates in the sampler's vector."""
        return {}

    def start(self, network: Network, blocks: Blocks, layout: Layout) -> None:
        """Set the starting values that depend on the ties."""

    def variables(self, blocks: Blocks, earlier: Samples, rng: np.random.Generator) -> Samples:
        """Its variables, from draws of the blocks and of the earlier parts' variables.

        The arrays may be those of ``graph/tracing.py``, so it changes none of them in place.
        """
        return {}

    def redraw(self, values: Samples, rng: np.random.Generator) -> None:
        """Change posterior draws in place, by an exact move that keeps every predictor."""


class ActorPrior(Prior):
    """A part that is in the prior of each actor's positions or effects."""

    def populate(self, values: Variables, new: Population) -> None:
        """Add its share of a further actor's distribution, given each draw."""
        raise NotImplementedError


class OnTiles(Part):
    """A part whose parameters act on the dyads directly."""

    #: Its tables with a number for each dyad, and how many channels each has.
    pair_tables: Mapping[str, int] = {}
    #: Whether those hold parameters.
    pair_parameters: bool = False
    #: Whether :meth:`held` gives blocks. If not, ``held_sums`` has for each field that it gives the
    #: sums in which tiles leave the derivative by it.
    holds_blocks: ClassVar[bool] = True
    held_sums: ClassVar[Mapping[str, str]] = {}
    #: The fields from which ``finish`` adds to the log-likelihood's gradient, without any tile.
    tallies: ClassVar[tuple[str, ...]] = ()

    def pair_rows(self, time: int) -> dict[int, RuleProduct | None]:
        """The channels of its pair table that a wave reads, each with any rule that gives it.

        For a sample of the dyads, ``bind`` need not fill a channel that has a rule.
        """
        return dict.fromkeys(range(sum(self.pair_tables.values())))

    def allows_sampling(self, network: Network) -> bool:
        """Whether the Langevin sampler may take a sample of the dyads."""
        return not self.pair_parameters

    def held(self, values: Variables) -> Samples:
        """Its kernel's fields in given draws, for ``place_actors`` and for PyMC's samplers.

        That is the inverse of ``variables``, for the blocks that its stages on a tile depend on. A
        field that is no block replaces what ``prepare`` fills it with. Only a ``Prior`` is asked.
        """
        raise NotImplementedError


class Term(OnTiles):
    """A part that adds to the predictor."""

    #: Whether it depends on the values in ``spec.covariates``.
    reads_covariates: ClassVar[bool] = False
    #: The option's value that takes its place where the Langevin sampler or memory refuses it.
    lighter: Any = None

    def term(self, values: Variables, cells: Cells) -> Any:
        """Its share of the predictor, from PyTensor variables or from NumPy draws."""
        raise NotImplementedError

    def components(self) -> Integers | None:
        """Labels of actors, if a pair with two different ones above 0 hardly pulls on anything."""
        return None


class Likelihood(OnTiles):
    """A part of the distribution of ties. ``likelihood/interface.py`` is how others use that."""

    #: Whether its kernel needs all the dyads of a pair in one tile.
    whole_pairs: ClassVar[bool] = False
    #: Whether it makes binary ties depend on each other.
    couples: bool = False
    #: Whether its surrogate gradient can be far off, and so is only for paths that are corrected.
    rough_surrogate: bool = False

    def couple(self, values: Variables, n_layers: int) -> dict[str, Any]:
        """Its fields of ``Coupling``, from PyTensor variables or from NumPy draws."""
        return {}
