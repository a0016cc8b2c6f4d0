"""Hyperparameters, and the paper's rule for choosing them."""

import dataclasses
import math
import numbers
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from mnlpm_pymc.choices import check_options
from mnlpm_pymc.kernels.compiler.jit import Floats

from .parts.declarations import documented, extended
from .parts.registry import PARTS
from .parts.roles import Prior
from .parts.terms.intercept import mean_chi
from .validation import check_count, check_probability

#: The paper's rule for Var(theta) reaches zero between K=7 and K=8 at tie probability 0.1.
THETA_VARIANCE_FLOOR = 0.1
#: With no distances to take off it, zeta alone has to reach the density of a sparse layer.
_WITHOUT_POSITIONS = {"v_zeta": 3.0, "b_zeta": 2.0}


_WITH_PRIORS = [part for part in PARTS if issubclass(part, Prior)]


@documented([part.priors_help for part in _WITH_PRIORS])
@dataclass(frozen=True, kw_only=True)
@extended({name: default for part in _WITH_PRIORS for name, default in part.priors.items()})
class Priors:
    """The hyperparameters of every variant and option. Start from :meth:`Priors.default`.

    ``a_*`` and ``b_*`` are the shape and scale of an inverse gamma prior on a variance. ``m_*`` and
    ``v_*`` are the mean and the **standard deviation** of a normal prior, as in the paper.

    Attributes
    ----------
    a_zeta, b_zeta, m_zeta, v_zeta, a_theta, b_theta, m_theta, v_theta : float
        Priors of ``tau2_zeta``, ``mu_zeta``, ``tau2_theta`` and ``mu_theta``.
    a_sigma, b_sigma, a_kappa, b_kappa : float
        Priors of ``sigma2`` and ``kappa2``.
    m_nu, v_nu : float or sequence of K floats
        Prior of ``nu``.
    V_nu : (K, K) matrix, optional
        A full prior covariance of ``nu``, used in place of ``v_nu``.
    single_tau2_zeta, single_tau2_theta, single_sigma2 : float
        The fixed variances of zeta, theta and u with ``variant="iflpm"``.
    {parts}
    """

    b_zeta: float
    v_zeta: float
    b_theta: float
    v_theta: float
    a_zeta: float = 3.0
    m_zeta: float = 0.0
    a_theta: float = 3.0
    m_theta: float = 0.0
    a_sigma: float = 3.0
    b_sigma: float = 2 / 27
    a_kappa: float = 3.0
    b_kappa: float = 2 / 27
    m_nu: float | tuple[float, ...] = 0.0
    v_nu: float | tuple[float, ...] = math.sqrt(1 / 27)
    V_nu: tuple[tuple[float, ...], ...] | None = None
    single_tau2_zeta: float = 3.0
    single_tau2_theta: float = 3.0
    single_sigma2: float = 1 / 9

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            name, value = field.name, getattr(self, field.name)
            if name == "V_nu":
                value = None if value is None else _covariance(value)
            elif value is None and field.default is None:
                continue
            elif name in ("m_nu", "v_nu") and np.ndim(value) == 1:
                value = tuple(_number(name, item) for item in value)
            else:
                value = _number(name, value)
            object.__setattr__(self, name, value)

    @classmethod
    def default(cls, K: int, tie_probability: float = 0.1, **changes: Any) -> "Priors":
        """The paper's elicitation, in closed form.

        Parameters
        ----------
        K : int
            The number of latent dimensions. The paper has no rule for 0, where ``v_zeta`` is 3 and
            ``b_zeta`` is 2.
        tie_probability : float
            The prior guess at the probability of a tie. It sets Var(theta), which is kept at 0.1
            or more because the paper's rule is negative for large K or a large probability.
        **changes
            Hyperparameters to replace, such as ``b_kappa=1``.
        """
        if not check_count("K", K, 0):
            return (
                cls.default(1, tie_probability).replace(**_WITHOUT_POSITIONS | changes)._checked(K)
            )
        distance = math.sqrt(2 / 9) * mean_chi(K)
        depth = -NormalDist().inv_cdf(check_probability("tie_probability", tie_probability))
        rule = 2 * math.log(depth / distance) if depth > 0 else 0.0
        theta, zeta = max(rule, THETA_VARIANCE_FLOOR), 4 * distance
        sds: Any = {"v_zeta": math.sqrt(zeta / 2), "v_theta": math.sqrt(theta / 2)}
        return cls(b_zeta=zeta, b_theta=theta, **sds).replace(**changes)._checked(K)

    def replace(self, **changes: Any) -> "Priors":
        """A copy with some hyperparameters changed."""
        check_options("Priors", changes, (field.name for field in dataclasses.fields(self)))
        return dataclasses.replace(self, **changes)

    def _checked(self, K: int) -> "Priors":
        for name in ("m_nu", "v_nu", "V_nu"):
            value = getattr(self, name)
            if isinstance(value, tuple) and len(value) != K:
                raise ValueError(
                    f"The prior {name} is for {len(value)} dimensions but K is {K}. "
                    "Give one entry per dimension."
                )
        return self

    def nu_moments(self, K: int) -> tuple[Floats, Floats]:
        """The prior mean (K,) and covariance (K, K) of ``nu``."""
        self._checked(K)
        covariance = np.diag(np.full(K, self.v_nu) ** 2) if self.V_nu is None else self.V_nu
        return np.full(K, self.m_nu), np.asarray(covariance)


def _number(name: str, value: object) -> float:
    signed = name.startswith("m_")
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (signed or number > 0):
            return number
    wanted = "a finite number" if signed else "a positive, finite number"
    raise ValueError(f"The prior {name} must be {wanted}, not {value!r}.")


def _covariance(value: Any) -> tuple[tuple[float, ...], ...]:
    try:
        matrix = np.array(value, dtype=float)
        valid = matrix.ndim == 2 and np.allclose(matrix, matrix.T)
        valid = valid and bool(np.linalg.eigvalsh(matrix).min() > 0)
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise ValueError(
            "The prior V_nu must be a symmetric, positive definite (K, K) matrix. "
            "For a standard deviation, use v_nu."
        )
    return tuple(map(tuple, matrix.tolist()))
