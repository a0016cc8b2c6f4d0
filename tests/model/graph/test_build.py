import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.compile import Mode
from scipy import stats
from scipy.spatial.distance import cdist

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import groups_of, make_result

PYTHON = Mode("py", "None")  # nothing to compile
TINY = {"draws": 30, "tune": 30, "chains": 1, "cores": 1, "random_seed": 1, "progressbar": False}
TINY |= {"compute_convergence_checks": False}


def scipy_log_density(network, p, x):
    """The appendix's posterior, term by term."""

    def normal(value, mean, variance):
        return stats.norm.logpdf(value, mean, np.sqrt(variance)).sum()

    total = normal(x["u"], x["eta"], x["sigma2"]) + normal(x["eta"], x["nu"], x["kappa2"])
    total += stats.multivariate_normal.logpdf(x["nu"], *p.nu_moments(len(x["nu"])))
    for name in ("zeta", "theta"):
        total += normal(x[name], x[f"mu_{name}"], x[f"tau2_{name}"])
        total += normal(x[f"mu_{name}"], getattr(p, f"m_{name}"), getattr(p, f"v_{name}") ** 2)
    for name, key in (
        ("sigma2", "sigma"),
        ("kappa2", "kappa"),
        ("tau2_zeta", "zeta"),
        ("tau2_theta", "theta"),
    ):
        total += stats.invgamma.logpdf(
            x[name], getattr(p, f"a_{key}"), scale=getattr(p, f"b_{key}")
        )
    pairs = np.triu_indices(network.n_actors, 1)
    for j, ties in enumerate(network.to_array()):
        predictor = x["zeta"][j] - np.exp(x["theta"][j]) * cdist(x["u"][j], x["u"][j])[pairs]
        total += stats.norm.logcdf(predictor[ties[pairs] == 1]).sum()
        total += stats.norm.logsf(predictor[ties[pairs] == 0]).sum()
    return total


def random_point(model, seed=0):
    rng, shapes = np.random.default_rng(seed), model.eval_rv_shapes()
    return {value.name: 0.5 * rng.normal(size=shapes[value.name]) for value in model.value_vars}


@pytest.mark.parametrize("zeta_shift", [0, 60, -60])
@pytest.mark.parametrize(
    "changes", [{}, {"m_nu": [1, -1], "V_nu": [[1, 0.3], [0.3, 2]], "m_zeta": 2}]
)
def test_centred_density_equals_scipy(random_network, changes, zeta_shift):
    network, priors = random_network(7, 3, missing=0.2), mn.Priors.default(2, **changes)
    model = remove_value_transforms(
        mn.build_model(network, 2, priors=priors, parameterization="centered")
    )
    x = {name: np.exp(v) if "2" in name else v for name, v in random_point(model).items()}
    x["zeta"] += zeta_shift
    x["u"][0, 1] = x["u"][0, 0]
    found = model.compile_logp(mode=PYTHON)(x)
    np.testing.assert_allclose(found, scipy_log_density(network, priors, x), rtol=1e-11)
    assert np.isfinite(model.compile_dlogp(mode=PYTHON)(x)).all()


def log_density(model):
    """Term by term, as Python mode cannot add more than 32 at once."""
    terms = model.compile_logp(sum=False, mode=PYTHON)
    return lambda x: sum(term.sum() for term in terms(x))


def test_both_forms_are_one_distribution(varied_model):
    network, options = varied_model
    free, centred = (
        remove_value_transforms(mn.build_model(network, 2, parameterization=form, **options))
        for form in ("scale-free", "centered")
    )
    names = sorted({rv.name for model in (free, centred) for rv in model.free_RVs})
    x = dict(zip(names, pm.draw([free[n] for n in names], random_seed=1, mode=PYTHON), strict=True))
    first, second = (
        log_density(model)({rv.name: x[rv.name] for rv in model.free_RVs})
        for model in (free, centred)
    )
    jacobian = np.log(x["kappa2"]) if "ratio" in x else 0  # sigma2 = ratio * kappa2
    np.testing.assert_allclose(first, second + jacobian, rtol=1e-7)


@pytest.mark.longest  # where it is slow
def test_graph_gradient_matches_finite_differences(varied_model):
    model = mn.build_model(varied_model[0], 2, **varied_model[1])
    x, step, terms = random_point(model), random_point(model, 1), model.logp(sum=False)
    for value in model.discrete_value_vars:
        x[value.name] = (x[value.name] > 0).astype(int)
        del step[value.name]
    slopes = pt.grad(
        None, model.continuous_value_vars, known_grads={t: pt.ones_like(t) for t in terms}
    )
    both = model.compile_fn([*terms, *slopes], inputs=model.value_vars, mode=PYTHON)
    ahead, behind = (
        sum(term.sum() for term in both(x | {n: x[n] + h * step[n] for n in step})[: len(terms)])
        for h in (1e-6, -1e-6)
    )
    gradient = both(x)[len(terms) :]
    slope = sum(np.sum(g * h) for g, h in zip(gradient, step.values(), strict=True))
    np.testing.assert_allclose(slope, (ahead - behind) / 2e-6, rtol=1e-5, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NUMBA", "JAX"])
def test_back_ends_agree(random_network, mode):
    if mode == "JAX":
        pytest.importorskip("jax")
    model = mn.build_model(random_network(6, 2, missing=0.2), 2)
    x = random_point(model)
    x["zeta"] += [45, -45]
    outputs = [model.logp(), model.dlogp()]
    expected = model.compile_fn(outputs, mode=PYTHON)(x)
    value, slope = model.compile_fn(outputs, mode=mode)(x)
    np.testing.assert_allclose(value, expected[0], rtol=1e-8)
    # JAX keeps the plain graph, while the others' gradient is the kernels', in single precision.
    error = 1e-5 * np.abs(slope).max() if mode == "JAX" else 0
    np.testing.assert_allclose(slope, expected[1], rtol=1e-8, atol=error)


def test_graph_and_numpy_give_one_log_likelihood(any_model, quick_fit):
    network, options = any_model
    idata = quick_fit(network, 2, draws=5, **options)
    model = mn.build_model(network, 2, **options)
    found = pm.compute_log_likelihood(
        idata,
        model=model,
        extend_inferencedata=False,
        progressbar=False,
        compile_kwargs={"mode": PYTHON},
    )
    np.testing.assert_allclose(found["y"], idata.log_likelihood["y"], rtol=1e-8, atol=1e-12)
    if read_fit(idata).spec.dependent:  # their joint density, which `fit` has in single precision
        total = pm.logp(model["y"], model.rvs_to_values[model["y"]], warn_rvs=False).sum()
        draw = idata.posterior.isel(chain=0, draw=0)
        at = {own: draw[own.name].values.astype(own.dtype) for own in model.free_RVs}
        total = total.eval(at, mode=PYTHON, on_unused_input="ignore")
        np.testing.assert_allclose(total, idata.sample_stats.total_log_likelihood[0, 0], atol=1e-3)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_plain_pymc_workflow(wiring, compiled, request):
    if not compiled:
        request.getfixturevalue("uncompiled")
    with mn.build_model(wiring, K=2) as model:
        prior = pm.sample_prior_predictive(400, random_seed=1)
        idata = pm.sample(**TINY, step=pm.NUTS(max_treedepth=2, early_max_treedepth=2))
        pm.compute_log_likelihood(idata, progressbar=False)
    assert prior.prior["u"].dims == ("chain", "draw", "layer", "actor", "latent")
    assert set(np.unique(prior.prior_predictive["y"])) == {0, 1}
    assert (
        stats.kstest(
            prior.prior["sigma2"].values.ravel(), stats.invgamma(3, scale=2 / 27).cdf
        ).pvalue
        > 1e-3
    )

    aligned = mn.align(idata)
    assert mn.fitted_network(aligned) == wiring
    assert aligned.log_likelihood["source"].values[0] == "I1"
    (chunk,) = [values for _, values in read_fit(aligned).log_likelihoods()]
    np.testing.assert_allclose(chunk, idata.log_likelihood["y"][0], rtol=1e-8, atol=1e-12)
    assert "mu_theta" in az.summary(aligned, var_names=["mu_theta"]).index
    pytest.importorskip("graphviz")
    assert "eta -> u" in pm.model_to_graphviz(model).source


@pytest.mark.parametrize("form", ["scale-free", "centered"])
def test_posterior_predictive_sampling_from_a_fit(wiring, wiring_fit, form):
    with mn.build_model(wiring, K=3, parameterization=form):
        y = pm.sample_posterior_predictive(
            wiring_fit, random_seed=1, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    expected = mn.tie_probabilities(wiring_fit).values[:, *np.triu_indices(14, 1)].ravel()
    error = np.sqrt(expected * (1 - expected) / 4000)
    assert (abs(y.posterior_predictive["y"].mean(("chain", "draw")) - expected) < 5 * error).all()


def test_two_named_copies_in_a_users_model(random_network, tmp_path):
    first, second = random_network(5, 2), random_network(4, 3, directed=True)
    with pm.Model(coords={"actor": ["somebody", "else"]}):
        space = mn.add_mnlpm(first, K=2, name="ties")
        mn.add_mnlpm(second, K=1, name="mail")
        pm.Normal("score", pm.Normal("b", shape=2) @ space.eta.T, observed=np.arange(5) / 5)
        with pytest.raises(ValueError, match="its own name"):
            mn.add_mnlpm(first, K=2, name="ties")
        groups = groups_of(
            pm.sample_prior_predictive(30, random_seed=1, compile_kwargs={"mode": PYTHON})
        )
    raw = make_result({"posterior": groups.pop("prior"), **groups})
    idata = mn.load(mn.save(mn.align(raw), tmp_path / "both.nc"))
    assert idata.posterior["mail::v"].shape == (1, 30, 3, 4, 1)
    with pytest.raises(ValueError, match="extract"):
        mn.waic(idata)
    for name, network in (("ties", first), ("mail", second)):
        assert mn.fitted_network(mn.extract(idata, name)) == network
        np.testing.assert_allclose(
            mn.tie_probabilities(mn.extract(idata, name)),
            mn.tie_probabilities(mn.extract(raw, name)),
        )


def test_add_mnlpm_needs_a_model(wiring):
    with pytest.raises(TypeError, match="with pm.Model"):
        mn.add_mnlpm(wiring, K=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "nuts_sampler", ["numpyro", "nutpie", pytest.param("pymc", marks=pytest.mark.longest)]
)
def test_other_nuts_samplers_run(random_network, nuts_sampler):
    pytest.importorskip(nuts_sampler)
    network = random_network(6, 2)
    with mn.build_model(network, K=2):
        idata = pm.sample(**TINY, nuts_sampler=nuts_sampler)
    assert mn.fitted_network(idata) == network
    assert float(mn.align(idata).posterior["zeta"].std("draw").min()) > 0


@pytest.mark.parametrize(
    ("directed", "options", "message"),
    [
        (False, {"reciprocity": True}, "undirected.*directed=True"),
        (False, {"max_choices": 3}, "does not say who named whom"),
        (True, {"reciprocity": True, "variant": "iflpm"}, "does not combine with reciprocity"),
        (True, {"reciprocity": True, "shrinkage": True}, "shrinkage does not combine"),
        (True, {"layer_dependence": "learnt"}, "'learned'"),
        (True, {"layer_dependence": "learned", "variant": "gmlpm"}, "the same positions"),
        (True, {"layer_dependence": "learned", "clusters": 2}, "clusters or shrinkage"),
        (True, {"pair_effects": "marginal"}, "'integrated'"),
        (True, {"link": "logistic"}, "'logit'"),
    ],
)
def test_a_dependence_without_meaning_is_refused(random_network, directed, options, message):
    with pytest.raises(ValueError, match=message):
        mn.build_model(random_network(directed=directed), **options)


@pytest.mark.slow
@pytest.mark.parametrize("parameterization", ["scale-free", "centered"])
def test_waves_are_sampled_by_pymc_and_then_forecast(random_network, parameterization, uncompiled):
    network = random_network(4, 2, times=[1, 2, 4])
    with pm.Model():
        mn.add_mnlpm(network, name="ties", variant="gmlpm", parameterization=parameterization)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        idata = pm.sample(10, tune=10, chains=1, step=step, random_seed=1)
        prior = pm.sample_prior_predictive(3).prior
    for drift in idata.posterior["ties::eta_drift"], prior["ties::zeta_drift"]:
        assert drift.std() > 0
        np.testing.assert_allclose(drift.sum("ties::time"), 0, atol=1e-9)
    assert np.isfinite(mn.forecast(mn.align(idata), 2)).all()
