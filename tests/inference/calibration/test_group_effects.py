"""Group effects draw from the exact posterior: the prior, with draws weighted by their likelihood.

The groups have two, three and four actors, and the model has no positions.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
J, LIMIT, PRIOR_DRAWS = (ORACLE[name] for name in ("J", "LIMIT", "PRIOR_DRAWS"))
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

GROUP = np.array([0, 1, 2, 1, 2, 0, 1, 2, 2])
AGE = np.array([3.0, 1, 4, 1, 5, 9, 2, 6, 5])
SEEN = {(0, 0, 5): 1, (0, 1, 3): 1, (0, 3, 6): 0, (0, 2, 4): 0, (0, 7, 8): 0, (0, 2, 7): 1}
SEEN |= {(1, 0, 5): 0, (1, 1, 6): 1, (1, 4, 8): 0}
PRIORS = {"group_intercept_scale": 0.8, "group_slope_scale": 0.6, "v_group_beta": 0.7}
CASES = {
    "intercepts": {"group_effects": True},
    "slopes": {"group_effects": ["sum(age)"], "covariates": "sum(age)"},
    "nuts": {"group_effects": ["sum(age)"], "covariates": "sum(age)", "sampler": "nuts"},
}


def prior_draws(dyads, covariates=None, **others):
    """As docs/groups.md has it: variables with the draws last, and the predictor (dyad, draw)."""
    rng, p, v = np.random.default_rng(0), mn.Priors.default(0, **PRIORS), {}
    layer, source, target = dyads.T

    def normal(mean, sd, *shape):
        return mean + sd * rng.standard_normal((*shape, PRIOR_DRAWS))

    def by_layer(m, sd, a, b, *shape):
        return normal(normal(m, sd), np.sqrt(b / rng.gamma(a, size=PRIOR_DRAWS)), J, *shape)

    log_size = np.log(np.bincount(GROUP))
    predictors, units = [log_size - log_size.mean()], [np.log(2)]
    v["zeta"] = by_layer(p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta)
    x = v["zeta"][layer]
    if covariates:
        pairs = np.unique(np.array(list(SEEN))[:, 1:], axis=0)
        sums, sd = AGE[pairs].sum(axis=1), AGE[pairs].sum(axis=1).std()
        means = np.array([sums[GROUP[pairs[:, 0]] == g].mean() for g in range(3)])
        predictors += [means - np.polyval(np.polyfit(log_size, means, 1), log_size)]
        units += [sd]
        v["beta"] = by_layer(0, p.v_beta / sd, p.a_beta, p.b_beta / sd**2, 1)
        v["group_slope_sd"] = np.abs(normal(0, p.group_slope_scale / sd, J, 1))
        v["group_slope"] = normal(0, v["group_slope_sd"][:, None], J, 3, 1)
        slope = v["beta"][layer, 0] + v["group_slope"][layer, GROUP[source], 0]
        x = x + slope * (AGE[source] + AGE[target] - sums.mean())[:, None]
    v["group_beta"] = normal(0, p.v_group_beta / np.array(units)[:, None], J, len(units))
    v["group_intercept_sd"] = np.abs(normal(0, p.group_intercept_scale, J))
    mean = np.einsum("jpd,pg->jgd", v["group_beta"], predictors)
    v["group_intercept"] = normal(mean, v["group_intercept_sd"][:, None], J, 3)
    return v, x + v["group_intercept"][layer, GROUP[source]]


def errors(case, draws, priors=None, **in_fit_only):
    ties = np.full((J, len(GROUP), len(GROUP)), np.nan)
    for (layer, source, target), tie in SEEN.items():
        ties[layer, source, target] = ties[layer, target, source] = tie
    network = mn.MultilayerNetwork(ties, within=GROUP, attributes={"age": AGE})
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    options = CASES[case] | settings | in_fit_only | {"priors": PRIORS | (priors or {})}
    fit = read_fit(mn.fit(network, 0, progressbar=False, **options))
    dyads = np.array([*SEEN, (1, 2, 8)])
    prior, x = prior_draws(dyads, **CASES[case])
    weight = ndtr((2 * np.array(list(SEEN.values()))[:, None] - 1) * x[:-1]).prod(axis=0)
    return ORACLE["discrepancies"](fit, prior, x, dyads, weight)


@pytest.mark.parametrize(
    "case", ["slopes", *(pytest.param(c, marks=pytest.mark.slow) for c in ("intercepts", "nuts"))]
)
def test_fit_draws_from_the_exact_posterior(case):
    found = errors(case, 3000)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
def test_the_langevin_fit_follows_it():
    found = errors("slopes", 1000, sampler="langevin", tune=None, chains=2)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "variable"),
    [
        ("group_intercept_scale", "group_intercept_sd"),
        ("group_slope_scale", "group_slope_sd"),
        ("v_group_beta", "group_beta"),
    ],
)
def test_a_wrong_density_is_noticed(prior, variable):
    assert errors("slopes", 3000, {prior: 1.3 * PRIORS[prior]})[variable] > LIMIT
