"""The frozen description of one model: dimension, variant, priors and optional terms."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..choices import check_choice, check_options
from ..network.multilayer import MultilayerNetwork
from .covariates import Covariate, resolve_covariates, seen_pairs
from .priors import Priors
from .validation import check_count, check_flag

VARIANTS = ("mnlpm", "gmlpm", "iflpm", "eigen")
PARAMETERIZATIONS = ("scale-free", "centered")

_NOT_SHARED = "its layers share no parameter, and this option is shared by all layers"
_REFUSED = {
    **{
        ("iflpm", option): _NOT_SHARED
        for option in ("covariates", "sociality", "pair_effects", "clusters", "shrinkage")
    },
    ("eigen", "clusters"): "nearness of its positions does not mean a likely tie",
    ("eigen", "shrinkage"): "its Lambda already scales each dimension",
}


@dataclass(frozen=True, eq=False)
class Specification:
    """Everything about a model except the ties. Make one with :meth:`create`."""

    K: int
    priors: Priors
    directed: bool = False
    variant: str = "mnlpm"
    parameterization: str = "scale-free"
    covariates: tuple[Covariate, ...] = ()
    sociality: bool = False
    pair_effects: bool = False
    clusters: int | None = None
    shrinkage: bool = False

    @classmethod
    def create(cls, network: MultilayerNetwork, K: int, **options: Any) -> "Specification":
        """Check the user's model options against the network. Nothing is compiled."""
        check_options("build_model", options, OPTIONS)
        check_network(network)
        K = check_count("K", K)
        clusters = options.get("clusters")
        spec = cls(
            K=K,
            priors=_priors(options.get("priors"), K),
            directed=network.directed,
            variant=options.get("variant", cls.variant),
            parameterization=options.get("parameterization", cls.parameterization),
            covariates=resolve_covariates(network, options.get("covariates")),
            clusters=None if clusters is None else check_count("clusters", clusters, 2),
            **{
                flag: check_flag(flag, options.get(flag, False))
                for flag in ("sociality", "pair_effects", "shrinkage")
            },
        )
        spec._check_combination()
        return spec

    def _check_combination(self) -> None:
        check_choice("variant", self.variant, VARIANTS)
        check_choice("parameterization", self.parameterization, PARAMETERIZATIONS)
        for (variant, option), reason in _REFUSED.items():
            if self.variant == variant and getattr(self, option):
                raise ValueError(
                    f"variant={variant!r} does not combine with {option}: {reason}. "
                    "Use variant='mnlpm' or 'gmlpm', or leave the option out."
                )
        if self.variant == "eigen" and self.directed:
            raise ValueError(
                "variant='eigen' is symmetric in the two actors, and the network is directed. "
                "Use another variant, or network.symmetrize('either')."
            )
        if self.shrinkage and self.K < 2:
            raise ValueError("shrinkage=True chooses among dimensions. Give a K of 2 or more.")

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
        return self.positions_per_layer or self.directed

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of the positions: ``u``, and for a directed network the receivers' ``v``."""
        return ("u", "v") if self.directed else ("u",)

    @property
    def extensions(self) -> list[str]:
        """What this model adds to or changes in the paper's, in the words of the options."""
        found = [f"variant={self.variant!r}"] if self.variant != "mnlpm" else []
        found += ["directed ties"] if self.directed else []
        names = ("covariates", "sociality", "pair_effects", "clusters", "shrinkage")
        return found + [name for name in names if getattr(self, name)]

    def for_network(self, network: MultilayerNetwork) -> "Specification":
        """The model that the same options give on this network, which has more dyads hidden."""
        again = (c.measured(seen_pairs(network)) for c in self.covariates)
        both = zip(again, self.covariates, strict=True)
        return dataclasses.replace(self, covariates=tuple(a if a.varies else b for a, b in both))

    def __repr__(self) -> str:
        return f"Specification({', '.join([f'K={self.K}', *self.extensions])})"

    def to_dict(self) -> dict[str, Any]:
        """A JSON-safe form. It is stored in fits, so keys may be added but never changed."""
        plain = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return plain | {
            "priors": dataclasses.asdict(self.priors),
            "covariates": [covariate.stored() for covariate in self.covariates],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Specification":
        covariates = tuple(Covariate.restore(*entry) for entry in stored["covariates"])
        return cls(**{**stored, "priors": Priors(**stored["priors"]), "covariates": covariates})


#: The keyword arguments that every entry point passes on to :meth:`Specification.create`.
OPTIONS = tuple(
    f.name for f in dataclasses.fields(Specification) if f.name not in ("K", "directed")
)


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
