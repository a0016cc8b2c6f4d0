"""Every analysis on every kind of model and result: it works, or it says why not."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of, make_result


def checked(idata):
    """The replicas' means of the statistics that the data define."""
    check = mn.predictive_check(idata, replicas=30, random_seed=1)
    defined = check["observed"].notnull()
    assert (defined.sum("statistic") >= 3).all()
    return pd.Series(check["mean"].values[defined.values])


def layers(idata):
    return mn.fitted_network(idata).layers


ANALYSES = {
    "consensus": mn.consensus,
    "max": mn.correlation_summary,
    "distance": partial(mn.correlation_summary, method="distance"),
    "check": checked,
    "groups": lambda idata: mn.actor_groups(idata).comembership,
    "layer groups": lambda idata: mn.actor_groups(idata, 2, layer=layers(idata)[1]).comembership,
    "dimensions": mn.dimensions_in_use,
    "links": mn.predict_links,
    "shares": mn.variance_shares,
}
REFUSED = {
    "mnlpm": set(),
    "gmlpm": {"max", "distance"},
    "eigen": {"max", "distance"},
    "iflpm": {"consensus", "max", "groups"},
}


def run_all(idata):
    found = {}
    for name, analysis in ANALYSES.items():
        try:
            result = analysis(idata)
        except mn.NotApplicable:
            continue
        found[name] = result.select_dtypes(float) if isinstance(result, pd.DataFrame) else result
        assert np.isfinite(np.asarray(found[name])).all(), name
    return found


def test_every_model(any_model, quick_fit):
    network, options = any_model
    refused = REFUSED[options.get("variant", "mnlpm")]
    refused = refused if options.get("shrinkage") else refused | {"dimensions"}
    assert set(run_all(quick_fit(network, **options))) == set(ANALYSES) - refused


def test_a_reloaded_fit_gives_the_same(random_network, quick_fit, tmp_path):
    idata = quick_fit(random_network(6, 2, missing=0.2), clusters=2, shrinkage=True)
    mn.save(idata, tmp_path / "fit.nc")
    before, after = run_all(idata), run_all(mn.load(tmp_path / "fit.nc"))
    assert all(before[name].equals(after[name]) for name in ANALYSES)


def test_unaligned_draws_are_aligned_first(wiring_fit):
    groups = groups_of(wiring_fit)
    post = groups["posterior"]
    turns = np.linalg.qr(np.random.default_rng(0).normal(size=(*post.mu_zeta.shape, 3, 3)))[0]
    turned = {
        name: (post[name].dims, np.einsum("cd...k,cdkl->cd...l", post[name].values, turns))
        for name in ("u", "eta", "nu")
    }
    raw = make_result(groups | {"posterior": post.assign(turned)})
    np.testing.assert_allclose(
        mn.layer_correlation(raw), mn.layer_correlation(wiring_fit), atol=1e-3
    )
    assert mn.actor_groups(raw).group.equals(mn.actor_groups(wiring_fit).group)


def test_a_langevin_fit(random_network, quick_fit):
    network = random_network(12, 2, missing=0.1)
    idata = quick_fit(network, sampler="langevin")
    assert set(run_all(idata)) == set(ANALYSES) - {"dimensions"}


@pytest.mark.slow
def test_a_users_own_sampling(random_network, uncompiled):
    import pymc as pm

    with pm.Model():
        mn.add_mnlpm(random_network(6, 2), K=2, name="ties", clusters=2, shrinkage=True)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        idata = pm.sample(30, tune=30, chains=1, step=step, random_seed=1)
    assert set(run_all(idata)) == set(ANALYSES)
