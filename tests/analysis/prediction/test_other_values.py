"""Predictions at other values of the covariates, and draw by draw."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import mnlpm_pymc as mn

OFF = ~np.eye(6, dtype=bool)


def test_each_draw_at_another_value(random_network, made_up_fit):
    network = random_network(6)
    idata = made_up_fit(network, 7, covariates=["same(team)", "sum(age)"], priors={"m_zeta": 0})
    as_fitted = mn.tie_probabilities(idata, draws=True)
    assert as_fitted.dims == ("chain", "draw", "layer", "source", "target")
    np.testing.assert_allclose(as_fitted.mean(("chain", "draw")), mn.tie_probabilities(idata))
    same = np.equal.outer(*[network.attributes["team"].to_numpy()] * 2)
    shift = idata.posterior["beta"].values[..., 0, None] * same[OFF]
    found = mn.tie_probabilities(idata, covariates={"same(team)": 0}, draws=True)
    wanted = ndtr(ndtri(as_fitted.values[..., OFF]) - shift)
    np.testing.assert_allclose(found.values[..., OFF], wanted, atol=1e-6)
    chosen = mn.tie_probabilities(idata, [(1, 0, 2)], covariates={"same(team)": 0}, draws=True)
    np.testing.assert_allclose(chosen.isel(dyad=0), found.sel(layer=1, source=0, target=2))
    np.testing.assert_allclose(mn.tie_probabilities(idata, draws=True), as_fitted)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_other_values_are_not_conditional_on_the_ties(random_network, made_up_fit):
    network = random_network(6, directed=True, family=["binary", "count"])
    idata = made_up_fit(network, 7, covariates="same(team)", reciprocity=True)
    table = mn.effects(idata)
    for column, value in ("without", 0), ("with", 1):
        means = mn.expected_values(idata, covariates={"same(team)": value}).values[:, OFF]
        np.testing.assert_allclose(means.mean(axis=1), table[column])
    each = mn.expected_values(idata, draws=True)
    np.testing.assert_allclose(each.mean(("chain", "draw")), mn.expected_values(idata))


def test_what_cannot_be_set_is_named(random_network, made_up_fit, monkeypatch):
    idata = made_up_fit(random_network(6), 3, covariates="same(team)")
    for given, error, reason in [
        ({"same(teams)": 0}, ValueError, r"Did you mean 'same\(team\)'"),
        ({"same(team)": "yes"}, ValueError, "must be a number"),
        ("same(team)", TypeError, "must map names to values"),
    ]:
        with pytest.raises(error, match=reason):
            mn.tie_probabilities(idata, covariates=given)
    with pytest.raises(ValueError, match="no covariates to set"):
        mn.tie_probabilities(made_up_fit(random_network(6), 3), covariates={"x": 1})
    with pytest.raises(ValueError, match="only one"):
        mn.expected_values(idata, median=True, draws=True)
    monkeypatch.setattr("mnlpm_pymc.memory._NEGLIGIBLE", 0)
    monkeypatch.setattr("mnlpm_pymc.memory.free_memory", lambda: (9000, "here"))
    with pytest.raises(MemoryError, match="dyads="):
        mn.tie_probabilities(made_up_fit(random_network(6), 300), draws=True)
