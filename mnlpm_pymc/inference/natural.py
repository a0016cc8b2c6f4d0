"""From the sampler's coordinates to the model's named variables."""

import numpy as np
from scipy.special import expit, softmax

from ..kernels.density.distance import VARIANCE_FLOOR
from ..kernels.jit import Floats
from ..model.terms.sociality import effect_names
from .target import Target

Blocks = dict[str, Floats]


def to_variables(target: Target, x: Floats, rng: np.random.Generator) -> Blocks:
    """The model's variables for unwhitened vectors ``x`` (draw, size), draws first.

    ``nu`` only translates the space, so the sampler leaves it out and it is drawn here from its
    prior, which is also its posterior.
    """
    b, spec = target.blocks(x), target.spec
    out = _bilinear(b) if spec.variant == "eigen" else _space(target, b, rng)
    if spec.pooled:
        out |= {"mu_zeta": b["mu_zeta"], "tau2_zeta": np.exp(b["tau2_zeta"])}
    if spec.covariates:
        sd = np.array([covariate.sd for covariate in spec.covariates])
        out["beta"] = b["beta"].swapaxes(1, 2) / sd
        out |= {"mu_beta": b["mu_beta"] / sd, "tau2_beta": np.exp(b["tau2_beta"]) / sd**2}
    if spec.sociality:
        overall, within = np.exp(b["sociality_scale"]).T
        out |= {"sociality_scale": overall, "sociality_layer_scale": within}
        for r, name in enumerate(effect_names(spec)):
            out[f"mu_{name}"] = overall[:, None] * b["social"][:, r]
            deviation = within[:, None, None] * b["social_deviation"][:, r].swapaxes(1, 2)
            out[name] = out[f"mu_{name}"][:, None] + deviation
    if spec.pair_effects:
        out["pair_scale"] = np.exp(b["pair_scale"])
        out["pair_effect"] = out["pair_scale"][:, None] * b["pair"]
    return {name: np.array(value, order="C") for name, value in out.items()}


def _bilinear(b: Blocks) -> Blocks:
    eta = b["overall"].swapaxes(1, 2)
    out = {"u": eta, "eta": eta, "zeta": b["level"], "lam": b["lam"].swapaxes(1, 2)}
    return out | {"mu_lambda": b["mu_lambda"], "tau2_lambda": np.exp(b["tau2_lambda"])}


def _standard_positions(target: Target, b: Blocks) -> tuple[Floats, Floats]:
    """Overall positions (draw, latent, actor) and positions (draw, role, latent, actor, copy)."""
    if not target.spec.pooled:
        return np.empty(0), b["deviation"].copy()
    if not target.spec.has_deviations:
        return b["overall"].copy(), b["overall"][:, None, :, :, None].copy()
    deviation, across = b["deviation"], np.exp(b["ratio"] / 2)[:, None, None]
    base = overall = b["overall"].copy()
    if not target.spec.clusters:
        mean = deviation.mean(axis=(1, 4))
        along = np.sqrt(1 + across**2 / (deviation.shape[1] * deviation.shape[4]))
        base, overall = along * overall - across * mean, (overall + across * mean) / along
    return overall, base[:, None, :, :, None] + across[..., None, None] * deviation


def layer_variance(v: Floats) -> Floats:
    """The variance (draw, copy) that the density divides out of ``v``, shaped as above."""
    return v.var(axis=(1, 3)).mean(axis=1) + VARIANCE_FLOOR


def _space(target: Target, b: Blocks, rng: np.random.Generator) -> Blocks:
    spec, n, out = target.spec, len(b["level"]), {}
    overall, v = _standard_positions(target, b)
    scale = np.ones((n, spec.K))
    if spec.shrinkage:
        out["shrinkage_step"] = expit(b["shrink"])
        scale[:, 1:] = np.cumprod(out["shrinkage_step"], axis=1)
        scale = out["dimension_scale"] = scale / np.sqrt(np.mean(scale**2, axis=1, keepdims=True))
        v *= scale[:, None, :, None, None]

    weight = np.exp(b["sharpness"])
    out["zeta"] = (
        target.mean_distance * weight + np.hypot(1, target.sd_distance * weight) * b["level"]
    )
    w = b["sharpness"] - np.log(layer_variance(v)) / 2
    if spec.pooled:
        mean, covariance = spec.priors.nu_moments(spec.K)
        nu = mean + rng.standard_normal((n, spec.K)) @ np.linalg.cholesky(covariance).T
        log_kappa = b["kappa2"] / 2
    else:
        log_kappa, nu = np.full(n, np.log(spec.priors.single_sigma2) / 2), np.zeros((n, spec.K))
    kappa = np.exp(log_kappa)
    out["theta"] = w - log_kappa[:, None]
    v *= kappa[:, None, None, None, None]
    v += nu[:, None, :, None, None]
    for r, role in enumerate(spec.roles):
        positions = v[:, r].transpose(0, 3, 2, 1)
        out[role] = positions if spec.positions_per_layer else positions[:, 0]
    if not spec.pooled:
        return out

    def placed(standard: Floats) -> Floats:
        return nu[:, None] + (kappa[:, None] * scale)[:, None] * standard.swapaxes(1, 2)

    out |= {"eta": placed(overall), "nu": nu, "kappa2": kappa**2, "w": w, "mu_w": b["mu_w"]}
    out |= {"mu_theta": b["mu_w"] - log_kappa, "tau2_theta": np.exp(b["tau2_theta"])}
    if spec.has_deviations:
        out |= {"ratio": np.exp(b["ratio"]), "sigma2": np.exp(b["ratio"] + b["kappa2"])}
    if spec.clusters:
        out["cluster_weight"] = softmax(b["weight"] - np.exp(-b["weight"]), axis=1)
        out |= {"cluster_center": placed(b["center"]), "cluster_within": expit(b["within"])}
    return out
