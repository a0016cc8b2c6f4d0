"""The compiled density is the PyMC model in other coordinates."""

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.inference.natural import to_variables
from mnlpm_pymc.inference.target import Target
from mnlpm_pymc.kernels.density.joint import log_density
from mnlpm_pymc.model.specification import Specification


def evaluate(target, point):
    plan, grad = target.new_plan(), np.empty(target.size)
    return log_density(plan[0], point, grad), grad


def reference_density(network, options, target):
    """PyMC's density, carried to the sampler's coordinates by a numerical Jacobian."""
    model = mn.build_model(network, target.spec.K, parameterization="centered", **options)
    model = remove_value_transforms(model)
    logp = model.compile_logp(mode="FAST_COMPILE")
    names = [rv.name for rv in model.free_RVs]

    def free(x):
        values = to_variables(target, x[None], np.random.default_rng(0))  # the same nu each time
        return {name: values[name][0] for name in names}

    def gamma_total(x):
        t = target.blocks(x)["weight"]
        return np.exp(t - np.exp(-t)).sum()

    def flat(x):
        values = free(x)
        values.pop("nu", None)
        if target.spec.clusters:
            values["cluster_weight"][-1] = gamma_total(x)
        return np.concatenate([np.ravel(value) for value in values.values()])

    def density(x):
        jacobian = [(flat(x + step) - flat(x - step)) / 2e-6 for step in 1e-6 * np.eye(x.size)]
        total = logp(free(x)) + np.linalg.slogdet(jacobian)[1]
        if target.spec.clusters:
            shape = target.spec.clusters * target.spec.priors.concentration
            total += stats.gamma.logpdf(gamma_total(x), shape)
        return total

    return density


def check_against_pymc(network, K, options):
    target = Target(network, Specification.create(network, K, **options))
    reference = reference_density(network, options, target)
    points = 0.6 * np.random.default_rng(1).normal(size=(3, target.size))
    gaps = [evaluate(target, x)[0] - reference(x) for x in points]
    assert np.ptp(gaps) < 1e-3  # single precision in the likelihood


def test_density_equals_the_pymc_graph(any_model):
    check_against_pymc(any_model[0], 3, any_model[1])


@pytest.mark.parametrize(("n_actors", "n_layers", "K"), [(2, 1, 1), (7, 1, 2), (3, 5, 4)])
def test_density_equals_the_pymc_graph_at_the_smallest_sizes(random_network, n_actors, n_layers, K):
    check_against_pymc(random_network(n_actors, n_layers), K, {})


def test_gradient_matches_finite_differences(any_model):
    network, options = any_model
    target, rng = (
        Target(network, Specification.create(network, 3, **options)),
        np.random.default_rng(2),
    )
    n = target.n_small
    target.whiten(np.eye(n) + 0.05 * rng.normal(size=(n, n)), 0.1 * rng.normal(size=n))
    x = 0.6 * rng.normal(size=target.size)
    steps = 2e-3 * np.eye(x.size)
    numeric = [(evaluate(target, x + h)[0] - evaluate(target, x - h)[0]) / 4e-3 for h in steps]
    np.testing.assert_allclose(evaluate(target, x)[1], numeric, rtol=1e-3, atol=5e-3)


def test_density_is_finite_when_all_actors_coincide(any_model):
    network, options = any_model
    target = Target(network, Specification.create(network, 2, **options))
    value, grad = evaluate(target, np.zeros(target.size))
    assert np.isfinite([value, *grad]).all()
