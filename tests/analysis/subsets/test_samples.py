"""Each analysis on a sample against the same on all dyads, where both can be computed."""

import itertools

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality.affordable_check import affordable_check
from mnlpm_pymc.analysis.fit_quality.checks import check_among
from mnlpm_pymc.analysis.fit_quality.criteria import estimate_waics
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.prediction import consensus, shortlists
from mnlpm_pymc.analysis.structure import groups
from mnlpm_pymc.analysis.structure.correlation import affordable_correlation
from mnlpm_pymc.analysis.structure.overlap import tie_overlap
from mnlpm_pymc.analysis.subsets import actors, limits, weighted
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.network.views.other_frames import network_among

KINDS = {
    "undirected": ({}, {"layer_dependence": "learned"}),
    "capped": (
        {"directed": [False, True], "missing": 0.1},
        {"reciprocity": True, "pair_effects": "integrated", "max_choices": "largest"},
    ),
    "valued waves": (
        {"directed": True, "family": ["count", "binary"], "times": [1, 2], "absent": 0.1},
        {"reciprocity": True, "memory": True},
    ),
    "two modes in groups": ({"rows": 5, "within": [0, 1] * 6}, {}),
}


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.fixture(scope="module", params=KINDS.values(), ids=KINDS.keys())
def small(request, quick_fit, random_network):
    kind, options = request.param
    network = random_network(12, 2, **kind)
    if "max_choices" in options:
        options = options | {"max_choices": int(np.nansum(network.to_array()[1], axis=1).max())}
    return quick_fit(network, draws=25, **options)


@pytest.fixture(scope="module")
def clustered(quick_fit):
    """Three knots of actors in two layers, and a third layer of unrelated ties."""
    own, n = rng(), 120
    where = np.array([[0, 0], [4, 0], [0, 4]])[np.arange(n) % 3] + 0.6 * own.normal(size=(n, 2))
    x = own.normal(0, 0.4, (n, 1)) - np.linalg.norm(where[:, None] - where, axis=2)
    shuffled = x[np.ix_(*[own.permutation(n)] * 2)]
    ties = np.triu(own.normal(size=(3, n, n)) < np.array([x + x.T] * 2 + [shuffled * 2]) / 2, 1)
    options = {"sampler": "langevin", "tune": 300, "draws": 40, "layer_dependence": "learned"}
    return quick_fit(mn.MultilayerNetwork(ties + ties.swapaxes(1, 2)), sociality=True, **options)


def test_the_network_among_some_actors(any_model):
    network, some = any_model[0], np.array([0, 2, 3, 5])
    rows = some[some < len(network.sources)]
    expected = network.to_array()[..., rows, :][..., some[some >= network.n_rows] - network.n_rows]
    np.testing.assert_array_equal(network_among(network, some).to_array(), expected)


def test_the_busiest_of_two_modes_all_have_ties(random_network):
    network, ties = random_network(12, 1, rows=6), np.array([[0, 1, 7], [0, 1, 8], [0, 1, 9]])
    assert actors.busiest_actors(network, ties, 8).tolist() == [1, 7, 8, 9]
    assert (actors.busiest_actors(network, ties[:0], 4) < 6).sum() == 2


def sampled_waics(fit, rng):
    return estimate_waics(fit, WeightedDyads.sample(fit, rng))


def test_waic_of_a_sample_that_holds_every_dyad(small):
    for penalty, found in sampled_waics(read_fit(small), rng()).items():
        full = mn.waic(small, penalty)
        assert (found.waic, found.se, found.p_waic) == pytest.approx(
            (full.waic, full.se, full.p_waic)
        )
        assert (found.sampling_error, len(found.pointwise)) == (0, full.pointwise.size)


def test_waic_is_unbiased_and_knows_its_error(clustered, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 100_000)
    fit, count = read_fit(clustered), 20
    found = [sampled_waics(fit, rng(seed))["paper"] for seed in range(count)]
    z = np.array(
        [
            (own.waic - full) / own.sampling_error
            for full in [mn.waic(clustered).waic]
            for own in found
        ]
    )
    assert len(found[0].pointwise) < fit.n_observed / 5
    assert abs(z.mean()) < 4 / np.sqrt(count)
    assert abs(np.log(z.std(ddof=1))) < 4 / np.sqrt(2 * (count - 1))


@pytest.mark.parametrize("small", [KINDS["capped"]], ids=["capped"], indirect=True)
def test_waic_under_a_cap_samples_senders(small, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 0)
    monkeypatch.setattr(weighted, "_FEWEST_SENDERS", 6)
    found = [sampled_waics(read_fit(small), rng(seed))["paper"] for seed in range(12)]
    error = np.sqrt(np.mean([own.sampling_error**2 for own in found]) / len(found))
    assert 0 < abs(np.mean([own.waic for own in found]) - mn.waic(small).waic) < 4 * error


def test_the_consensus_of_chosen_pairs(small, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 0)
    fit = read_fit(small)
    pairs = fit.index.pairs.sample(8, rng())
    at = pairs[:, 0], pairs[:, 1] - fit.network.n_rows
    np.testing.assert_allclose(
        consensus.consensus_at(fit, pairs, False), mn.consensus(small).values[at]
    )
    np.testing.assert_allclose(
        consensus.shares_at(fit.network, pairs), mn.observed_share(fit.network).values[at]
    )
    full = mn.consensus(small, calibrated=True).values[at]
    # Each side is a mean of at least 250 independent values from 0 to 1.
    error = np.sqrt(2 * full * (1 - full) / 250)
    assert (np.abs(consensus.consensus_at(fit, pairs, True) - full) < 3 * error).all()


def test_a_check_among_some_actors(small):
    fit, some = read_fit(small), np.array([0, 1, 2, 4, 6, 7, 8, 10, 11])
    network = fit.network
    cut = np.ix_(some[some < len(network.sources)], some[some >= network.n_rows] - network.n_rows)
    own = {"total": lambda a: a[cut].sum()}
    full = mn.predictive_check(small, replicas=200, statistics=own, random_seed=1)

    whole = check_among(fit, np.arange(12), 100, rng())
    expected = full.sel(statistic=whole["statistic"])
    np.testing.assert_allclose(whole["observed"], expected["observed"])
    error = expected["replicated"].std("replica") * np.sqrt(1 / 200 + 1 / 100)
    assert not (np.abs(whole["mean"] - expected["mean"]) > 4.5 * error + 1e-9).any()

    part = check_among(fit, some, 100, rng()).isel(layer=1).sel(statistic="density")
    expected = full.isel(layer=1).sel(statistic="total")
    cells = expected["observed"] / part["observed"]
    error = expected["replicated"].std("replica") * np.sqrt(1 / 200 + 1 / 100)
    assert (np.abs(part["mean"] * cells - expected["mean"]) < 4 * error).all()


def test_a_report_says_among_how_many_actors_it_checked(clustered, monkeypatch, brief_analyses):
    fit = read_fit(clustered)
    assert "actors" not in affordable_check(fit).attrs
    monkeypatch.setattr(limits, "MOST_DYADS", 0)
    monkeypatch.setattr(limits, "MOST_EXACT_DYADS", 0)
    monkeypatch.setattr(limits, "WORK", 0)
    attrs = affordable_check(fit).attrs
    assert (attrs["actors"], attrs["of_actors"]) == (40, fit.network.n_actors)


def test_the_shortlist_holds_the_likeliest_ties(clustered, monkeypatch):
    monkeypatch.setattr(limits, "WORK", 500_000)
    monkeypatch.setattr(shortlists, "_LONGEST_LIST", 300)
    found = shortlists.shortlisted_links(read_fit(clustered), 10, rng())
    assert 300 < found.attrs["screened"] < mn.fitted_network(clustered).n_dyads / 3
    pd.testing.assert_frame_equal(found, mn.predict_links(clustered, top=10))


def test_so_it_does_without_positions(quick_fit, monkeypatch):
    scales = {"sociality_scale": 0.5, "popularity_scale": 0.5, "density": 0.03}
    network, _ = mn.simulate(200, 1, 0, directed=True, sociality=True, random_seed=1, **scales)
    idata = quick_fit(network, 0, sociality=True)
    monkeypatch.setattr(limits, "WORK", 500_000)
    found = shortlists.shortlisted_links(read_fit(idata), 10, rng())
    assert found.attrs["screened"] < network.n_dyads / 3
    pd.testing.assert_frame_equal(found, mn.predict_links(idata, top=10))


def test_links_and_forecasts_are_of_open_dyads(small):
    fit = read_fit(small)
    full = mn.predict_links(small, top=5)
    np.testing.assert_allclose(
        shortlists.shortlisted_links(fit, 5, rng())["probability"], full["probability"]
    )
    if fit.network.times:
        last, ahead = fit.network.to_array()[:, -1], mn.forecast(small).values[:, 0]
        found = shortlists.shortlisted_forecast(fit, rng())
        at = tuple(found[["layer", "source", "target"]].to_numpy().T)
        assert (last[at] == 0).all()
        np.testing.assert_allclose(found["mean"], ahead[at])


def test_correlation_from_random_pairs(clustered, monkeypatch):
    fit, full = read_fit(clustered), mn.correlation_summary(clustered)
    monkeypatch.setattr(limits, "MOST_DYADS", 0)
    every = affordable_correlation(fit, "distance")
    np.testing.assert_allclose(every[["mean", "lower", "upper"]], full[["mean", "lower", "upper"]])
    monkeypatch.setattr(limits, "WORK", 0)
    some = affordable_correlation(fit, "distance")
    assert (every.attrs["pairs"], some.attrs["pairs"]) == (0, 2000)
    np.testing.assert_allclose(some["mean"], full["mean"], atol=4 / np.sqrt(2000 * fit.n_samples))
    assert some["correlated"].tolist() == full["correlated"].tolist() == [True, False, False]


def test_groups_from_a_sample(clustered, monkeypatch):
    monkeypatch.setattr(groups, "MOST_SPLIT", 70)
    monkeypatch.setattr(groups, "MOST_PAIRED", 30)
    monkeypatch.setattr(limits, "MOST_DYADS", 0)
    full, some = mn.actor_groups(clustered), groups.affordable_groups(read_fit(clustered))
    assert (some.attrs["n_groups"], some.attrs["split"]) == (full.attrs["n_groups"], 70)
    # The two splits may differ only over actors whom the posterior itself leaves in doubt.
    together = full["comembership"].values
    doubt = np.minimum(together, 1 - together).mean()
    same = [np.equal.outer(own["group"].values, own["group"].values) for own in (full, some)]
    assert np.mean(same[0] != same[1]) <= doubt
    at = np.ix_(*[some["sampled"].values] * 2)
    assert np.abs(some["comembership"].values - together[at]).mean() <= doubt


def test_tie_overlap(random_network):
    network = random_network(8, 3, directed=True, missing=0.2)
    ties, found = network.to_array(), tie_overlap(network).set_index(["layer", "other_layer"])
    for j, k in itertools.combinations(range(3), 2):
        both = ties[j] + ties[k]
        assert found.loc[(j, k)].tolist() == [
            (both == 2).sum() / (both > 0).sum(),
            (both > 0).sum(),
        ]
