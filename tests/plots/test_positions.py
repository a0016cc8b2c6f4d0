import numpy as np
import pytest
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from scipy.stats import chi2

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import Fitted, read_fit
from mnlpm_pymc.analysis.structure.space import spaces_of


def standardized(positions):
    """(sample, actor, latent), each draw centred and of unit root mean square radius."""
    values = positions.values.reshape(-1, *positions.shape[2:])
    values = values - values.mean(axis=1, keepdims=True)
    return values / np.sqrt((values**2).sum(axis=2).mean(axis=1))[:, None, None]


def drawn_ties(ax):
    line = next(line for line in ax.lines if line.get_gid() == "ties")
    return line.get_xydata().reshape(-1, 3, 2)[:, :2]


def test_translation_and_scale_of_the_draws_leave_no_mark(wiring_fit):
    fit, rng = read_fit(wiring_fit), np.random.default_rng(0)
    u = fit.posterior["u"]
    moved = u * rng.lognormal(size=(*u.shape[:3], 1, 1)) + rng.normal(size=(*u.shape[:3], 1, 3))
    other = Fitted(fit.network, fit.spec, {"posterior": fit.posterior.assign(u=moved)})
    before, after = (spaces_of(each, [2])[2] for each in (fit, other))
    for name in ("mean", "sd", "covariance"):
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), atol=1e-10)


def test_points_ties_and_ellipses_show_the_draws(wiring, wiring_fit):
    ax = mn.plot_positions(wiring_fit, layers="friendship", uncertainty=0.8, ax=Figure())
    draws = standardized(wiring_fit.posterior["u"].sel(layer="friendship"))[..., :2]
    mean, ties = draws.mean(axis=0), wiring.ties[wiring.ties[:, 0] == 2, 1:]
    ellipses, points = ax.collections
    np.testing.assert_allclose(points.get_offsets(), mean, atol=1e-10)
    np.testing.assert_allclose(drawn_ties(ax), mean[ties], atol=1e-10)
    assert isinstance(ellipses, EllipseCollection)
    shapes = zip(ellipses.get_widths(), ellipses.get_heights(), ellipses.get_angles(), strict=True)
    for i, (width, height, angle) in enumerate(shapes):
        c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        axes = np.array([[c, -s], [s, c]]) * [width / 2, height / 2]
        expected = chi2.ppf(0.8, 2) * np.cov(draws[:, i].T, ddof=0)
        np.testing.assert_allclose(axes @ axes.T, expected, atol=1e-10)


def test_which_panels_are_drawn(wiring, wiring_fit):
    def titles(**options):
        axes = mn.plot_positions(wiring_fit, **{"ax": Figure(), "labels": False} | options)
        return [ax.get_title() for ax in np.ravel(axes)]

    assert titles() == ["Overall", *wiring.layers]
    assert titles(ax=Figure().add_subplot()) == titles(layers=[]) == ["Overall"]
    assert titles(layers="arguments", overall=True) == ["Overall", "arguments"]
    with pytest.raises(ValueError, match="Did you mean 'friendship'"):
        titles(layers="friends")
    with pytest.raises(ValueError, match="between 0 and 1"):
        titles(uncertainty=95)


def test_a_directed_tie_runs_from_sender_to_receiver(quick_fit, random_network):
    network = random_network(6, 1, directed=True)
    ax = mn.plot_positions(quick_fit(network), layers=0, uncertainty=None, ax=Figure())
    senders, receivers = (points.get_offsets() for points in ax.collections)
    np.testing.assert_allclose(drawn_ties(ax)[:, 0], senders[network.ties[:, 1]])
    np.testing.assert_allclose(drawn_ties(ax)[:, 1], receivers[network.ties[:, 2]])
    assert not np.allclose(senders, receivers)


def test_one_dimension_gives_each_actor_a_row(quick_fit, wiring):
    idata = quick_fit(wiring, K=1)
    x, y = mn.plot_positions(idata, layers=[], ax=Figure()).collections[-1].get_offsets().T
    np.testing.assert_allclose(x, standardized(idata.posterior["eta"]).mean(axis=0)[:, 0])
    np.testing.assert_allclose(np.diff(y[np.argsort(x)]), np.ptp(y) / 13)
    assert mn.plot_actor(idata, "W5", ax=Figure()).get_title() == "W5 in each layer"


def test_an_actor_is_shown_where_each_layer_puts_it(wiring, wiring_fit):
    ax = mn.plot_actor(wiring_fit, "W5", "role", ax=Figure())
    u, actor = wiring_fit.posterior["u"], wiring.actors.index("W5")
    expected = [standardized(u.sel(layer=j)).mean(axis=0)[actor, :2] for j in wiring.layers]
    (views,) = (line for line in ax.lines if line.get_gid() == "views")
    np.testing.assert_allclose(views.get_xydata(), expected, atol=1e-10)
    with pytest.raises(ValueError, match="actor must be one of"):
        mn.plot_actor(wiring_fit, "W10")


def test_independent_layers_have_nothing_overall(quick_fit, random_network):
    idata = quick_fit(random_network(), variant="iflpm")
    assert [ax.get_title() for ax in mn.plot_positions(idata, ax=Figure())] == ["0", "1"]
    with pytest.raises(mn.NotApplicable, match="no overall"):
        mn.plot_positions(idata, overall=True)
    with pytest.raises(mn.NotApplicable, match="iflpm"):
        mn.plot_actor(idata, 0)
