"""Two modes and absent actors, in the model and in what is computed from it."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification


def evaluate(target, x):
    plan, grad = target.new_plan(), np.empty(x.size)
    return log_density(plan, x, grad), grad, plan.fields["likelihood"][0]


@pytest.mark.parametrize(("rows", "n"), [(1, 2), (1, 40), (39, 40), (16, 32), (21, 150)])
def test_only_pairs_across_the_modes_count(random_network, rows, n):
    network = random_network(n, 2, missing=0.1 * (n > 2), rows=rows)
    spec = Specification.create(network, 2, sociality=True, pair_effects=True)
    target, rng = Target(network, spec), np.random.default_rng(0)
    x, array = 0.4 * rng.normal(size=target.size), network.to_array()
    dyads = np.argwhere(~np.isnan(array)) + (0, 0, rows)
    predictor = spec.predictor(target.variables(x[None], rng), Cells.listed(n, dyads))[0]
    wanted = stats.norm.logcdf((2 * array[~np.isnan(array)] - 1) * predictor).sum()
    assert evaluate(target, x)[2] == pytest.approx(wanted, rel=2e-6)
    assert target.layout["pair_z"].shape == (rows * (n - rows),)


@pytest.mark.parametrize(
    "options", [{}, {"link": "logit", "reciprocity": True, "pair_effects": "integrated"}]
)
def test_absence_is_unobserved_dyads_that_take_no_room(random_network, options):
    kind = {"directed": [True, False, True], "family": ["binary", "binary", "count"]}
    network = random_network(90, 3, missing=0.1, absent=0.6, **kind)
    listed = mn.MultilayerNetwork(network.to_array(), attributes=network.attributes, **kind)
    assert network.n_observed == listed.n_observed
    assert len(network.unobserved) < len(listed.unobserved) / 20
    options |= {"sociality": True, "covariates": "absdiff(age)"}
    one, other = (Target(own, Specification.create(own, 2, **options)) for own in (network, listed))
    x = 0.3 * np.random.default_rng(0).normal(size=one.size)
    for found, wanted in zip(evaluate(one, x), evaluate(other, x), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-5, atol=1e-2)
    strips = [sum(len(tile.fields["layer"]) for tile in own.dyads.tiles) for own in (one, other)]
    assert strips[0] < strips[1]


def test_each_mode_gets_its_own_spread(quick_fit):
    fixed = {"column_spread": 2.5, "kappa2": 1.0, "sigma2": 0.02, "theta": 0.0, "zeta": 4.0}
    network, _ = mn.simulate((25, 40), 2, family="count", dispersion=0.1, random_seed=1, **fixed)
    idata = quick_fit(network, draws=200, tune=150, priors={"b_kappa": 2.0, "v_zeta": 3.0})
    spread = idata.posterior["column_spread"]
    assert abs(spread.mean() - 2.5) < 3 * spread.std() < 1.5


def test_each_mode_gets_its_own_sociality(quick_fit):
    rng = np.random.default_rng(0)
    chance = stats.norm.cdf(rng.normal(0, 1.0, (40, 1)) + np.zeros((2, 40, 50)))
    network = mn.MultilayerNetwork(rng.random(chance.shape) < chance, bipartite=True)
    means = quick_fit(network, sociality=True, draws=150, tune=150).posterior.mean()
    assert means["sociality_scale"] > 0.7
    assert means["column_sociality_scale"] < 0.25


@pytest.fixture(scope="module")
def same_labels(quick_fit):
    rng, present = np.random.default_rng(0), np.ones((2, 11), bool)
    array, present[1, [0, 10]] = 1.0 * (rng.random((2, 5, 6)) < 0.5), False
    array[1, 0] = array[1, :, 5] = np.nan
    actors = range(1, 6), range(1, 7)
    return quick_fit(mn.MultilayerNetwork(array, actors, bipartite=True, present=present))


def test_results_have_rows_as_sources_and_columns_as_targets(same_labels):
    network, chances = mn.fitted_network(same_labels), mn.tie_probabilities(same_labels)
    for found in (
        chances,
        mn.expected_values(same_labels),
        mn.consensus(same_labels, calibrated=True),
    ):
        assert found.source.values.tolist() == [1, 2, 3, 4, 5]
        assert found.target.values.tolist() == [1, 2, 3, 4, 5, 6]
    d = read_fit(same_labels).draws
    distance = np.linalg.norm(d["u"][:, 1, 2] - d["u"][:, 1, 5 + 2], axis=1)
    wanted = stats.norm.cdf(d["zeta"][:, 1] - np.exp(d["theta"][:, 1]) * distance).mean()
    assert chances.sel(layer=1, source=3, target=3) == pytest.approx(wanted)
    assert mn.tie_probabilities(same_labels, [(1, 3, 3)]).item() == pytest.approx(wanted)
    np.testing.assert_allclose(mn.observed_share(network), np.nanmean(network.to_array(), axis=0))
    assert len(mn.predict_links(same_labels)) == (network.to_array() == 0).sum()
    assert len(mn.predict_links(same_labels, "unobserved")) == 10
    assert mn.waic(same_labels).pointwise.sizes["dyad"] == 50
    with pytest.raises(ValueError, match="no row '6'"):
        mn.tie_probabilities(same_labels, [(1, 6, 3)])


def test_two_mode_statistics_equal_networkxs(same_labels):
    check = mn.predictive_check(same_labels, replicas=20)["observed"].sel(layer=1).to_series()
    array = mn.fitted_network(same_labels).to_array()[1, 1:, :5]
    graph = nx.Graph([(a, 10 + b) for a, b in np.argwhere(array)])
    cycles = sum(len(cycle) == 4 for cycle in nx.simple_cycles(graph, 4))
    assert check["four_cycles"] == cycles > 0
    closure = nx.bipartite.robins_alexander_clustering(graph)
    assert check["four_cycle_closure"] == pytest.approx(closure)
    assert check["density"] == array.mean()
    assert check["target_degree_spread"] == pytest.approx(array.sum(axis=0).std())
    lengths = [n for _, own in nx.shortest_path_length(graph) for n in own.values() if n]
    assert check["mean_geodesic"] == pytest.approx(np.mean(lengths))


def test_a_covariate_of_two_modes_is_a_rectangle(random_network, quick_fit):
    network, km = random_network(7, 2, rows=3), np.arange(12.0).reshape(3, 4) ** 2
    shuffled = pd.DataFrame(km).iloc[::-1, ::-1]
    fits = [quick_fit(network, covariates={"km": own}, draws=5) for own in (km, shuffled)]
    np.testing.assert_array_equal(*(idata.posterior["beta"] for idata in fits))
    (covariate,) = read_fit(fits[0]).spec.covariates
    for row, column in itertools.product(range(3), range(4)):
        assert covariate.centered(row, 3 + column) == pytest.approx(km[row, column] - km.mean())


def test_simulation_leaves_absent_actors_out():
    present = np.random.default_rng(0).random((2, 30)) < 0.6
    network, _ = mn.simulate(
        30, 2, family=["binary", "positive"], present=present, density=0.3, random_seed=0
    )
    np.testing.assert_array_equal(network.present, present)
    assert network.summary()["density"].between(0.15, 0.45).all()


@pytest.mark.parametrize(
    ("kind", "options"),
    [({"rows": 2}, {}), ({"directed": True}, {}), ({"directed": True}, {"reciprocity": True})],
)
def test_a_single_layers_sociality_turns_without_changing_the_fit(kind, options, random_network):
    network, rng = random_network(6, 1, **kind), np.random.default_rng(0)
    target = Target(network, Specification.create(network, 2, sociality=True, **options))
    x = np.tile(rng.normal(size=target.size), (2000, 1))
    scales = target.blocks(x)["social_scales"]
    scales[:, 1::2] = rng.normal(size=scales[:, 1::2].shape)  # the angles, as their prior has them
    values = target.variables(x, rng)
    overall, within = values["sociality_scale"], values["sociality_layer_scale"]
    np.testing.assert_allclose(np.hypot(overall, within), np.exp(scales[:, 0]))
    for name in {"sociality", "popularity"} & set(values):
        assert np.ptp(values[name], axis=0).max() < 1e-12
    assert stats.kstest(np.arctan2(overall, within), "uniform", (0, np.pi / 2)).pvalue > 1e-3
