import numpy as np
import pytest
from scipy.special import log_ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.inference.variational.likelihood import Point, SampledLikelihood


def random_point(network, K, sharpness=0.5, seed=0):
    rng, J = np.random.default_rng(seed), network.n_layers
    shape = J, 1 + network.directed, network.n_actors
    return Point(
        rng.normal(0, 0.3, J),
        rng.normal(sharpness, 0.1, J),
        rng.normal(size=(*shape, K)),
        rng.normal(0, 0.3, shape),
    )


def dense_terms(network, point):
    """Each cell's log-likelihood (layer, source, target), from SciPy; zero where none counts."""
    y = network.to_array()
    gaps = point.positions[:, 0, :, None] - point.positions[:, -1, None]
    x = point.zeta[:, None, None] - np.exp(point.w)[:, None, None] * np.linalg.norm(gaps, axis=-1)
    x += point.social[:, 0, :, None] + point.social[:, -1, None]
    counts = ~np.eye(network.n_actors, dtype=bool)
    counts = counts if network.directed else np.triu(counts)
    return np.where(counts & ~np.isnan(y), log_ndtr((2 * y - 1) * x), 0)


@pytest.mark.parametrize("directed", [False, True])
def test_a_small_network_is_summed_in_full(random_network, directed):
    network = random_network(30, 2, directed, missing=0.2)
    point = random_point(network, 3)
    value, _ = SampledLikelihood(network, 3)(point, np.random.default_rng(0))
    assert value == pytest.approx(dense_terms(network, point).sum(), rel=1e-10)


@pytest.mark.parametrize(("directed", "K"), [(False, 1), (False, 2), (True, 2), (True, 7)])
def test_the_sampled_value_and_gradient_are_unbiased(random_network, directed, K):
    network, rng = random_network(70, 2, directed, missing=0.2), np.random.default_rng(1)
    point = random_point(network, K, sharpness=0)

    def flat(likelihood):
        value, gradient = likelihood(point, rng)
        return np.concatenate([[value], *(part.ravel() for part in gradient)])

    full = flat(SampledLikelihood(network, K))
    assert full[0] == pytest.approx(dense_terms(network, point).sum())
    sampled = SampledLikelihood(network, K, always_sample=True)
    estimates = np.array([flat(sampled) for _ in range(400)])
    z = (estimates.mean(axis=0) - full) / (estimates.std(axis=0) / np.sqrt(len(estimates)))
    assert np.abs(z[:5]).max() < 4  # the value, zeta and w
    assert np.abs(z).max() < 5  # of up to 2,300 entries
    assert z.std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("n_actors", [2, 5, 70])
@pytest.mark.parametrize("directed", [False, True])
def test_observed_non_ties_weigh_one_and_nothing_else_is_drawn(random_network, directed, n_actors):
    network = random_network(n_actors, 1, directed, missing=0.3 * (n_actors > 2))
    positions, rng = random_point(network, 2).positions[0], np.random.default_rng(2)
    likelihood = SampledLikelihood(network, 2, always_sample=True)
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
    point, rng = random_point(network, 2, sharpness=3), np.random.default_rng(3)
    terms = dense_terms(network, point)[0][np.triu_indices(1500, 1)]
    likelihood = SampledLikelihood(network, 2)
    estimates = np.array([likelihood(point, rng)[0] for _ in range(200)])
    uniform_sd = len(terms) * terms[1:].std() / np.sqrt(likelihood.non_ties[0].proposals)
    assert abs(estimates.mean() - terms.sum()) < 4 * estimates.std() / np.sqrt(200)
    assert estimates.std() < uniform_sd / 4
