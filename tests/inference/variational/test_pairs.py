"""A sample of whole pairs estimates what the dense tiles sum."""

import numpy as np
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.inference.target import Target
from mnlpm_pymc.inference.variational.pairs import density_of, is_summed_in_full
from mnlpm_pymc.model.specification import Specification

BONDS = {"pair_effects": "integrated", "covariates": "sum(age)"}


def thin(network, rng, share):
    ties = network.ties[rng.random(len(network.ties)) < share]
    one_way = [layer not in network.undirected_layers for layer in network.layers]
    return network._with(ties, network.unobserved, directed=one_way)


@pytest.mark.parametrize(
    ("directed", "options"),
    [
        ([False] * 70, BONDS),  # more layers than a tile has strips
        ([True, False], {}),
        ([True, False, True], {"reciprocity": True, "max_choices": 4, **BONDS}),
    ],
)
def test_the_estimate_is_unbiased(random_network, directed, options):
    rng, J = np.random.default_rng(0), len(directed)
    network = thin(random_network(30, J, directed, missing=0.2), rng, 0.2 / J)
    spec = Specification.create(network, 2, sociality=True, **options)
    targets = (Target(network, spec, plain=True, dense=dense) for dense in (True, False))
    x = rng.normal(0, 0.3, Target(network, spec).size)

    def evaluate(density):
        grad = np.empty(x.size)
        return np.append(density(x, grad), grad)

    full, sampled = (density_of(target, rng) for target in targets)
    exact, estimates = evaluate(full), np.array([evaluate(sampled) for _ in range(400)])
    z = (estimates.mean(axis=0) - exact) / np.hypot(stats.sem(estimates), 1e-5 * (1 + abs(exact)))
    assert abs(z[0]) < 4
    assert np.abs(z).max() < 5.5  # of up to 7,000 entries


def test_pair_effects_cost_nothing_per_pair_in_a_large_network(quick_fit):
    n, rng = 20_000, np.random.default_rng(0)
    source = rng.integers(n, size=n)
    ring = np.column_stack([0 * source, source, (source + rng.integers(1, 9, n)) % n])
    ties = np.concatenate([ring, ring[: n // 2] + (1, 0, 0)])
    hidden = [[1, *ring[-1, 1:]], [1, 5, 9000]]
    network = mn.MultilayerNetwork.from_indices(ties, range(n), range(2)).hide(hidden)
    with pytest.warns(UserWarning, match="pair_effects='integrated' takes the place of pair_e"):
        idata = quick_fit(network, sampler="variational", pair_effects=True, tune=20, draws=5)
    assert not is_summed_in_full(network, Specification.create(network, 2, link="logit"))
    assert "pair" not in idata.posterior.dims
    with_a_tie, without = mn.tie_probabilities(idata, hidden).values
    assert with_a_tie > 100 * without
