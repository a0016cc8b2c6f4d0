import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.inference.target import Target
from mnlpm_pymc.inference.variational.likelihood import SampledDensity
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.dyads import observed_dyads
from mnlpm_pymc.model.specification import Specification


def at_random_point(network, K, sharpness=0.5, **options):
    target = Target(network, Specification.create(network, K, **options), plain=True)
    x = np.random.default_rng(0).normal(0, 0.3, target.size)
    target.blocks(x)["overall"] *= 3
    target.blocks(x)["sharpness"] += sharpness
    return target, x


def terms(target, x, network):
    """Each observed dyad's log-likelihood, from SciPy."""
    (dyads, y), values = (
        observed_dyads(network),
        target.variables(x[None], np.random.default_rng(0)),
    )
    predictor = target.spec.predictor(values, Cells.listed(network.n_actors, dyads))[0]
    return log_ndtr((2 * y - 1) * predictor)


def estimate(density, x, rng=None):
    grad = np.empty(x.size)
    return np.append(density(x, grad, rng), grad)


@pytest.mark.parametrize("directed", [False, True])
def test_a_small_network_is_summed_in_full(random_network, directed):
    options = {"sociality": True, "pair_effects": True}
    networks = [random_network(50, 2, directed, missing=0.2, seed=seed) for seed in (0, 1)]
    found = []
    for network in networks:
        target, x = at_random_point(network, 3, **options)
        found.append(estimate(SampledDensity(target), x)[0] - terms(target, x, network).sum())
    assert found[0] == pytest.approx(found[1], abs=0.01)  # the prior, beside a total of 10,000


@pytest.mark.parametrize(("directed", "K"), [(False, 1), (False, 2), (True, 2), (True, 7)])
def test_the_sampled_value_and_gradient_are_unbiased(random_network, directed, K):
    network, rng = random_network(70, 2, directed, missing=0.2), np.random.default_rng(1)
    target, x = at_random_point(network, K, sharpness=0, sociality=True, covariates="sum(age)")
    full, sampled = estimate(SampledDensity(target), x), SampledDensity(target, always_sample=True)
    estimates = np.array([estimate(sampled, x, rng) for _ in range(400)])
    varies = np.ptp(estimates, axis=0) > 0  # the likelihood does not see the hyperparameters
    np.testing.assert_array_equal(estimates[0, ~varies], full[~varies])
    full, estimates = full[varies], estimates[:, varies]
    rounding = np.finfo(np.float32).eps * np.abs(full)
    z = (estimates.mean(axis=0) - full) / np.hypot(stats.sem(estimates), rounding)
    assert np.abs(z[:5]).max() < 4  # the value and the layers' parameters
    assert np.abs(z).max() < 5  # of up to 2,900 entries
    assert z.std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("n_actors", [2, 5, 70])
@pytest.mark.parametrize("directed", [False, True])
def test_observed_non_ties_weigh_one_and_nothing_else_is_drawn(random_network, directed, n_actors):
    network = random_network(n_actors, 1, directed, missing=0.3 * (n_actors > 2))
    rng = np.random.default_rng(2)
    positions = rng.normal(size=(2, 2, n_actors + 1)).astype(np.float32).transpose(1, 2, 0)
    positions = positions[: 1 + directed, 1:]
    likelihood = SampledDensity(at_random_point(network, 2)[0], always_sample=True)
    weight = np.zeros((300, n_actors, n_actors))
    for table in weight:
        pairs, weights = likelihood.sample(0, positions, rng)
        np.add.at(table, tuple(pairs.T), weights)
    weight = weight if directed else weight + weight.swapaxes(1, 2)
    wanted = (network.to_array()[0] == 0) & ~np.eye(n_actors, dtype=bool)
    assert not weight[:, ~wanted].any()
    error = weight[:, wanted].std(axis=0) / np.sqrt(len(weight))
    assert (np.abs(weight[:, wanted].mean(axis=0) - 1) < 5.5 * error).all()


def test_close_pairs_are_found_far_better_than_by_a_uniform_sample():
    network = mn.MultilayerNetwork.from_indices([[0, 0, 1]], range(1500), ["only"])
    (target, x), rng = at_random_point(network, 2, sharpness=3), np.random.default_rng(3)
    each, density = terms(target, x, network), SampledDensity(target)
    estimates = np.array([estimate(density, x, rng)[0] for _ in range(200)])
    uniform_sd = len(each) * each[1:].std() / np.sqrt(density.non_ties[0].proposals)
    assert estimates.std() < uniform_sd / 4
    density.ties, density.non_ties = [], []
    prior = estimate(density, x)[0]
    assert abs(estimates.mean() - prior - each.sum()) < 4 * estimates.std() / np.sqrt(200)
