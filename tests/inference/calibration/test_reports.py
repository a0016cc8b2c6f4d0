"""Reporting error draws from the posterior that docs/reporters.md describes."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.parts.likelihoods.reporting_error import ReportingError

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

BINARY = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
N, LIMIT, DRAWS, PAIRS = (BINARY[name] for name in ("N", "LIMIT", "PRIOR_DRAWS", "PAIRS"))
AGE = np.array([20.0, 25, 40, 60])
#: Two sheets' answers about arcs of the first layer. A second layer was asked once.
SAID = (
    {(0, 1): 1, (1, 0): 0, (2, 3): 1, (1, 2): 0, (0, 3): 1},
    {(0, 1): 1, (1, 0): 1, (3, 2): 0, (1, 2): 1, (0, 2): 0},
)
ONCE = {(0, 1): 1, (2, 1): 0}
ON = {"reporting_error": True, "priors": {"m_false_report": -0.5, "m_repeat": -0.5}}
CASES = {
    "both ends": ON | {"reciprocity": True, "reporter_covariates": "age"},
    "bonds": ON | {"pair_effects": "integrated", "link": "logit"},
    "informants": ON | {"informants": (0, 2), "reporter_covariates": "age"},
    "nuts": ON | {"sampler": "nuts"},
    "langevin": ON | {"sampler": "langevin", "tune": None, "chains": 2},
}


def survey(informants):
    ties = np.full((3, N, N), np.nan)
    for k, seen in enumerate((*SAID, ONCE)):
        ties[k, *np.transpose(list(seen))] = list(seen.values())
    by = (
        [f"seen by {k}" for k in informants] if informants else ["told by source", "told by target"]
    )
    layers = [*(f"help: {own}" for own in by), "kin"]
    people = pd.DataFrame({"age": AGE})
    return mn.MultilayerNetwork(
        ties, layers=layers, directed=True, attributes=people
    ).gather_reports()


def scores(v, p, informants, with_age):
    """Add the reporters' variables to ``v``, and return each rate's (question, reporter, draw)."""
    rng, found = np.random.default_rng(1), {}
    age = AGE[list(informants or range(N))]
    means = {"recall": (p.m_recall, p.v_recall, 3 if informants else 2)}
    means["false_report"] = p.m_false_report - np.log(N - 1), p.v_false_report, means["recall"][2]
    means |= {} if informants else {"repeat": (p.m_repeat, p.v_repeat, 1)}
    for rate, (mean, sd, n_questions) in means.items():
        v[f"mu_{rate}"] = rng.normal(mean, sd, (n_questions, DRAWS))
        v[f"{rate}_scale"] = np.abs(rng.normal(0, p.reporter_scale, DRAWS))
        v[f"{rate}_effect"] = rng.normal(0, v[f"{rate}_scale"], (len(age), DRAWS))
        found[rate] = v[f"mu_{rate}"][:, None] + v[f"{rate}_effect"]
        if with_age:
            v[f"{rate}_beta"] = rng.normal(0, p.v_reporter_beta / age.std(), (1, DRAWS))
            found[rate] += v[f"{rate}_beta"] * (age - age.mean())[:, None]
    return found


def chance_of_answers(arc, tie, s, informants):
    total = 1
    for sheet, said in ((k, own[arc]) for k, own in enumerate(SAID) if arc in own):
        at = sheet, arc[sheet]
        if informants:
            at = (*arc, informants[sheet]).index(informants[sheet]), sheet
        recall = expit(s["recall"][at])
        yes = recall if tie else 1 / (1 / recall + np.exp(-s["false_report"][at]))
        if sheet and not informants and SAID[0].get(arc[::-1]):
            yes = 1 - (1 - yes) * expit(-s["repeat"][0, arc[1]])
        total = total * (yes if said else 1 - yes)
    return total


def errors(options, draws, pair_outcomes, **in_fit_only):
    options = dict(options)
    informants, dyads = options.pop("informants", ()), BINARY["WHOLE_PAIRS"]
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    given = settings | options | in_fit_only
    fit = read_fit(mn.fit(survey(informants), 2, progressbar=False, **given))
    p = mn.Priors.default(2, **options.pop("priors"))
    v, x = BINARY["prior_draws"](2, True, p, dyads, **options)
    s, weight = scores(v, p, informants, "reporter_covariates" in options), 1
    for pair, own in zip(PAIRS, x.reshape(len(PAIRS), 2, 2, -1), strict=True):
        outcomes, chances = pair_outcomes(own, v, link=BINARY["LINKS"][options.get("link")])
        arcs, total = (pair, pair[::-1]), 0
        fits = np.ones(len(outcomes), bool)
        for r in (r for r, arc in enumerate(arcs) if arc in ONCE):
            fits &= outcomes[:, 1, r] == ONCE[arcs[r]]
        for ties in itertools.product((0, 1), repeat=2):
            one, other = (
                chance_of_answers(*x, s, informants) for x in zip(arcs, ties, strict=True)
            )
            total = total + one * other * ((fits & (outcomes[:, 0] == ties).all(axis=1)) @ chances)
        weight = weight * total
    return BINARY["discrepancies"](fit, v, x, dyads, weight)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.longest] * (c in ("nuts", "bonds"))) for c in CASES]
)
def test_fit_draws_from_the_exact_posterior(case, pair_outcomes):
    found = errors(CASES[case], 1000 if case == "langevin" else 4000, pair_outcomes)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
def test_so_it_does_in_the_coordinates_for_many_reports(pair_outcomes, monkeypatch):
    """With so few reports these have a funnel at a scale of 0, so the test reads the density."""
    from mnlpm_pymc.kernels.density import log_density
    from mnlpm_pymc.model.density.target import Target
    from mnlpm_pymc.model.specification import Specification

    network = survey((0, 2))
    spec = Specification.create(network, 2, **ON, reporter_covariates="age")
    plain, rng = Target(network, spec), np.random.default_rng(0)
    plan = plain.new_plan()
    monkeypatch.setattr(ReportingError, "_centered", True)
    centered = Target(network, spec)
    other, gaps = centered.new_plan(), []
    terms = (AGE[[0, 2]] - 30) / 10
    for x in rng.normal(0, 0.7, (3, plain.size)):
        y, b = x.copy(), plain.blocks(x)
        mean = b["report_mean"].reshape(2, 3).mean(axis=1, keepdims=True) + b["report_beta"] * terms
        centered.blocks(y)["report_effect"][:] = (
            mean + b["report_scale"][:, None] * b["report_effect"]
        )
        jacobian, grad, spare = 2 * np.log(np.abs(b["report_scale"])).sum(), *np.empty((2, x.size))
        gaps.append(log_density(other, y, grad) + jacobian - log_density(plan, x, spare))
        step = 1e-3 * rng.normal(size=x.size) * np.abs(b["report_scale"]).min()
        change = log_density(other, y + step, spare) - log_density(other, y - step, spare)
        assert change == pytest.approx(2 * grad @ step, rel=0.01, abs=1e-5)
    np.testing.assert_allclose(gaps, 0, atol=1e-4)


@pytest.mark.slow
def test_a_wrong_density_is_noticed(pair_outcomes):
    wrong = {"priors": ON["priors"] | {"m_repeat": -0.8}}
    assert errors(CASES["both ends"], 4000, pair_outcomes, **wrong)["mu_repeat"] > LIMIT
