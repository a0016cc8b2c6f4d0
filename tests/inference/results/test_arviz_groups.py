import numpy as np
import pytest
from scipy import stats

import mnlpm_pymc as mn
from mnlpm_pymc.compat import USES_DATATREE, arviz


@pytest.fixture(scope="module")
def extended(wiring_fit):
    idata = wiring_fit.sel(draw=slice(None, None, 10)).copy()
    assert mn.add_arviz_groups(idata, random_seed=1) is idata
    return idata


def test_replicas_follow_the_tie_probabilities(extended):
    y, terms = extended.observed_data["y"], extended.log_likelihood["y"]
    p = np.where(y == 1, np.exp(terms), 1 - np.exp(terms))
    gap = (extended.posterior_predictive["y"].values - p).sum(axis=(0, 1))
    variance = (p * (1 - p)).sum(axis=(0, 1))
    errors = gap[variance > 5] ** 2 / variance[variance > 5]
    assert stats.chi2.sf(errors.sum(), len(errors)) > 1e-4


def test_the_log_prior_is_that_of_the_top_of_the_hierarchy(extended):
    top = {"mu_zeta", "tau2_zeta", "mu_theta", "tau2_theta", "sigma2", "kappa2", "nu"}
    assert set(extended.log_prior.data_vars) == top
    wanted = stats.invgamma(3, scale=2 / 27).logpdf(extended.posterior["sigma2"])
    np.testing.assert_allclose(extended.log_prior["sigma2"], wanted, rtol=1e-6, atol=1e-6)


@pytest.mark.filterwarnings("ignore")
def test_arviz_reads_them(extended):
    import matplotlib.pyplot as plt

    az = arviz()
    if USES_DATATREE:
        pit = az.loo_pit(extended)["y"]
        assert len(az.psense_summary(extended, var_names=["zeta"])) == 4
        az.plot_ppc_pava(extended)
    else:
        pit = az.loo_pit(extended, y="y")
        assert az.psens(extended, var_names=["zeta"]).shape == (4,)
        az.plot_ppc(extended, num_pp_samples=5)
    plt.close("all")
    assert pit.shape == (364,)
    assert ((pit >= 0) & (pit <= 1 + 1e-9)).all()


def test_every_kind_of_model_gets_them(varied_model, quick_fit):
    idata = mn.add_arviz_groups(quick_fit(varied_model[0], draws=5, **varied_model[1]))
    assert idata.posterior_predictive["y"].shape == idata.log_likelihood["y"].shape
    assert idata.posterior_predictive["y"].any()
    assert np.isfinite(idata.log_prior["zeta" if "zeta" in idata.log_prior else "mu_zeta"]).all()
