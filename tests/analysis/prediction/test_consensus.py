import itertools

import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import norm

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.analysis.prediction.consensus import consensus_at
from mnlpm_pymc.analysis.subsets import limits


def test_consensus_is_the_papers_formula(wiring_fit):
    post = wiring_fit.posterior
    eta = post.eta.values
    distance = np.linalg.norm(eta[:, :, :, None] - eta[:, :, None], axis=-1)
    mu_zeta, mu_theta = (post[name].values[..., None, None] for name in ("mu_zeta", "mu_theta"))
    expected = norm.cdf(mu_zeta - np.exp(mu_theta) * distance) * (1 - np.eye(14))
    every = mn.consensus(wiring_fit, draws=True)
    assert every.dims == ("chain", "draw", "source", "target")
    np.testing.assert_allclose(every, expected, atol=1e-12)
    np.testing.assert_allclose(mn.consensus(wiring_fit), expected.mean(axis=(0, 1)), atol=1e-12)


@pytest.mark.parametrize("variant", ["mnlpm", "gmlpm"])
def test_optional_terms_enter_at_their_layer_means(variant, random_network, quick_fit):
    network = random_network(6, 2, directed=True)
    terms = {"covariates": "sender(age)", "sociality": True, "pair_effects": True}
    idata = quick_fit(network, variant=variant, **terms)
    d = idata.posterior.isel(chain=1, draw=7)
    send, receive = (d.eta, d.eta) if variant == "mnlpm" else (d.u, d.v)
    age = network.attributes["age"].to_numpy()
    predictor = (
        d.mu_zeta
        - np.exp(d.mu_theta) * np.linalg.norm(send.values[4] - receive.values[1])
        + d.mu_beta.item() * (age[4] - age.mean())
        + d.mu_sociality.values[4]
        + d.mu_popularity.values[1]
        + d.pair_effect.sel(pair="1 - 4")
    )
    found = mn.consensus(idata, draws=True).sel(chain=1, draw=7, source=4, target=1)
    assert found.item() == pytest.approx(norm.cdf(predictor.item()))


def test_eigenmodel_uses_the_mean_lambda(random_network, quick_fit):
    idata = quick_fit(random_network(), variant="eigen")
    d = idata.posterior.isel(chain=0, draw=3)
    expected = norm.cdf(d.mu_zeta.item() + (d.eta * d.mu_lambda).values @ d.eta.values.T)
    np.testing.assert_allclose(mn.consensus(idata, draws=True)[0, 3], expected * (1 - np.eye(5)))


@pytest.mark.parametrize("directed", [False, True])
def test_observed_share_leaves_out_unobserved_dyads(directed, random_network):
    network = random_network(8, 2, directed, missing=0.4)
    expected = network.adjacency.mean("layer")
    assert expected.isnull().any()
    np.testing.assert_allclose(mn.observed_share(network), expected)


def test_the_calibrated_consensus_is_as_dense_as_the_layers(wiring, wiring_fit):
    pairs, density = np.triu_indices(wiring.n_actors, 1), wiring.summary()["density"].mean()
    calibrated = mn.consensus(wiring_fit, calibrated=True).values
    assert calibrated[pairs].mean() == pytest.approx(density, rel=0.15)
    assert mn.consensus(wiring_fit).values[pairs].mean() > 1.5 * density
    assert np.corrcoef(calibrated[pairs], mn.observed_share(wiring).values[pairs])[0, 1] > 0.8


def test_the_calibrated_consensus_deals_the_deviations_anew(quick_fit, random_network):
    idata = quick_fit(random_network(4, 2), sociality=True)
    names = "eta", "u", "zeta", "theta", "mu_sociality", "sociality"
    eta, u, zeta, theta, mean, own = (idata.posterior[name].values for name in names)
    each = []
    for a, b in itertools.permutations(range(4), 2):
        gap = (eta[..., 0, :] - eta[..., 1, :] - eta[..., a, :] + eta[..., b, :])[:, :, None]
        length = np.linalg.norm(gap + u[..., a, :] - u[..., b, :], axis=-1)
        social = (mean[..., :2].sum(-1) - mean[..., [a, b]].sum(-1))[..., None]
        each.append(ndtr(zeta - np.exp(theta) * length + social + own[..., [a, b]].sum(-1)))
    by_draw = np.mean(each, axis=-1)
    error = np.sqrt(by_draw.var(axis=0).mean())  # of one dealing
    found = mn.consensus(idata, calibrated=True).values[0, 1]
    assert abs(found - by_draw.mean()) < 4 * error / np.sqrt(2000)
    found = mn.consensus(idata, calibrated=True, draws=True).values[..., 0, 1]
    assert np.sqrt(np.mean((found - by_draw.mean(axis=0)) ** 2)) < 2 * error / np.sqrt(16)


@pytest.fixture
def ring(made_up_fit):
    """Makes a fit whose first 10 actors keep, in each layer, to a ring around the other 20."""

    def make(network, **options):
        idata, rng = made_up_fit(network, 100, **options), np.random.default_rng(0)
        post, radius = idata.posterior, np.where(np.arange(30) < 10, 1.0, 0.05)[:, None]
        angle = rng.uniform(0, 2 * np.pi, post["u"].shape[:-1])
        post["u"].values[:] = radius * np.stack([np.cos(angle), np.sin(angle)], axis=-1)
        post["eta"].values[:] = post["u"].values.mean(axis=2)
        post["theta"].values[:], post["zeta"].values[:] = np.log(6), 4
        return idata

    return make


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ({}, {}),
        ({"absent": 0.2}, {"link": "logit", "pair_effects": "integrated"}),
        ({"within": np.arange(30) % 2}, {}),
        ({"times": [1, 2]}, {}),
        ({"family": ["count", "positive"]}, {}),
    ],
    ids=["two modes", "absent", "groups", "waves", "valued"],
)
def test_new_layers_are_as_dense_as_fitted_ones_that_are_unlike_the_prior(
    ring, random_network, kind, options, monkeypatch, brief_analyses
):
    network = random_network(30, 2, rows=10, **kind)
    idata, observed = ring(network, **options), ~np.isnan(network.to_array())
    fitted = mn.tie_probabilities(idata).values[observed].mean()
    pairs = np.argwhere(np.ones((10, 20))) + [0, 10]
    whole = mn.consensus(idata, calibrated=True).values
    monkeypatch.setattr(limits, "MOST_DYADS", 0)
    monkeypatch.setattr(limits, "WORK", 0)  # the fewest dyads, but as many draws as before
    monkeypatch.setattr("mnlpm_pymc.analysis.prediction.new_layers._FEWEST_DRAWS", 1000)
    sampled = consensus_at(read_fit(idata), pairs, True).reshape(10, 20)
    # One new layer's density varies by about half its mean, which over 500 of them is 2%.
    for found in whole, sampled:
        mean = np.broadcast_to(found, observed.shape)[observed].mean()
        assert mean == pytest.approx(fitted, rel=0.1)
