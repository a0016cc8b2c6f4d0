"""What a user's PyMC model has beside its MNLPM, or has made of it."""

from dataclasses import dataclass

from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .parts.outcome import Outcome
from .parts.terms.own_term import OwnTerm
from .specification import Specification


@dataclass(frozen=True)
class Changes:
    """Names of variables. The MNLPM's own are plain, and the user's are as the model has them.

    Attributes
    ----------
    replaced
        The MNLPM's variables that ``pm.do`` or ``pm.observe`` fixed or replaced.
    terms
        The user's observed variables and potentials that depend on the MNLPM, and so inform it.
    on_axes
        The variables whose value or density may change if only the MNLPM is aligned.
    others
        Every variable of the model that is not the MNLPM's.
    priors
        The fields of ``Priors`` that are variables. The specification has their starting values.
    absent
        ``"y"``, if the user left the ties' likelihood out.
    """

    replaced: tuple[str, ...] = ()
    terms: tuple[str, ...] = ()
    on_axes: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    priors: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()


def is_turned(spec: Specification, name: str) -> bool:
    """Whether alignment may rotate or relabel this variable of the MNLPM."""
    return not {"latent", "cluster"}.isdisjoint(spec.dims_of(name))


def parameter_names(network: MultilayerNetwork, spec: Specification) -> set[str]:
    """The MNLPM's free variables and deterministics in PyMC."""
    import pymc as pm

    from .graph.scope import Scope

    with pm.Model(model=None) as model:
        scale_free = spec.parameterization == "scale-free"
        Scope(model, network, scale_free, spec.dims_of, spec.coordinates(network)).declare(
            spec.prior_parts
        )
    later = (part.dims for part in spec.prior_parts if isinstance(part, Outcome | OwnTerm))
    return set(model.named_vars).union(*later)
