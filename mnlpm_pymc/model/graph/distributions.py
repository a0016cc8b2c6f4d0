"""The distributions and the transforms that PyMC does not have."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform


class Standardized(Transform):
    """Sample ``(x - location) / scale``: the non-centred form, under the variable's own name.

    Location and scale are the distribution's first two parameters.
    """

    name = "standardized"

    def __init__(self, ndim_supp: int = 0) -> None:
        self.ndim_supp = ndim_supp

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (value - inputs[2]) / inputs[3]

    def backward(self, value: Any, *inputs: Any) -> Any:
        return inputs[2] + inputs[3] * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        elementwise = pt.log(inputs[3]) + pt.zeros_like(value)
        return elementwise.sum(axis=-1) if self.ndim_supp else elementwise


def _decorrelated(value: Any, mean: Any, root: Any, spread: Any) -> Any:
    flat = ((value - mean) / spread[:, None]).reshape((value.shape[0], -1))
    return pt.linalg.solve_triangular(root, flat, lower=True, b_ndim=2).reshape(value.shape)


def _log_volume(value: Any, root: Any, spread: Any) -> Any:
    each = value.shape[1] * pt.log(pt.diagonal(root)).sum() + value.shape[0] * pt.log(spread).sum()
    return value.shape[2] * each


class Decorrelated(Transform):
    """The non-centred form of :func:`correlated_positions`."""

    name, ndim_supp = "decorrelated", 3

    def forward(self, value: Any, *inputs: Any) -> Any:
        return _decorrelated(value, *inputs[2:])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return inputs[2] + pt.tensordot(inputs[3], value, 1) * inputs[4][:, None]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return _log_volume(value, *inputs[3:])


def _correlated_draw(mean: Any, root: Any, spread: Any, rng: Any = None, size: Any = None) -> Any:
    standard = rng.standard_normal((len(root), *mean.shape))
    return mean + np.tensordot(root, standard, 1) * spread[:, None]


def _correlated_logp(value: Any, mean: Any, root: Any, spread: Any) -> Any:
    standard = pm.logp(pm.Normal.dist(), _decorrelated(value, mean, root, spread))
    return standard.sum() - _log_volume(value, root, spread)


def correlated_positions(name: str, *parameters: Any, **kwargs: Any) -> Any:
    """Normal positions (layer, actor, latent), correlated between layers.

    The parameters are the mean (actor, latent), a Cholesky factor of the covariance (layer, layer),
    and a factor (actor,) on each actor's standard deviation.
    """
    return pm.CustomDist(
        name,
        *parameters,
        random=_correlated_draw,
        logp=_correlated_logp,
        support_point=_support_point,
        signature="(n,k),(j,j),(n)->(j,n,k)",
        class_name="CorrelatedPositions",
        **kwargs,
    )


def _mixture_draw(
    nu: Any, scale: Any, centers: Any, weights: Any, within: Any, rng: Any = None, size: Any = None
) -> Any:
    H, K = centers.shape[-2:]
    weights = weights.reshape(H)
    means = centers.reshape(H, K)[rng.choice(H, size=size, p=weights / weights.sum())]
    return rng.normal(means, scale.reshape(K) * np.sqrt(within.item()))


def _mixture_logp(value: Any, nu: Any, scale: Any, centers: Any, weights: Any, within: Any) -> Any:
    sd = scale * pt.sqrt(within)[..., None]
    each = pm.logp(pm.Normal.dist(centers, sd[..., None, :]), value[..., None, :]).sum(axis=-1)
    return pt.logsumexp(pt.log(weights) + each, axis=-1)


def _support_point(rv: Any, size: Any, nu: Any, *others: Any) -> Any:
    return pt.zeros_like(rv) + nu


def position_mixture(name: str, *parameters: Any, **kwargs: Any) -> Any:
    """Positions from a Gaussian mixture, with the labels summed out.

    The parameters are ``nu`` and ``scale`` (latent,), the centres (cluster, latent), the weights
    (cluster,) and the share of ``scale**2`` within a cluster. ``nu`` serves the transform only.
    """
    return pm.CustomDist(
        name,
        *parameters,
        random=_mixture_draw,
        logp=_mixture_logp,
        support_point=_support_point,
        signature="(k),(k),(h,k),(h),()->(k)",
        class_name="PositionMixture",
        **kwargs,
    )


def _stretched_beta(shape: Any, size: Any) -> Any:
    return 2 * pm.Beta.dist(shape, shape, size=size) - 1


def correlation(name: str, concentration: Any, **kwargs: Any) -> Any:
    """A symmetric beta variable, stretched to lie between -1 and 1."""
    between = pm.distributions.transforms.Interval(-1.0, 1.0)
    return pm.CustomDist(
        name, concentration, dist=_stretched_beta, default_transform=between, **kwargs
    )


def _root_of_inverse_gamma(a: Any, b: Any, size: Any) -> Any:
    return pt.sqrt(pm.InverseGamma.dist(a, b, size=size))


def inverse_gamma_root(name: str, a: Any, b: Any, **kwargs: Any) -> Any:
    """A standard deviation whose square is inverse gamma."""
    positive = pm.distributions.transforms.log
    return pm.CustomDist(
        name, a, b, dist=_root_of_inverse_gamma, default_transform=positive, **kwargs
    )
