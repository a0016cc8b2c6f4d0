import arviz as az
import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result


def changed(idata, group, name, change):
    groups = groups_of(idata)
    values = groups[group][name].values.copy()
    change(values)
    return make_result(
        groups | {group: groups[group].assign({name: (groups[group][name].dims, values)})}
    )


def test_table_is_arvizs_on_the_invariant_quantities(wiring_fit):
    found = mn.diagnose(wiring_fit)
    assert len(found.table) == 4 + 4 + 6 + 1
    assert repr(found).startswith("Converged")
    total = wiring_fit.sample_stats["total_log_likelihood"].values
    np.testing.assert_allclose(total, wiring_fit.log_likelihood["y"].sum("dyad"), rtol=1e-5)
    assert found.table.loc["log_likelihood", "ess_bulk"] == pytest.approx(float(az.ess(total)))
    zeta = wiring_fit.posterior["zeta"].sel(layer="arguments").values
    assert found.table.loc["zeta[arguments]", "r_hat"] == pytest.approx(float(az.rhat(zeta)))


def test_a_stray_chain_is_named(wiring_fit):
    found = mn.diagnose(changed(wiring_fit, "posterior", "mu_zeta", lambda x: x[0].__iadd__(1)))
    assert not found.converged
    assert not found.separate_modes
    assert "mu_zeta" in found.advice[0]


def test_layouts_that_differ_are_noticed_though_every_scalar_agrees(wiring_fit):
    def shuffle_actors(u):
        u[0] = np.roll(u[0], 5, axis=2)

    found = mn.diagnose(changed(wiring_fit, "posterior", "u", shuffle_actors))
    assert found.max_rhat <= 1.01
    assert found.separate_modes
    assert not found.converged
    assert "separate modes" in repr(found)


@pytest.fixture(scope="module")
def towns(quick_fit):
    """Two rings of 12 actors that share no tie."""
    gap = np.abs(np.subtract.outer(*[np.arange(12)] * 2))
    ring = np.isin(np.minimum(gap, 12 - gap), [1, 2])
    network = mn.MultilayerNetwork(np.stack([np.kron(np.eye(2), ring)] * 3))
    return quick_fit(network, 3, draws=300, tune=200, chains=4)


def test_parts_that_share_no_tie_may_lie_anywhere(towns):
    def far_off(u):
        u[..., 12:, 0] += np.array([200, -400, 600, -800])[:, None, None, None]

    found = mn.diagnose(changed(towns, "posterior", "u", far_off))
    assert not found.separate_modes
    assert "2 main parts that share no tie, of 12, 12 actors" in repr(found).replace(" and ", ", ")


def test_a_fold_within_one_of_those_parts_is_still_noticed(towns, wiring_fit):
    def fold(u):
        u[0, ..., :6, :] = u[0, ..., 5::-1, :].copy()

    assert mn.diagnose(changed(towns, "posterior", "u", fold)).separate_modes
    assert not mn.diagnose(wiring_fit).notes


def test_many_divergences_are_a_failure(wiring_fit):
    found = mn.diagnose(changed(wiring_fit, "sample_stats", "diverging", lambda x: x[0].fill(True)))
    assert not found.converged
    assert "target_accept" in repr(found)


def test_one_chain_and_few_draws(quick_fit, wiring):
    assert np.isfinite(mn.diagnose(quick_fit(wiring, chains=1)).max_rhat)
    text = repr(mn.diagnose(quick_fit(wiring, draws=2)))
    assert text.startswith("Not converged: R-hat and ESS cannot be computed. There are too few")


def test_analyses_follow_a_subset_of_draws_and_refuse_a_subset_of_actors(wiring_fit):
    assert not mn.diagnose(wiring_fit.isel(draw=slice(50))).converged
    groups = groups_of(wiring_fit)
    with pytest.raises(ValueError, match="actor labels"):
        mn.waic(make_result(groups | {"posterior": groups["posterior"].isel(actor=[0, 1])}))


def test_a_level_that_redrawing_spreads_thin_is_judged_as_a_sum(quick_fit, wiring):
    """The effects of one chain are moved, which no row for zeta or a scale can see."""
    idata = quick_fit(wiring, sociality=True, draws=300, tune=200)
    label = "zeta + mean effects[arguments]"
    own = idata.posterior.sel(layer="arguments")
    level = own["zeta"] + 2 * own["sociality"].mean("actor")
    before = mn.diagnose(idata).table
    assert before.loc[label, "r_hat"] == pytest.approx(float(az.rhat(level.values)))
    moved = changed(idata, "posterior", "sociality", lambda x: x[0].__iadd__(float(level.std())))
    assert mn.diagnose(moved).table.loc[label, "r_hat"] > 1.2


def test_a_single_layers_two_scales_are_judged_by_their_total(quick_fit, wiring):
    idata = quick_fit(mn.MultilayerNetwork(wiring.to_array()[:1]), sociality=True)
    total = np.hypot(idata.posterior["sociality_scale"], idata.posterior["sociality_layer_scale"])
    found = mn.diagnose(idata).table.loc["total sociality_scale", "r_hat"]
    assert found == pytest.approx(float(az.rhat(total.values)))
