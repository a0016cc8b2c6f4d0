"""PyMC's gradient comes from the kernels, and equals that of the plain graph."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc.pytensorf import rewrite_pregrad
from pytensor.compile import Mode
from pytensor.graph.traversal import ancestors

import mnlpm_pymc as mn
from mnlpm_pymc.model.density.vector import Vector
from mnlpm_pymc.model.graph.on_tiles import Marked, TiesOnTiles
from mnlpm_pymc.model.graph.tracing import Traced
from mnlpm_pymc.model.parts.priors.space import NU_NOISE
from mnlpm_pymc.model.specification import Specification

PYTHON = Mode("py", "None")


def ops_of(*outputs):
    return {type(own.owner.op) for own in ancestors(outputs) if own.owner}


def random_point(model, seed=0):
    rng, shapes = np.random.default_rng(seed), model.eval_rv_shapes()
    x = {own.name: 0.5 * rng.normal(size=shapes[own.name]) for own in model.value_vars}
    return x | {own.name: (x[own.name] > 0).astype(int) for own in model.discrete_value_vars}


def check_against_the_plain_graph(model):
    """The value, and the slope along one direction by finite differences of the plain graph."""
    (terms,) = model.logp(model.observed_RVs, sum=False)
    total = TiesOnTiles(terms.owner.op.plans)(terms.owner.inputs[1])[0][0]
    moving = model.continuous_value_vars
    slopes = pt.grad(total, moving, disconnected_inputs="ignore")
    given = {"inputs": model.value_vars, "mode": PYTHON, "on_unused_input": "ignore"}
    plain = model.compile_fn(terms.owner.inputs[0].sum(), **given)
    x, step = random_point(model), random_point(model, 1)
    value, *gradient = model.compile_fn([total, *slopes], **given)(x)
    assert value == pytest.approx(plain(x), rel=1e-5, abs=1e-4)
    ahead, behind = (
        plain(x | {own.name: x[own.name] + h * step[own.name] for own in moving})
        for h in (1e-6, -1e-6)
    )
    parts = [np.sum(g * step[own.name]) for g, own in zip(gradient, moving, strict=True)]
    assert sum(parts) == pytest.approx((ahead - behind) / 2e-6, abs=1e-4 * np.abs(parts).sum())


def test_the_kernels_give_the_plain_likelihood_and_its_gradient(any_model):
    check_against_the_plain_graph(mn.build_model(any_model[0], 2, **any_model[1]))


@pytest.mark.slow
def test_also_without_positions(model_without_positions):
    network, options = model_without_positions
    check_against_the_plain_graph(mn.build_model(network, 0, **options))


@pytest.mark.parametrize("kind", [{}, {"times": [1, 2], "within": [0, 0, 1, 0, 1, 1]}])
def test_also_with_a_term(random_network, kind):
    network = random_network(6, 2, [True, False], 0.2, **kind)
    with pm.Model() as model:
        a = pm.Normal("a", shape=(2, 6))
        mn.add_mnlpm(network, reciprocity=True, term=lambda s, t, layer: a[layer, s] * (t + 1))
    check_against_the_plain_graph(model)


@pytest.mark.parametrize("options", [{}, {"reciprocity": True}])
def test_only_a_gradient_of_the_networks_own_ties_uses_them(random_network, options):
    model = mn.build_model(random_network(5, 2, True), variant="gmlpm", **options)
    assert TiesOnTiles in ops_of(rewrite_pregrad(model.logp()))
    assert Marked not in ops_of(rewrite_pregrad(model.logp()))
    compiled = model.compile_logp(mode="FAST_COMPILE").f.maker.fgraph.outputs
    assert ops_of(*compiled).isdisjoint({Marked, TiesOnTiles})
    other = pm.observe(model, {"y": 1 - model.rvs_to_values[model["y"]].data})
    assert TiesOnTiles not in ops_of(rewrite_pregrad(other.logp()))


def test_second_derivatives_stay_plain(random_network):
    model = mn.build_model(random_network(5, 2), 0, link="logit")
    assert TiesOnTiles not in ops_of(model.d2logp([model["zeta"]], negate_output=False))


def test_threads_and_copies_get_one_result(random_network):
    (terms,) = (model := mn.build_model(random_network(40, 2))).logp(model["y"], sum=False)
    op, points = TiesOnTiles(terms.owner.op.plans), np.random.default_rng(0).normal(size=(400, 162))

    def evaluate(point, op=op):
        op.perform(None, [point], found := [[None], [None]])
        return np.append(found[0][0], found[1][0])

    wanted = [*map(evaluate, points)]
    with ThreadPoolExecutor(12) as threads:
        np.testing.assert_array_equal([*threads.map(evaluate, points)], wanted)
    np.testing.assert_array_equal(evaluate(points[0], pickle.loads(pickle.dumps(op))), wanted[0])


def check_traced(network, K, options):
    spec = Specification.create(network, K, **options)
    vector, rng = Vector(spec.visible(network), spec), np.random.default_rng(0)
    x, example = 0.5 * rng.normal(size=(2, 1, vector.size))
    noise, point = {NU_NOISE: rng.normal(size=(1, K))}, pt.tensor(shape=x.shape)
    traced = vector.variables_of(vector.blocks(Traced(point, example)) | noise, None)
    traced = {name: own.tensor for name, own in traced.items() if isinstance(own, Traced)}
    found = pm.compile([point], list(traced.values()), mode=PYTHON)(x)
    wanted = vector.variables_of(vector.blocks(x) | noise, None)
    assert traced.keys() == {name for name, own in wanted.items() if own.size} - {"nu"}
    for name, own in zip(traced, found, strict=True):
        np.testing.assert_allclose(own, wanted[name], atol=1e-12, err_msg=name)


def test_tracing_gives_the_variables_that_numpy_does(any_model):
    check_traced(any_model[0], 3, any_model[1])


def test_tracing_without_positions(model_without_positions):
    check_traced(model_without_positions[0], 0, model_without_positions[1])
