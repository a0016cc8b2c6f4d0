"""Geweke's joint-distribution test, and proof that it notices a broken sampler.

Drawing ties given parameters, then parameters given ties, leaves the joint distribution as it was.
Many short, independent chains that start from an exact draw must therefore end in one.
"""

import inspect

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.inference.gibbs import chain as chain_module
from mnlpm_pymc.inference.gibbs.chain import Chain
from mnlpm_pymc.kernels.gibbs import conjugate, metropolis, sweep
from mnlpm_pymc.model.specification import Specification

N_ACTORS, N_LAYERS, K = 5, 2, 2
PRIORS = mn.Priors.default(
    K,
    m_zeta=0.7,
    m_theta=0.3,
    a_sigma=4,
    b_kappa=0.2,
    m_nu=[0.3, -0.2],
    V_nu=[[0.1, 0.04], [0.04, 0.06]],
)
LONGEST = pytest.mark.slow, pytest.mark.longest
ALPHA = 1e-3  # for all statistics of one test together


def draw_prior(rng, p=PRIORS):
    x = {
        name: getattr(p, f"b_{key}") / rng.gamma(getattr(p, f"a_{key}"))
        for name, key in zip(
            ("sigma2", "kappa2", "tau2_zeta", "tau2_theta"),
            ("sigma", "kappa", "zeta", "theta"),
            strict=True,
        )
    }
    x |= {"mu_zeta": rng.normal(p.m_zeta, p.v_zeta), "mu_theta": rng.normal(p.m_theta, p.v_theta)}
    for name in ("zeta", "theta"):
        x[name] = rng.normal(x[f"mu_{name}"], x[f"tau2_{name}"] ** 0.5, N_LAYERS)
    x["nu"] = rng.multivariate_normal(p.m_nu, p.V_nu)
    x["eta"] = rng.normal(x["nu"], x["kappa2"] ** 0.5, (N_ACTORS, K))
    x["u"] = rng.normal(x["eta"], x["sigma2"] ** 0.5, (N_LAYERS, N_ACTORS, K))
    return x


def predictor(x):
    return x["zeta"][:, None] - np.exp(x["theta"])[:, None] * np.array([pdist(u) for u in x["u"]])


def draw_ties(x, rng):
    ties = (rng.random((N_LAYERS, 10)) < ndtr(predictor(x))).astype(float)
    ties[0, 3] = ties[1, 7] = np.nan
    return ties


def statistics(x, ties):
    scalars = [
        x[name] for name in ("sigma2", "kappa2", "tau2_zeta", "tau2_theta", "mu_zeta", "mu_theta")
    ]
    return [
        *scalars,
        *x["zeta"],
        *x["theta"],
        *x["nu"],
        x["eta"][0, 0],
        x["u"][1, 2, 1],
        np.sum((x["u"] - x["eta"]) ** 2) / x["sigma2"],
        np.sum((x["eta"] - x["nu"]) ** 2) / x["kappa2"],
        np.sum((x["zeta"] - x["mu_zeta"]) ** 2) / x["tau2_zeta"],
        np.sum((x["theta"] - x["mu_theta"]) ** 2) / x["tau2_theta"],
        np.nansum(stats.norm.logcdf((2 * ties - 1) * predictor(x))),
    ]


def geweke_p_value(extra_moves, n_chains, rounds=3):
    rng, direct, successive = np.random.default_rng(1), [], []
    for _ in range(5 * n_chains):
        x = draw_prior(rng)
        direct.append(statistics(x, draw_ties(x, rng)))
    for _ in range(n_chains):
        x = draw_prior(rng)
        for _ in range(rounds):
            ties = draw_ties(x, rng)
            network = mn.MultilayerNetwork([squareform(layer) for layer in ties])
            chain = Chain(network, Specification(K, PRIORS), extra_moves, sweeps=8)
            x, _ = chain.advance(x, rng, tune=False)
        successive.append(statistics(x, ties))
    p_values = stats.ks_2samp(direct, successive, method="asymp").pvalue
    return p_values.min() * p_values.size


@pytest.mark.parametrize(
    "n_chains", [pytest.param(400, marks=pytest.mark.slow), pytest.param(4000, marks=LONGEST)]
)
@pytest.mark.parametrize("extra_moves", [False, True])
def test_joint_distribution_is_preserved(extra_moves, n_chains):
    assert geweke_p_value(extra_moves, n_chains) > ALPHA


def mutated(function, old, new):
    source = inspect.getsource(function.py_func).replace("@kernel", "")
    assert source.count(old) == 1
    scope = dict(function.py_func.__globals__)
    exec(source.replace(old, new), scope)
    return numba.njit(scope[function.__name__])


@pytest.mark.slow
@pytest.mark.longest
@pytest.mark.parametrize(
    ("module", "name", "old", "new", "extra_moves"),
    [
        (conjugate, "draw_position_hierarchy", "- nu[k]) ** 2", "- state.theta[k]) ** 2", False),
        (conjugate, "draw_layer_hierarchy", "m / v**2 + total", "total", True),
        (metropolis, "rescale", "log_jacobian = 4 * log_c", "log_jacobian = 2 * log_c", True),
    ],
    ids=["the misprint in step 5", "a conditional mean", "the rescaling Jacobian"],
)
def test_a_broken_sampler_is_caught(monkeypatch, module, name, old, new, extra_moves):
    monkeypatch.setattr(sweep, name, mutated(getattr(module, name), old, new))
    monkeypatch.setattr(chain_module, "run_sweeps", sweep.run_sweeps.py_func)
    assert geweke_p_value(extra_moves, 1000) < ALPHA


def test_cached_tables_stay_right_and_adaptation_stops(random_network):
    network, rng = random_network(9, 3, missing=0.2), np.random.default_rng(0)
    chain = Chain(network, Specification.create(network, K), sweeps=20)
    x = chain.start(rng)

    def tuning():
        move = chain.joint_move
        parts = (*chain.proposals, move.scale, move.smoothed_log_step, chain.target.whitening)
        return np.concatenate([np.ravel(part) for part in parts])

    before = tuning()
    for _ in range(40):
        x, _ = chain.advance(x, rng, tune=True)
    tuned = tuning()
    for _ in range(40):
        x, found = chain.advance(x, rng, tune=False)
    assert (before != tuned).mean() > 0.9
    np.testing.assert_array_equal(tuning(), tuned)
    sign = 2 * network.to_array()[:, *np.triu_indices(9, 1)] - 1
    expected = np.nansum(stats.norm.logcdf(sign * predictor(x)))
    np.testing.assert_allclose(found["total_log_likelihood"], expected, rtol=1e-9)
