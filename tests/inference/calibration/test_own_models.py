"""An outcome, and a user's own model under ``mn.sample``, follow the exact posterior.

That is the prior as the docs have it, with each draw weighted by its likelihood.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
N, KM, SEEN, DYADS, LIMIT, PRIOR_DRAWS = (
    ORACLE[name] for name in ("N", "KM", "SEEN", "DYADS", "LIMIT", "PRIOR_DRAWS")
)
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")]

PEOPLE = pd.DataFrame({"x": [1.0, 0, 0, 1], "y": [0.3, -1.2, np.nan, 2.0]})
SETTINGS = {"draws": 5000, "tune": 1000, "random_seed": 1, "progressbar": False}
CASES = {"outcome": {"outcome": "y ~ peers(x, 0) + position"}}
SIGN = 2 * np.array(list(SEEN.values()))[:, None] - 1
EVERY_PAIR = np.array([(0, a, b) for a in range(N) for b in range(a + 1, N)])


def tiny_network():
    return mn.MultilayerNetwork(ORACLE["tiny_network"](False).to_array(), attributes=PEOPLE)


def ties_prior(dyads=DYADS):
    return ORACLE["prior_draws"](2, False, mn.Priors.default(2), dyads)


def outcome_errors(**in_fit_only):
    network, rng = tiny_network(), np.random.default_rng(1)
    fit = read_fit(mn.fit(network, **CASES["outcome"], **SETTINGS, **in_fit_only))
    v, x = ties_prior(np.vstack([DYADS, EVERY_PAIR]))
    weights, ties = np.zeros((N, N, PRIOR_DRAWS)), network.to_array()[0]
    for (_, a, b), own in zip(EVERY_PAIR, x[len(DYADS) :], strict=True):
        weights[a, b] = weights[b, a] = ndtr(own) if np.isnan(ties[a, b]) else ties[a, b]
    peers = np.tensordot(PEOPLE["x"], weights, 1) / weights.sum(axis=0)
    positions = v["eta"] - v["eta"].mean(axis=0)
    positions /= np.sqrt((positions**2).mean(axis=(0, 1)))
    y, (mean, sd) = PEOPLE["y"].dropna(), fit.spec.outcome.design.moments
    unit, predictors = y.std(ddof=0), {}
    for stem, center, scale in ("outcome", y.mean(), unit), ("trait1", 0, 1):
        share = (positions * rng.normal(0, scale, (2, PRIOR_DRAWS))).sum(axis=1)
        v[f"{stem}_intercept"] = rng.normal(center, 2 * scale, PRIOR_DRAWS)
        v[f"{stem}_position_sd"], predictors[stem] = (
            share.std(axis=0),
            v[f"{stem}_intercept"] + share,
        )
    v["outcome_beta"] = rng.normal(0, 1.5 * unit / sd, (1, PRIOR_DRAWS))
    v["outcome_noise"] = unit * rng.lognormal(-0.5, 1, PRIOR_DRAWS)
    v["outcome_predictor"] = predictors["outcome"] + v["outcome_beta"] * (peers - mean)
    weight = ndtr(SIGN * x[: len(SEEN)]).prod(axis=0)
    weight *= expit((2 * PEOPLE[["x"]].to_numpy() - 1) * predictors["trait1"]).prod(axis=0)
    given = y.to_numpy()[:, None], v["outcome_predictor"][y.index], v["outcome_noise"]
    weight *= stats.norm.pdf(*given).prod(axis=0)
    return ORACLE["discrepancies"](fit, v, x[: len(DYADS)], DYADS, weight)


@pytest.mark.parametrize("sampler", ["hmc", "nuts"])
def test_an_outcome_follows_the_exact_posterior(sampler):
    found = outcome_errors(sampler=sampler)
    assert max(found.values()) < LIMIT, found


def test_a_wrong_prior_of_the_outcome_is_noticed():
    assert outcome_errors(priors={"v_outcome_position": 1.4})["trait1_position_sd"] > LIMIT


@pytest.fixture(scope="module")
def own_sample():
    """Two networks that share a prior. The first has a term, and a score depends on its axes."""
    with pm.Model():
        level, b = pm.Normal("level"), pm.Normal("b", 0, 0.1)
        first = mn.add_mnlpm(tiny_network(), name="a", priors={"m_zeta": level}, term=b * KM)
        mn.add_mnlpm(tiny_network(), name="b", priors={"m_zeta": level})
        pm.Normal("score", first.eta[0] @ pm.Normal("w", 0, 2, shape=2), 0.5, observed=1.0)
        return mn.sample(**SETTINGS)


def own_errors(idata, term=1.0):
    rng, (v, x) = np.random.default_rng(1), ties_prior()
    own = {"level": rng.normal(size=PRIOR_DRAWS), "b": rng.normal(0, 0.1, PRIOR_DRAWS)}
    other = np.roll(x, 1, axis=1) + own["level"]
    x = x + own["level"] + term * own["b"] * KM[DYADS[:, 1], DYADS[:, 2], None]
    own["score"] = (v["eta"][0] * rng.normal(0, 2, (2, PRIOR_DRAWS))).sum(axis=0)
    weight = np.prod(ndtr(SIGN * x[: len(SEEN)]) * ndtr(SIGN * other[: len(SEEN)]), axis=0)
    weight *= stats.norm.pdf(1.0, own["score"], 0.5)
    first, second = (read_fit(mn.extract(idata, name)) for name in "ab")
    drawn = {n: np.concatenate(idata.posterior[n].values) for n in ("level", "b", "w")}
    first.draws.update(drawn | {"score": (first.draws["eta"][:, 0] * drawn["w"]).sum(axis=1)})
    v |= {name: v[name] + own["level"] for name in ("zeta", "mu_zeta")}
    found = ORACLE["discrepancies"](first, v | own, x, DYADS, weight)
    return found | {
        "second": ORACLE["discrepancies"](second, {}, other, DYADS, weight)["predictor"]
    }


def test_a_users_model_follows_the_exact_posterior(own_sample):
    found = own_errors(own_sample)
    assert max(found.values()) < LIMIT, found


def test_a_wrong_term_is_noticed(own_sample):
    assert own_errors(own_sample, term=0.5)["b"] > LIMIT
