from functools import partial

import numpy as np
import pytest
from scipy import stats

from mnlpm_pymc.inference.variational.effects import Effects
from mnlpm_pymc.inference.variational.family import Family
from mnlpm_pymc.inference.variational.hyperpriors import log_prior, scalar_names
from mnlpm_pymc.inference.variational.likelihood import SampledLikelihood
from mnlpm_pymc.model.specification import Specification

PRIORS = {"m_zeta": 1, "m_theta": -0.5, "a_sigma": 4, "b_kappa": 0.6, "sociality_scale": 0.7}


@pytest.mark.parametrize("sociality", [False, True])
@pytest.mark.parametrize("variant", ["mnlpm", "gmlpm"])
@pytest.mark.parametrize("directed", [False, True])
def test_gradient_against_finite_differences(random_network, directed, variant, sociality):
    network, rng = random_network(5, 2, directed, missing=0.2), np.random.default_rng(0)
    spec = Specification.create(network, 2, variant=variant, sociality=sociality, priors=PRIORS)
    family = Family(spec, 5, 2)
    family.values[:] = center = rng.normal(-0.3, 0.3, family.values.size)
    bound = partial(
        family.bound, family.noise(rng), partial(SampledLikelihood(network, 2), rng=rng)
    )
    bound()
    gradient, numeric = family.gradient.copy(), []
    for step in 1e-5 * np.eye(len(center)):
        family.values[:] = center + step
        above = bound()
        family.values[:] = center - step
        numeric.append((above - bound()) / 2e-5)
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)


def test_the_prior_is_the_papers_in_other_coordinates(random_network):
    spec = Specification.create(random_network(), 2, sociality=True, priors=PRIORS)
    p, rng, gaps = spec.priors, np.random.default_rng(0), []
    for _ in range(5):
        s, (zeta, w) = {name: rng.normal() for name in scalar_names(spec)}, rng.normal(size=(2, 3))
        logs = s | {"sigma2": s["ratio"] + s["kappa2"]}
        paper = 0.0  # every change of variable is a shear or a logarithm
        for name in "tau2_zeta", "tau2_theta", "kappa2", "sigma2":
            key = name.removeprefix("tau2_").removesuffix("2")
            prior = stats.invgamma(getattr(p, f"a_{key}"), scale=getattr(p, f"b_{key}"))
            paper += prior.logpdf(np.exp(logs[name])) + logs[name]
        for name in "sociality_scale", "sociality_layer_scale":
            paper += stats.halfnorm.logpdf(np.exp(s[name]), scale=0.7) + s[name]
        theta, mu_theta = w - s["kappa2"] / 2, s["mu_w"] - s["kappa2"] / 2
        paper += stats.norm.logpdf([s["mu_zeta"], mu_theta], [1, -0.5], [p.v_zeta, p.v_theta]).sum()
        paper += stats.norm.logpdf(zeta, s["mu_zeta"], np.exp(s["tau2_zeta"] / 2)).sum()
        paper += stats.norm.logpdf(theta, mu_theta, np.exp(s["tau2_theta"] / 2)).sum()
        gaps.append(log_prior(spec, zeta, w, s)[0] - paper)
    assert np.ptp(gaps) < 1e-9


def test_an_actors_divergence_is_that_of_a_multivariate_normal():
    values = np.random.default_rng(0).normal(0, 0.5, (8, 1))
    effects = Effects(values, np.zeros_like(values))
    mean = np.r_[effects.mean, effects.copy_mean[:, 0]]
    factor = np.diag(np.exp(np.r_[effects.log_sd, effects.copy_log_sd[:, 0]]))
    factor[1:, 0] = effects.lean[:, 0]
    noise = np.array([0.3, -1.0, 2.0])
    e, *d = mean + factor @ noise
    np.testing.assert_allclose(effects.draw(noise[:, None], 2, 3)[1][:, 0], 2 * e + 3 * np.array(d))
    covariance = factor @ factor.T
    cross_entropy = (np.trace(covariance) + mean @ mean + 3 * np.log(2 * np.pi)) / 2
    expected = stats.multivariate_normal(mean, covariance).entropy() - cross_entropy
    assert effects.pull_back(np.zeros((2, 1)))[0] == pytest.approx(expected)
