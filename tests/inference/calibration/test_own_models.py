"""An outcome, and a user's own model under ``mn.sample``, follow the exact posterior.

That is the prior as the docs have it, with each draw weighted by its likelihood.
"""

import functools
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


@functools.cache
def outcome_fit(sampler):
    given = {"sampler": sampler, "target_accept": 0.95}
    return read_fit(mn.fit(tiny_network(), **CASES["outcome"], **SETTINGS, **given))


def regress(rng, columns, mean, sd, y, noise):
    """Coefficients from their normal posterior in each draw, and the evidence for that draw.

    Drawn from their prior, too few of them would fit the outcomes to stand for the posterior.
    """
    drawn, x = rng.normal(mean, sd, (PRIOR_DRAWS, len(sd))), columns.transpose(2, 1, 0)
    covariance = (x * sd**2) @ x.mT + noise[:, None, None] ** 2 * np.eye(len(y))
    simulated = np.einsum("sak,sk->sa", x, drawn) + rng.normal(0, noise[:, None], x.shape[:2])
    gaps = np.stack([y - x @ mean, y - simulated], axis=2)
    solved = np.linalg.solve(covariance, gaps)
    evidence = np.exp(-0.5 * (gaps * solved)[..., 0].sum(axis=1)) / np.linalg.det(covariance) ** 0.5
    return (drawn + sd**2 * np.einsum("sak,sa->sk", x, solved[..., 1])).T, evidence


def outcome_errors(fit, v_beta=1.5):
    rng, ties = np.random.default_rng(1), fit.network.to_array()[0]
    v, x = ties_prior(np.vstack([DYADS, EVERY_PAIR]))
    weights = np.zeros((N, N, PRIOR_DRAWS))
    for (_, a, b), own in zip(EVERY_PAIR, x[len(DYADS) :], strict=True):
        weights[a, b] = weights[b, a] = ndtr(own) if np.isnan(ties[a, b]) else ties[a, b]
    peers = np.tensordot(PEOPLE["x"], weights, 1) / weights.sum(axis=0)
    positions = (v["eta"] - v["eta"].mean(axis=0)).swapaxes(0, 1)
    positions /= np.sqrt((positions**2).mean(axis=(0, 1)))
    y, ((center,), (spread,)) = PEOPLE["y"].dropna(), fit.spec.outcome.design.moments
    unit, columns = y.std(ddof=0), np.array([1 + 0 * peers, peers - center, *positions])
    v["outcome_noise"] = unit * rng.lognormal(-0.5, 1, PRIOR_DRAWS)
    prior = np.array([y.mean(), 0, 0, 0]), unit * np.array([2, v_beta / spread, 1, 1])
    b, weight = regress(rng, columns[:, y.index], *prior, y.to_numpy(), v["outcome_noise"])
    v |= {"outcome_intercept": b[0], "outcome_beta": b[1:2]}
    v["outcome_predictor"] = (columns * b[:, None]).sum(axis=0)
    v["outcome_position_sd"] = (positions * b[2:, None]).sum(axis=0).std(axis=0)
    share = (positions * rng.normal(size=(2, 1, PRIOR_DRAWS))).sum(axis=0)
    v |= {"trait1_intercept": rng.normal(0, 2, PRIOR_DRAWS), "trait1_position_sd": share.std(0)}
    weight *= expit((2 * PEOPLE[["x"]].to_numpy() - 1) * (v["trait1_intercept"] + share)).prod(0)
    weight *= ndtr(SIGN * x[: len(SEEN)]).prod(axis=0)
    return ORACLE["discrepancies"](fit, v, x[: len(DYADS)], DYADS, weight)


@pytest.mark.parametrize("sampler", ["hmc", pytest.param("nuts", marks=pytest.mark.longest)])
def test_an_outcome_follows_the_exact_posterior(sampler):
    found = outcome_errors(outcome_fit(sampler))
    assert max(found.values()) < LIMIT, found


def test_a_wrong_prior_of_the_outcome_is_noticed():
    assert outcome_errors(outcome_fit("hmc"), v_beta=1.1)["outcome_beta"] > LIMIT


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
