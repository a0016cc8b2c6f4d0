"""The distance between two positions, weighted by exp(theta)."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return spec.variant != "eigen"


def declare(scope: "Scope") -> None:
    p = scope.spec.priors
    if not scope.spec.pooled:
        scope.normal("theta", 0.0, p.single_tau2_theta**0.5)
        return
    sd = scope.variance("tau2_theta", p.a_theta, p.b_theta) ** 0.5
    if not scope.scale_free:
        scope.normal("theta", scope.normal("mu_theta", p.m_theta, p.v_theta), sd)
        return
    # The likelihood sees only w = theta + log(kappa), whatever the scale of the space.
    log_kappa = 0.5 * scope.values["kappa2"].log()
    mean = scope.normal("mu_w", p.m_theta + log_kappa, p.v_theta)
    scope.derived("mu_theta", mean - log_kappa)
    scope.derived("theta", scope.normal("w", mean, sd) - log_kappa)


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    return -cells.weighted_distance(values["u"], values[cells.spec.roles[-1]], values["theta"])
