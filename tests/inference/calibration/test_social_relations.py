"""Models without positions draw from the exact posterior, which is the weighted prior."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit

ORACLE = runpy.run_path(str(Path(__file__).with_name("test_binary.py")))
N, LIMIT, DRAWS = (ORACLE[name] for name in ("N", "LIMIT", "PRIOR_DRAWS"))
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

#: The first two arcs are one pair. Actor 0 both sends and receives much, and actor 2 little.
ARCS = np.array([(0, 1), (1, 0), (0, 3), (2, 3), (1, 2)])
TWO_MODES = np.array([(0, 2), (0, 3), (1, 2)])
VALUES = {"binary": [1, 1, 1, 0, 0], "continuous": [15.5, 12, 11, 4, 6], "count": [3, 2, 1, 0, 0]}
AGE = np.array([30.0, 45, 20, 60])
SRM = {"sociality": True, "priors": {"v_zeta": 1.0, "sociality_scale": 0.8}}
#: With a tiny noise, too few of the prior's draws would come near all five values.
NOISY = SRM["priors"] | {"m_noise": -0.2, "v_noise": 0.3}
CONTINUOUS = {"family": ["continuous"], "sociality": True, "priors": NOISY}
CASES = {
    "binary": {"family": ["binary", "binary"], "covariates": "sender(age)", **SRM},
    "continuous": CONTINUOUS | {"reciprocity": True},
    "count": {"family": ["count"], **SRM},
    "inverse Wishart": CONTINUOUS | {"priors": NOISY | {"wishart_df": 5, "wishart_scale": 30}},
    "regression": {"family": ["binary", "count"], "covariates": "sender(age)"},
    "two modes": {"family": ["binary", "count"], "rows": 2, **SRM},
    "with positions": {"family": ["binary", "binary"], "K": 2, "social_relations": True, **SRM},
    "nuts": CONTINUOUS | {"reciprocity": True, "sampler": "nuts"},
}


def effects(p, n_layers, rows, unit, rng):
    """The variables of the actors' effects, with the draws last."""
    v, total = {}, 0
    sides = ("sociality", "column_sociality" if rows else "popularity")
    for level, copies in (("", 1), ("_layer", n_layers))[: 1 + (n_layers > 1)]:
        scales = np.abs(rng.normal(0, p.sociality_scale, (2, DRAWS)))
        rho = rng.uniform(-1, 1, DRAWS) * (not rows)
        if p.wishart_df:
            prior = stats.wishart(p.wishart_df, np.eye(2) * unit**2 / p.wishart_scale)
            matrix = np.linalg.inv(prior.rvs(DRAWS, random_state=rng))
            scales = np.sqrt([matrix[:, 0, 0], matrix[:, 1, 1]])
            rho = matrix[:, 0, 1] / scales.prod(axis=0)
        v |= {f"{side}{level}_scale": own for side, own in zip(sides, scales, strict=True)}
        v |= {} if rows else {f"sociality{level}_correlation": rho}
        z = rng.standard_normal((2, copies, N, DRAWS))
        z[1] = rho * z[0] + np.sqrt(1 - rho**2) * z[1]
        total = total + z * scales[:, None, None]
        v["sender_variance"] = v.get("sender_variance", 0) + (unit * scales[0]) ** 2
    v["sender_variance"] = np.tile(v["sender_variance"], (n_layers, 1))
    if rows:
        return v | {"sociality": np.where(np.arange(N)[:, None] < rows, *total)}
    return v | {"sociality": total[0], "popularity": total[1], "product": total[0] * total[1]}


def likelihood(family, y, x, v, p, rng):
    """Of one layer. It adds the family's variables to ``v``."""
    if family == "binary":
        return ndtr((2 * y[:, None] - 1) * x).prod(axis=0)
    if family == "count":
        v["dispersion"] = np.exp(rng.normal(p.m_dispersion, p.v_dispersion, DRAWS))
        chance = 1 / (1 + v["dispersion"] * np.exp(x))
        return stats.nbinom.pmf(y[:, None], 1 / v["dispersion"], chance).prod(axis=0)
    v["noise"] = np.exp(rng.normal(p.m_noise, p.v_noise, DRAWS))
    v["residual_variance"], sd = y.var() * v["noise"] ** 2, np.tile(v["noise"], (len(y), 1))
    miss = stats.zscore(y)[:, None] - x
    if "reciprocity" in v:  # from the chance that both arcs are above their medians
        both = 0.5 / (1 + np.exp(-v["reciprocity"][0] / 2))
        rho = v["arc_correlation"] = np.sin(2 * np.pi * (both - 0.25))
        miss[1], sd[1] = miss[1] - rho * miss[0], sd[1] * np.sqrt(1 - rho**2)
    return stats.norm.pdf(miss, 0, sd).prod(axis=0)


def errors(case, draws, **in_fit_only):
    options = dict(CASES[case])
    families, rows, K = options.pop("family"), options.pop("rows", 0), options.pop("K", 0)
    pairs, J = TWO_MODES if rows else ARCS, len(families)
    values = [np.array(VALUES[family][-len(pairs) :], float) for family in families]
    array = np.full((J, N, N), np.nan)
    array[:, *pairs.T] = values
    network = mn.MultilayerNetwork(
        array[:, :rows, rows:] if rows else array,
        directed=not rows,
        attributes={"age": AGE},
        family=families,
        bipartite=bool(rows),
    )
    settings = {"draws": draws, "tune": 1000, "random_seed": 1, "log_likelihood": False}
    fit = read_fit(mn.fit(network, K, progressbar=False, **options | settings | in_fit_only))

    p, rng = mn.Priors.default(K, **options.get("priors", {})), np.random.default_rng(1)
    dyads = np.array([(j, *pair) for j in range(J) for pair in pairs])
    layer, source, target = dyads.T

    def by_layer(name, sd, a, b):
        v[f"mu_{name}"], v[f"tau2_{name}"] = rng.normal(0, sd, DRAWS), b / rng.gamma(a, size=DRAWS)
        v[name] = rng.normal(v[f"mu_{name}"], v[f"tau2_{name}"] ** 0.5, (J, DRAWS))
        return v[name]

    v, x = ORACLE["prior_draws"](K, True, p, dyads) if K else ({}, None)
    x = x if K else by_layer("zeta", p.v_zeta, p.a_zeta, p.b_zeta)[layer]
    if "covariates" in options:
        age = AGE[pairs[:, 0]]
        beta = by_layer("beta", p.v_beta / age.std(), p.a_beta, p.b_beta / age.var())
        x = x + beta[layer] * (AGE[source, None] - age.mean())
    if options.get("sociality"):
        v |= effects(p, J, rows, values[0].std() if families == ["continuous"] else 1, rng)
        x = x + v["sociality"][layer, source] + v.get("popularity", v["sociality"])[layer, target]
    if "product" in v:
        fit.draws["product"] = fit.draws["sociality"] * fit.draws["popularity"]
    if options.get("reciprocity"):
        by_layer("reciprocity", p.v_reciprocity, p.a_reciprocity, p.b_reciprocity)
    each = [likelihood(families[j], values[j], x[layer == j], v, p, rng) for j in range(J)]
    weight = np.prod(each, axis=0)
    assert weight.sum() ** 2 / (weight**2).sum() > 1000  # effective draws of the prior
    return ORACLE["discrepancies"](fit, v, x, dyads, weight)


@ORACLE["runs"](CASES, 6000, "continuous", ["with positions"])
def test_fit_draws_from_the_exact_posterior(case, draws):
    found = errors(case, draws)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
def test_the_langevin_fit_follows_it():
    found = errors("binary", 1000, sampler="langevin", tune=None, chains=2)
    assert max(found.values()) < LIMIT, found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "mistake"),
    [
        ("count", {"sociality_scale": 0.95}),
        ("inverse Wishart", {"wishart_scale": 36}),
        ("continuous", {"v_reciprocity": 1.5}),
    ],
)
def test_a_wrong_prior_is_noticed(case, mistake):
    assert max(errors(case, 3000, priors=CASES[case]["priors"] | mistake).values()) > LIMIT
