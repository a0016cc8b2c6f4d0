"""Families, their reciprocity, exposure and two modes draw from the exact posterior.

As in ``test_calibration.py``, that is the prior with each draw weighted by SciPy's likelihood.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
SCIPY = runpy.run_path(str(Path(__file__).parents[2] / "model" / "parts" / "test_families.py"))
N, J, LIMIT, PRIOR_DRAWS = (ORACLE[name] for name in ("N", "J", "LIMIT", "PRIOR_DRAWS"))
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

VALUES = {
    "binary": [1, 0, 1],
    "count": [3, 1, 0],
    "ordinal": [1, 3, -1],
    "continuous": [12.0, 15.5, 4.0],
    "positive": [40.0, 300.0, 0],
    "binomial": [2, 3, 0],
}
TRIALS = np.array([[0, 4, 2, 4], [3, 0, 2, 3], [2, 2, 0, 2], [4, 3, 2, 0]])
HOURS = np.array([1.0, 4.0, 0.5, 2.0])
CASES = {
    "count": {"family": ["count", "binary"], "exposure": "sum(hours)"},
    "ordinal": {"family": ["ordinal", "binary"]},
    "continuous": {"family": ["continuous", "binary"]},
    "positive": {"family": ["binary", "positive"]},
    "reciprocal count, ordinal": {"family": ["count", "ordinal"], "reciprocity": True},
    "reciprocal amounts": {"family": ["continuous", "positive"], "reciprocity": True},
    "binomial": {"family": ["binomial", "binary"]},
    "reciprocal binomial": {"family": ["binomial", "count"], "reciprocity": True},
    "two modes": {"family": ["binary", "count"], "rows": 2, "sociality": True},
    "two modes, learned": {
        "family": ["binary", "binary"],
        "rows": 2,
        "layer_dependence": "learned",
    },
    "absent": {"family": ["binary", "count"], "absent": 2},
}


def family_priors(family, p, rng):
    def draw(name, *shape):
        return rng.normal(getattr(p, f"m_{name}"), getattr(p, f"v_{name}"), (*shape, PRIOR_DRAWS))

    if family == "positive":
        own = {name: draw(name) for name in ("amount_mean", "amount_slope")}
        return own | {"amount_noise": np.exp(draw("amount_noise"))}
    names = {"count": ["dispersion"], "continuous": ["noise"], "ordinal": ["level_width"]}
    return {n: np.exp(draw(n, *[2] * (family == "ordinal"))) for n in names.get(family, ())}


def errors(case, draws, extra_trials=0, **in_fit_only):
    options = dict(CASES[case])
    families, rows, absent = (
        options.pop("family"),
        options.pop("rows", 0),
        options.pop("absent", None),
    )
    directed = bool(options.get("reciprocity"))
    pairs = [(0, 1), (1, 0), (2, 3)] if directed else [(0, 3), (1, 3), (0, 2)]
    pairs = [pairs, [(0, 3), (1, 3), (0, 1)] if absent else pairs]
    array, present = np.full((J, N, N), np.nan), np.ones((J, N), bool)
    for j, family in enumerate(families):
        array[j, *np.transpose(pairs[j])] = VALUES[family]
    array = array if directed else np.fmax(array, array.swapaxes(1, 2))
    present[1, absent or 0] = not absent
    trials = TRIALS if directed else np.maximum(TRIALS, TRIALS.T)
    network = mn.MultilayerNetwork(
        array[:, :rows, rows:] if rows else array,
        directed=directed,
        attributes={"hours": HOURS},
        family=families,
        levels={j: SCIPY["LEVELS"] for j in range(J) if families[j] == "ordinal"},
        bipartite=bool(rows),
        present=present,
        trials={0: trials + extra_trials} if families[0] == "binomial" else None,
    )
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    fit = read_fit(mn.fit(network, 2, progressbar=False, **options | settings | in_fit_only))

    dyads = np.array([*((j, *pair) for j in range(J) for pair in pairs[j]), (1, 1, 2)])
    priors, rng, weight = mn.Priors.default(2), np.random.default_rng(1), 1
    prior, x = ORACLE["prior_draws"](2, directed, priors, dyads, n_rows=rows, **options)
    if "exposure" in options:
        exposures = np.log(HOURS[dyads[:3, 1:]].sum(axis=1))
        x[:3] += (exposures - exposures.mean())[:, None]
    for j, family in enumerate(families):
        y, own = np.array(VALUES[family]), family_priors(family, priors, rng)
        prior |= own
        edges = []
        for value, predictor, pair in zip(y, x[3 * j :], pairs[j], strict=False):
            if family == "binary":
                edges.append((0, ndtr((2 * value - 1) * predictor)))
                continue
            given = own | {"trials": trials[pair]}
            cdf = SCIPY["distribution"](family, predictor.clip(-30, 30), given, y)[0]
            edges.append((cdf(value - 0.01), cdf(value + 0.01)))
        joint = SCIPY["frank_chance"](prior["reciprocity"][j], *edges[:2]) if directed else 1
        weight = weight * np.nan_to_num(joint).clip(0) if directed else weight
        weight = weight * np.prod([high - low for low, high in edges[2 * directed :]], axis=0)
    return ORACLE["discrepancies"](fit, prior, x, dyads, weight)


@ORACLE["runs"](CASES, 6000, "count", ["reciprocal amounts"])
def test_fit_draws_from_the_exact_posterior(case, draws):
    found = errors(case, draws)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
@pytest.mark.parametrize("case", ["reciprocal count, ordinal", "two modes"])
def test_the_langevin_fit_follows_it(case):
    found = errors(case, 1000, sampler="langevin", tune=None, chains=2)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "mistake"),
    [
        ("count", {"exposure": None}),
        ("count", {"priors": {"m_dispersion": -0.7}}),
        ("binomial", {"extra_trials": 1}),
        ("ordinal", {"priors": {"v_level_width": 0.7}}),
        ("continuous", {"priors": {"m_noise": -0.4}}),
        ("positive", {"priors": {"m_amount_slope": 0.3}}),
        ("two modes", {"priors": {"v_column_spread": 0.4}}),
    ],
)
def test_a_wrong_density_is_noticed(case, mistake):
    assert max(errors(case, 3000, **mistake).values()) > LIMIT
