"""The eigenmodel's inner product, u_i' Lambda_j u_i'."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return spec.variant == "eigen"


def declare(scope: "Scope") -> None:
    p = scope.spec.priors
    mean = scope.normal("mu_lambda", 0.0, p.v_lambda)
    scope.normal("lam", mean, scope.variance("tau2_lambda", p.a_lambda, p.b_lambda) ** 0.5)


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    eta, lam = values["eta"], values["lam"]
    return sum(
        lam[..., k][..., cells.layer]
        * eta[..., k][..., cells.source]
        * eta[..., k][..., cells.target]
        for k in range(cells.spec.K)
    )
