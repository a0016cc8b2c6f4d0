"""The frozen description of one model: dimension, variant, priors and the parts in use."""

import dataclasses
import operator
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

from mnlpm_pymc.choices import check_choice, check_options, listing
from mnlpm_pymc.network.multilayer import MultilayerNetwork
from mnlpm_pymc.notices import joined, warn

from .cells import Cells
from .dyadic.other_values import with_values
from .dyadic.predictor_layers import as_fitted
from .dyadic.read_covariates import outcome_network
from .likelihood.coupling import Coupling
from .likelihood.link import LINKS, LinkFunction
from .parts.context import Context
from .parts.declarations import extended
from .parts.likelihoods.family import Family
from .parts.option import Option
from .parts.registry import PARTS
from .parts.roles import DimLabels, Likelihood, OnTiles, Part, Prior, Term, Variables
from .parts.terms.relations import check_wishart
from .priors import Priors
from .validation import check_count

VARIANTS = ("mnlpm", "gmlpm", "iflpm", "eigen")
PARAMETERIZATIONS = ("scale-free", "centered")

#: The parts' options by name.
PART_OPTIONS = {part.option.name: part.option for part in PARTS if part.option}
#: Those that hide dyads come first, so that the others are measured on what is left.
_READ_IN_ORDER = sorted(
    PART_OPTIONS, key=lambda name: type(PART_OPTIONS[name]).visible is Option.visible
)
#: The options that say something of the positions, and so nothing at K=0.
POSITION_OPTIONS = (
    "variant",
    *(part.option.name for part in PARTS if part.option and part.needs_positions),
)
_FAMILIES = {part.name: part for part in PARTS if issubclass(part, Family)}


def _units(network: MultilayerNetwork, layer: int) -> tuple[float, ...]:
    family = _FAMILIES.get(network.families[layer])
    return family.measure(network, layer) if family else ()


@dataclass(frozen=True, eq=False)
@extended({name: option.off for name, option in PART_OPTIONS.items()})
class Specification(Context):
    """Everything about a model except the ties. Make one with :meth:`create`."""

    @classmethod
    def create(cls, network: MultilayerNetwork, K: int, **options: Any) -> "Specification":
        """Check the user's model options against the network. Nothing is compiled."""
        check_options("build_model", options, OPTIONS)
        check_network(network)
        K = check_count("K", K, 0)
        options["priors"] = _priors(options.get("priors"), K)
        layers, network = network.layers, outcome_network(network, options.get("covariates"))
        if isinstance(caps := options.get("max_choices"), Mapping):  # a predictor needs no cap
            predictors = {str(layer) for layer in layers if layer not in network.layers}
            options["max_choices"] = {x: cap for x, cap in caps.items() if str(x) not in predictors}
        for name in (name for name in _READ_IN_ORDER if name in options):
            options[name] = PART_OPTIONS[name].read_among(options[name], network, options)
            network = PART_OPTIONS[name].visible(options[name], network)
        if network.reported_layers and "reporting_error" not in options:
            warn(
                f"In {listing(network.reported_layers)}, every tie that anybody reported is taken "
                "as true. To weigh the reports, pass reporting_error=True, or to confirm, "
                "reporting_error=False. In Python, spread_reports() gives each side a layer.",
                UserWarning,
            )
        if network.valued:
            options["families"] = network.families
            options["units"] = tuple(_units(network, j) for j in range(network.n_layers))
        options["n_rows"], options["moments"] = network.n_rows, network._index.moments
        both_ways = network.undirected_layers if network.directed else ()
        places = tuple(network.layers.index(layer) for layer in both_ways)
        spec = cls(K, directed=network.directed, undirected_layers=places, **options)
        check_choice("variant", spec.variant, VARIANTS)
        check_choice("parameterization", spec.parameterization, PARAMETERIZATIONS)
        if not K:
            _check_without_positions(spec)
        spec = spec._completed(network)
        check_wishart(spec, network.n_layers)
        for part in spec.parts:
            part.check()
        return spec

    def _completed(self, network: MultilayerNetwork) -> "Specification":
        changed = {
            n: option.completed(getattr(self, n), network, self)
            for n, option in PART_OPTIONS.items()
        }
        return dataclasses.replace(self, **changed)

    @cached_property
    def parts(self) -> list[Part]:
        """The parts in use."""
        kinds = (kind for kind in PARTS if self.K or not kind.needs_positions)
        return [part for kind in kinds if (part := kind(self)).applies()]

    @cached_property
    def prior_parts(self) -> list[Prior]:
        return [part for part in self.parts if isinstance(part, Prior)]

    @cached_property
    def tile_parts(self) -> list[OnTiles]:
        return [part for part in self.parts if isinstance(part, OnTiles)]

    @cached_property
    def terms(self) -> list[Term]:
        return [part for part in self.parts if isinstance(part, Term)]

    @cached_property
    def likelihood_parts(self) -> list[Likelihood]:
        return [part for part in self.parts if isinstance(part, Likelihood)]

    @cached_property
    def coupled(self) -> bool:
        """Whether binary ties depend on each other, given the parameters."""
        # Not from ``parts``, since some of those ask this to learn whether they apply.
        candidates = (kind(self) for kind in PARTS if issubclass(kind, Likelihood))
        return any(part.couples and part.applies() for part in candidates)

    @property
    def whole_pairs(self) -> bool:
        """Whether the kernels need all the dyads of a pair together."""
        return any(part.whole_pairs for part in self.likelihood_parts)

    @property
    def path_length(self) -> float:
        """The mean length of a Hamiltonian path, in conditional standard deviations."""
        return max(part.path_length for part in self.prior_parts)

    @property
    def allows_extra_dimension(self) -> bool:
        return self.K > 0 and all(part.allows_extra_dimension for part in self.prior_parts)

    @property
    def dependent(self) -> bool:
        """Whether any ties do."""
        return self.coupled or self.paired

    @property
    def valued_parts(self) -> list[Family]:
        return [part for part in self.parts if isinstance(part, Family)]

    @property
    def has_pair_parameters(self) -> bool:
        return any(part.pair_parameters for part in self.tile_parts)

    @property
    def cost_of_a_dyad(self) -> int:
        """Roughly, in independent binary ones."""
        if self.paired:
            return 4
        if self.coupled:
            return 3
        return 2 if self.families else 1

    def visible(self, network: MultilayerNetwork) -> MultilayerNetwork:
        """The network, without the dyads that the options say are no observed outcomes."""
        network = as_fitted(network, self.covariates)
        for name, option in PART_OPTIONS.items():
            network = option.visible(getattr(self, name), network)
        return network

    @property
    def extensions(self) -> list[str]:
        """What this model adds to or changes in the paper's, in the words of the options."""
        in_words = {
            f"variant={self.variant!r}": self.variant != "mnlpm",
            "directed ties": self.directed,
            **{f"{part.name} ties": True for part in self.valued_parts},
            "two modes": bool(self.n_rows),
            "waves": bool(self.moments),
        }
        options = [part.option.name for part in self.parts if part.option]
        return [words for words, applies in in_words.items() if applies] + options

    def dims_of(self, name: str) -> tuple[str, ...]:
        """A variable's dims, without chain and draw."""
        return next((part.dims[name] for part in self.prior_parts if name in part.dims), ())

    def coordinates(self, network: MultilayerNetwork) -> DimLabels:
        """Labels for the dims that the model's variables use."""
        labels: DimLabels = {"layer": list(network.layers), "actor": list(network.actors)}
        if self.K:
            labels["latent"] = list(range(self.K))
        for part in self.prior_parts:
            labels |= part.labels(network)
        return labels

    def predictor(self, values: Variables, cells: Cells, terms: list[Term] | None = None) -> Any:
        """The linear predictor in each cell, before any coupling, or the share of some terms."""

        def total(cells: Cells) -> Any:
            return reduce(operator.add, (part.term(values, cells) for part in terms or self.terms))

        if self.undirected_layers:
            return cells.averaged_over_arcs(total, self.undirected_layers)
        return total(cells)

    @property
    def link_function(self) -> LinkFunction:
        return LINKS[self.link]

    def coupling(self, values: Variables, n_layers: int) -> Coupling:
        """How the binary ties of a pair depend on each other."""
        given: dict[str, Any] = {}
        for part in self.likelihood_parts:
            given |= part.couple(values, n_layers)
        binary = self.layers_of("binary", n_layers)
        return Coupling.create(values["zeta"], n_layers, binary, len(self.roles), **given)

    def lightened(self) -> "Specification":
        """The same model, with each part that has a lighter form replaced by it."""
        changes = {
            part.option.name: part.lighter for part in self.terms if part.option and part.lighter
        }
        return dataclasses.replace(self, **changes) if changes else self

    def without_term(self) -> "Specification":
        return dataclasses.replace(self, own_term=None)

    def without_outcome(self) -> "Specification":
        changes: dict[str, Any] = {"outcome": None}
        return dataclasses.replace(self, **changes) if self.outcome else self

    def with_values(self, values: Mapping[str, Any]) -> "Specification":
        """The same model, for predictions at other values of its covariates."""
        changes: dict[str, Any] = {"covariates": with_values(self.covariates, values)}
        return dataclasses.replace(self, **changes)

    def for_network(self, network: MultilayerNetwork) -> "Specification":
        """The model that the same options give on this network, which has more dyads hidden."""
        again = {
            n: option.for_network(getattr(self, n), network) for n, option in PART_OPTIONS.items()
        }
        units = list(self.units)
        for j in range(len(units)):
            with suppress(ValueError):  # too little is left to measure
                units[j] = _units(network, j)
        return dataclasses.replace(self, **again, units=tuple(units))._completed(network)

    def at_times(self, times: Any, moments: tuple[float, ...]) -> "Specification":
        """With only these waves of whatever changes with time. Without ``moments``, one wave."""
        changed = {
            n: option.at_times(getattr(self, n), times) for n, option in PART_OPTIONS.items()
        }
        return dataclasses.replace(self, **changed, moments=moments)

    def with_network(self, network: MultilayerNetwork) -> "Specification":
        """After :meth:`from_dict`, with the network that was stored beside it."""
        changed = {
            n: option.with_network(getattr(self, n), network) for n, option in PART_OPTIONS.items()
        }
        return dataclasses.replace(self, **changed, own_term=self.own_term and network._index)

    def __repr__(self) -> str:
        return f"Specification({', '.join([f'K={self.K}', *self.extensions])})"

    def to_dict(self) -> dict[str, Any]:
        """A JSON-safe form. It is stored in fits, so keys may be added but never changed."""
        plain = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        plain |= {name: option.stored(plain[name]) for name, option in PART_OPTIONS.items()}
        return plain | {"priors": dataclasses.asdict(self.priors), "own_term": bool(self.own_term)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Specification":
        changed = {
            n: option.restored(stored[n]) for n, option in PART_OPTIONS.items() if n in stored
        }
        listed = "undirected_layers", "families", "moments"
        changed |= {name: tuple(stored.get(name, ())) for name in listed}
        changed["units"] = tuple(map(tuple, stored.get("units", ())))
        return cls(**{**stored, **changed, "priors": Priors(**stored["priors"])})


#: The keyword arguments that every entry point passes on to :meth:`Specification.create`.
OPTIONS = ("priors", "variant", "parameterization", *PART_OPTIONS)


def check_network(network: object) -> None:
    """Raise unless this is a network that a model can be fitted to."""
    if not isinstance(network, MultilayerNetwork):
        raise TypeError(
            f"Expected a MultilayerNetwork, not {type(network).__name__}. Make one with "
            "MultilayerNetwork(array), read_network(path) or load_dataset(name)."
        )
    if network.n_observed == 0:
        raise ValueError("The network has no observed dyad, so there is nothing to fit.")


def without_positions(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of ``options`` that a model with K=0 takes."""
    return {name: value for name, value in options.items() if name not in POSITION_OPTIONS}


def _check_without_positions(spec: Specification) -> None:
    plain = Specification(spec.K, spec.priors)
    given = {name: getattr(spec, name) for name in POSITION_OPTIONS}
    if asked := [f"{n}={value!r}" for n, value in given.items() if value != getattr(plain, n)]:
        verb, them = ("is", "it") if len(asked) == 1 else ("are", "them")
        raise ValueError(
            f"{joined(asked)} {verb} about the actors' positions, and a model with K=0 has none. "
            f"Leave {them} out, or use a K of 1 or more."
        )


def _priors(given: object, K: int) -> Priors:
    if given is None or isinstance(given, Mapping):
        return Priors.default(K, **(given or {}))
    if not isinstance(given, Priors):
        raise TypeError(
            "priors must be a Priors, such as Priors.default(K=3, b_kappa=1), or a mapping of "
            f"changes to the default, not {type(given).__name__}."
        )
    return given._checked(K)
