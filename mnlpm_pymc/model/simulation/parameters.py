"""The parameters of a simulated network: drawn from the prior, or as the user fixed them."""

from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.drifts import change_covariance, summed
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.parts.population import Population, Scatter
from mnlpm_pymc.model.parts.priors.social_relations import Variances
from mnlpm_pymc.model.parts.terms.sociality import Sociality
from mnlpm_pymc.model.parts.walk import Walk
from mnlpm_pymc.model.specification import Specification

_OF_THE_SPACE = ("mu_theta", "tau2_theta", "kappa2", "sigma2", "theta", "nu", "eta")


def _sociality(spec: Specification) -> Sociality | None:
    return next((part for part in spec.parts if isinstance(part, Sociality)), None)


def _actor_effects(
    part: Sociality, values: dict[str, Floats], n_actors: int, rng: np.random.Generator
) -> dict[str, Floats]:
    """Everybody's effects, each drawn as a further actor's would be."""
    n_rows, by_mode = part.spec.n_rows, []
    for column, count in enumerate([n_rows, n_actors - n_rows] if n_rows else [n_actors]):
        empty = Scatter.at_zero(1, 0), Scatter.at_zero(1, 1)
        new = Population(*empty, bool(column), None, False, False, rng, np.zeros(0))
        part.populate(LazyDraws.of_one(values), new)
        by_mode.append(new.effects.variables(rng.standard_normal((count, 1, new.effects.size))))
    drawn = {name: np.concatenate([own[name] for own in by_mode])[..., 0].T for name in by_mode[0]}
    return {name: own if "layer" in part.dims[name] else own[0] for name, own in drawn.items()}


def fixable(spec: Specification, n_layers: int) -> list[str]:
    names = ["mu_zeta", "tau2_zeta", "zeta"]
    if spec.K:
        names += [*_OF_THE_SPACE, *spec.roles]
        names += ["receiver_scale"] * spec.reciprocity + ["column_spread"] * bool(spec.n_rows)
    if spec.reciprocity:
        names += ["mu_reciprocity", "tau2_reciprocity"]
    if effects := _sociality(spec):
        names += effects.spreads(n_layers)
    for part in (part for part in spec.parts if isinstance(part, Walk)):
        names += [*part.monitored, *part.moves]
    return names + [name for part in spec.valued_parts if part.size for name in part.parameters]


def draw_parameters(
    spec: Specification, sizes: dict[str, int], fixed: dict[str, Any], rng: np.random.Generator
) -> dict[str, Floats]:
    p, values = spec.priors, {}

    def keep(name: str, drawn: Any) -> Floats:
        try:
            value = np.broadcast_to(np.asarray(fixed.get(name, drawn), float), np.shape(drawn))
        except ValueError:
            raise ValueError(f"{name} must be a number or have shape {np.shape(drawn)}.") from None
        if not np.isfinite(value).all():
            raise ValueError(f"{name} must be finite.")
        values[name] = value.copy()
        return values[name]

    def sd(name: str, a: float, b: float) -> Floats:
        if keep(name, b / rng.gamma(a)) < 0:
            raise ValueError(f"{name} is a variance and cannot be negative.")
        return np.sqrt(values[name])

    def normal(name: str, mean: Any, scale: Any, logged: bool = False) -> Floats:
        drawn = rng.normal(mean, scale, [sizes[dim] for dim in spec.dims_of(name)])
        if not (keep(name, np.exp(drawn) if logged else drawn) > 0).all() and logged:
            raise ValueError(f"{name} must be above 0.")
        return values[name]

    normal("zeta", normal("mu_zeta", p.m_zeta, p.v_zeta), sd("tau2_zeta", p.a_zeta, p.b_zeta))
    if spec.K:
        normal(
            "theta",
            normal("mu_theta", p.m_theta, p.v_theta),
            sd("tau2_theta", p.a_theta, p.b_theta),
        )
        nu = keep("nu", rng.multivariate_normal(*p.nu_moments(spec.K)))
        columns = normal("column_spread", 0, p.v_column_spread, logged=True) if spec.n_rows else 1.0
        spread = spec.by_mode(sizes["actor"], 1.0, columns)[:, None]
        eta, sigma = (
            normal("eta", nu, spread * sd("kappa2", p.a_kappa, p.b_kappa)),
            sd("sigma2", p.a_sigma, p.b_sigma),
        )
        for role in spec.free_roles:
            normal(role, eta, spread * sigma)
        if spec.reciprocity:
            scale = keep("receiver_scale", abs(rng.normal(0, p.receiver_scale)))
            normal("v", values["u"], abs(scale) * np.sqrt(values["kappa2"]))
    if spec.reciprocity:
        mean = normal("mu_reciprocity", 0, p.v_reciprocity)
        normal("reciprocity", mean, sd("tau2_reciprocity", p.a_reciprocity, p.b_reciprocity))
    for part in (part for part in spec.valued_parts if part.size):
        for name, logged in part.parameters.items():
            normal(name, *part.prior(name), logged)
    if effects := _sociality(spec):
        for name in effects.spreads(sizes["layer"]):
            if name.endswith("_correlation"):
                if abs(keep(name, rng.uniform(-1, 1))) > 1:
                    raise ValueError(f"{name} must lie between -1 and 1.")
            elif not keep(name, abs(rng.normal(0, p.sociality_scale))) > 0:
                raise ValueError(f"{name} must be above 0.")
        values |= _actor_effects(effects, values, sizes["actor"], rng)
    for walk in (part for part in spec.parts if isinstance(part, Walk)):
        step = abs(keep(walk.step, abs(rng.normal(0, getattr(p, walk.step))))) * walk.unit(values)
        if not 0 < (persistence := keep(walk.persistence, rng.beta(p.a_drift, p.b_drift))) < 1:
            raise ValueError(f"{walk.persistence} must lie between 0 and 1.")
        root = np.linalg.cholesky(change_covariance(np.array(spec.moments), persistence))
        for name, dims in ((name, walk.dims[name]) for name in walk.moves):
            noise = rng.standard_normal([len(root), *(sizes[dim] for dim in dims if dim != "time")])
            keep(name, step * summed(np.tensordot(root, noise, 1), dims.index("time"), np))
    if spec.has_relations:
        derived = Variances(spec).variables({}, LazyDraws.of_one(values), rng)
        values |= {name: own[0] for name, own in derived.items()}
    return values
