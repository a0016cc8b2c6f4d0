"""After ``pm.observe`` and ``pm.do``, analyses are of the model that was sampled."""

import arviz as az
import cloudpickle
import numpy as np
import pymc as pm
import pytest
from scipy.special import ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, loo_parts, make_result
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.report.findings import gather
from mnlpm_pymc.report.methods import methods_of

pytestmark = [
    pytest.mark.usefixtures("uncompiled", "brief_analyses"),
    pytest.mark.filterwarnings("ignore:Pareto k"),
]


def ties_of(network):
    return network._index.observed(Specification.create(network, 2).undirected_layers)[1]


KINDS = {
    "undirected": {},
    "mixed direction": {"directed": [True, False]},
    "counts in waves": {"family": "count", "times": [1, 2]},
}


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS.keys())
def test_observed_ties_take_the_place_of_the_networks(random_network, pymc_draws, kind):
    first, second = (random_network(5, 2, seed=seed, **kind) for seed in (0, 1))
    with pm.Model() as model:
        mn.add_mnlpm(first, name="ties")
    model = pm.observe(model, {"ties::y": ties_of(second)})
    idata = pymc_draws(model, 30)
    np.testing.assert_array_equal(mn.fitted_network(idata).to_array(), second.to_array())
    pm.compute_log_likelihood(idata, model=model, progressbar=False)
    wanted = loo_parts(az.loo(idata, pointwise=True, reff=1.0))[0]
    np.testing.assert_allclose(loo_parts(mn.loo(idata))[0], wanted, rtol=1e-6)


def test_reordered_or_selected_observations_are_not_other_ties(random_network, pymc_draws):
    network = random_network()
    groups = groups_of(pymc_draws(mn.build_model(network)))
    for some in slice(None, None, -1), slice(3):
        observed = {"observed_data": groups["observed_data"].isel(dyad=some)}
        assert mn.fitted_network(make_result(groups | observed)) == network


def test_ties_that_the_model_cannot_take_are_refused(random_network, pymc_draws):
    waves, network = random_network(times=[1, 2]), random_network()
    remembering = pm.observe(mn.build_model(waves, memory=True), {"y": 1 - ties_of(waves)})
    with pytest.raises(ValueError, match="memory still follows the first.*build_model"):
        mn.waic(pymc_draws(remembering))
    model = mn.build_model(network)
    with pytest.raises(ValueError, match="observed y does not suit"):
        mn.waic(pymc_draws(pm.observe(model, {"y": 2 * ties_of(network)})))
    with pytest.raises(ValueError, match="fitted to no ties.*pm.observe"):
        mn.waic(pymc_draws(pm.do(model, {"y": ties_of(network)})))


def test_a_fit_says_that_it_scores_the_ties_it_was_fitted_to(random_network, quick_fit):
    groups = groups_of(idata := quick_fit(random_network()))
    other = make_result(groups | {"observed_data": 1 - groups["observed_data"]})
    with pytest.warns(UserWarning, match="scores the fitted"):
        assert mn.waic(other).waic == mn.waic(idata).waic


@pytest.mark.parametrize("fix", [pm.do, pm.observe])
def test_analyses_use_a_fixed_parameter(random_network, pymc_draws, fix):
    zeta = np.array([0.5, -1.0])
    idata = pymc_draws(fix(mn.build_model(random_network()), {"zeta": zeta}))
    u, theta = idata.posterior["u"].values[0], idata.posterior["theta"].values[0]
    distance = np.linalg.norm(u[:, :, 0] - u[:, :, 1], axis=2)
    wanted = ndtr(zeta - np.exp(theta) * distance).mean(axis=0)
    np.testing.assert_allclose(mn.tie_probabilities(idata)[:, 0, 1], wanted)


def test_the_reference_correlation_follows_fixed_variances(random_network, pymc_draws):
    model = mn.build_model(random_network(), parameterization="centered")
    alike = pm.do(model, {"sigma2": np.float64(1e-6), "kappa2": np.float64(1)})
    assert mn.correlation_reference(pymc_draws(alike), "distance") > 0.999
    with pytest.warns(UserWarning, match="'kappa2'.*as it was built"):
        mn.plot_prior(pymc_draws(alike), draws=2)


def with_potential(model):
    with model:
        pm.Potential("sparse", -model["zeta"].sum())
    return model


CHANGES = {
    "fixed or replaced tau2_zeta": lambda model: pm.do(model, {"tau2_zeta": np.float64(1)}),
    "fixed or replaced mu_zeta": lambda model: pm.do(model, {"mu_zeta": -model["mu_w"]}),
    "fixed or replaced sigma2": lambda model: pm.do(model, {"sigma2": model["kappa2"] / 2}),
    "fixed or replaced zeta": lambda model: pm.observe(model, {"zeta": np.zeros(2)}),
    "added sparse": with_potential,
}


@pytest.mark.parametrize(("words", "change"), CHANGES.items(), ids=CHANGES.keys())
def test_the_methods_do_not_claim_the_plain_model(random_network, pymc_draws, words, change):
    with change(mn.build_model(random_network())) as model:
        methods = methods_of(gather(pymc_draws(model, 30)))
    assert f"In PyMC we {words}." in methods.paragraph
    assert "defaults" not in methods.paragraph
    assert not methods.call


def test_the_methods_keep_their_call_if_the_posterior_is_the_mnlpms(random_network, pymc_draws):
    network = random_network()
    with pm.observe(mn.build_model(network), {"y": 1 - ties_of(network)}) as model:
        pm.Deterministic("first", model["eta"][0])
        methods = methods_of(gather(pymc_draws(model, 30)))
    assert "Priors were the package's defaults." in methods.paragraph
    assert "mn.fit(net, K=2)" in methods.call


def test_predicting_under_do_does_not_change_what_was_sampled(random_network, pymc_draws):
    idata = pymc_draws(model := mn.build_model(random_network()))
    with pm.do(model, {"nu": np.ones(2)}):
        pm.sample_posterior_predictive(idata, var_names=["y"], extend_inferencedata=True)
    assert mn.align(idata).posterior["u"].attrs["aligned"]


def test_a_pickled_model_is_still_inspected(random_network, pymc_draws):
    model = cloudpickle.loads(cloudpickle.dumps(mn.build_model(random_network())))
    with model:
        pm.Potential("anchor", model["eta"][0, 0])
    with pytest.warns(UserWarning, match="'anchor'"):
        mn.align(pymc_draws(model))


def test_set_data_cannot_swap_the_network(random_network):
    model, other = (mn.build_model(random_network(seed=seed)) for seed in (0, 1))
    with pytest.raises(ValueError, match="pm.observe.*build another model"):
        pm.set_data({"mnlpm_record": other["mnlpm_record"].get_value()}, model=model)


def test_models_take_what_is_recommended(wiring):
    options = mn.recommend(wiring)
    model = mn.build_model(wiring, **options)
    assert model["sociality"] in model.named_vars.values()
    assert len(model.coords["latent"]) == options["K"]
    with pm.Model():
        assert mn.add_mnlpm(wiring, **options | {"sampler": "langevin"}).sociality is not None
    with pytest.raises(ValueError, match="sampler must be one of"):
        mn.build_model(wiring, sampler="numpyro")
    with pytest.raises(TypeError, match="no option 'draws'"):
        mn.build_model(wiring, draws=10)


def test_a_fixed_parameter_is_not_judged_for_convergence(random_network, pymc_draws):
    model = pm.do(mn.build_model(random_network()), {"tau2_zeta": np.float64(1)})
    assert mn.diagnose(pymc_draws(model, 30)).table["r_hat"].notna().all()
