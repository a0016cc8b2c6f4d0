"""Each family is the distribution that the docs state, by SciPy, wherever it is written."""

import numpy as np
import pymc as pm
import pytest
from pytensor.compile import Mode
from scipy import stats
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.inference.results.assembly import Draws, as_fitted, finish
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.kernels.functions.negative_binomial import chances_below
from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.lazy_draws import LazyDraws
from mnlpm_pymc.model.specification import Specification

FAMILIES = ["count", "ordinal", "continuous", "positive"]
LEVELS = np.array([-1, 0, 1, 3])
each_family = pytest.mark.parametrize("family", FAMILIES)


def distribution(family, x, v, data):
    """The distribution function, and the log density. ``data`` are the layer's observed values."""
    if family == "count":
        shape = 1 / v["dispersion"]
        own = stats.nbinom(shape, shape / (shape + np.exp(x)))
        return own.cdf, own.logpmf
    if family == "binomial":
        own = stats.binom(v["trials"], expit(x))
        return own.cdf, own.logpmf
    if family == "continuous":
        own = stats.norm(data.mean() + data.std() * x, data.std() * v["noise"])
        return own.cdf, own.logpdf
    if family == "positive":
        logs = np.log(data[data > 0])
        center = logs.mean() + logs.std() * (v["amount_mean"] + v["amount_slope"] * x)
        own = stats.lognorm(logs.std() * v["amount_noise"], scale=np.exp(center))
        return (
            lambda y: (y >= 0) * (ndtr(-x) + ndtr(x) * own.cdf(y)),
            lambda y: np.where(y > 0, stats.norm.logcdf(x) + own.logpdf(y), stats.norm.logsf(x)),
        )
    below, above = v["level_width"]
    cuts = [-np.inf, -below, 0, above, np.inf]

    def cut(level):
        return np.choose(level + np.zeros(np.shape(x), int), cuts) - x

    def log_mass(y):  # through the density of a truncated normal, which SciPy keeps exact
        low, high = cut(np.searchsorted(LEVELS, y)), cut(np.searchsorted(LEVELS, y) + 1)
        inside = np.clip(0, low, high)
        return stats.norm.logpdf(inside) - stats.truncnorm.logpdf(inside, low, high)

    return lambda y: ndtr(cut(np.searchsorted(LEVELS, y, "right"))), log_mass


def frank_chance(reciprocity, one, other):
    """Of the rectangle between two pairs of edges, by the textbook's formula."""
    strength = np.longdouble(36 * np.tanh(reciprocity / 18))

    def copula(u, v):
        both = np.expm1(-strength * u) * np.expm1(-strength * v)
        return -np.log1p(both / np.expm1(-strength)) / strength

    signs = (-1, 1)
    corners = (
        (a * b, u, v)
        for a, u in zip(signs, one, strict=True)
        for b, v in zip(signs, other, strict=True)
    )
    return sum(sign * copula(u, v) for sign, u, v in corners).astype(float)


def one_draw(network, level=0.0, blocks=None, **options):
    """A target, a point, its variables, and the result that holds just that draw."""
    spec = Specification.create(network, 2, **options)
    target, rng = Target(network, spec), np.random.default_rng(0)
    x = 0.4 * rng.normal(size=target.size)
    for name, value in ({"level": level} | (blocks or {})).items():
        target.blocks(x)[name][...] = value
    values = target.variables(x[None], rng)
    fit = as_fitted(network, spec, Draws({n: v[None] for n, v in values.items()}))
    return target, x, {name: np.squeeze(own) for name, own in values.items()}, fit


def kernel_likelihood(target, x):
    log_density(plan := target.new_plan(), x, np.empty(x.size))
    return plan.fields["likelihood"][0]


@each_family
@pytest.mark.parametrize("level", [0, 11, -25])
def test_the_density_equals_scipys(random_network, family, level):
    network = random_network(19, 1, True, 0.1, family=family)
    target, x, v, fit = one_draw(network, level)
    dyads, y = fit.observed
    predictor = fit.predictor(fit.draws, dyads)[0]
    if family == "count" and level < 0:  # where SciPy's own p rounds to 1
        shape = 1 / v["dispersion"]
        wanted = stats.nbinom.logpmf(y, shape, 0.5) + (y + shape) * np.log(2)
        wanted += y * (predictor - np.log(shape))
    else:
        wanted = distribution(family, predictor, v, y)[1](y)
    assert level == 0 or np.abs(predictor).min() > 8
    ((_, found),) = fit.log_likelihoods()
    np.testing.assert_allclose(found[0], wanted, rtol=1e-8, atol=1e-9)
    assert kernel_likelihood(target, x) == pytest.approx(wanted.sum(), rel=2e-6)
    model = mn.build_model(network, 2, parameterization="centered")
    model = pm.model.transform.conditioning.remove_value_transforms(model)
    logp = model.compile_logp([model["y"]], sum=False, mode=Mode("py", "None"))
    (found,) = logp({rv.name: fit.draws[rv.name][0] for rv in model.free_RVs})
    np.testing.assert_allclose(found, wanted, rtol=1e-8, atol=1e-9)


def test_the_chance_of_a_lower_count_equals_scipys():
    y, shape, mean = np.meshgrid([0, 1, 7, 599, 601, 10**6], [0.05, 1.3, 900], [0.01, 6, 640, 1e6])
    y, shape, mean = (own.ravel() * 1.0 for own in (y, shape, mean))

    def wanted(shape, t):
        return stats.nbinom.cdf(y - 1, shape, 1 / (1 + np.exp(t)))

    t, h = np.log(mean / shape), 1e-6
    below, by_shape, by_t = chances_below(y, shape, t)
    np.testing.assert_allclose(below, wanted(shape, t), atol=1e-8)
    slope = (wanted(shape * (1 + h), t) - wanted(shape * (1 - h), t)) / (2 * h)
    np.testing.assert_allclose(by_shape * shape, slope, rtol=2e-3, atol=1e-3)
    np.testing.assert_allclose(
        by_t, (wanted(shape, t + h) - wanted(shape, t - h)) / (2 * h), atol=1e-5
    )


@each_family
@pytest.mark.parametrize("reciprocity", [-3.0, 0.02, 1.2, 6.0])
def test_reciprocity_is_franks_copula(random_network, family, reciprocity):
    network = random_network(9, 1, True, 0.15, family=family)
    blocks = {"mutual": reciprocity} | ({"log_dispersion": 2.5} if family == "count" else {})
    target, x, v, fit = one_draw(network, 0.5, blocks, reciprocity=True)
    dyads, y = fit.observed
    cdf, log_mass = distribution(family, fit.predictor(fit.draws, dyads)[0], v, y)
    edges, gain = np.array([cdf(y - 0.01), cdf(y + 0.01)]), np.zeros(len(y))
    edges[1] = np.maximum(edges[1], edges[0] + 1e-6)
    edges = np.minimum(edges, [[1 - 1e-6], [1]])
    place = {(a, b): k for k, (_, a, b) in enumerate(dyads.tolist())}
    one, back = np.array([(k, place[b, a]) for (a, b), k in place.items() if (b, a) in place]).T
    width = edges[1] - edges[0]
    chance = frank_chance(reciprocity, edges[:, one], edges[:, back])
    gain[one] = np.log(chance / (width[one] * width[back]))
    ((_, found),) = fit.log_likelihoods()
    np.testing.assert_allclose(found[0], log_mass(y) + gain, atol=2e-3)
    joint = (found[0] + log_mass(y)).sum() / 2
    assert kernel_likelihood(target, x) == pytest.approx(joint, rel=2e-6)


def test_the_gradient_holds_for_large_counts_and_strong_reciprocity():
    network, _ = mn.simulate(
        12, 2, directed=True, reciprocity=[4, -3], family="count", zeta=7, theta=1, random_seed=0
    )
    assert network.values.max() > 600 > network.values.min()
    target, x, _, _ = one_draw(network, 4.0, {"mutual": [4, -3]}, reciprocity=True)
    plan, (grad, spare) = target.new_plan(), np.empty((2, x.size))
    log_density(plan, x, grad)
    for k, step in enumerate(0.005 * np.eye(x.size)[: target.n_small]):
        ends = [log_density(plan, x + n * step, spare) for n in (-2, -1, 1, 2)]
        assert np.dot([1, -8, 8, -1], ends) / 0.06 == pytest.approx(grad[k], rel=2e-3, abs=0.05)


@each_family
@pytest.mark.parametrize("level", [0.3, 3.0])
def test_predictions_given_the_reverse_arc_match_simulation(random_network, family, level):
    network = random_network(5, 1, True, family=family)
    _, _, _, fit = one_draw(network, level, {"mutual": 2.5}, reciprocity=True)
    pair, rng, n = np.array([[0, 0, 1], [0, 1, 0]]), np.random.default_rng(1), 400_000
    many = LazyDraws(lambda name: fit.draws[name][np.zeros(n, int)], fit.posterior)
    drawn = fit.likelihood.simulate(many, pair, rng)
    seen = np.quantile(drawn[:, 1], 0.8, method="lower")
    kept = drawn[np.abs(drawn[:, 1] - seen) <= np.quantile(np.abs(drawn[:, 1] - seen), 0.01), 0]
    for back, sample in (seen, kept), (np.nan, drawn[:, 0]):
        array = network.to_array()
        array[0, 0, 1], array[0, 1, 0] = np.nan, back
        other = mn.MultilayerNetwork(array, directed=True, family=family, levels=network.levels)
        given = Fitted(other, fit.spec, fit.groups)
        ((_, mean),), ((_, chance),) = (
            given.means(pair[:1], fit.draws),
            given.chances(pair[:1]),
        )
        assert abs(mean.item() - sample.mean()) <= 4 * stats.sem(sample) + 1e-4
        assert abs(chance.item() - np.mean(sample > 0)) < 4 * stats.sem(sample > 0) + 1e-3
    assert level > 1 or kept.mean() > drawn[:, 0].mean()


PLANTED = {
    "count": {"dispersion": 0.4, "zeta": 2.5},
    "ordinal": {"level_width": [0.6, 1.3, 1.0, 0.8], "zeta": 2.5},
    "continuous": {"noise": 0.5, "zeta": 1.0},
    "positive": {"amount_mean": 0.0, "amount_slope": 0.6, "amount_noise": 0.7, "zeta": 2.0},
}


@each_family
@pytest.mark.parametrize("sampler", ["hmc", pytest.param("langevin", marks=pytest.mark.slow)])
def test_planted_parameters_are_recovered(quick_fit, family, sampler):
    fixed = PLANTED[family] | {"theta": 0.3, "kappa2": 1.0, "sigma2": 0.05, "receiver_scale": 0.2}
    network, truth = mn.simulate(
        30, 2, directed=True, reciprocity=[2, -1], family=family, random_seed=3, **fixed
    )
    options = {"draws": 150, "tune": 100} if sampler == "hmc" else {"draws": None, "tune": None}
    options |= {"priors": {"b_kappa": 2.0, "v_zeta": 3.0}, "sampler": sampler}
    idata = quick_fit(network, reciprocity=True, **options)
    posterior, units = idata.posterior.copy(), np.array(read_fit(idata).spec.units)
    for name in {"noise", "amount_noise"} & set(posterior):  # from the fit's standardised scale
        posterior[name] = posterior[name] * units[:, 1]
    for name in {"reciprocity", *PLANTED[family]} - {"zeta", "amount_mean", "amount_slope"}:
        error = (posterior[name].mean(("chain", "draw")) - truth[name]).values
        assert (np.abs(error) < 4 * posterior[name].std(("chain", "draw")).values).all(), name
        assert (posterior[name].std(("chain", "draw")) < 0.4).all(), name
    distances = [
        np.linalg.norm(own["u"].values[..., None, :] - own["u"].values[..., None, :, :], axis=-1)
        for own in (posterior, truth)
    ]
    assert np.corrcoef(distances[0].mean(axis=(0, 1)).ravel(), distances[1].ravel())[0, 1] > 0.9


@pytest.mark.parametrize(("family", "shift"), [("continuous", -5e8), ("positive", 0)])
def test_the_units_do_not_affect_the_fit(random_network, family, shift):
    network = random_network(9, 2, family=family)
    array = (1e4 * network.to_array() + shift) * (1 - np.eye(9))
    other = mn.MultilayerNetwork(array, family=family)
    (target, x, _, fit), (scaled, _, _, scaled_fit) = one_draw(network), one_draw(other)
    slopes = np.empty((2, x.size))
    for own, slope in zip((target, scaled), slopes, strict=True):
        log_density(own.new_plan(), x, slope)
    np.testing.assert_allclose(*slopes, rtol=1e-5, atol=1e-5)
    plain, wanted = (mn.expected_values(finish(own, False)) for own in (fit, scaled_fit))
    np.testing.assert_allclose((1e4 * plain + shift) * (1 - np.eye(9)), wanted, rtol=1e-6)


def test_unused_levels_are_fine(random_network):
    array = np.abs(random_network(12, 1, family="ordinal").to_array()) + 2 * (1 - np.eye(12))
    network = mn.MultilayerNetwork(array, family="ordinal", levels=range(1, 7))
    idata = mn.fit(network, random_seed=1, progressbar=False)
    assert mn.diagnose(idata).converged
    widths = idata.posterior["level_width"].mean(("chain", "draw")).to_series()
    assert widths["0: 4"] < 0.4 * widths["0: 3"]
    assert (mn.tie_probabilities(idata).values[0][~np.eye(12, dtype=bool)] == 1).all()


def test_exposure_scales_the_mean_and_hides_what_it_lacks(random_network, quick_fit):
    network = random_network(8, 2, True, family=["count", "binary"])
    array, hours = network.to_array(), np.arange(8.0)
    array[0, 0] = 0
    network = mn.MultilayerNetwork(
        array, directed=True, family=network.families, attributes={"hours": hours}
    )
    idata = quick_fit(network, exposure="sender(hours)")
    fit = read_fit(idata)
    assert fit.network.unobserved.tolist() == [[0, 0, k] for k in range(1, 8)]
    assert idata.observed_data.sizes["dyad"] == 2 * 56 - 7
    u, v, zeta, theta = (fit.draws[name][:, 0] for name in ("u", "v", "zeta", "theta"))
    distance = np.linalg.norm(u[:, :, None] - v[:, None], axis=3)
    rate = np.exp(zeta[:, None, None] - np.exp(theta)[:, None, None] * distance).mean(axis=0)
    effort = np.where(hours > 0, hours / stats.gmean(hours[1:]), 1)[:, None]
    np.testing.assert_allclose(mn.expected_values(idata)[0], rate * effort * (1 - np.eye(8)))
    in_minutes = quick_fit(network, exposure=60 * hours[:, None] * np.ones(8))
    np.testing.assert_allclose(in_minutes.posterior["zeta"], idata.posterior["zeta"])


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ({}, {"exposure": "sum(age)"}, "is not 'count'"),
        ({"family": "count"}, {"exposure": "age"}, r"needs a rule.*'sum\(age\)'"),
        ({"family": "count"}, {"exposure": -np.ones((5, 5))}, "negative"),
        ({"family": "count"}, {"exposure": "product(team)"}, "count above 0 and an exposure of 0"),
        ({"family": "count"}, {"exposure": np.ones((2, 2))}, "The exposure has shape"),
        ({"family": "count"}, {"link": "logit"}, "for binary layers"),
        ({"family": "count"}, {"pair_effects": "integrated"}, "pair_effects=True"),
        ({"family": "count", "directed": True}, {"max_choices": 4}, "for binary layers"),
        ({"family": "ordinal"}, {"separate_components": True}, "lowest value"),
        ({"rows": 2}, {"variant": "eigen"}, "two modes"),
        ({"rows": 2}, {"clusters": 2}, "two modes"),
        ({"rows": 2}, {"sampler": "gibbs"}, "two modes"),
        ({"family": "count"}, {"sampler": "gibbs"}, "count ties"),
    ],
)
def test_what_has_no_meaning_is_refused(random_network, quick_fit, kind, options, message):
    with pytest.raises(ValueError, match=message):
        quick_fit(random_network(**kind), **options)


@pytest.mark.parametrize("family", ["continuous", "positive"])
def test_values_that_never_vary_are_refused(family):
    with pytest.raises(ValueError, match="Every .* is 3"):
        mn.build_model(mn.MultilayerNetwork(3 - 3 * np.eye(4), family=family))


def test_pymc_draws_values_like_the_fits(random_network, quick_fit):
    network = random_network(6, 3, True, 0.1, family=["binary", "count", "ordinal"])
    idata = quick_fit(network, draws=300)
    with mn.build_model(network):
        drawn = pm.sample_posterior_predictive(
            idata, random_seed=1, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    tied = (drawn.posterior_predictive["y"] > 0).mean(("chain", "draw")).values
    wanted = mn.tie_probabilities(idata).values[*read_fit(idata).observed[0].T]
    assert (np.abs(tied - wanted) < 4.5 * np.sqrt(wanted * (1 - wanted) / 600)).all()


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["NUMBA", pytest.param("JAX", marks=pytest.mark.longest)])
def test_back_ends_agree(random_network, mode):
    if mode == "JAX":
        pytest.importorskip("jax")
    network = random_network(5, 2, True, 0.1, family=["count", "ordinal"])
    model = mn.build_model(network, reciprocity=True)
    rng, shapes = np.random.default_rng(0), model.eval_rv_shapes()
    x = {own.name: 0.5 * rng.normal(size=shapes[own.name]) for own in model.value_vars}
    outputs = [model.logp(), model.dlogp()]
    expected = model.compile_fn(outputs, mode="FAST_COMPILE")(x)
    for found, wanted in zip(model.compile_fn(outputs, mode=mode)(x), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-6)
