"""Dyadic covariates, centred on their mean over observed pairs, with a coefficient per layer."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..specification import Specification
from .cells import Cells

if TYPE_CHECKING:
    from ..scope import Scope


def applies(spec: Specification) -> bool:
    return bool(spec.covariates)


def declare(scope: "Scope") -> None:
    # Coefficients are in the covariates' own units, and their priors follow those units.
    p, sd = scope.spec.priors, np.array([c.sd for c in scope.spec.covariates])
    mean = scope.normal("mu_beta", 0.0, p.v_beta / sd)
    scope.normal("beta", mean, scope.variance("tau2_beta", p.a_beta, p.b_beta / sd**2) ** 0.5)


def contribution(values: Mapping[str, Any], cells: Cells) -> Any:
    return sum(
        values["beta"][..., p][..., cells.layer]
        * cells.data(covariate.centered(cells.source, cells.target))
        for p, covariate in enumerate(cells.spec.covariates)
    )
