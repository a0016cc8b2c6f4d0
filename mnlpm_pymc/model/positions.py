"""The prior of the latent positions."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .distributions import Standardized, position_mixture
from .scope import Scope


def declare_positions(scope: Scope) -> None:
    spec, p = scope.spec, scope.spec.priors
    if not spec.pooled:
        for role in spec.roles:
            scope.effect(role, 0.0, p.single_sigma2**0.5)
        return
    if spec.variant == "eigen":
        scope.derived("u", scope.normal("eta", 0.0, 1.0))
        return

    nu, kappa2 = _center(scope), scope.variance("kappa2", p.a_kappa, p.b_kappa)
    stretch = _dimension_scales(scope) if spec.shrinkage else 1.0
    scale = pt.sqrt(kappa2) * stretch
    eta = _clustered(scope, nu, scale) if spec.clusters else scope.effect("eta", nu, scale)
    if not spec.has_deviations:
        scope.derived("u", eta)
        return
    if scope.scale_free:
        ratio = scope.variance("ratio", p.a_sigma, p.b_sigma / kappa2)
        sigma2 = scope.derived("sigma2", ratio * kappa2)
    else:
        sigma2 = scope.variance("sigma2", p.a_sigma, p.b_sigma)
    for role in spec.roles:
        scope.effect(role, eta, pt.sqrt(sigma2) * stretch)


def _center(scope: Scope) -> Any:
    mean, covariance = scope.spec.priors.nu_moments(scope.spec.K)
    if scope.spec.priors.V_nu is None:
        return scope.normal("nu", mean, np.sqrt(np.diag(covariance)))
    return scope.add(pm.MvNormal, "nu", mu=mean, cov=covariance)


def _dimension_scales(scope: Scope) -> Any:
    """Decreasing scales whose squares average one, which keeps the mean squared distance."""
    step = scope.add(pm.Beta, "shrinkage_step", scope.spec.priors.a_shrinkage, 1.0)
    scale = pt.exp(pt.concatenate([pt.zeros(1), pt.cumsum(pt.log(step))]))
    return scope.derived("dimension_scale", scale / pt.sqrt(pt.mean(scale**2)))


def _clustered(scope: Scope, nu: Any, scale: Any) -> Any:
    """``kappa2`` stays the variance of eta, and is split between and within clusters."""
    spec, p = scope.spec, scope.spec.priors
    weights = scope.add(
        pm.Dirichlet, "cluster_weight", np.full(spec.clusters or 0, p.concentration)
    )
    within = scope.add(pm.Beta, "cluster_within", p.a_within, p.b_within)
    centers = scope.effect("cluster_center", nu, scale * pt.sqrt(1 - within))
    transform = Standardized(ndim_supp=1) if scope.scale_free else None
    parameters = (nu, scale * pt.ones(spec.K), centers, weights, within)
    return scope.add(position_mixture, "eta", *parameters, default_transform=transform)
