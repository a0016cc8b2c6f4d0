"""Each figure shows the numbers of its analysis."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import ndtr

import mnlpm_pymc as mn


def artist(ax, gid):
    (found,) = (child for child in ax.get_children() if child.get_gid() == gid)
    return found


def intervals(ax):
    return np.array(artist(ax, "intervals").get_segments())[..., 0]


def quantiles(draws, prob):
    return draws.quantile([(1 - prob) / 2, (1 + prob) / 2], ("chain", "draw")).values.T


def image(ax):
    return ax.images[0].get_array().filled(np.nan)


def test_consensus(wiring, wiring_fit):
    fitted, observed = mn.plot_consensus(wiring_fit, ax=Figure())
    np.testing.assert_allclose(image(fitted), mn.consensus(wiring_fit))
    np.testing.assert_allclose(image(observed), wiring.to_array().mean(axis=0))
    fitted, _ = mn.plot_consensus(wiring_fit, calibrated=True, ax=Figure())
    np.testing.assert_allclose(image(fitted), mn.consensus(wiring_fit, calibrated=True))


def test_probabilities_keep_direction_and_missing_dyads(quick_fit, random_network):
    network = random_network(6, 3, directed=True, missing=0.2)
    idata = quick_fit(network)
    ((data, fitted),) = mn.plot_probabilities(idata, layers=1, ax=Figure())
    np.testing.assert_array_equal(image(data), network.to_array()[1])
    np.testing.assert_allclose(image(fitted), mn.tie_probabilities(idata)[1])


def test_correlation(wiring_fit):
    table = mn.correlation_summary(wiring_fit, "distance", reference=0.3, prob=0.8)
    ranked = table.sort_values("mean", ascending=False)
    ax = mn.plot_correlation(wiring_fit, "distance", reference=0.3, prob=0.8, ax=Figure())
    assert ax.get_yticklabels()[0].get_text() == "horseplay – friendship"
    np.testing.assert_allclose(intervals(ax), ranked[["lower", "upper"]])
    np.testing.assert_allclose(np.array(artist(ax, "reference").get_segments())[..., 0], 0.3)
    assert 0 < ranked["correlated"].sum() < 6
    np.testing.assert_allclose(artist(ax, "strong").get_xdata(), ranked["mean"][ranked.correlated])


def test_many_layers_correlate_as_a_matrix(quick_fit, random_network):
    idata = quick_fit(random_network(5, 9))
    expected = mn.layer_correlation(idata).mean(("chain", "draw")).values
    np.fill_diagonal(expected, np.nan)
    np.testing.assert_allclose(image(mn.plot_correlation(idata, ax=Figure())), expected)
    assert len(intervals(mn.plot_correlation(idata, kind="intervals", ax=Figure()))) == 36


def test_perception_finds_the_reporter_by_label(quick_fit, random_network):
    ties = random_network(5, 5).to_array()
    idata = quick_fit(mn.MultilayerNetwork(ties, list("abcde"), list("edcba")))
    boxes, deltas = mn.plot_perception(idata, prob=0.9, ax=Figure())
    own = [ties[4 - i, i].sum() / 4 for i in range(5)]
    np.testing.assert_allclose(artist(boxes, "own").get_xdata(), own)
    np.testing.assert_allclose(intervals(deltas), quantiles(mn.perception(idata), 0.9))
    seen_by, _ = mn.plot_actor(idata, "a", ax=Figure())
    assert len(artist(seen_by, "ties").get_xdata()) == 3 * ties[4].sum() / 2


def test_checks(wiring_fit):
    check = mn.predictive_check(wiring_fit, replicas=50, random_seed=0)
    axes = mn.plot_checks(wiring_fit, replicas=50, ax=Figure())
    assert len(axes) == 6
    for k, ax in enumerate(axes):
        np.testing.assert_allclose(intervals(ax).T, [check["lower"][k], check["upper"][k]])
        np.testing.assert_allclose(artist(ax, "observed").get_xdata(), check["observed"][k])
    assert mn.plot_checks(check.sel(statistic="density"), ax=Figure()).get_title() == "Density"
    with pytest.raises(ValueError, match="already made"):
        mn.plot_checks(check, replicas=10)


def test_groups(wiring_fit):
    groups = mn.actor_groups(wiring_fit, 2)
    ax = mn.plot_groups(wiring_fit, n_groups=2, ax=Figure())
    order = [text.get_text() for text in ax.texts if not text.get_rotation()]
    np.testing.assert_allclose(image(ax), groups["comembership"].loc[order, order])
    assert (np.diff(groups["group"].loc[order]) >= 0).all()
    assert [box.get_width() for box in ax.patches] == np.bincount(groups["group"]).tolist()


def test_trace(wiring_fit):
    lines = mn.plot_trace(wiring_fit, ax=Figure()).lines
    expected = wiring_fit.log_likelihood["y"].sum("dyad")
    # The sampler's own total is in single precision.
    np.testing.assert_allclose([line.get_ydata() for line in lines], expected, rtol=1e-5)


def test_coefficients_and_dimensions(quick_fit, random_network):
    names = ["same(team)", "absdiff(age)"]
    idata = quick_fit(random_network(6, 2), K=3, covariates=names, shrinkage=True)
    axes, posterior = mn.plot_coefficients(idata, prob=0.5, ax=Figure()), idata.posterior
    for ax, name in zip(axes, names, strict=True):
        expected = [quantiles(posterior[v].sel(covariate=name), 0.5) for v in ("beta", "mu_beta")]
        np.testing.assert_allclose(intervals(ax), np.vstack(expected))
        assert ax.get_title() == name
    bars, scales = mn.plot_dimensions(idata, ax=Figure())
    np.testing.assert_allclose([b.get_height() for b in bars.patches], mn.dimensions_in_use(idata))
    np.testing.assert_allclose(intervals(scales), quantiles(posterior["dimension_scale"], 0.95))


@pytest.mark.parametrize("name", ["coefficients", "dimensions", "perception"])
def test_a_refusal_draws_nothing(wiring_fit, name):
    figure = Figure()
    with pytest.raises(mn.NotApplicable):
        getattr(mn, f"plot_{name}")(wiring_fit, ax=figure)
    assert not figure.axes


def test_the_prior_matches_a_direct_simulation():
    p, n, rng = mn.Priors.default(3, m_zeta=1.0), 200_000, np.random.default_rng(0)

    def sd(a, b):
        return np.sqrt(b / rng.gamma(a, size=n))

    zeta = rng.normal(p.m_zeta, np.hypot(p.v_zeta, sd(p.a_zeta, p.b_zeta)))
    theta = rng.normal(p.m_theta, np.hypot(p.v_theta, sd(p.a_theta, p.b_theta)))
    spread = np.hypot(sd(p.a_kappa, p.b_kappa), sd(p.a_sigma, p.b_sigma))
    chance = ndtr(zeta - np.exp(theta) * spread * np.sqrt(2 * rng.chisquare(3, n)))
    ax = mn.plot_prior(3, priors=p, draws=1000, ax=Figure())
    drawn = np.cumsum([bar.get_height() * bar.get_width() for bar in ax.patches])
    expected = [(chance <= edge).mean() for edge in np.linspace(0.05, 1, 20)]
    np.testing.assert_allclose(drawn, expected, atol=3 * np.sqrt(0.25 / 1000))


def test_the_prior_of_a_fit_and_of_several_k(quick_fit, random_network):
    idata = quick_fit(random_network(missing=0.2), covariates="sum(age)")
    assert mn.plot_prior(idata, draws=5, ax=Figure()).get_title() == "K=2, covariates"
    assert [ax.get_title() for ax in mn.plot_prior([1, 4], draws=5, ax=Figure())] == ["K=1", "K=4"]
    with pytest.raises(ValueError, match="its own priors"):
        mn.plot_prior(idata, priors={"m_zeta": 1})
