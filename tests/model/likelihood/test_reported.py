"""What is said of true ties and of single reports, against a sum over all of a pair's outcomes."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

OPTIONS = {"reporting_error": True, "reciprocity": True, "pair_effects": "integrated"}


@pytest.fixture(scope="module")
def fit(random_network, made_up_fit):
    network = random_network(5, 3, True, 0.15, seed=3).gather_reports({"help": (0, 1)})
    return read_fit(made_up_fit(network, 1, **OPTIONS))


def weights(fit, sheets, pair, pair_outcomes):
    """A pair's outcomes (outcome, layer, arc), and the chance of each with what was recorded."""
    v, arcs = {name: fit.draws[name][0] for name in fit.draws.names}, (pair, pair[::-1])
    dyads = np.array([(j, *arc) for j in range(2) for arc in arcs])
    ys, chance = pair_outcomes(fit.predictor(fit.draws, dyads).reshape(2, 2), v)
    for r, arc in enumerate(arcs):
        chance = chance * (np.isnan(sheets[2][arc]) | (ys[:, 1, r] == sheets[2][arc]))
        for side, who in ((k, arc[k]) for k in range(2) if not np.isnan(sheets[k][arc])):
            recall = expit(v["mu_recall"][side] + v["recall_effect"][who])
            score = v["mu_false_report"][side] + v["false_report_effect"][who]
            yes = np.where(ys[:, 0, r], recall, 1 / (1 / recall + np.exp(-score)))
            if side and sheets[0][arc[::-1]] == 1:
                yes += (1 - yes) * expit(v["mu_repeat"][0] + v["repeat_effect"][who])
            chance = chance * (yes if sheets[side][arc] else 1 - yes)
    return ys, chance


def collected(results, n):
    out = np.full(n, np.nan)
    for places, values in results:
        out[places] = values[0]
    return out


def test_the_chance_of_a_true_tie(fit, pair_outcomes):
    dyads = fit.likelihood.binary.rates.answers.dyads()
    sheets, wanted = fit.network.spread_reports().to_array(), []
    for _, *pair in dyads.tolist():
        ys, chance = weights(fit, sheets, tuple(pair), pair_outcomes)
        wanted.append(chance @ ys[:, 0, 0] / chance.sum())
    np.testing.assert_allclose(collected(fit.chances(dyads), len(dyads)), wanted, rtol=1e-6)
    draws, rng = fit.draws.at(np.zeros(4000, int)), np.random.default_rng(0)
    hits = fit.likelihood.complete(draws, dyads, rng).sum(axis=0)
    assert np.abs(stats.norm.ppf(stats.binom.cdf(hits, 4000, wanted).clip(max=0.999))).max() < 4.5


def test_the_chance_of_a_report_given_all_the_others(fit, pair_outcomes):
    sheets = fit.network.spread_reports().to_array()
    rows, wanted = np.argwhere(np.ones((2, 1, 1)) * (1 - np.eye(5))), []
    for k, *pair in rows.tolist():
        totals, changed = [], sheets.copy()
        for changed[k, *pair] in 0, 1:  # noqa: B020
            totals.append(weights(fit, changed, tuple(pair), pair_outcomes)[1].sum())
        wanted.append(totals[1] / sum(totals))
    found = collected(fit.likelihood.binary.report_chances(fit.draws, rows), len(rows))
    np.testing.assert_allclose(found, wanted, rtol=1e-6)


def test_simulated_reports_have_the_reporters_rates(made_up_fit):
    network = mn.MultilayerNetwork(np.zeros((2, 2, 2)), directed=True).gather_reports({"x": (0, 1)})
    fit, n = read_fit(made_up_fit(network, 1, reporting_error=True)), 20_000
    ties, dyads = fit.likelihood.binary, np.array([[0, 0, 1], [0, 1, 0]])
    truth, rng = np.tile([True, False], (n, 1)), np.random.default_rng(0)
    (_, gave), (_, got) = ties.reports(fit.draws.at(np.zeros(n, int)), dyads, truth, rng).values()
    recall, false, repeat = (x.reshape(2, 2) for x in ties.rates.at(fit.draws, np.arange(4)))
    wanted = [recall[0, 0], false[0, 1], 1 - (1 - recall[1, 1]) * (1 - repeat[1, 1] * false[0, 1])]
    wanted.append(1 - (1 - false[1, 0]) * (1 - repeat[1, 0] * recall[0, 0]))
    np.testing.assert_allclose(np.hstack([gave, got]).mean(axis=0), wanted, atol=4 * 0.5 / n**0.5)


def test_no_rate_of_false_reports_reaches_its_recall(fit):
    values = {name: fit.draws[name] + 9 * ("mu_false" in name) for name in fit.draws.names}
    recall, false, _ = fit.likelihood.binary.rates.at(values, np.arange(10))
    assert (0.99 * recall < false).all()
    assert (false < recall).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_choices": 4}, "max_choices cannot cap 'help'"),
        ({"memory": True}, "Leave memory out"),
        ({"outcome": "age ~ peers(team, help)"}, "needs known ties"),
        ({"covariates": "layer(help)"}, "cannot be a covariate"),
        ({"reporter_covariates": "agee"}, "Did you mean 'age'"),
        ({"reporter_covariates": "age", "reporting_error": False}, "Add reporting_error=True"),
        ({"sampler": "gibbs"}, "reporting_error"),
    ],
)
def test_what_does_not_combine(random_network, options, message):
    network = random_network(5, 3, True, times=[1, 2]).gather_reports({"help": (0, 1)})
    with pytest.raises(ValueError, match=message):
        mn.fit(network, **{"reporting_error": True} | options)


def test_reports_are_not_merged_without_a_word(random_network):
    plain = random_network(5, 2, True)
    with pytest.raises(ValueError, match="does not say who reported what"):
        mn.build_model(plain, reporting_error=True)
    with pytest.warns(UserWarning, match="every tie that anybody reported is taken as true"):
        mn.build_model(plain.gather_reports({"help": (0, 1)}))
