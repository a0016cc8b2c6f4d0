"""Plots of models whose ties, or whose layers, depend on each other."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.special import expit, ndtr

import mnlpm_pymc as mn

#: Priors that leave the predictor at -1 for every dyad.
FLAT = {"m_zeta": -1, "v_zeta": 1e-4, "b_zeta": 1e-8, "m_theta": -20}


@pytest.fixture(scope="module")
def capped(quick_fit):
    ring = np.roll(np.eye(9), 1, axis=1)
    network = mn.MultilayerNetwork(np.stack([ring, ring.T]), directed=True)
    priors = FLAT | {"m_zeta": 3}
    return quick_fit(network, layer_dependence="learned", max_choices=1, priors=priors, draws=10)


def filled_bins(ax):
    return [k for k, bar in enumerate(ax.patches) if bar.get_height()]


@pytest.mark.parametrize(("link", "chance"), [("probit", ndtr(-1)), ("logit", expit(-1))])
def test_the_prior_follows_the_link(link, chance):
    ax = mn.plot_prior(2, link=link, priors=FLAT, draws=1, ax=Figure())
    assert filled_bins(ax) == [int(20 * chance)]


def test_the_prior_includes_reciprocity():
    priors = FLAT | {"m_zeta": 0, "v_reciprocity": 100}
    ax = mn.plot_prior(2, reciprocity=True, priors=priors, draws=20, ax=Figure())
    bins = filled_bins(ax)
    assert (bins[0], bins[-1]) == (6, 19)  # from a third, where the arcs exclude each other, to 1


def test_the_prior_includes_the_cap(capped, monkeypatch):
    assert filled_bins(mn.plot_prior(capped, draws=5, ax=Figure())) == [int(20 / 8)]
    with monkeypatch.context() as patch:
        patch.setattr("mnlpm_pymc.plots.prior._prior_probabilities", lambda *_: np.full(9, 0.01))
        assert mn.plot_prior(capped, ax=Figure()).get_xlim() == (0, 0.02)
    with pytest.raises(ValueError, match="number of actors.*a fit"):
        mn.plot_prior(2, max_choices=3)


@pytest.mark.parametrize("kind", ["intervals", "matrix"])
def test_the_legend_gives_the_verdict_that_was_used(capped, kind):
    def verdict(**options):
        ax = mn.plot_correlation(capped, kind=kind, ax=Figure(), **options)
        return ax.get_legend().get_texts()[-1].get_text()

    assert verdict() == "above chance with probability ≥ 0.975"
    assert verdict(reference=0.2) == "above unrelated with probability ≥ 0.9"
