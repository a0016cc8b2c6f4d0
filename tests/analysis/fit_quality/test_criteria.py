import arviz as az
import numpy as np
import pytest
from scipy import special, stats

import mnlpm_pymc as mn
from mnlpm_pymc.analysis import fitted
from mnlpm_pymc.compat import loo_parts

pytestmark = pytest.mark.filterwarnings("ignore:.*Pareto")


@pytest.fixture
def idata(quick_fit, random_network, monkeypatch):
    monkeypatch.setattr("mnlpm_pymc.model.likelihood.interface.WORKING", 5000)  # several chunks
    return quick_fit(random_network(9, 2, missing=0.2), draws=200)


def probabilities(idata):
    u, zeta, theta = (idata.posterior[name].values for name in ("u", "zeta", "theta"))
    distance = np.linalg.norm(u[:, :, :, :, None] - u[:, :, :, None], axis=-1)
    return stats.norm.cdf(zeta[..., None, None] - np.exp(theta)[..., None, None] * distance)


def test_waic_follows_its_definition(idata):
    pairs = np.triu_indices(9, 1)
    y = mn.fitted_network(idata).to_array()[:, *pairs].ravel()
    p = probabilities(idata)[..., *pairs].reshape(400, -1)
    log_p = stats.bernoulli.logpmf(y[~np.isnan(y)], p[:, ~np.isnan(y)])
    lppd = special.logsumexp(log_p, axis=0, b=1 / 400).sum()
    assert mn.waic(idata).waic == pytest.approx(-2 * lppd + 4 * (lppd - log_p.mean(axis=0).sum()))
    assert mn.waic(idata, "variance").waic == pytest.approx(-2 * lppd + 2 * log_p.var(axis=0).sum())
    with pytest.raises(ValueError, match="penalty"):
        mn.waic(idata, "var")


def test_chunked_loo_is_arvizs(idata):
    stored = idata.log_likelihood["y"].values
    again = np.hstack([chunk for _, chunk in fitted.read_fit(idata).log_likelihoods()])
    np.testing.assert_allclose(again.reshape(stored.shape), stored, atol=1e-12, rtol=0)
    # The last bit decides whether a repeated draw enters the smoothed tail, so share the bits.
    stored[...] = again.reshape(stored.shape)
    ours, theirs = mn.loo(idata), az.loo(idata, pointwise=True)
    for found, expected in zip(loo_parts(ours), loo_parts(theirs), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-7)
    np.testing.assert_allclose(ours.pareto_k, theirs.pareto_k, rtol=1e-6)
    assert ours.se == pytest.approx(theirs.se)
    assert len(az.compare({"a": ours, "b": mn.loo(idata)})) == 2


def test_tie_probabilities_cover_unobserved_and_chosen_dyads(idata):
    expected = probabilities(idata).mean(axis=(0, 1)) * (1 - np.eye(9))
    np.testing.assert_allclose(mn.tie_probabilities(idata), expected, atol=1e-12)
    chosen = mn.tie_probabilities(idata, dyads=[(1, 7, 2), ("0", "3", "4")])
    np.testing.assert_allclose(chosen, [expected[1, 2, 7], expected[0, 3, 4]])
    for dyad, cause in (((0, 1, 99), "no actor '99'"), ((0, 1, 1), "itself"), ((0, 1), "layer, s")):
        with pytest.raises(ValueError, match=cause):
            mn.tie_probabilities(idata, dyads=[dyad])


def test_loo_of_a_chain_that_stood_still(quick_fit, random_network):
    idata = quick_fit(random_network(), draws=30, chains=1)
    stuck = idata.isel(draw=[0] * 10 + [1] * 10 + [2] * 10)
    terms = np.hstack([own for _, own in fitted.read_fit(stuck).log_likelihoods()])
    found = mn.loo(stuck)
    np.testing.assert_allclose(loo_parts(found)[0], -np.log(np.exp(-terms).mean(axis=0)))
    assert np.isinf(found.pareto_k).all()
