import multiprocessing
import pickle

import arviz as az
import numpy as np
import pymc as pm
import pytest
from pymc.blocking import RaveledVars
from pymc.step_methods.arraystep import ArrayStep

import mnlpm_pymc as mn

pytestmark = pytest.mark.usefixtures("uncompiled")  # PyMC only records the draws

NAMES = ["zeta", "theta", "sigma2", "kappa2", "mu_zeta", "mu_theta", "tau2_zeta", "tau2_theta"]


def sample(step, **options):
    options = {"draws": 20, "tune": 20, "chains": 2, "cores": 1, "random_seed": 1} | options
    return pm.sample(step=step, progressbar=False, compute_convergence_checks=False, **options)


@pytest.mark.parametrize("form", ["centered", "scale-free"])
def test_step_matches_the_reference(wiring, assert_matches_reference, form):
    with mn.build_model(wiring, K=3, parameterization=form):
        idata = sample(mn.MetropolisWithinGibbs(), draws=1000, tune=400)
    assert_matches_reference(idata, "wiring_K3")
    for name in ("accept_u", "accept_theta", "accept_zeta", "accept_rescale", "accept_joint"):
        assert 0.2 < float(idata.sample_stats[name].mean()) < 0.95


@pytest.mark.slow
def test_plain_algorithm_matches_the_reference(wiring, assert_matches_reference):
    with mn.build_model(wiring, K=3, parameterization="centered"):
        step = mn.MetropolisWithinGibbs(extra_moves=False, sweeps=200)
        idata = sample(step, draws=1500, tune=100)
    assert "accept_joint" not in idata.sample_stats
    assert_matches_reference(idata, "wiring_K3")


def test_gibbs_matches_hmc_with_a_fifth_unobserved_and_custom_priors(wiring):
    rng = np.random.default_rng(0)
    dyads = np.argwhere(np.triu(np.ones((4, 14, 14)), 1))
    network = wiring.hide(dyads[rng.permutation(364)[:73]])
    options = {"priors": {"b_kappa": 0.5, "m_zeta": 1}, "random_seed": 1, "progressbar": False}
    a, b = (mn.fit(network, 3, sampler=sampler, **options) for sampler in ("hmc", "gibbs"))
    for name in NAMES:
        gap = (a.posterior[name] - b.posterior[name]).mean(("chain", "draw")).values
        error = np.hypot(*(az.mcse(fit, var_names=[name])[name].values for fit in (a, b)))
        assert (np.abs(gap) < 4 * error).all(), name
    p, q = mn.tie_probabilities(a).values, mn.tie_probabilities(b).values
    ess = min(mn.diagnose(fit).min_ess for fit in (a, b))
    assert (np.abs(p - q) <= 4 * np.sqrt(2 * p * (1 - p) / ess)).all()


@pytest.mark.parametrize(
    "method", ["fork", *(pytest.param(m, marks=pytest.mark.slow) for m in ("spawn", "forkserver"))]
)
def test_chains_have_their_own_reproducible_streams(wiring, method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system cannot {method}")
    with mn.build_model(wiring, K=3, parameterization="centered"):
        step = mn.MetropolisWithinGibbs()
        serial = sample(step).posterior["zeta"].values
        parallel = sample(step, cores=2, mp_ctx=method).posterior["zeta"].values
    np.testing.assert_allclose(parallel, serial, rtol=1e-6)
    assert not np.allclose(serial[0], serial[1])
    assert pickle.loads(pickle.dumps(step)).var_names == step.var_names


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda m, s: pm.Normal("score", s.eta[:, 0], observed=np.zeros(5)), "score depends on"),
        (lambda m, s: pm.Potential("pull", -s.sigma2), "pull depends on"),
        (lambda m, s: pm.Normal("child", s.predictor.sum()), "child depends on"),
        (lambda m, s: pm.do(m, {"nu": np.zeros(2)}), "nu has been fixed"),
        (lambda m, s: pm.observe(m, {"kappa2": 0.1}), "kappa2 has been fixed"),
        (lambda m, s: pm.observe(m, {"y": np.ones(20, dtype="int64")}), "observed ties"),
        (lambda m, s: m.rvs_to_values.update({s.y: 1 - m.rvs_to_values[s.y]}), "observed ties"),
    ],
)
def test_refuses_a_model_that_breaks_conjugacy(random_network, change, cause):
    with pm.Model() as model:
        changed = change(model, mn.add_mnlpm(random_network(), K=2, parameterization="centered"))
    with pytest.raises(ValueError, match=f"{cause}.*NUTS"):
        mn.MetropolisWithinGibbs(model=changed if isinstance(changed, pm.Model) else model)


@pytest.mark.parametrize("options", [{"variant": "gmlpm"}, {"sociality": True}, {"clusters": 2}])
def test_refuses_other_models(random_network, options):
    with (
        mn.build_model(random_network(), K=2, **options),
        pytest.raises(ValueError, match="without this step"),
    ):
        mn.MetropolisWithinGibbs()
    with pytest.raises(ValueError, match="without sampler=.gibbs"):
        mn.fit(random_network(), K=2, sampler="gibbs", **options)


class CountingStep(ArrayStep):
    """Somebody else's step method, which needs no compiling."""

    stats_dtypes_shapes = {}

    def astep(self, point):
        return RaveledVars(point.data + 1, point.point_map_info), []


def test_one_step_per_copy_beside_unrelated_variables(random_network):
    with pm.Model() as model:
        for name in ("a", "b"):
            mn.add_mnlpm(random_network(), K=2, name=name, parameterization="centered")
        other = model.rvs_to_values[pm.Normal("other", initval=0)]
        with pytest.raises(ValueError, match="several"):
            mn.MetropolisWithinGibbs()
        steps = [mn.MetropolisWithinGibbs(name=name) for name in ("a", "b")]
        idata = sample(draws=10, tune=3, chains=1, step=[*steps, CountingStep([other], [])])
    assert idata.posterior["other"].values.tolist() == [list(range(4, 14))]
    assert not np.allclose(idata.posterior["a::zeta"], idata.posterior["b::zeta"])
    assert np.isfinite(mn.waic(mn.extract(idata, "b")).waic)
