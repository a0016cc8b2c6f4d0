import pickle

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc import compat
from mnlpm_pymc.analysis.fitted import read_fit

pytestmark = [
    pytest.mark.filterwarnings("ignore:(Not converged|The best fit)"),
    pytest.mark.filterwarnings("ignore:(Pareto k|Estimated shape)"),
]
QUICK = {"draws": 30, "tune": 30, "chains": 2, "random_seed": 1, "progressbar": False}


@pytest.fixture(scope="module")
def network(random_network):
    return random_network(7, 2, missing=0.1)


@pytest.fixture(scope="module")
def selection(network):
    with pytest.warns(mn.ConvergenceWarning) as caught:
        found = mn.select_dimension(network, K=[3, 1, 2], **QUICK)
    assert f"The best fit, K={found.best}, has not converged" in str(caught[0].message)
    return found


def test_each_fit_is_what_fit_gives_for_that_k(selection, network, quick_fit):
    alone = quick_fit(network, 3, draws=30, tune=30)
    assert list(selection.fits) == list(selection.table.index) == [1, 2, 3]
    np.testing.assert_allclose(selection.fits[3].posterior["u"], alone.posterior["u"])
    np.testing.assert_allclose(selection.fits[3].log_likelihood["y"], alone.log_likelihood["y"])
    assert selection.table.loc[3, "max_rhat"] == pytest.approx(mn.diagnose(alone).max_rhat)
    for K, idata in selection.fits.items():
        assert read_fit(idata).spec.priors == mn.Priors.default(K)


def test_waics_and_their_errors_by_hand(selection):
    logs = np.array([fit.log_likelihood["y"].values for fit in selection.fits.values()])
    lppd = np.log(np.exp(logs).mean((1, 2)))
    penalties = {"waic": 2 * (lppd - logs.mean((1, 2))), "waic_variance": logs.var((1, 2))}
    for name, penalty in penalties.items():
        each = -2 * (lppd - penalty)
        gap = each - each[each.sum(1).argmin()]
        expected = [each.sum(1), gap.sum(1), gap.std(1) * gap.shape[1] ** 0.5, penalty.sum(1)]
        columns = [name, f"{name}_diff", f"{name}_dse", f"p_{name}"]
        np.testing.assert_allclose(selection.table[columns].T, expected, atol=1e-8)
    assert selection.best == selection.table["waic"].idxmin()


def test_arviz_compares_the_fits_and_agrees_on_loo(selection):
    az = compat.arviz()
    exact = {"round_to": "none"} if compat.USES_DATATREE else {}
    compared = az.compare(selection.fits, **exact).sort_index()
    elpd = compared["elpd" if compat.USES_DATATREE else "elpd_loo"].astype(float)
    assert list(compared.index) == [1, 2, 3]
    np.testing.assert_allclose(selection.table["loo"], -2 * elpd)
    np.testing.assert_allclose(selection.table["loo_dse"], 2 * compared["dse"].astype(float))
    loo = az.loo(selection.fits[2], pointwise=True)
    assert selection.table.loc[2, "high_pareto_k"] == (loo.pareto_k > loo.good_k).sum()
    each, flagged = compat.loo_parts(loo)[0].values, (loo.pareto_k > loo.good_k).values
    assert flagged.any()
    share = selection.table.loc[2, "high_pareto_share"]
    assert share == pytest.approx(each[flagged].sum() / each.sum())


def test_log_likelihood_is_not_held_but_can_be_saved(selection, tmp_path):
    idata = selection.fits[2]
    values = idata.log_likelihood["y"].values
    assert not np.shares_memory(values, idata.log_likelihood["y"].values)
    np.testing.assert_array_equal(
        idata.log_likelihood["y"][1, 2:9, [4, 0]], values[1, 2:9][:, [4, 0]]
    )
    for copy in mn.load(mn.save(idata, tmp_path / "fit.nc")), pickle.loads(pickle.dumps(idata)):
        np.testing.assert_array_equal(copy.log_likelihood["y"], values)


def test_text_says_that_the_best_fit_has_not_converged(selection):
    assert f"K={selection.best} has the lowest WAIC" in repr(selection)
    assert "so the choice is in doubt" in repr(selection)


def test_criterion_priors_and_storage_options(network):
    found = mn.select_dimension(
        network,
        [1, 2],
        criterion="waic_variance",
        loo=False,
        priors=lambda K: {"b_kappa": K},
        log_likelihood=False,
        **QUICK,
    )
    assert found.table.loc[found.best, "waic_variance_diff"] == 0
    assert "loo" not in found.table
    assert "log_likelihood" not in compat.groups_of(found.fits[1])
    assert read_fit(found.fits[2]).spec.priors == mn.Priors.default(2, b_kappa=2)


@pytest.mark.parametrize("sampler", ["gibbs", "langevin"])
def test_other_samplers(network, sampler):
    found = mn.select_dimension(network, 2, sampler=sampler, **QUICK)
    assert found.fits[2].posterior.attrs["sampler"] == sampler
    assert found.table.loc[2, "waic"] == pytest.approx(mn.waic(found.fits[2]).waic)
    assert ("Langevin" in repr(found)) == (sampler == "langevin")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"K": []}, "K is empty"),
        ({"K": range(1, 100_001)}, "K has more than 1,000 values"),
        ({"K": [1, -1]}, "integer of at least 0"),
        ({"K": "1-6"}, "integer of at least 0"),
        ({"criterion": "aic"}, "Did you mean 'waic'"),
        ({"criterion": "loo", "loo": False}, "needs LOO"),
        ({"draws": 5, "chains": 2}, "loo=False"),
        ({"shrinkage": True}, "2 or more"),
        ({"drawz": 5}, "Did you mean 'draws'"),
        ({"executor": 4}, "use cores="),
        ({"sampler": "gibbs", "sociality": True, "loo": False}, "does not support sociality"),
    ],
)
def test_bad_arguments(network, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mn.select_dimension(network, progressbar=False, **options)


def test_an_endless_k_is_not_read_to_its_end(network):
    def endless():
        yield from range(1, 5000)
        pytest.fail("it read on")

    with pytest.raises(ValueError, match="K has more than 1,000 values"):
        mn.select_dimension(network, endless())


@pytest.mark.slow
def test_wiring_prefers_about_three_dimensions(wiring):
    found = mn.select_dimension(wiring, [1, 3, 6], loo=False, random_seed=1, progressbar=False)
    assert found.best == 3
    assert found.table.loc[3, "converged"]
    assert found.table.loc[3, "waic"] == pytest.approx(197.1, abs=3)  # the paper's
