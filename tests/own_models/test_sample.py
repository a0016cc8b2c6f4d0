"""``mn.sample`` on models of the user's own."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.compat import arviz
from mnlpm_pymc.inference.own_models import pytensor_internals
from mnlpm_pymc.model.graph.ops import Differentiable

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
BRIEF = {"draws": 30, "tune": 30, "chains": 2, "random_seed": 1, "progressbar": False}


def own_model(network, other, scores):
    age = network.attributes["age"].to_numpy() / 10
    with pm.Model(coords={"axis": ["x", "y"]}) as model:
        spread, b = pm.LogNormal("spread", -2, 0.5), pm.Normal("b", 0, 0.5)
        options = {"priors": {"b_kappa": spread}, "variant": "gmlpm"}
        space = mn.add_mnlpm(
            network, name="a", term=lambda s, t, layer: b * abs(age[s] - age[t]), **options
        )
        mn.add_mnlpm(other, name="b", sociality=True, **options)
        mean = pm.Deterministic("mean", space.eta @ pm.Normal("w", dims="axis"))
        pm.Normal("score", mean, 1.0, observed=pm.Data("scores", scores))
    return model


@pytest.fixture(scope="module")
def parts(random_network):
    return random_network(8, 2), random_network(6, 2, seed=1), np.linspace(-1.5, 1.5, 8)


@pytest.fixture(scope="module")
def sampled(parts, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkpoint")
    return mn.sample(model=own_model(*parts), checkpoint=folder, **BRIEF), folder


def test_the_result_is_like_that_of_pymc(sampled):
    posterior = sampled[0].posterior
    assert posterior["w"].dims == ("chain", "draw", "axis")
    wanted = np.einsum("cdak,cdk->cda", posterior["a::eta"], posterior["w"])
    np.testing.assert_allclose(posterior["mean"], wanted)
    assert {"score", "a::y", "b::y"} == set(sampled[0].observed_data.data_vars)
    judged = " ".join(mn.diagnose(sampled[0]).table.index)
    assert all(name in judged for name in ("spread", "length of w", "sociality_scale"))


@pytest.mark.usefixtures("brief_analyses")
def test_the_analyses_know_of_the_term_and_the_prior(sampled, tmp_path):
    first = mn.extract(mn.load(mn.save(sampled[0], tmp_path / "fit.nc")), "a")
    total = sampled[0].sample_stats["a::total_log_likelihood"]
    p, y = mn.tie_probabilities(first, draws=True).values, mn.fitted_network(first).to_array()
    np.testing.assert_allclose(np.nansum(np.log(np.where(y, p, 1 - p)), (2, 3, 4)) / 2, total, 1e-4)
    with pytest.raises(mn.NotApplicable, match="needs your term="):
        mn.consensus(first)
    page = mn.write_report(first, tmp_path / "report.html").read_text()
    assert "a term of our own" in page
    assert "learnt the priors b_kappa" in page


@pytest.mark.slow
def test_a_checkpoint_serves_only_its_own_model(sampled, parts):
    again = mn.sample(model=own_model(*parts), checkpoint=sampled[1], **BRIEF)
    np.testing.assert_array_equal(again.posterior["b"], sampled[0].posterior["b"])
    with pytest.raises(ValueError, match="checkpoint"):
        mn.sample(model=own_model(*parts[:2], 2 * parts[2]), checkpoint=sampled[1], **BRIEF)


def test_what_it_cannot_sample_is_named(parts):
    with pytest.raises(TypeError, match="use fit"):
        mn.sample()
    with pm.Model():
        pm.Poisson("n", 3)
        with pytest.raises(ValueError, match="holds no MNLPM"):
            mn.sample()
        mn.add_mnlpm(parts[0])
        with pytest.raises(ValueError, match="'n' is discrete"):
            mn.sample()


def assert_same_means(first, second, names):
    for name in names:
        errors = (arviz().mcse(own.posterior, var_names=[name])[name] for own in (first, second))
        a, b = (own.posterior[name].mean(("chain", "draw")).values for own in (first, second))
        gaps = np.abs(a - b) / np.hypot(*(own.values for own in errors))
        assert gaps.max() < 4, (name, gaps)


@pytest.mark.slow
def test_it_agrees_with_the_nuts_of_pymc(parts):
    given = {"random_seed": 1, "progressbar": False, "target_accept": 0.9}
    with own_model(*parts):
        ours = mn.sample(3000, **given)
        theirs = pm.sample(2500, chains=2, cores=1, nuts_sampler="pymc", **given)
    assert_same_means(ours, theirs, ["spread", "b", "mean", "a::zeta", "b::zeta", "a::theta"])


@pytest.mark.slow
def test_a_likelihood_of_the_users_and_a_fixed_parameter_stay_in_the_graph(parts):
    given = {"draws": 2000, "random_seed": 1, "progressbar": False}
    with pm.Model() as model:
        space = mn.add_mnlpm(parts[0], variant="gmlpm", observed=False)
        pm.Bernoulli("ties", logit_p=space.predictor, observed=space.value)
    ours = mn.sample(model=pm.do(model, {"mu_zeta": 1.0}), **given)
    priors = {"m_zeta": 1.0, "v_zeta": 1e-3}
    fitted = mn.fit(parts[0], variant="gmlpm", link="logit", priors=priors, **given)
    assert_same_means(ours, fitted, ["zeta", "theta"])
    with pytest.raises(mn.NotApplicable, match="observed=False"):
        mn.waic(ours)


def test_compiling_goes_on_without_the_hook_in_pytensor(monkeypatch):
    before = pytensor_internals.basic._njit
    with pytensor_internals.optimised_once():
        assert pytensor_internals.basic._njit is not before
    assert pytensor_internals.basic._njit is before
    monkeypatch.delattr(pytensor_internals.basic, "_njit")
    with pytensor_internals.optimised_once():
        assert not hasattr(pytensor_internals.basic, "_njit")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_an_operation_that_only_python_can_run_is_sampled_too(parts):
    class Doubled(Differentiable):
        itypes = otypes = [pt.dscalar]

        def perform(self, node, inputs, outputs):
            outputs[0][0] = np.array(2 * inputs[0])

        def pullback(self, inputs, outputs, cotangents):
            return [2 * cotangents[0]]

    with pm.Model():
        mn.add_mnlpm(parts[0], K=0)
        pm.Normal("z", Doubled()(pm.Normal("a")), 0.01, observed=1.0)
        idata = mn.sample(**BRIEF | {"tune": 150})
    np.testing.assert_allclose(idata.posterior["a"], 0.5, atol=0.03)
