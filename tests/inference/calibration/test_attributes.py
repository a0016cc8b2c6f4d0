"""Imputed attributes, and positions that shift with them, follow the exact posterior.

That is the prior as the docs have it, with each draw weighted by its likelihood.
"""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import BSpline
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.alignment.align import joint_draws
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.inference.hmc import chunk
from mnlpm_pymc.model.density import plan

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
J, LIMIT, PRIOR_DRAWS = (ORACLE[name] for name in ("J", "LIMIT", "PRIOR_DRAWS"))
pytestmark = pytest.mark.filterwarnings(
    "ignore::mnlpm_pymc.ConvergenceWarning", "ignore:These covariates separate"
)

N = 8
AGE = np.array([np.nan, 21, np.nan, 30, 45, 27, 62, 38])
TEAM = np.array([np.nan, np.nan, 0, 0, 1, 1, 2, 0])
KM = np.abs(np.subtract.outer(*[np.arange(N) ** 1.5] * 2))
KM[[0, 3], [3, 0]] = np.nan
SEEN = {(0, 2, 3): 1, (0, 4, 5): 1, (0, 3, 4): 0, (0, 5, 6): 0, (0, 0, 3): 1, (0, 0, 4): 0}
SEEN |= {(0, 0, 1): 1, (0, 1, 6): 0, (1, 0, 2): 1, (1, 1, 7): 1, (1, 6, 7): 0}
DYADS = np.array([*SEEN, (1, 0, 1)])
IMPUTE = {"K": 0, "missing_covariates": "impute", "priors": {"v_beta": 1.5}}
SHIFT = {"K": 2, "variant": "gmlpm", "trait_shifts": True, "covariates": ["same(team)"]}
CASES = {
    "categories": IMPUTE | {"covariates": ["same(team)"]},
    "all kinds": IMPUTE | {"covariates": ["same(team)", "absdiff(age)", {"km": KM}]},
    "numbers, nuts": IMPUTE | {"covariates": ["absdiff(age)", {"km": KM}], "sampler": "nuts"},
    "dragged": IMPUTE | {"K": 2, "variant": "gmlpm", "covariates": ["same(team)"]},
    "shifts": SHIFT,
}


def network_for(case):
    ties = np.full((J, N, N), np.nan)
    for (layer, source, target), tie in SEEN.items():
        ties[layer, source, target] = ties[layer, target, source] = tie
    team = np.nan_to_num(TEAM, nan=1) if case == "shifts" else TEAM
    return mn.MultilayerNetwork(ties, attributes=pd.DataFrame({"age": AGE, "team": team}))


def normal(rng, mean, sd, *shape):
    return mean + sd * rng.standard_normal((*shape, PRIOR_DRAWS))


def by_layer(rng, m, sd, a, b):
    return normal(rng, normal(rng, m, sd), np.sqrt(b / rng.gamma(a, size=PRIOR_DRAWS)), J)


def imputed(rng, attributes, data):
    """Fills ``data``, whose last axis is the draw, and returns the model's variables."""
    found = {"imputed_score": [], "imputed_category": []}
    for own in attributes:
        gaps = np.argwhere(np.isnan(data[own.name][..., 0]))
        for at, prior in zip(gaps[: len(own.prior)], own.prior, strict=True):
            if own.is_number:
                drawn = normal(rng, *prior)
                curve = BSpline(0.35 * (np.arange(24) - 11.5), own.support, 2)
                value = curve(drawn.clip(-3.15, 3.15))
            else:
                drawn = rng.choice(len(prior), PRIOR_DRAWS, p=prior)
                value = np.array(own.support)[drawn]
            data[own.name][*at] = data[own.name][*at[::-1]] = value
            found["imputed_score" if own.is_number else "imputed_category"].append(drawn)
    return {name: np.array(values) for name, values in found.items() if values}


def prior_draws(fit, priors):
    rng, spec, (layer, source, target) = np.random.default_rng(0), fit.spec, DYADS.T
    p, known = mn.Priors.default(spec.K, **priors), dict(fit.network.attributes) | {"km": KM}
    data = {name: np.array(x)[..., None].repeat(PRIOR_DRAWS, -1) for name, x in known.items()}
    v = imputed(rng, getattr(spec.missing_covariates, "attributes", ()), data)
    columns = {
        "same(team)": data["team"][source] == data["team"][target],
        "absdiff(age)": abs(data["age"][source] - data["age"][target]),
        "km": data["km"][source, target],
    }
    v["zeta"] = by_layer(rng, p.m_zeta, p.v_zeta, p.a_zeta, p.b_zeta)
    x, betas = v["zeta"][layer], []
    for own in spec.covariates:
        betas.append(by_layer(rng, 0, p.v_beta / own.sd, p.a_beta, p.b_beta / own.sd**2))
        x = x + betas[-1][layer] * (columns[own.name] - own.mean)
    v["beta"] = np.stack(betas, axis=1)
    if spec.K:
        v["theta"] = by_layer(rng, p.m_theta, p.v_theta, p.a_theta, p.b_theta)
        v["kappa2"] = p.b_kappa / rng.gamma(p.a_kappa, size=PRIOR_DRAWS)
        mean = 0
        if spec.trait_shifts:
            v["shift_scale"] = abs(normal(rng, 0, p.shift_scale, 1))
            # Any two orthogonal contrasts between the teams, with a variance of 1 between them.
            teams = pd.get_dummies(known["team"]).to_numpy(float)
            contrasts = np.linalg.qr(teams - teams.mean(axis=0))[0][:, :2] * np.sqrt(N / 2)
            shifts = normal(rng, 0, v["shift_scale"] / np.sqrt(spec.K), 2, spec.K)
            mean = np.tensordot(contrasts, shifts, 1)
        standard = normal(rng, mean, 1, N, spec.K)
        v["eta"] = normal(rng, p.m_nu, p.v_nu, spec.K) + np.sqrt(v["kappa2"]) * standard
        x -= np.exp(v["theta"][layer]) * np.linalg.norm(v["eta"][source] - v["eta"][target], axis=1)
    return v, x


def errors(case, draws, **in_fit_only):
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    options = CASES[case] | settings | in_fit_only
    fit = read_fit(joint_draws(mn.fit(network_for(case), progressbar=False, **options)))
    prior, x = prior_draws(fit, CASES[case].get("priors", {}))
    weight = ndtr((2 * np.array(list(SEEN.values()))[:, None] - 1) * x[:-1]).prod(axis=0)
    if "imputed_category" in prior:  # with noise below 1, since quantiles are compared
        rng, codes = np.random.default_rng(1), prior.pop("imputed_category")
        prior["code"], fit.draws["code"] = (
            own + rng.random(own.shape) for own in (codes, fit.draws["imputed_category"])
        )
    return ORACLE["discrepancies"](fit, prior, x, DYADS, weight)


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] * (c != "categories")) for c in CASES]
)
def test_fit_draws_from_the_exact_posterior(case):
    found = errors(case, 4000)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
def test_the_langevin_fit_follows_it():
    found = errors("all kinds", 1000, sampler="langevin", tune=None, chains=2)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
def test_categories_that_ignore_the_ties_are_noticed(monkeypatch):
    right = plan.jump_fields

    def blind(fields, tiles):
        found = right(fields, tiles)
        return found | {"tile_start": 0 * found["tile_start"]}

    monkeypatch.setattr(plan, "jump_fields", blind)
    assert errors("categories", 4000)["code"] > LIMIT


@pytest.mark.slow
@pytest.mark.parametrize("drags", [True, False])
def test_drags_alone_draw_from_the_exact_posterior(monkeypatch, drags):
    right = plan.jump_fields

    def without_jumps(fields, tiles):  # no jump is accepted if its proposal's chance is NaN
        found = right(fields, tiles)
        return found | {"proposal": np.nan * found["proposal"]}

    monkeypatch.setattr(plan, "jump_fields", without_jumps)
    if not drags:
        monkeypatch.setattr(chunk, "drag_fields", lambda plan: chunk.NO_DRAGS)
    assert (max(errors("dragged", 4000).values()) < LIMIT) == drags


@pytest.mark.slow
def test_a_wrong_prior_of_the_shifts_is_noticed():
    assert errors("shifts", 4000, priors={"shift_scale": 0.36})["shift_scale"] > LIMIT
