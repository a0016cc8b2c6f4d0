"""A layer's propensity to have ties, zeta."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return True


def declare(scope: "Scope") -> None:
    p = scope.spec.priors
    if scope.spec.pooled:
        mean = scope.normal("mu_zeta", p.m_zeta, p.v_zeta)
        scope.normal("zeta", mean, scope.variance("tau2_zeta", p.a_zeta, p.b_zeta) ** 0.5)
    else:
        scope.normal("zeta", 0.0, p.single_tau2_zeta**0.5)


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    return values["zeta"][..., cells.layer]
