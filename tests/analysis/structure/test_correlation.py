import itertools
from itertools import combinations

import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.spatial.distance import cdist, pdist

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result

BY_HAND = {"max": lambda u: u.max(axis=1), "median": lambda u: np.median(u, 1), "distance": pdist}


def random_graphs(seed):
    upper = np.triu(np.random.default_rng(seed).random((4, 14, 14)) < 0.1, 1)
    return mn.MultilayerNetwork((upper | upper.swapaxes(1, 2)).astype(int))


@pytest.mark.parametrize("method", BY_HAND)
def test_each_draw_equals_corrcoef(method, wiring_fit):
    rho = mn.layer_correlation(wiring_fit, method)
    assert rho.dims == ("chain", "draw", "layer", "other_layer")
    for chain, draw in (0, 0), (3, 777):
        rows = [BY_HAND[method](u) for u in wiring_fit.posterior.u.values[chain, draw]]
        np.testing.assert_allclose(rho[chain, draw], np.corrcoef(rows), atol=1e-10)


def test_directed_networks_use_both_roles(random_network, quick_fit, monkeypatch):
    monkeypatch.setattr(
        "mnlpm_pymc.analysis.structure.layer_similarity.WORKING", 700
    )  # several blocks of pairs
    idata = quick_fit(random_network(6, 3, directed=True))
    u, v = (idata.posterior[role].values[1, 30] for role in "uv")
    apart = [cdist(a, b)[~np.eye(6, dtype=bool)] for a, b in zip(u, v, strict=True)]
    np.testing.assert_allclose(mn.layer_correlation(idata, "distance")[1, 30], np.corrcoef(apart))
    largest = np.concatenate([u, v], axis=1).max(axis=2)
    np.testing.assert_allclose(mn.layer_correlation(idata)[1, 30], np.corrcoef(largest))


def test_distance_correlation_matches_a_separate_implementation(wiring_fit):
    # Rounded to 0.005; a posterior sd of 0.2 and 400 effective draws give an error of 0.01.
    found = mn.correlation_summary(wiring_fit, "distance")["mean"]
    np.testing.assert_allclose(found, [0.47, 0.62, 0.33, 0.46, 0.41, 0.27], atol=0.035)


@pytest.mark.parametrize("method", ["max", "distance"])
def test_horseplay_and_friendship_are_the_most_correlated(method, wiring_fit):
    best = mn.correlation_summary(wiring_fit, method).nlargest(1, "mean").iloc[0]
    assert (best.layer, best.other_layer, best.correlated) == ("horseplay", "friendship", True)


@pytest.mark.parametrize(
    "seed", [100, 101, *(pytest.param(s, marks=pytest.mark.slow) for s in range(102, 112))]
)
def test_independent_random_graphs_are_not_correlated(seed, quick_fit):
    idata = quick_fit(random_graphs(seed), 3, draws=500, tune=300)
    for method in BY_HAND:
        table = mn.correlation_summary(idata, method)
        assert not table.correlated.any()
        assert (table["mean"] > 0.1).all()  # which is why zero is no reference


def test_reference_follows_the_prior(random_network, quick_fit):
    # With K=1 and nearly fixed variances the correlation is kappa2 / (kappa2 + sigma2) = 0.75,
    # less the bias of a sample correlation, rho (1 - rho**2) / (2 n).
    priors = {"a_kappa": 1e4, "b_kappa": 3e3, "a_sigma": 1e4, "b_sigma": 1e3}
    idata = quick_fit(random_network(30), 1, priors=priors, draws=10, tune=10)
    assert mn.correlation_reference(idata) == pytest.approx(0.7445, abs=0.005)


def test_summary_columns_and_references(wiring, wiring_fit):
    rho = mn.layer_correlation(wiring_fit)
    table = mn.correlation_summary(wiring_fit, reference=0.6, prob=0.5)
    assert list(zip(table.layer, table.other_layer, strict=True)) == list(
        combinations(wiring.layers, 2)
    )
    draws = rho.sel(layer="arguments", other_layer="antagonism").values
    expected = [draws.mean(), *np.quantile(draws, [0.25, 0.75]), 0.6, (draws > 0.6).mean()]
    columns = ["mean", "lower", "upper", "reference", "probability_above"]
    np.testing.assert_allclose(table.loc[4, columns].astype(float), expected)
    assert not table.correlated.any()
    assert mn.correlation_summary(wiring_fit, reference=0).correlated.all()

    refits = rho.isel(chain=0, draw=slice(3), drop=True).rename(draw="permutation")
    found = mn.correlation_summary(wiring_fit, reference=refits).reference
    np.testing.assert_allclose(found, refits.values.mean(axis=0)[np.triu_indices(4, 1)])
    with pytest.raises(ValueError, match="same method"):
        mn.correlation_summary(wiring_fit, "median", reference=refits)
    with pytest.raises(ValueError, match="other layers"):
        mn.correlation_summary(wiring_fit, reference=refits.isel(layer=[1, 0, 2, 3]))


@pytest.mark.parametrize("reference", ["0.4", 45, np.nan, True, xr.DataArray([0.1, 0.2])])
def test_bad_references_are_refused(reference, wiring_fit):
    with pytest.raises(ValueError, match="reference must be a number"):
        mn.correlation_summary(wiring_fit, reference=reference)


def test_refusals(wiring_fit, random_network, quick_fit):
    with pytest.raises(ValueError, match="Did you mean 'distance'"):
        mn.layer_correlation(wiring_fit, "distances")
    with pytest.raises(mn.NotApplicable, match="two layers"):
        mn.layer_correlation(quick_fit(random_network(5, 1)))


def test_a_learned_dependence_is_judged_against_shuffled_actors(quick_fit, random_network):
    """With the same layouts in every draw, the probability is one less a Mantel test's p-value."""
    groups = groups_of(quick_fit(random_network(7, 3), layer_dependence="learned"))
    u = np.random.default_rng(0).normal(size=(3, 7, 2))
    u[1] = u[0] + 0.1 * u[1]
    posterior = groups["posterior"].copy(deep=True)
    posterior["u"].values[:] = u
    found = mn.correlation_summary(make_result(groups | {"posterior": posterior}))
    shuffles = [pdist(u[2, list(order)]) for order in itertools.permutations(range(7))]
    chance = stats.zscore(shuffles, axis=1) @ stats.zscore(pdist(u[0])) / 21
    assert found["mean"][1] == pytest.approx(chance[0])
    assert abs(found["probability_above"][1] - np.mean(chance < chance[0])) < 4 * 0.5 / 600**0.5
    assert found["correlated"].tolist() == [True, False, False]
    assert (found["reference"] == 0).all()
