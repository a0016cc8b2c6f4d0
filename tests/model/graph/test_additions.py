"""``term=``, variables as priors and ``observed=False`` in ``add_mnlpm``."""

import dataclasses

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from scipy import stats

import mnlpm_pymc as mn

pytestmark = pytest.mark.usefixtures("uncompiled")
NUMBERS = ("m_nu", "v_nu", "V_nu", "wishart_df", "wishart_scale")


def point_of(model):
    rng, shapes = np.random.default_rng(0), model.eval_rv_shapes()
    x = {own.name: 0.5 * rng.normal(size=shapes[own.name]) for own in model.value_vars}
    return x | {own.name: (x[own.name] > 0).astype(int) for own in model.discrete_value_vars}


def at(model, tensor, point):
    (tensor,) = model.replace_rvs_by_values([tensor])
    return model.compile_fn(tensor, inputs=model.value_vars, on_unused_input="ignore")(point)


def predictor(network, **given):
    with pm.Model() as model:
        space = mn.add_mnlpm(network, **given)
    return space, at(model, space.predictor, point_of(model))


@pytest.mark.parametrize("directed", [False, True])
def test_a_term_is_added_to_each_observed_dyad(random_network, directed):
    network, x = random_network(5, 2, directed, 0.2), np.arange(50.0).reshape(2, 5, 5)
    space, plain = predictor(network)
    wanted = x[space.layer, space.source, space.target]
    for term in (x, lambda source, target, layer: x[layer, source, target]):
        np.testing.assert_allclose(predictor(network, term=term)[1] - plain, wanted, atol=1e-12)
    np.testing.assert_array_equal(
        space.value, network.to_array()[space.layer, space.source, space.target]
    )


def test_a_term_broadcasts_over_layers_waves_and_modes(random_network):
    network = random_network(6, 2, times=[1, 2, 3], rows=2)
    space, plain = predictor(network)
    by_column = predictor(network, term=np.arange(4.0))[1]
    np.testing.assert_allclose(by_column - plain, space.target - 2, atol=1e-12)
    by_wave = predictor(network, term=lambda source, target, layer, time: 1.0 * time)[1]
    np.testing.assert_allclose(by_wave - plain, space.time, atol=1e-12)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"term": np.zeros((4, 4))}, r"does not broadcast to the network's \(2, 5, 5\)"),
        ({"term": lambda *dyads: np.zeros(3)}, "must return a number for each"),
        ({"priors": {"m_zeta": pt.zeros(2)}}, "must be a scalar"),
        ({"priors": {"v_nu": pt.ones(())}}, "cannot be a variable"),
        ({"observed": "no"}, "observed"),
    ],
)
def test_mistakes_are_named(random_network, given, message):
    with pm.Model(), pytest.raises((ValueError, TypeError), match=message):
        mn.add_mnlpm(random_network(), **given)


def test_any_prior_may_be_a_variable(varied_model):
    """At a value of its own, which is not where it starts, it gives that number's density."""
    network, options = varied_model
    options, defaults = dict(options), mn.Priors.default(2, **options.get("priors", {}))
    fields = {n: x for n, x in dataclasses.asdict(defaults).items() if n not in NUMBERS}
    moved = {name: 1.1 * x + 0.01 for name, x in fields.items()}
    fixed = mn.build_model(network, **options | {"priors": moved})
    with pm.Model() as model:
        step = pm.Flat("step")
        priors = {name: x + step * (moved[name] - x) for name, x in fields.items()}
        mn.add_mnlpm(network, **options | {"priors": priors})
    point = point_of(fixed)
    found = model.compile_logp(model.free_RVs, sum=False)(point | {"step": 1.0})
    wanted = fixed.compile_logp(fixed.free_RVs, sum=False)(point)
    np.testing.assert_allclose([*map(np.sum, found[1:])], [*map(np.sum, wanted)], rtol=1e-9)


def test_without_y_the_likelihood_is_the_users(random_network):
    network = random_network(5, 2, True, 0.2)
    with pm.Model() as model:
        space = mn.add_mnlpm(network, observed=False)
        assert not model.observed_RVs
        pm.Bernoulli("ties", pm.math.invprobit(space.predictor), observed=space.value)
    point = point_of(model)
    assert model.compile_logp()(point) == pytest.approx(
        mn.build_model(network).compile_logp()(point)
    )
    x = at(model, space.predictor, point)
    assert at(model, model.datalogp, point) == pytest.approx(
        stats.norm.logcdf((2 * space.value - 1) * x).sum()
    )
