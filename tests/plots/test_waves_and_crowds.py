"""Figures of networks in waves, and of networks too large to draw whole."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.plots import graphs
from mnlpm_pymc.plots.degrees import draw_degrees


def artists(ax, gid):
    return [child for child in ax.get_children() if child.get_gid() == gid]


@pytest.fixture(scope="module")
def waves(quick_fit, random_network):
    ties = random_network(6, 5, times=[1, 2, 3]).to_array()
    actors, times = ["$\\bad{$", "_a", *"bcde"], {"$\\t{$": 1, "<b>": 2, "late": 4}
    return quick_fit(mn.MultilayerNetwork(ties, actors, times=times))


@pytest.fixture(scope="module")
def crowd(quick_fit):
    """Actor 0 is a hub in layer 0, and actor 1 in layer 1."""
    rng, n = np.random.default_rng(0), 400
    ties = np.column_stack([rng.integers(2, size=5000), rng.integers(2, n, (5000, 2))])
    hubs = [(j, j, other) for j in (0, 1) for other in range(2, 200)]
    ties = np.concatenate([ties[ties[:, 1] != ties[:, 2]], hubs])
    network = mn.MultilayerNetwork.from_indices(ties, range(n), range(2))
    return quick_fit(network, sampler="langevin", tune=20, draws=10)


def test_trajectories(waves):
    ax = mn.plot_trajectories(waves, actors=["$\\bad{$", "c"], ax=Figure())
    ax.figure.draw_without_rendering()
    others, *named = ([*own.get_segments()] for own in artists(ax, "paths"))
    assert (len(others), [text.get_text() for text in ax.texts]) == (4, ["\\$\\bad{\\$", "c"])
    lengths = [np.linalg.norm(path[-1] - path[0]) for own in named for path in own]
    assert sorted(lengths) == pytest.approx(
        sorted(mn.movement(waves)["distance"][["$\\bad{$", "c"]])
    )
    with pytest.raises(ValueError, match="actors"):
        mn.plot_trajectories(waves, actors="nobody")


def test_a_time_picks_the_wave(waves):
    network = mn.fitted_network(waves)
    ((data, fitted),) = mn.plot_probabilities(waves, layers=1, time="<b>", ax=Figure())
    np.testing.assert_array_equal(data.images[0].get_array(), network.to_array()[1, 1])
    np.testing.assert_allclose(fitted.images[0].get_array(), mn.tie_probabilities(waves)[1, 1])
    panels = mn.plot_layers(network, layers=0, ax=Figure())
    panels[0].figure.draw_without_rendering()
    drawn = [len(artists(ax, "ties")[0].get_xdata()) // 3 for ax in panels]
    assert drawn == (network.to_array()[0].sum(axis=(1, 2)) / 2).tolist()
    ax = mn.plot_positions(waves, layers=0, time="late", ax=Figure())
    assert len(artists(ax, "ties")[0].get_xdata()) // 3 == drawn[-1]


def test_checks_over_time(waves):
    check = mn.predictive_check(waves, replicas=10, random_seed=0).sel(statistic=["density"])
    lines = artists(mn.plot_checks(check.isel(layer=[0, 1]), ax=Figure()), "observed")
    np.testing.assert_allclose([line.get_ydata() for line in lines], check["observed"][0, :2])
    check["lower"][:], check["upper"][:], check["observed"][0, 3, 1] = 0, 1, 2
    ax = mn.plot_checks(check, ax=Figure())
    ax.figure.draw_without_rendering()
    assert artists(ax, "above the interval")[0].get_xydata().tolist() == [[1, 3]]
    assert len(artists(ax, "inside")[0].get_xydata()) == 14


def test_observed_groups_lie_side_by_side(quick_fit, random_network):
    idata = quick_fit(random_network(10, 2, within=[0, 1] * 5))
    x = mn.plot_positions(idata, layers=[], ax=Figure()).collections[-1].get_offsets()[:, 0]
    assert x[::2].max() < x[1::2].min()


def test_a_crowd_names_its_hubs_and_thins_its_ties(crowd):
    for j, ax in enumerate(mn.plot_positions(crowd, overall=False, ax=Figure())):
        assert ax.texts[0].get_text() == str(j)
        assert len(ax.texts) < 10
        assert sum(len(own.get_xdata()) for own in artists(ax, "ties")) == 3 * graphs.most_drawn(2)
    assert not mn.plot_positions(crowd, layers=0, labels=False, ax=Figure()).texts
    degree = mn.fitted_network(crowd).to_array()[0].sum(axis=1)
    (line,) = artists(draw_degrees(mn.fitted_network(crowd), Figure())[0], "degrees")
    x, y = np.round(10 ** line.get_xydata().T)
    assert y.tolist() == [(degree >= least).sum() for least in x]


def test_the_matrices_of_a_crowd_show_the_busiest_actors(crowd):
    ties = mn.fitted_network(crowd).to_array()[1]
    ((data, fitted),) = mn.plot_probabilities(crowd, layers=1, ax=Figure())
    shown = [int(text.get_text()) for text in data.texts[:40]]
    degree = ties.sum(axis=1)
    assert degree[shown].min() >= np.delete(degree, shown).max()
    np.testing.assert_array_equal(data.images[0].get_array(), ties[np.ix_(shown, shown)])
    expected = mn.tie_probabilities(crowd, [(1, shown[0], other) for other in shown[1:]])
    np.testing.assert_allclose(fitted.images[0].get_array()[0, 1:], expected)


@pytest.mark.parametrize("name", ["consensus", "checks", "groups"])
def test_a_plot_of_a_large_fit_says_what_it_shows(crowd, monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_DYADS", 1000)
    monkeypatch.setattr(limits, "WORK", 0)
    (note,) = artists(np.ravel(getattr(mn, f"plot_{name}")(crowd, ax=Figure()))[0], "footnote")
    assert note.get_text().endswith("most ties" if name == "consensus" else "of 400 actors")
