"""The binomial family is SciPy's distribution, at each dyad's own trials."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.results.assembly import finish
from mnlpm_pymc.model.lazy_draws import LazyDraws

FAMILIES = runpy.run_path(str(Path(__file__).with_name("test_families.py")))
one_draw, kernel_likelihood = FAMILIES["one_draw"], FAMILIES["kernel_likelihood"]


def scipys(fit, dyads):
    trials = fit.network.trials.values[*dyads.T]
    return stats.binom(trials, expit(fit.predictor(fit.draws, dyads)[0]))


@pytest.mark.parametrize("level", [0, 8, -12])
def test_density_and_predictions(random_network, level):
    target, x, _, fit = one_draw(
        random_network(19, 2, [True, False], 0.1, family="binomial"), level
    )
    dyads, y = fit.observed
    wanted, idata = scipys(fit, dyads), finish(fit, False)
    ((_, found),) = fit.log_likelihoods()
    np.testing.assert_allclose(found[0], wanted.logpmf(y), rtol=1e-6, atol=1e-8)
    assert kernel_likelihood(target, x) == pytest.approx(wanted.logpmf(y).sum(), rel=2e-6)
    wanted = scipys(read_fit(idata), dyads)  # whose draws are in single precision
    np.testing.assert_allclose(mn.expected_values(idata).values[*dyads.T], wanted.mean())
    np.testing.assert_allclose(mn.tie_probabilities(idata).values[*dyads.T], wanted.sf(0))
    chance = mn.expected_values(idata, per_trial=True).values[*dyads.T]
    np.testing.assert_allclose(chance, wanted.args[1])


@pytest.mark.parametrize("trials", [(3, 8), (900, 400)])
@pytest.mark.parametrize("reciprocity", [-3.0, 2.0])
def test_reciprocity_is_franks_copula(trials, reciprocity):
    n = np.array([[0, trials[0]], [trials[1], 0]])
    _, _, _, empty = one_draw(
        mn.MultilayerNetwork(0 * n, directed=True, trials=n), 0.5, reciprocity=True
    )
    pair = np.array([[0, 0, 1], [0, 1, 0]])
    y = scipys(empty, pair).ppf([0.4, 0.8])
    network = mn.MultilayerNetwork(np.array([[0, y[0]], [y[1], 0]]), directed=True, trials=n)
    target, x, _, fit = one_draw(network, 0.5, {"mutual": reciprocity}, reciprocity=True)
    every = np.column_stack([np.arange(trials[0] + 1), np.full(trials[0] + 1, y[1])])
    edges = np.array([scipys(fit, pair).cdf(every - 1), scipys(fit, pair).cdf(every)])
    joint = FAMILIES["frank_chance"](reciprocity, edges[..., 0], edges[..., 1])
    assert kernel_likelihood(target, x) == pytest.approx(np.log(joint[int(y[0])]), abs=2e-3)
    given = joint / joint.sum()
    ((_, mean),), ((_, density),) = fit.means(pair, fit.draws), fit.log_likelihoods()
    assert mean[0, 0] == pytest.approx(given @ every[:, 0], rel=1e-4)
    assert density[0, 0] == pytest.approx(np.log(given[int(y[0])]), abs=1e-5)

    many = LazyDraws(lambda name: fit.draws[name][np.zeros(40_000, int)], fit.posterior)
    drawn = fit.likelihood.simulate(many, pair, np.random.default_rng(1))
    assert (abs(drawn.mean(axis=0) - scipys(fit, pair).mean()) < 4 * stats.sem(drawn)).all()
    assert np.corrcoef(drawn.T)[0, 1] * np.sign(reciprocity) > 0.3


@pytest.mark.parametrize("sampler", ["hmc", pytest.param("langevin", marks=pytest.mark.slow)])
def test_planted_chances_are_recovered(quick_fit, sampler):
    trials = np.triu(np.random.default_rng(0).integers(0, 30, (30, 30)), 1)
    network, truth = mn.simulate(
        30, 1, trials=trials + trials.T, density=0.7, theta=1, random_seed=1
    )
    assert np.mean(network.to_array()[0][trials > 0] > 0) == pytest.approx(0.7, abs=0.06)
    lengths = {"draws": 150, "tune": 100} if sampler == "hmc" else {"draws": None, "tune": None}
    idata = quick_fit(network, sampler=sampler, priors={"m_theta": 1}, **lengths)
    u, upper = truth["u"].values[0], np.triu_indices(30, 1)
    chance = expit(truth["zeta"].item() - np.e * np.linalg.norm(u[:, None] - u, axis=-1))[upper]
    draws = mn.expected_values(idata, per_trial=True, draws=True)
    low, high = (x.values[0][upper] for x in draws.quantile([0.025, 0.975], ("chain", "draw")))
    assert np.mean((low < chance) & (chance < high)) > 0.85
    assert np.mean(high - low) < 0.15


def test_effects_are_per_trial_and_held_out_dyads_keep_their_trials(random_network, quick_fit):
    network = random_network(9, 1, True, family="binomial", times=[1, 2, 3])
    idata = quick_fit(network, covariates="same(team)")
    (row,) = mn.effects(idata).to_dict("records")
    assert (row["predicted"], row["scale"]) == ("probability per trial", "log odds")
    alike = mn.expected_values(idata, covariates={"same(team)": 1}, per_trial=True)
    assert row["with"] == pytest.approx(alike.sum().item() / network.n_dyads, rel=1e-6)
    assert (mn.forecast(idata).values[0, 0] <= network.trials.values[0, -1]).all()

    more = network.trials * np.array([1, 1, 50])[:, None, None]
    network = mn.MultilayerNetwork(network.adjacency, directed=True, trials=more)
    short = {"draws": 40, "tune": 40, "chains": 2, "random_seed": 1, "progressbar": False}
    with pytest.warns(mn.ConvergenceWarning):
        scores = mn.cross_validate(network, split="time", folds=1, **short)
    assert scores.predictions["expected"].mean() > 20 * scores.predictions["value"].mean()


def test_placing_needs_the_earlier_trials(random_network, quick_fit):
    larger = random_network(7, 1, family="binomial")
    values, trials = larger.to_array()[0], larger.trials.values[0]
    idata = quick_fit(mn.MultilayerNetwork(values[:6, :6], trials=trials[:6, :6]))
    assert read_fit(mn.place_actors(idata, larger, progressbar=False)).network == larger
    with pytest.raises(ValueError, match="trials of .* are not as they were"):
        mn.place_actors(idata, mn.MultilayerNetwork(values, trials=trials + 1))
