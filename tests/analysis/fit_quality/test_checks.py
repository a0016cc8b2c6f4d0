import networkx as nx
import numpy as np
import pytest
from scipy.stats import percentileofscore

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality import checks, replicas


@pytest.fixture(scope="module")
def check(wiring_fit):
    return mn.predictive_check(wiring_fit, replicas=2000, prob=0.9, random_seed=1)


def test_summaries_describe_the_replicas(check, wiring):
    assert check.replicated.dims == ("replica", "statistic", "layer")
    graph = wiring.to_networkx()["friendship"]
    found = check.sel(statistic="clustering", layer="friendship")
    assert found.observed == pytest.approx(nx.transitivity(graph))
    for name in "mean_degree", "assortativity":  # one has equal values, and one has NaN
        one = check.sel(statistic=name, layer="friendship")
        values = one.replicated.dropna("replica").values
        expected = [values.mean(), *np.quantile(values, [0.05, 0.95]), values.size / 2000]
        np.testing.assert_allclose([one["mean"], one.lower, one.upper, one.defined], expected)
        below = percentileofscore(values.round(9), one.observed.values.round(9), "mean")
        assert one.p_value == pytest.approx(1 - below / 100)


def test_wiring_fits_except_for_assortativity_in_antagonism(check):
    extreme = (abs(check.p_value - 0.5) > 0.475).to_series()
    assert list(extreme[extreme].index) == [("assortativity", "antagonism")]


@pytest.mark.parametrize("directed", [False, True])
def test_replicas_follow_the_tie_probabilities_and_the_missing_pattern(
    directed, random_network, quick_fit, monkeypatch
):
    monkeypatch.setattr(replicas, "WORKING", 1000)  # several batches
    network = random_network(5, 2, directed, missing=0.3)
    idata = quick_fit(network, sociality=True)
    cells = {f"{a} {b}": lambda y, a=a, b=b: y[a, b] for a, b in np.ndindex(5, 5)}
    found = mn.predictive_check(idata, replicas=2000, statistics=cells, random_seed=1)
    assert ("reciprocity" in found.statistic) == directed
    hidden = np.isnan(network.to_array())
    expected = np.where(hidden, 0, mn.tie_probabilities(idata))
    own = found.sel(statistic=list(cells))
    error = abs(own["mean"].values.T.reshape(2, 5, 5) - expected)
    assert (error <= 4 * np.sqrt(expected * (1 - expected) / 2000)).all()
    np.testing.assert_array_equal(own.observed.values.T.reshape(2, 5, 5), network.to_array() == 1)
    np.testing.assert_allclose(found.observed.sel(statistic="density"), network.summary().density)


def test_a_replica_takes_all_its_layers_from_one_draw(random_network, quick_fit):
    idata = quick_fit(random_network())
    idata.posterior["zeta"].values[:] = np.array([1e3, -1e3])[:, None, None]
    density = mn.predictive_check(idata, replicas=80).replicated.sel(statistic="density").values
    assert sorted(density.sum(axis=1)) == [0] * 40 + [2] * 40


@pytest.mark.filterwarnings("error")
def test_empty_and_unobserved_layers(random_network, quick_fit):
    ties = random_network(5, 3).to_array()
    ties[1], ties[2] = 0, np.nan
    found = mn.predictive_check(quick_fit(mn.MultilayerNetwork(ties)), replicas=50, random_seed=1)
    geodesic = found.sel(statistic="mean_geodesic")
    assert geodesic.p_value.isnull().values.tolist() == [False, True, True]
    assert geodesic.defined[2] == 0


def test_the_seed_fixes_the_result(wiring_fit):
    a, b, c = (mn.predictive_check(wiring_fit, replicas=20, random_seed=s) for s in (1, 1, 2))
    assert a.identical(b)
    assert not a.identical(c)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"replicas": 0}, ValueError, "positive integer"),
        ({"replicas": 10**8}, mn.NotApplicable, "replicas=2747252 or fewer"),
        ({"prob": 95}, ValueError, "between 0 and 1"),
        ({"random_seed": "a"}, ValueError, "random_seed"),
        ({"statistics": [np.sum]}, TypeError, "map names to functions"),
        ({"statistics": {"density": np.sum}}, ValueError, "built-in"),
        ({"statistics": {"rows": np.diag}}, TypeError, "'rows' must return one number"),
        ({"statistics": {"bad": lambda a: 1 / 0}}, ZeroDivisionError, "statistic 'bad'"),
    ],
)
def test_bad_arguments(options, error, text, wiring_fit):
    with pytest.raises(error, match=text):
        mn.predictive_check(wiring_fit, **options)


def test_a_large_network_is_given_the_alternative(wiring_fit, monkeypatch):
    monkeypatch.setattr(checks, "MAX_ACTORS", 10)
    with pytest.raises(mn.NotApplicable, match="held-out"):
        mn.predictive_check(wiring_fit)
