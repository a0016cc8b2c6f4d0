"""The frozen description of one model: dimension, variant, priors and the parts in use."""

import dataclasses
import operator
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_choice, check_options
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .cells import Cells
from .dyads import moments_of
from .likelihood.arithmetic import NUMPY, Library
from .likelihood.coupling import Coupling
from .parts.likelihoods.family import Family
from .parts.registry import PARTS
from .parts.roles import Arrays, Context, Part, extended
from .priors import Priors
from .validation import check_count

VARIANTS = ("mnlpm", "gmlpm", "iflpm", "eigen")
PARAMETERIZATIONS = ("scale-free", "centered")

#: The part that reads each option: the first, where several share one.
_OPTIONAL: dict[str, type[Part]] = {}
for _part in (part for part in PARTS if part.option):
    _OPTIONAL.setdefault(_part.option, _part)
#: Those that hide dyads come first, so that the others are measured on what is left.
_READ_IN_ORDER = sorted(_OPTIONAL, key=lambda name: _OPTIONAL[name].visible is Part.visible)
_FAMILIES = {part.name: part for part in PARTS if issubclass(part, Family)}


def _units(network: MultilayerNetwork, layer: int) -> tuple[float, ...]:
    family = _FAMILIES.get(network.families[layer])
    return family.measure(network, layer) if family else ()


@dataclass(frozen=True, eq=False)
@extended({option: part.off for option, part in _OPTIONAL.items()})
class Specification(Context):
    """Everything about a model except the ties. Make one with :meth:`create`."""

    @classmethod
    def create(cls, network: MultilayerNetwork, K: int, **options: Any) -> "Specification":
        """Check the user's model options against the network. Nothing is compiled."""
        check_options("build_model", options, OPTIONS)
        check_network(network)
        K = check_count("K", K)
        options["priors"] = _priors(options.get("priors"), K)
        for name in (name for name in _READ_IN_ORDER if name in options):
            options[name] = _OPTIONAL[name].read(options[name], network)
            network = _OPTIONAL[name].visible(options[name], network)
        if network.valued:
            options["families"] = network.families
            options["units"] = tuple(_units(network, j) for j in range(network.n_layers))
        options["n_rows"], options["moments"] = network.n_rows, moments_of(network)
        both_ways = network.undirected_layers if network.directed else ()
        places = tuple(network.layers.index(layer) for layer in both_ways)
        spec = cls(K, directed=network.directed, undirected_layers=places, **options)
        check_choice("variant", spec.variant, VARIANTS)
        check_choice("parameterization", spec.parameterization, PARAMETERIZATIONS)
        for part in spec.parts:
            part.check()
        return spec

    @cached_property
    def parts(self) -> list[Part]:
        """The parts in use."""
        return [part for kind in PARTS if (part := kind(self)).applies()]

    @cached_property
    def coupled(self) -> bool:
        """Whether binary ties depend on each other, given the parameters."""
        return any(part.couples and part.applies() for part in (kind(self) for kind in PARTS))

    @property
    def dependent(self) -> bool:
        """Whether any ties do."""
        return self.coupled or self.paired

    @property
    def valued_parts(self) -> list[Family]:
        return [part for part in self.parts if isinstance(part, Family)]

    @property
    def has_pair_parameters(self) -> bool:
        return any(part.pair_parameters for part in self.parts)

    @property
    def cost_of_a_dyad(self) -> int:
        """Roughly, in independent binary ones."""
        return 1 + max(2 * self.coupled, bool(self.families) + 2 * self.paired)

    def visible(self, network: MultilayerNetwork) -> MultilayerNetwork:
        """The network, without the dyads that the options say were not observed."""
        for name, part in _OPTIONAL.items():
            network = part.visible(getattr(self, name), network)
        return network

    @property
    def extensions(self) -> list[str]:
        """What this model adds to or changes in the paper's, in the words of the options."""
        found = [f"variant={self.variant!r}"] if self.variant != "mnlpm" else []
        found += ["directed ties"] if self.directed else []
        found += [f"{part.name} ties" for part in self.valued_parts] + ["two modes"] * bool(
            self.n_rows
        )
        found += ["waves"] * bool(self.moments)
        return found + [part.option for part in self.parts if part.option]

    def dims_of(self, name: str) -> tuple[str, ...]:
        """A variable's dims, without chain and draw."""
        return next((part.dims[name] for part in self.parts if name in part.dims), ())

    def coordinates(self, network: MultilayerNetwork) -> dict[str, list[Any]]:
        """Labels for the dims that the model's variables use."""
        coords = {"layer": network.layers, "actor": network.actors, "latent": range(self.K)}
        own = (part.coordinates(network) for part in self.parts)
        return reduce(operator.or_, own, {dim: list(labels) for dim, labels in coords.items()})

    def predictor(self, values: Arrays, cells: Cells) -> Any:
        """The linear predictor in each cell, before any coupling."""

        def total(cells: Cells) -> Any:
            terms = (part.term(values, cells) for part in self.parts)
            return reduce(operator.add, (term for term in terms if term is not None))

        if self.undirected_layers:
            return cells.averaged_over_arcs(total, self.undirected_layers)
        return total(cells)

    def log_chance(self, x: Any, xp: Library = NUMPY) -> Any:
        """Of an independent binary tie. That of none is the same at ``-x``."""
        return -xp.softplus(-x) if self.link == "logit" else xp.log_phi(x)

    def noise(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Any:
        """An independent binary tie is there if its predictor is above this."""
        return rng.logistic(size=shape) if self.link == "logit" else rng.standard_normal(shape)

    def coupling(self, values: Arrays, n_layers: int) -> Coupling:
        """How the binary ties of a pair depend on each other."""
        given = reduce(operator.or_, (part.couple(values, n_layers) for part in self.parts))
        binary = self.layers_of("binary", n_layers)
        return Coupling.create(values["zeta"], n_layers, binary, len(self.roles), **given)

    def lightened(self) -> "Specification":
        """The same model, with each part that has a lighter form replaced by it."""
        changes = {part.option: part.lighter for part in self.parts if part.lighter}
        return dataclasses.replace(self, **changes) if changes else self

    def for_network(self, network: MultilayerNetwork) -> "Specification":
        """The model that the same options give on this network, which has more dyads hidden."""
        again = {n: part.for_network(getattr(self, n), network) for n, part in _OPTIONAL.items()}
        units = list(self.units)
        for j in range(len(units)):
            with suppress(ValueError):  # too little is left to measure
                units[j] = _units(network, j)
        return dataclasses.replace(self, **again, units=tuple(units))

    def at_times(self, times: Any, moments: tuple[float, ...]) -> "Specification":
        """With only these waves of whatever changes with time. Without ``moments``, one wave."""
        own = {n: part.at_times(getattr(self, n), times) for n, part in _OPTIONAL.items()}
        return dataclasses.replace(self, **own, moments=moments)

    def with_network(self, network: MultilayerNetwork) -> "Specification":
        """After :meth:`from_dict`, with the network that was stored beside it."""
        own = {n: part.with_network(getattr(self, n), network) for n, part in _OPTIONAL.items()}
        return dataclasses.replace(self, **own)

    def __repr__(self) -> str:
        return f"Specification({', '.join([f'K={self.K}', *self.extensions])})"

    def to_dict(self) -> dict[str, Any]:
        """A JSON-safe form. It is stored in fits, so keys may be added but never changed."""
        plain = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        plain |= {name: part.stored(plain[name]) for name, part in _OPTIONAL.items()}
        return plain | {"priors": dataclasses.asdict(self.priors)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Specification":
        own = {n: part.restored(stored[n]) for n, part in _OPTIONAL.items() if n in stored}
        listed = "undirected_layers", "families", "moments"
        own |= {name: tuple(stored.get(name, ())) for name in listed}
        own["units"] = tuple(map(tuple, stored.get("units", ())))
        return cls(**{**stored, **own, "priors": Priors(**stored["priors"])})


#: The keyword arguments that every entry point passes on to :meth:`Specification.create`.
OPTIONS = ("priors", "variant", "parameterization", *_OPTIONAL)


def check_network(network: object) -> None:
    """Raise unless this is a network that a model can be fitted to."""
    if not isinstance(network, MultilayerNetwork):
        raise TypeError(
            f"Expected a MultilayerNetwork, not {type(network).__name__}. Make one with "
            "MultilayerNetwork(array), read_network(path) or load_dataset(name)."
        )
    if network.n_observed == 0:
        raise ValueError("The network has no observed dyad, so there is nothing to fit.")


def _priors(given: object, K: int) -> Priors:
    if given is None or isinstance(given, Mapping):
        return Priors.default(K, **(given or {}))
    if not isinstance(given, Priors):
        raise TypeError(
            "priors must be a Priors, such as Priors.default(K=3, b_kappa=1), or a mapping of "
            f"changes to the default, not {type(given).__name__}."
        )
    return given._checked(K)
