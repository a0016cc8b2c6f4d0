"""K=0 from end to end: every function works on such a fit, or says that it has no positions."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest

import mnlpm_pymc as mn

NEED_POSITIONS = [
    mn.actor_groups,
    mn.correlation_reference,
    mn.correlation_summary,
    mn.dimensions_in_use,
    mn.explore,
    mn.layer_correlation,
    mn.movement,
    mn.perception,
    mn.permuted_correlation,
    lambda idata: mn.plot_actor(idata, 0),
    mn.plot_correlation,
    mn.plot_dimensions,
    mn.plot_groups,
    mn.plot_perception,
    mn.plot_positions,
    mn.plot_trajectories,
]


@pytest.fixture(scope="module")
def relations_fit(random_network, quick_fit):
    network = random_network(8, 2, True, 0.1, times=[1, 2])
    return quick_fit(network, 0, sociality=True, reciprocity=True, covariates="sender(age)")


@pytest.mark.filterwarnings("ignore:The expected values")
def test_every_kind_of_model_is_analysed_and_saved(model_without_positions, quick_fit, tmp_path):
    network, options = model_without_positions
    idata = quick_fit(network, 0, **options)
    assert not {"u", "v", "eta", "nu", "theta", "kappa2", "latent"} & set(idata.posterior.variables)
    mn.save(idata, tmp_path / "fit.nc")
    loaded = mn.load(tmp_path / "fit.nc")
    assert mn.tie_probabilities(loaded).equals(mn.tie_probabilities(idata))
    assert np.isfinite(mn.consensus(loaded, calibrated=True)).all()
    assert np.isfinite(mn.predict_links(loaded)["probability"]).all()
    assert mn.predictive_check(loaded, replicas=10)["mean"].notnull().any()
    assert mn.joint_draws(mn.align(loaded)).posterior["zeta"].equals(idata.posterior["zeta"])
    shares = mn.variance_shares(loaded).groupby("layer")["share"].sum()
    np.testing.assert_allclose(shares, np.ones(network.n_layers))
    if network.times:
        assert mn.forecast(loaded).notnull().any()


@pytest.mark.parametrize("function", NEED_POSITIONS)
def test_what_needs_positions_says_so(relations_fit, function):
    with pytest.raises(mn.NotApplicable, match="K=0, so its actors have no positions"):
        function(relations_fit)


@pytest.mark.usefixtures("brief_analyses")
def test_the_report_and_the_tables(relations_fit, tmp_path):
    names = {path.stem for path in mn.write_tables(relations_fit, tmp_path)}
    assert {"tie_probabilities", "waic", "variance_shares", "social_relations"} <= names
    assert not names & {"positions", "layer_positions", "groups", "movement"}
    page = mn.write_report(relations_fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "We fitted the social relations model, with no latent positions" in page
    assert "its actors have no positions" in page
    assert "given the positions" not in page
    assert "The largest share goes to" in page
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": 3}, "clusters=3 is about the actors' positions"),
        ({"variant": "eigen", "shrinkage": True}, "variant='eigen' and shrinkage=True are about"),
        ({"layer_dependence": "learned"}, "Leave it out, or use a K of 1 or more"),
        ({"sampler": "gibbs"}, "does not support K=0"),
        ({"social_relations": True}, "Add sociality=True"),
        ({"sociality": True, "priors": {"wishart_df": 4}}, "needs both"),
        ({"sociality": True, "priors": {"wishart_df": 4, "wishart_scale": 4}}, "single directed"),
    ],
)
def test_options_that_mean_nothing_are_refused(wiring, options, message):
    with pytest.raises(ValueError, match=message):
        mn.fit(wiring, 0, **options)


def test_the_recommended_options_make_way_for_no_positions(wiring, quick_fit):
    advice = mn.recommend(wiring)
    assert advice["layer_dependence"] == (advice | {"K": 1})["layer_dependence"] == "learned"
    assert "sociality" in quick_fit(wiring, **advice | {"K": 0}).posterior
    with pytest.raises(ValueError, match="positions"):  # the user's own is not dropped
        quick_fit(wiring, **advice | {"K": 0, "layer_dependence": "learned"})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_no_positions_lose_a_comparison_where_there_are_some():
    network, _ = mn.simulate(30, 2, 2, directed=True, theta=2.5, density=0.2, random_seed=1)
    short = {"draws": 100, "tune": 100, "chains": 1, "cores": 1, "progressbar": False}
    found = mn.select_dimension(
        network, [0, 2], sociality=True, variant="gmlpm", random_seed=1, **short
    )
    assert found.best == 2
    assert any("social_relations=True" in note for note in found.notes)
    assert az.compare({str(K): fit for K, fit in found.fits.items()}).index[0] == "2"
    held_out = mn.cross_validate(network, 0, folds=2, sociality=True, random_seed=1, **short)
    assert np.isfinite(held_out.table["auc"]).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("priors", [{}, {"wishart_df": 4, "wishart_scale": 40}])
def test_a_users_own_sampling(random_network, uncompiled, priors):
    import pymc as pm

    network = random_network(5, 1, True, family="continuous")
    with pm.Model():
        mn.add_mnlpm(network, 0, name="ties", sociality=True, reciprocity=True, priors=priors)
        step = pm.NUTS(max_treedepth=2, early_max_treedepth=2)
        idata = pm.sample(20, tune=20, chains=1, step=step, random_seed=1)
        prior = pm.sample_prior_predictive(5, random_seed=1).prior
    assert (abs(prior["ties::sociality_correlation"]) < 1).all()
    assert (mn.align(idata).posterior["ties::sender_variance"] > 0).all()
    assert mn.variance_shares(idata)["share"].sum() == pytest.approx(1)
