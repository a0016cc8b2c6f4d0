"""A sample of strips, and shares of the tiles, give the gradient that the dense tiles sum."""

import numpy as np
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality.criteria import total_log_likelihood
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.langevin import sample
from mnlpm_pymc.inference.langevin.forces import Sampled, Summed, workload
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification

BONDS = {"pair_effects": "integrated", "covariates": "sum(age)"}
MATRIX = np.random.default_rng(0).normal(size=(150, 150))
ONE_SHARE, MANY_SHARES = 1, 1e9


def exact(network, spec, x):
    grad = np.empty(x.size)
    return np.append(log_density(Target(network, spec).new_plan(), x, grad), grad)


def estimates(force, x, count):
    rng, out = np.random.default_rng(1), np.empty((count, 1 + x.size))
    for row in out:
        row[0] = force(x, row[1:], rng)
    return out


def thin(network, rng, share):
    ties, hidden = (rng.random(len(rows)) < share for rows in (network.ties, network.unobserved))
    index = network._index
    return network._with(index.ties[ties], network.values[ties], index.unobserved[hidden])


@pytest.mark.parametrize("directed", [False, True])
def test_the_force_is_right_where_bonds_lift_very_unlikely_ties(random_network, directed):
    network = random_network(12, 2, directed)
    spec = Specification.create(network, 2, link="logit", pair_effects="integrated")
    target = Target(network, spec)
    x = np.random.default_rng(0).normal(0, 1, target.size)
    target.blocks(x)["sharpness"][:], target.blocks(x)["bond_effect"][:] = 3, 13
    Summed(target, ONE_SHARE)(x, found := np.empty(x.size))
    np.testing.assert_allclose(found, exact(network, spec, x)[1:], rtol=0.02, atol=0.05)


def test_a_sample_with_room_for_every_strip_is_exact(any_model, monkeypatch):
    check_a_full_sample(*any_model, 2, monkeypatch)


def test_so_it_is_without_positions(model_without_positions, monkeypatch):
    check_a_full_sample(*model_without_positions, 0, monkeypatch)


def check_a_full_sample(network, options, K, monkeypatch):
    monkeypatch.setattr(sample, "_PER_ACTOR", 100)
    if network.valued and options.get("pair_effects") is True:  # which is always summed
        options = options | {"pair_effects": False}
    if "missing_covariates" in options:  # as is an imputation
        options = options | {"missing_covariates": "drop", "covariates": "product(age)"}
    if "reporting_error" in options:  # and so are reports
        options = options | {"reporting_error": False, "reporter_covariates": None}
    spec = Specification.create(network, K, **options).lightened()
    network = spec.visible(network)
    target = Target(network, spec, dense=False)
    x = np.random.default_rng(0).normal(0, 0.5, target.size)
    found = estimates(Sampled(target, ONE_SHARE), x, 2)
    np.testing.assert_allclose(found, 2 * [exact(network, spec, x)], rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("n_actors", "directed", "options"),
    [
        (150, [False, False], {"covariates": "sum(age)"}),
        (150, [True, True], {"covariates": "sender(age)"}),
        (150, [True, False], {}),
        (64, [True, False, True], {"reciprocity": True, "max_choices": 4, **BONDS}),
        (40, [False] * 70, BONDS),  # more layers than a tile has strips
        (150, [False, False], {"kind": {"rows": 50, "family": ["count", "binary"], "absent": 0.2}}),
        (100, [True, True], {"kind": {"family": ["count", "positive"], "absent": 0.2}}),
        (64, [True, True], {"kind": {"family": ["ordinal", "binary"]}, "reciprocity": True}),
        (150, [False], {"kind": {"within": np.arange(150) % 7 // 3}, "covariates": "product(age)"}),
        (150, [True], {"kind": {"within": np.arange(150) % 2}, "covariates": {"x": MATRIX}}),
        (150, [False], {"kind": {"rows": 50}, "covariates": ["sender(age)", "absdiff(age)"]}),
        (100, [True, False], {"covariates": "sender(age)"}),
        (100, [True], {"covariates": "mix(team) + same(team):diff(age):receiver(log(age))"}),
        (150, [False] * 2, {"covariates": "mix(team):absdiff(age) + log1p(absdiff(age))"}),
        (150, [False], {"kind": {"rows": 50}, "covariates": "mix(team):diff(age)"}),
        (100, [False, False], {"kind": {"times": [1, 2, 4]}, "memory": True}),
        (80, [True], {"kind": {"times": [1, 2, 4], "absent": 0.2}, "memory": True}),
        (80, [True, False], {"kind": {"times": [1, 2]}, "memory": True, "reciprocity": True}),
    ],
)
def test_the_estimate_is_unbiased(random_network, monkeypatch, n_actors, directed, options):
    monkeypatch.setattr(sample, "_PER_ACTOR", 0.5)
    rng, J = np.random.default_rng(0), len(directed)
    network = random_network(n_actors, J, directed, missing=0.2, **options.pop("kind", {}))
    network = thin(network, rng, 1.5 / n_actors / J)
    spec = Specification.create(network, 2, sociality=True, **options)
    target = Target(network, spec, dense=False)
    x = rng.normal(0, 0.3, target.size)
    wanted, found = exact(network, spec, x), estimates(Sampled(target, MANY_SHARES), x, 300)
    error = stats.sem(found)
    assert np.quantile(error, 0.6) > 1e-3  # a sample, though one layer leaves half to the prior
    z = (found.mean(axis=0) - wanted) / np.hypot(error, 1e-4 * (1 + abs(wanted)))
    assert abs(z[0]) < 4
    assert np.abs(z).max() < 5.5  # of up to 9,000 entries


@pytest.mark.parametrize(
    "options", [{"sociality": True}, {"variant": "eigen"}, BONDS, {"memory": True}]
)
def test_shares_of_the_dense_tiles_add_up(random_network, options):
    network = random_network(70, 3, missing=0.2, times=[1, 2, 3] * ("memory" in options))
    spec = Specification.create(network, 2, **options)
    target = Target(network, spec)
    x = np.random.default_rng(0).normal(0, 0.3, target.size)
    found = estimates(Summed(target, MANY_SHARES), x, 2)
    np.testing.assert_allclose(found, 2 * [exact(network, spec, x)], rtol=1e-3, atol=1e-2)


def test_close_pairs_are_found_far_better_than_by_an_even_sample(monkeypatch):
    network, truth = mn.simulate(
        1000, 1, zeta=1.0, theta=2.5, kappa2=1.0, sigma2=1e-6, random_seed=0
    )
    spec = Specification.create(network, 2, variant="gmlpm")
    target = Target(network, spec, dense=False)
    x = target.start(lambda ties, n: truth["eta"].values.T)
    target.blocks(x)["sharpness"][:], target.blocks(x)["level"][:] = 2.5, -1.8
    near = estimates(Sampled(target, ONE_SHARE), x, 20).var(axis=0)
    monkeypatch.setattr(sample, "_EVEN_SHARE", 1)
    even = estimates(Sampled(target, ONE_SHARE), x, 20).var(axis=0)
    assert np.median(near[1:]) < np.median(even[1:]) / 10


def test_the_log_likelihood_is_that_of_the_analyses(random_network, quick_fit):
    fit = read_fit(quick_fit(random_network(9, 2, missing=0.2), sampler="langevin"))
    recorded = fit.groups["sample_stats"]["estimated_log_likelihood"]
    np.testing.assert_allclose(recorded, total_log_likelihood(fit), atol=1e-3)


@pytest.mark.parametrize("size", [25, 2000])
def test_the_work_follows_the_groups_and_large_ones_are_sampled(size):
    def work(n_groups):
        n = size * n_groups
        ties = [[0, i, i + 1] for i in range(n) if (i + 1) % size]
        network = mn.MultilayerNetwork.from_indices(
            ties, range(n), [0], within=np.arange(n) // size
        )
        return workload(network, Specification.create(network, 2))

    (summed, few), (_, many) = work(2), work(20)
    assert summed == (size == 25)
    assert many == pytest.approx(10 * few)


def test_only_a_large_sparse_network_is_sampled(random_network):
    ring = mn.MultilayerNetwork.from_indices([[0, i, i + 1] for i in range(999)], range(1000), [0])
    for network, summed in (ring, False), (random_network(1000, 1), True):
        for link in "probit", "logit":
            assert workload(network, Specification.create(network, 2, link=link))[0] == summed
