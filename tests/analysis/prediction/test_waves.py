"""What a fit in waves gives: forecasts, movement and turnover."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from scipy.special import ndtr
from scipy.stats import binom

import mnlpm_pymc as mn

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
MONTHS = ["2019-10", "2019-11", "2019-12"]
QUICK = {"draws": 20, "tune": 30, "chains": 1, "random_seed": 1, "progressbar": False}


@pytest.fixture(scope="module")
def panel(random_network):
    return random_network(7, 2, True, 0.1, times=MONTHS, family=["binary", "count"])


@pytest.fixture(scope="module")
def panel_fit(panel, quick_fit):
    covariates = {"x": ["sender(age)", "sender(team)", "sender(age)"]}
    return quick_fit(panel, memory=True, covariates=covariates, exposure="sum(age)")


def test_results_gain_a_time_after_the_layer(panel, panel_fit):
    dims = "layer", "time", "source", "target"
    every = mn.tie_probabilities(panel_fit)
    assert every.dims == mn.expected_values(panel_fit).dims == dims
    assert every["time"].values.tolist() == MONTHS
    one = mn.tie_probabilities(panel_fit, [(1, "Nov 2019", 2, 3)])
    assert one.item() == pytest.approx(every.sel(layer=1, time="2019-11", source=2, target=3))
    assert one["dyad"].item() == "1, 2019-11: 2 -> 3"
    links = mn.predict_links(panel_fit)
    assert len(links) == len(panel.unobserved)
    wanted = every.to_series()[pd.MultiIndex.from_frame(links[list(dims)])]
    np.testing.assert_allclose(links["probability"], wanted)
    each = [mn.consensus(panel_fit, time=time) for time in MONTHS]
    np.testing.assert_allclose(mn.consensus(panel_fit), np.mean(each, axis=0))
    assert not np.allclose(each[0], each[1])
    with pytest.raises(ValueError, match=r"\(layer, time, source, target\)"):
        mn.tie_probabilities(panel_fit, [(1, 2, 3)])


def test_a_forecast_has_only_later_times(panel_fit):
    found = mn.forecast(panel_fit, steps=2)
    assert found.dims == ("layer", "time", "source", "target")
    assert found["time"].values.tolist() == ["2020-01", "2020-02"]
    assert found.equals(mn.forecast(panel_fit, times=["Jan 2020", "Feb 2020"]))
    ranges = mn.forecast(panel_fit, 2, prob=0.9, kind="probability")
    assert ((ranges["lower"] <= ranges["upper"]) & (ranges["upper"] <= 1)).all()
    np.testing.assert_array_equal(ranges["mean"][0], found[0])
    assert (ranges["mean"][1] <= found[1]).all()
    chosen = mn.forecast(panel_fit, 2, dyads=[(1, 4, 2)])
    np.testing.assert_allclose(chosen, found.sel(layer=1, source=4, target=2))


def test_more_futures_steady_a_forecast_and_keep_its_mean(panel_fit, monkeypatch):
    def forecasts(seeds):
        options = {"kind": "probability", "dyads": [(0, 1, 2)]}
        return np.array([mn.forecast(panel_fit, random_seed=s, **options).item() for s in seeds])

    many = forecasts(range(count := 30))
    monkeypatch.setattr("mnlpm_pymc.analysis.prediction.future._FORECAST", 0)
    one = forecasts(range(count, 2 * count))
    assert abs(many.mean() - one.mean()) < 4 * np.sqrt((many.var() + one.var()) / count)
    assert abs(np.log(8 * many.var() / one.var())) < 4 * np.sqrt(4 / (count - 1))


def test_a_forecast_keeps_covariates_unless_told_otherwise(panel, panel_fit):
    usual, age = mn.forecast(panel_fit), panel.attributes["age"].to_numpy()
    assert usual.equals(mn.forecast(panel_fit, covariates={"x": "sender(age)"}))
    assert not np.allclose(usual, mn.forecast(panel_fit, covariates={"x": "sender(team)"}))
    doubled = mn.forecast(panel_fit, exposure=2 * np.add.outer(age, age))
    np.testing.assert_allclose(doubled, usual * np.array([1, 2]).reshape(2, 1, 1, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"steps": 0}, "steps must be a positive integer"),
        ({"steps": 1, "times": "2020-01"}, "not both"),
        ({"times": "2019-11"}, "is not after the last"),
        ({"times": ["soon"]}, "cannot be read with the rest"),
        ({"covariates": {"y": "sender(age)"}}, "must be one of 'x'"),
        ({"kind": "mean"}, "kind must be"),
    ],
)
def test_a_forecast_refuses_bad_arguments(panel_fit, arguments, message):
    with pytest.raises(ValueError, match=message):
        mn.forecast(panel_fit, **arguments)


def test_without_waves_there_is_a_reason(wiring, wiring_fit):
    for analysis in mn.forecast, mn.movement, mn.plot_trajectories:
        with pytest.raises(mn.NotApplicable, match="time="):
            analysis(wiring_fit)
    with pytest.raises(ValueError, match="has no times"):
        mn.fit(wiring, memory=True)
    with pytest.raises(ValueError, match="needs a network in waves"):
        mn.cross_validate(wiring, split="time")


@pytest.mark.parametrize(
    "options",
    [{"variant": "iflpm"}, {"variant": "eigen"}, {"shrinkage": True}, {"sampler": "gibbs"}],
)
def test_what_cannot_drift_is_refused(random_network, options):
    with pytest.raises(ValueError, match="waves"):
        mn.fit(random_network(times=[1, 2]), **options)


def test_covariates_by_wave_in_every_form(random_network):
    from mnlpm_pymc.model.dyadic.read_covariates import resolve_covariates

    network = random_network(times=[1, 2])
    people = network.attributes.assign(age1=lambda x: x["age"], age2=lambda x: x["age"] ** 2)
    network = mn.MultilayerNetwork(network.to_array(), times=[1, 2], attributes=people)
    stack = np.array([np.add.outer(*[people[f"age{t}"].to_numpy()] * 2) for t in (1, 2)])
    labelled = network.adjacency[0].copy(data=stack).isel(time=[1, 0])
    forms = (
        "sum(age{time})",
        ["sum(age1)", "sum(age2)"],
        stack,
        {2: stack[1], "1": stack[0]},
        labelled,
    )
    for form in forms:
        (covariate,) = resolve_covariates(network, {"x": form})
        assert (
            covariate.raw(*np.array([[0, 0], [3, 3], [0, 1]])).tolist() == stack[:, 0, 3].tolist()
        )
    for form, message in ([stack[0]], "1 entries for 2 waves"), ({1: stack[0]}, "the time 2"):
        with pytest.raises(ValueError, match=message):
            resolve_covariates(network, {"x": form})


def test_turnover_counts_ties_seen_in_both_waves(panel, panel_fit):
    check, array = mn.predictive_check(panel_fit, replicas=400, random_seed=1), panel.to_array()
    assert check["observed"].dims == ("statistic", "layer", "time")
    then, now = array[:, :-1], array[:, 1:]
    kinds = {"persisting": (then > 0) & (now > 0), "forming": (then == 0) & (now > 0)}
    for name, own in (kinds | {"ending": (then > 0) & (now == 0)}).items():
        observed = check["observed"].sel(statistic=name)
        assert observed[:, 0].isnull().all()
        np.testing.assert_array_equal(observed[:, 1:], own.sum(axis=(2, 3)))
    chance = mn.tie_probabilities(panel_fit).values[:, 1:] * ((then > 0) & ~np.isnan(now))
    drawn = check["replicated"].sel(statistic="persisting")[..., 1:]
    assert (
        abs(drawn.mean("replica") - chance.sum(axis=(2, 3))) < 4 * drawn.std("replica") / 20
    ).all()


def test_a_fold_in_time_is_a_forecast_from_the_waves_before(panel):
    options = QUICK | {"memory": True, "covariates": {"x": ["sender(age)"] * 2 + ["sender(team)"]}}
    found = mn.cross_validate(panel, split="time", folds=2, **options)
    assert found.table.index.tolist() == MONTHS[1:]
    assert len(found.predictions) == np.isfinite(panel.to_array()[:, 1:]).sum() - 2 * 2 * 7

    later = panel.to_array()
    later[:, 2] = 1 - np.eye(7)
    changed = mn.MultilayerNetwork(later, **panel._frame.arguments())
    options["covariates"] = {"x": ["sender(age)"] * 3}
    other = mn.cross_validate(changed, split="time", folds=2, **options).predictions
    both = found.predictions.merge(other, on=["layer", "time", "source", "target"])
    assert len(both) == len(found.predictions)
    assert (both["tie_x"] != both["tie_y"]).any()
    for column in "probability", "expected":
        np.testing.assert_array_equal(both[f"{column}_x"], both[f"{column}_y"])
    with pytest.raises(ValueError, match="folds=2 or fewer"):
        mn.cross_validate(panel, split="time", folds=3)


def test_the_actors_who_were_moved_are_found():
    rng, n, T = np.random.default_rng(0), 30, 4
    eta = np.tile(rng.normal(size=(n, 2)), (T, 1, 1))
    movers = np.argsort(-np.linalg.norm(eta[0], axis=1))[[6, 9]]
    eta[:, movers] *= np.linspace(1, -1, T)[:, None, None]
    chance = ndtr(2.5 - 1.8 * np.linalg.norm(eta[:, None] - eta[:, :, None], axis=3))
    ties = np.triu(rng.random((2, T, n, n)) < chance, 1)
    network = mn.MultilayerNetwork(ties | ties.swapaxes(2, 3), times=range(T))
    idata = mn.fit(network, variant="gmlpm", draws=300, chains=2, random_seed=1, progressbar=False)
    table = mn.movement(idata)
    assert set(table.index[:2]) == set(movers)
    assert table["moved"][:2].all()
    assert table["moved"][2:].sum() <= binom.ppf(0.99, n - 2, 0.05)
    assert (table["lower"][:2] > 0).all()
    assert (table["path"] >= table["distance"] - 1e-9).all()
    assert (mn.movement(idata, 1, 2)["distance"][movers] < table["distance"][movers]).all()
    with pytest.raises(ValueError, match="start before its end"):
        mn.movement(idata, 2, 1)


@pytest.mark.slow
def test_planted_trajectories_are_recovered_with_calibrated_intervals():
    """By the changes in distance between two waves, in units of the predictor."""

    def changes(values):
        paths = (values["eta"] + values["eta_drift"]).transpose(..., "time", "actor", "latent")
        weight, paths = np.exp(values["theta"].mean("layer")).values.ravel(), paths.values
        ends = paths.reshape(-1, *paths.shape[-3:])[:, [0, -1]]
        return weight[:, None] * np.array([pdist(last) - pdist(first) for first, last in ends])

    covered, alike, replicates = [], [], 12
    priors = {"m_zeta": 1.5, "v_zeta": 0.3, "m_theta": 1.5, "v_theta": 0.2, "eta_step": 0.4}
    for seed in range(replicates):
        network, truth = mn.simulate(20, 2, times=[0, 1, 3, 4], priors=priors, random_seed=seed)
        idata = mn.fit(
            network, priors=priors, draws=300, chains=2, random_seed=1, progressbar=False
        )
        drawn, (wanted,) = changes(idata.posterior), changes(truth)
        low, high = np.quantile(drawn, [0.1, 0.9], axis=0)
        covered.append(np.mean((low < wanted) & (wanted < high)))
        alike.append(np.corrcoef(drawn.mean(axis=0), wanted)[0, 1])
    assert abs(np.mean(covered) - 0.8) < 4 * np.std(covered) / replicates**0.5
    assert np.mean(alike) > 4 * np.std(alike) / replicates**0.5


def test_one_wave_has_no_movement(made_up_fit, random_network):
    with pytest.raises(mn.NotApplicable, match="two waves"):
        mn.movement(made_up_fit(random_network(times=[1]), 10))
