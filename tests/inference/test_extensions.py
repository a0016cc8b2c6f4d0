"""Each variant and extension recovers parameters that made the data, and converges on real data.

The data are simulated here with NumPy, apart from the package's own terms.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")]

N, J = 40, 3
ZETA = np.array([1.0, 1.5, 2.0])[:, None, None]
PAIRS = np.triu_indices(N, 1)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def distances(rng, eta, spread=0.15, directed=False):
    u, v = eta + spread * rng.normal(size=(2, J, *eta.shape))
    return np.array([cdist(a, b) for a, b in zip(u, v if directed else u, strict=True)])


def fit_to(rng, predictor, K, directed=False, attributes=None, **options):
    ties = (predictor > rng.normal(size=predictor.shape)) * (1 - np.eye(N))
    ties = ties if directed else np.triu(ties) + np.triu(ties).swapaxes(1, 2)
    network = mn.MultilayerNetwork(ties, directed=directed, attributes=attributes)
    return mn.fit(network, K, draws=300, chains=2, random_seed=1, progressbar=False, **options)


def assert_covers(draws, truth):
    """Every true value is within four posterior standard deviations of the posterior mean."""
    gap = (draws.mean(("chain", "draw")) - truth) / draws.std(("chain", "draw"))
    assert float(abs(gap).max()) < 4, gap.values


def assert_predictor_recovered(idata, predictor):
    """The posterior tracks the true predictor, and its 95% intervals cover most of it."""
    fit = read_fit(idata)
    truth = predictor[*fit.observed[0].T]
    draws = np.hstack([chunk for _, chunk in fit.predictors(fit.observed[0])])
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    assert np.mean((lower < truth) & (truth < upper)) > 0.85
    assert stats.pearsonr(draws.mean(axis=0), truth).statistic > 0.85


@pytest.mark.parametrize(("variant", "spread"), [("mnlpm", 0.3), ("gmlpm", 0), ("iflpm", 1)])
def test_variants(rng, variant, spread):
    eta = rng.normal(size=(N, 2)) * (variant != "iflpm")
    predictor = ZETA + 1 - 2 * distances(rng, eta, spread)
    idata = fit_to(rng, predictor, 2, variant=variant)
    assert_covers(idata.posterior["zeta"], ZETA.ravel() + 1)
    assert_predictor_recovered(idata, predictor)


def test_covariates(rng):
    people = pd.DataFrame({"team": rng.integers(3, size=N), "age": rng.normal(40, 10, N)})
    team, age = people.to_numpy().T
    beta = np.array([[1.0, -0.05], [0.7, -0.03], [1.2, -0.06]])
    x = np.stack([team[:, None] == team, np.abs(age[:, None] - age)], axis=-1)
    predictor = (
        ZETA - 1.5 * distances(rng, rng.normal(size=(N, 2))) + (x @ beta.T).transpose(2, 0, 1)
    )
    idata = fit_to(rng, predictor, 2, attributes=people, covariates=["same(team)", "absdiff(age)"])
    assert_covers(idata.posterior["beta"], beta)
    assert (idata.posterior["beta"].std(("chain", "draw")) < np.abs(beta) / 2).all()


def test_directed(rng):
    predictor = ZETA + 1 - 2 * distances(rng, rng.normal(size=(N, 2)), 0.5, directed=True)
    idata = fit_to(rng, predictor, 2, directed=True)
    assert_covers(idata.posterior["zeta"], ZETA.ravel() + 1)
    assert_covers(idata.posterior["ratio"], 0.25)
    assert_predictor_recovered(idata, predictor)
    p = mn.tie_probabilities(idata).values
    one_sided = [(a - a.swapaxes(1, 2)).ravel() for a in (p, stats.norm.cdf(predictor))]
    assert stats.pearsonr(*one_sided).statistic > 0.7


def test_eigenmodel(rng):
    eta, lam = rng.normal(size=(N, 2)), np.array([[1.2, -0.5], [0.9, -0.7], [1.4, -0.3]])
    eta = (eta - eta.mean(axis=0)) / eta.std(axis=0)
    predictor = ZETA - 2 + np.einsum("ik,jk,hk->jih", eta, lam, eta)
    idata = fit_to(rng, predictor, 2, variant="eigen")
    assert_covers(idata.posterior["lam"], lam)
    assert_predictor_recovered(idata, predictor)
    found = idata.posterior["eta"].mean(("chain", "draw")).values
    assert (np.abs(stats.pearsonr(found, eta).statistic) > 0.85).all()


def test_clusters(rng):
    label = np.repeat([0, 1, 2], [18, 13, 9])
    eta = np.array([[0, 0], [2, 0], [1, 1.7]])[label] + 0.2 * rng.normal(size=(N, 2))
    idata = fit_to(rng, ZETA - 1.5 * distances(rng, eta), 2, clusters=6)
    membership = idata.posterior["cluster_probability"].mean(("chain", "draw"))
    np.testing.assert_array_equal(membership.argmax("cluster"), label)
    assert_covers(idata.posterior["cluster_weight"][..., :3], np.bincount(label) / N)
    assert float(membership[:, 3:].sum()) < 0.1 * N


@pytest.mark.parametrize("true_K", [2, 3])
def test_shrinkage(rng, true_K):
    predictor = ZETA + true_K - 2 * distances(rng, rng.normal(size=(N, true_K)))
    idata = fit_to(rng, predictor, 6, shrinkage=True)
    assert int(mn.dimensions_in_use(idata).idxmax()) == true_K


def test_sociality_and_pair_effects(rng):
    overall = 0.6 * rng.normal(size=N)
    social = overall + 0.2 * rng.normal(size=(J, N))
    pair = np.triu(0.8 * rng.normal(size=(N, N)), 1)
    predictor = ZETA - distances(rng, rng.normal(size=(N, 2))) + social[:, None] + social[..., None]
    idata = fit_to(rng, predictor + pair + pair.T, 2, sociality=True, pair_effects=True)
    for name, truth in (
        ("sociality_scale", 0.6),
        ("sociality_layer_scale", 0.2),
        ("pair_scale", 0.8),
    ):
        assert_covers(idata.posterior[name], truth)
    mean = idata.posterior["mu_sociality"].mean(("chain", "draw"))
    assert stats.pearsonr(mean, overall).statistic > 0.7
    mean = idata.posterior["pair_effect"].mean(("chain", "draw"))
    assert stats.pearsonr(mean, pair[PAIRS]).statistic > 0.4


def test_reciprocity(rng):
    predictor = ZETA - 1.5 * distances(rng, rng.normal(size=(N, 2)))
    odds, strength = stats.norm.cdf(predictor) / stats.norm.sf(predictor), np.array([2.0, 0, -1])
    weights = np.stack([1 + 0 * odds, odds, odds, odds**2 * np.exp(strength)[:, None, None]])
    outcome = (np.log(weights) + rng.gumbel(size=weights.shape)).argmax(axis=0)
    ties = np.triu(outcome % 2, 1) + np.triu(outcome // 2, 1).swapaxes(1, 2)
    network = mn.MultilayerNetwork(ties, directed=True)
    idata = mn.fit(network, reciprocity=True, draws=300, chains=2, random_seed=1, progressbar=False)
    assert_covers(idata.posterior["reciprocity"], strength)
    assert (idata.posterior["reciprocity"].std(("chain", "draw")) < 0.5).all()
    assert idata.posterior["receiver_scale"].mean() < 0.2  # against 0.4 a priori
    assert_predictor_recovered(idata, predictor)


def test_a_cap_on_choices(rng):
    """The would-be ties are recovered, which are half as many again as the named ones."""
    predictor = ZETA - 2 * distances(rng, rng.normal(size=(N, 2)))
    would_be = (predictor > rng.normal(size=predictor.shape)) & ~np.eye(N, dtype=bool)
    rank = np.where(would_be, rng.random(would_be.shape), 2).argsort().argsort()
    network = mn.MultilayerNetwork(would_be & (rank < 5), directed=True)
    assert would_be.sum() > 1.4 * len(network.ties)
    short = {"draws": 300, "chains": 2, "random_seed": 1, "progressbar": False}
    idata = mn.fit(network, max_choices=5, reciprocity=True, **short)
    assert_covers(idata.posterior["zeta"], ZETA.ravel())
    assert_predictor_recovered(idata, predictor)


def test_integrated_pair_effects_predict_as_well_as_the_true_model(rng):
    effect = np.triu(rng.normal(0, 1.5, (N, N)), 1)
    predictor = ZETA - 1.5 * distances(rng, rng.normal(size=(N, 2))) + effect + effect.T
    ties = np.triu(predictor > rng.normal(size=predictor.shape), 1)
    network = mn.MultilayerNetwork(ties | ties.swapaxes(1, 2))
    short = {"draws": 200, "chains": 2, "folds": 3, "random_seed": 1, "progressbar": False}
    none, true, integrated = (
        mn.cross_validate(network, pair_effects=form, **short).log_loss
        for form in (False, True, "integrated")
    )
    assert integrated - true < (none - true) / 3


def test_learned_layer_dependence(rng):
    group = np.array([0, 0, 0, 1, 1])
    u = 0.9**0.5 * rng.normal(size=(2, N, 2))[group] + 0.1**0.5 * rng.normal(size=(5, N, 2))
    apart = np.array([cdist(own, own) for own in u])
    idata = fit_to(rng, 2 - 2 * apart, 2, layer_dependence="learned")
    truth, found = np.corrcoef(apart[:, *PAIRS]), mn.correlation_summary(idata)
    first, second = found["layer"], found["other_layer"]
    assert_covers(
        mn.layer_correlation(idata).isel(layer=0, other_layer=slice(1, None)), truth[0, 1:]
    )
    assert np.abs(found["mean"] - truth[first, second]).mean() < 0.07
    assert found["correlated"].tolist() == (group[first] == group[second]).tolist()
