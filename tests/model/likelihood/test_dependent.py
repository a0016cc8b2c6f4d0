"""Predictions, likelihoods and replicas of dependent ties equal sums over all outcomes."""

import itertools
from types import SimpleNamespace

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality.replicas import Replicator
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import arviz, make_result
from mnlpm_pymc.network.dyads import whole_pairs

N, J = 5, 3
BONDS = {"pair_effects": "integrated", "sociality": True}
MODELS = {
    "undirected": (False, BONDS),
    "reciprocity": (True, {"reciprocity": True}),
    "mixed": ([True, False, True], {"reciprocity": True, "link": "logit", **BONDS}),
}


@pytest.fixture(scope="module", params=MODELS.values(), ids=MODELS.keys())
def case(request, quick_fit, random_network, pair_outcomes):
    """A fit, and each pair's dyads, outcomes and their probabilities (outcome, draw)."""
    directed, options = request.param
    network = random_network(N, J, directed, missing=0.25)
    idata = quick_fit(network, **options)
    fit, pairs = read_fit(idata), []
    v = {name: np.moveaxis(fit.draws[name], 0, -1) for name in fit.posterior}
    link = expit if "link" in options else ndtr
    for a, b in itertools.combinations(range(N), 2):
        dyads = whole_pairs(
            np.column_stack([np.array([a]), np.array([b])]), J, len(fit.spec.roles)
        )[:, :, 0]
        x = fit.predictor(fit.draws, dyads.reshape(-1, 3)).T.reshape(*dyads.shape[:2], -1)
        pairs.append((dyads, *pair_outcomes(x, v, list(fit.spec.undirected_layers), link)))
    return SimpleNamespace(idata=idata, fit=fit, pairs=pairs, options=options)


def given_the_rest(case):
    """The probability (layer, source, target, draw) of a tie, given the other observed dyads."""
    ties, out = case.fit.network.to_array(), np.zeros((J, N, N, case.fit.n_samples))
    for dyads, outcomes, chances in case.pairs:
        for j, arc in np.ndindex(dyads.shape[:2]):
            rest = ties[*np.moveaxis(dyads, 2, 0)]
            rest[j, slice(None) if j in case.fit.spec.undirected_layers else arc] = np.nan
            agrees = (outcomes != 1 - rest).all(axis=(1, 2))
            out[*dyads[j, arc]] = (agrees * outcomes[:, j, arc]) @ chances / (agrees @ chances)
    return out if case.fit.spec.directed else out + out.swapaxes(1, 2)


def test_every_prediction_is_given_the_rest_of_the_pair(case):
    exact = given_the_rest(case).mean(axis=-1)
    np.testing.assert_allclose(mn.tie_probabilities(case.idata), exact, atol=1e-10)
    for which in "unobserved", "absent":
        links = mn.predict_links(case.idata, which)
        dyads = links[["layer", "source", "target"]].to_numpy()
        np.testing.assert_allclose(links["probability"], exact[*dyads.T], atol=1e-10)
        assert not (
            np.isin(dyads[:, 0], case.fit.spec.undirected_layers) & (dyads @ (0, 1, -1) > 0)
        ).any()


def test_the_pointwise_log_likelihood_leaves_one_dyad_out(case):
    (dyads, y), exact = case.fit.observed, given_the_rest(case)
    exact = np.log(np.where(y, exact[*dyads.T].T, 1 - exact[*dyads.T].T))
    stored = case.idata.log_likelihood["y"].values.reshape(exact.shape)
    np.testing.assert_allclose(stored, exact, atol=1e-7)
    assert mn.waic(case.idata).lppd == pytest.approx(np.log(np.exp(exact).mean(axis=0)).sum())


def test_the_total_log_likelihood_is_the_joint_one(case):
    ties, exact = case.fit.network.to_array(), 0
    for dyads, outcomes, chances in case.pairs:
        exact += np.log(
            (outcomes != 1 - ties[*np.moveaxis(dyads, 2, 0)]).all(axis=(1, 2)) @ chances
        )
    total = case.idata.sample_stats["total_log_likelihood"].values.ravel()
    np.testing.assert_allclose(total, exact, atol=1e-3)  # single precision


def assert_frequencies_match(case, graphs):
    """Of the observed outcomes of each pair in (replica, layer, source, target), under draw 0."""
    seen = ~np.isnan(case.fit.network.to_array())
    for dyads, outcomes, chances in case.pairs:
        at = tuple(np.moveaxis(dyads, 2, 0))
        code = (seen[at].ravel() * 2 ** np.arange(seen[at].size)).reshape(seen[at].shape)
        wanted = np.bincount((outcomes * code).sum(axis=(1, 2)), chances[:, 0], 64)
        found = np.bincount((graphs[:, *at] * code).sum(axis=(1, 2)), minlength=64)
        tails = (
            f(found, len(graphs), wanted.clip(0, 1))
            for f in (stats.binom.cdf, lambda k, *a: stats.binom.sf(k - 1, *a))
        )
        assert np.minimum(*tails).min() > 1e-7  # of about 2,000 counts in all


def test_replicas_follow_the_joint_distribution(case):
    batches = Replicator(case.fit, 0, np.random.default_rng(0)).batches(
        case.fit.draws, np.zeros(20_000, int)
    )
    assert_frequencies_match(case, np.concatenate(list(batches)))


def test_the_graph_simulates_from_the_joint_distribution(case):
    model = mn.build_model(case.fit.network, **case.options)
    fixed = {rv.name: case.fit.draws[rv.name][0] for rv in model.free_RVs}
    drawn = pm.draw(pm.do(model, fixed)["y"], 300, random_seed=0, mode="FAST_COMPILE")
    graphs, dyads = np.zeros((len(drawn), J, N, N), int), case.fit.observed[0]
    graphs[:, *dyads.T] = drawn
    for j in case.fit.spec.undirected_layers:
        graphs[:, j] |= graphs[:, j].swapaxes(1, 2)
    assert_frequencies_match(case, graphs)


@pytest.mark.filterwarnings("ignore:.*Pareto")
def test_arviz_compares_it_with_the_papers_model(case, quick_fit):
    fits = {"joint": case.idata, "paper": quick_fit(case.fit.network)}
    assert set(arviz().compare(fits).index) == set(fits)


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_an_undirected_layer_counts_once_and_is_symmetric(quick_fit, random_network):
    network = random_network(7, 2, [True, False], missing=0.2)
    idata = quick_fit(network, covariates="sender(age)", sociality=True)
    seen = (~np.isnan(network.to_array())).sum(axis=(1, 2)) - 7
    assert idata.log_likelihood.sizes["dyad"] == seen[0] + seen[1] / 2 == read_fit(idata).n_observed
    chance = mn.tie_probabilities(idata).values
    assert np.allclose(chance[1], chance[1].T)
    assert not np.allclose(chance[0], chance[0].T)
    lopsided = {"lopsided": lambda a: np.abs(a - a.T).sum()}
    found = mn.predictive_check(idata, replicas=50, statistics=lopsided, random_seed=0)
    assert list(found["mean"].sel(statistic="lopsided") > 0) == [True, False]
    folds = mn.cross_validate(network, folds=2, draws=5, tune=5, chains=1, progressbar=False)
    assert len(folds.predictions) == idata.log_likelihood.sizes["dyad"]


def test_a_missing_covariate_spoils_only_its_own_prediction(quick_fit, random_network):
    network = random_network(6, 2, True).hide([[0, 1, 2], [1, 1, 2]])
    km = np.random.default_rng(0).random((6, 6))
    km[1, 2] = np.nan
    idata = quick_fit(network, reciprocity=True, covariates={"km": km})
    with pytest.warns(UserWarning, match="has no value"):
        chance = mn.tie_probabilities(idata).values
    assert np.argwhere(np.isnan(chance)).tolist() == [[0, 1, 2], [1, 1, 2]]
    assert np.isfinite(mn.waic(idata).waic)


def test_the_consensus_knows_of_a_pairs_bond(quick_fit, monkeypatch):
    """With everybody on one spot and equal layers, a new layer is one more unobserved layer."""
    ties = np.zeros((3, 4, 4))
    ties[:2, 0, 1] = ties[:2, 1, 0] = ties[0, 2, 3] = ties[0, 3, 2] = 1
    ties[2] = np.nan
    fit = read_fit(quick_fit(mn.MultilayerNetwork(ties), pair_effects="integrated"))
    same = {"u": 0, "eta": 0, "zeta": -1, "mu_zeta": -1, "bond_effect": 2, "mu_bond": 2}
    posterior = fit.posterior.assign({n: 0 * fit.posterior[n] + v for n, v in same.items()})
    idata = make_result(fit.groups | {"posterior": posterior})
    wanted = mn.tie_probabilities(idata).values[2]
    assert wanted[0, 1] > wanted[2, 3] > wanted[0, 2]
    np.testing.assert_allclose(mn.consensus(idata), wanted)
    # These draws do not fit the ties, so the level that matches the fitted density is left out.
    monkeypatch.setattr("mnlpm_pymc.analysis.prediction.consensus.level_shift", lambda fit: 0.0)
    np.testing.assert_allclose(mn.consensus(idata, calibrated=True), wanted)
