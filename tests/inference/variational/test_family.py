import numpy as np
import pytest
from scipy import stats

from mnlpm_pymc.inference.variational.family import Family
from mnlpm_pymc.inference.vector import Vector
from mnlpm_pymc.model.specification import Specification


@pytest.fixture
def family(any_model):
    network, options = any_model
    vector = Vector(network, Specification.create(network, 2, **options), plain=True)
    family = Family(vector, np.zeros(vector.size))
    family.values[:] = np.random.default_rng(0).normal(-0.3, 0.3, family.values.size)
    return family, vector.standard_from


def wavy(x, grad):
    grad[:] = np.cos(x)
    return np.sin(x).sum()


def test_gradient_against_finite_differences(family):
    family, _ = family
    center, noise = family.values.copy(), np.random.default_rng(1).normal(size=family.size)
    family.bound(noise, wavy)
    gradient, numeric = family.gradient.copy(), []
    for step in 1e-5 * np.eye(len(center)):
        family.values[:] = center + step
        above = family.bound(noise, wavy)
        family.values[:] = center - step
        numeric.append((above - family.bound(noise, wavy)) / 2e-5)
    np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)


def test_the_exact_share_of_the_bound_is_that_of_a_multivariate_normal(family):
    family, standard_from = family
    mean = family.at(np.zeros(family.size)).copy()
    factor = np.column_stack([family.at(noise) - mean for noise in np.eye(family.size)])
    assert np.count_nonzero(factor) == len(family.values) - family.size  # the sds and the leans
    covariance = factor @ factor.T
    prior = -0.5 * (np.diag(covariance) + mean**2)[standard_from:].sum()
    entropy = stats.multivariate_normal(mean, covariance).entropy()
    entropy -= family.size * stats.norm.entropy()
    assert family.bound(np.ones(family.size), lambda x, grad: 0) == pytest.approx(entropy + prior)
