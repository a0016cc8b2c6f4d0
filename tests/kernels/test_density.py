"""The compiled density is the PyMC model in other coordinates."""

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.compile import Mode
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.kernels.density import log_density, surrogate_gradient
from mnlpm_pymc.kernels.parts.terms.imputation import WELL_GAP
from mnlpm_pymc.model.cells import Cells
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.parts.priors import sociality_coordinates
from mnlpm_pymc.model.parts.walk import Walk
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.views.strong_ties import strong_ties


def density_of(target):
    """A function from a point to the log density and gradient."""
    plan = target.new_plan()

    def evaluate(x):
        grad = np.empty(target.size)
        return log_density(plan, x, grad), grad

    return evaluate


class SameDraws:
    """A generator that gives every point the same noise, as for ``nu``."""

    def random(self, shape):
        return np.broadcast_to(np.random.default_rng(0).random(shape[1:]), shape)

    standard_normal = random


def reference_density(model, logp, target):
    """PyMC's density, carried to the sampler's coordinates by a numerical Jacobian."""
    names = [rv.name for rv in model.free_RVs]

    def free(x):
        return target.variables(x, SameDraws())

    def gamma_total(x):
        t = target.blocks(x)["mass"]
        return np.exp(t - np.exp(-t)).sum(axis=-1)

    def spare(x):
        """The sampler's coordinates that no drift uses, and those within a well, are N(0, 1)."""
        walks = (part for part in target.parts if isinstance(part, Walk))
        wells = target.blocks(x).get("well", x[:, :0]) - WELL_GAP * free(x).get(
            "imputed_category", 0
        )
        return np.hstack([wells, *(part.walked(target.blocks(x))[1] for part in walks)])

    def flat(x):
        values = {name: own for name, own in free(x).items() if name in names and name != "nu"}
        for name in (name for name in values if name.endswith("_drift")):
            values[name] = np.diff(values[name], axis=1 + target.spec.dims_of(name).index("time"))
        values.pop("imputed_category", None)
        values["spare"] = spare(x)
        if target.spec.clusters:
            values["cluster_weight"][:, -1] = gamma_total(x)
        return np.hstack([value.reshape(len(x), value[0].size) for value in values.values()])

    def density(x):
        steps, values = 1e-6 * np.eye(x.size), free(x[None])
        total = np.linalg.slogdet((flat(x + steps) - flat(x - steps)) / 2e-6)[1]
        total += logp({name: values[name][0] for name in names}) - 0.5 * np.sum(spare(x[None]) ** 2)
        if target.spec.clusters:
            shape = target.spec.clusters * target.spec.priors.concentration
            total += stats.gamma.logpdf(gamma_total(x), shape)
        return total

    return density


def check_against_pymc(network, K, options):
    spec = Specification.create(network, K, **options)
    model = mn.build_model(network, K, parameterization="centered", **options)
    model = remove_value_transforms(model)
    terms = model.compile_logp(sum=False, mode=Mode("py", "None"))

    def logp(point):
        return sum(term.sum() for term in terms(point))

    target = Target(network, spec)
    reference, own = reference_density(model, logp, target), density_of(target)
    points = 0.6 * np.random.default_rng(1).normal(size=(3, target.size))
    if "well" in target.layout:
        n_codes = target.new_plan().workspace.fields["n_codes"]
        target.blocks(points)["well"] += WELL_GAP * np.random.default_rng(2).integers(
            n_codes, size=(3, len(n_codes))
        )
    gaps = [own(x)[0] - reference(x) for x in points]
    assert np.ptp(gaps) < 1e-3  # single precision in the likelihood


def test_density_equals_the_pymc_graph(any_model):
    check_against_pymc(any_model[0], 3, any_model[1])


@pytest.mark.parametrize(("n_actors", "n_layers", "K"), [(2, 1, 1), (7, 1, 2), (3, 5, 4)])
def test_density_equals_the_pymc_graph_at_the_smallest_sizes(random_network, n_actors, n_layers, K):
    check_against_pymc(random_network(n_actors, n_layers), K, {})


@pytest.mark.parametrize("kind", [{}, {"rows": 2}, {"directed": True}])
def test_the_polar_scales_of_a_single_layer(random_network, kind):
    options = {
        "sociality": True,
        "reciprocity": "directed" in kind,
        "priors": {"sociality_scale": 2},
    }
    check_against_pymc(random_network(5, 1, **kind), 2, options)
    check_gradient(random_network(5, 1, **kind), 2, options)


def test_density_equals_the_pymc_graph_with_one_wave(random_network):
    check_against_pymc(random_network(4, 2, times=[2020]), 2, {"sociality": True})


def test_density_and_gradient_without_positions(model_without_positions):
    network, options = model_without_positions
    check_against_pymc(network, 0, options)
    check_gradient(network, 0, options)


def test_gradient_of_correlated_effects_beyond_one_set_of_lanes(random_network):
    options = {"sociality": True, "covariates": "sender(age)"}
    check_gradient(random_network(18, 2, True, 0.7), 0, options)


def test_gradient_matches_finite_differences(any_model):
    check_gradient(any_model[0], 3, any_model[1])


def check_gradient(network, K, options):
    target = Target(network, Specification.create(network, K, **options))
    rng = np.random.default_rng(2)
    n = len(target.shift)
    target.whiten(np.eye(n) + 0.05 * rng.normal(size=(n, n)), 0.1 * rng.normal(size=n))
    x, evaluate = 0.6 * rng.normal(size=target.size), density_of(target)
    if target.spec.priors.wishart_df:  # its density has a pole where a scale is 0
        target.blocks(x)["effect_scales"][:] = [[0.8], [-1.1]]
    stencil = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}  # wide, as the value has 7 digits
    steps = 0.01 * np.eye(x.size)
    numeric = [sum(w * evaluate(x + k * h)[0] for k, w in stencil.items()) / 0.01 for h in steps]
    np.testing.assert_allclose(evaluate(x)[1], numeric, rtol=1e-3, atol=5e-3)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("n_actors", "n_layers"), [(15, 1), (16, 3), (17, 40), (32, 2), (145, 2)])
def test_tiles_hold_every_observed_dyad_once(
    random_network, n_actors, n_layers, directed, monkeypatch
):
    """In the same coordinates, flipping the ties changes the likelihood alone, as SciPy has it."""
    network, rng = random_network(n_actors, n_layers, directed, 0.2), np.random.default_rng(3)
    flipped = (1 - network.to_array()) * (1 - np.eye(n_actors))
    flipped = mn.MultilayerNetwork(flipped, directed=directed)
    options = {"covariates": "absdiff(age)", "sociality": True, "pair_effects": True, "clusters": 2}
    monkeypatch.setattr(sociality_coordinates, "strong_ties", lambda _: strong_ties(network))
    spec, (dyads, y) = Specification.create(network, 3, **options), network._index.observed()
    targets = Target(network, spec), Target(flipped, spec)
    x, direction = 0.4 * rng.normal(size=(2, targets[0].size))

    def exact(x):
        values = targets[0].variables(x[None], rng)
        z = (2 * y - 1) * spec.predictor(values, Cells.listed(n_actors, dyads))[0]
        return (stats.norm.logcdf(z) - stats.norm.logcdf(-z)).sum()

    (value, grad), (other, other_grad) = (density_of(target)(x) for target in targets)
    assert value - other == pytest.approx(exact(x), abs=1e-6 * abs(value))
    slope = (exact(x + 1e-6 * direction) - exact(x - 1e-6 * direction)) / 2e-6
    assert (grad - other_grad) @ direction == pytest.approx(slope, abs=1e-6 * abs(value))


@pytest.mark.parametrize(("directed", "absent"), [(False, 0), (True, 0), (True, 0.1), (False, 0.4)])
def test_memory_is_right_for_usual_and_unusual_pasts(directed, absent):
    """A few pairs have a tie, a layer misses a wave, and with many absent few are observed."""
    rng, shape = np.random.default_rng(7), (3, 6, 37, 37)
    present = rng.random(shape[:3]) >= absent
    present[1, 2] = False
    ties = (rng.random(shape) < 0.03) * (1 - np.eye(37))
    ties = ties if directed else np.maximum(ties, ties.swapaxes(2, 3))
    ties[~(present[..., None] & present[..., None, :])] = np.nan
    times = [0, 1, 2, 4, 5, 9]
    network = mn.MultilayerNetwork(ties, directed=directed, times=times, present=present)
    target = Target(network, Specification.create(network, 2, memory=True, link="logit"))
    assert_likelihood_and_slope(target, stats.logistic, rng)


def assert_likelihood_and_slope(target, link, rng):
    """The slope is along a random direction. Returns the plan, a point and the gradient there."""
    plan, (dyads, y) = target.new_plan(), target.network._index.observed()
    x, direction = 0.3 * rng.normal(size=(2, target.size))
    exact, spare = np.empty((2, target.size))

    def likelihood(x):
        cells = Cells.listed(target.network.n_actors, dyads)
        z = target.spec.predictor(target.variables(x[None], rng), cells)[0]
        return link.logcdf((2 * y - 1) * z).sum()

    def prior(x):
        return log_density(plan, x, spare) - plan.fields["likelihood"][0]

    log_density(plan, x, exact)
    assert plan.fields["likelihood"][0] == pytest.approx(likelihood(x), rel=1e-6)
    ends = [likelihood(x + h * direction) + prior(x + h * direction) for h in (1e-3, -1e-3)]
    assert exact @ direction == pytest.approx((ends[0] - ends[1]) / 2e-3, rel=1e-3)
    return plan, x, exact


def test_density_is_finite_when_all_actors_coincide(any_model):
    network, options = any_model
    target = Target(network, Specification.create(network, 2, **options))
    value, grad = density_of(target)(np.zeros(target.size))
    assert np.isfinite([value, *grad]).all()


def test_a_point_that_overflows_leaves_nothing_behind(any_model):
    network, options = any_model
    target = Target(network, Specification.create(network, 2, **options))
    evaluate, x = density_of(target), np.random.default_rng(4).normal(size=target.size)
    before = evaluate(x)
    assert not np.isfinite(evaluate(1e200 * x)[0])
    np.testing.assert_equal(evaluate(x), before)


def test_only_the_parts_in_use_are_compiled_and_each_only_once(random_network):
    def functions(network, K, **options):
        plan = Target(network, Specification.create(network, K, **options)).new_plan()
        return {row[0] for stage in ("before", "during", "after") for row in plan.fields[stage]}

    options = {"covariates": "sum(age)", "sociality": True, "pair_effects": True, "clusters": 2}
    options["shrinkage"] = True
    paper = functions(random_network(), 2)
    alone = [functions(random_network(), 2, **{name: value}) for name, value in options.items()]
    assert all(paper < own for own in alone)
    assert functions(random_network(20, 3, directed=True), 4, **options) == set.union(*alone)
    assert functions(random_network(), 1, variant="iflpm") < paper


def test_the_surrogate_gradient_is_near_the_exact_one(any_model):
    network, options = any_model
    target = Target(network, Specification.create(network, 3, **options))
    x, surrogate = 0.6 * np.random.default_rng(5).normal(size=target.size), np.empty(target.size)
    assert surrogate_gradient(target.new_plan(), x, surrogate)
    exact = density_of(target)(x)[1]
    # Far in the tail, where a random point puts some dyads, the surrogate slope is up to 3% out.
    assert np.linalg.norm(surrogate - exact) < 0.03 * np.linalg.norm(exact)


@pytest.mark.parametrize("cap", [None, "about 3"])
@pytest.mark.parametrize("bonds", [False, "integrated"])
def test_the_surrogate_in_odds_is_all_but_exact(random_network, bonds, cap):
    network = random_network(20, 3, directed=True)
    options = {"link": "logit", "reciprocity": True, "pair_effects": bonds, "max_choices": cap}
    target = Target(network, Specification.create(network, 3, **options))
    x, surrogate = 0.4 * np.random.default_rng(5).normal(size=target.size), np.empty(target.size)
    assert surrogate_gradient(target.new_plan(), x, surrogate)
    np.testing.assert_allclose(surrogate, density_of(target)(x)[1], rtol=5e-3, atol=0.05)


@pytest.mark.parametrize("link", ["probit", "logit"])
def test_components_in_any_order_are_tiled_together_and_steer_apart(random_network, link):
    rng, network = np.random.default_rng(6), random_network(150, 2, True)
    town = rng.integers(3, size=150)
    ties = network.to_array() * np.equal.outer(town, town)
    ties[:, :2] = ties[:, :, :2] = 0
    network = mn.MultilayerNetwork(ties, directed=True, attributes=network.attributes)
    options = {"separate_components": True, "sociality": True, "covariates": "sender(age)"}
    target = Target(network, Specification.create(network, 2, link=link, **options))
    link = {"probit": stats.norm, "logit": stats.logistic}[link]
    plan, x, exact = assert_likelihood_and_slope(target, link, rng)
    surrogate_gradient(plan, x, surrogate := np.empty(x.size))
    assert len(plan.fields["surrogate_tiles"]) < 0.8 * len(plan.fields["tiles"])
    assert np.linalg.norm(surrogate - exact) < 0.01 * np.linalg.norm(exact)
