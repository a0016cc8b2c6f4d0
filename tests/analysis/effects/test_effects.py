"""Average changes, against sums that are written out here."""

import itertools
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, ndtr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.effects import sampling
from mnlpm_pymc.analysis.effects.draws import effect_draws
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import groups_of, make_result

pytestmark = pytest.mark.filterwarnings("ignore:.* with the latent distances")
NUMBERS = ["coefficient", "without", "with", "difference", "lower", "upper"]


def predictors(idata):
    """The fit's own, as matrices (draw, layer, source, target)."""
    fit = read_fit(idata)
    J, N = fit.network.n_layers, fit.network.n_actors
    dyads = np.argwhere(np.ones((J, N, N)) - np.eye(N))
    x = np.zeros((fit.n_samples, J, N, N))
    x[:, *dyads.T] = fit.predictor(fit.draws, dyads)
    return x


def beta(idata, name):
    return idata.posterior["beta"].sel(covariate=name).values[0][:, :, None, None]


def same_team(network):
    team = network.attributes["team"].to_numpy()
    return 1.0 * np.equal.outer(team, team)


def off_diagonal_mean(values):
    return values[..., ~np.eye(values.shape[-1], dtype=bool)].mean(axis=-1)


def assert_rows(table, covariate, without, with_):
    """``without`` and ``with_`` are (draw, row)."""
    rows = table[table["covariate"] == covariate]
    np.testing.assert_allclose(rows["without"], without.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(rows["with"], with_.mean(axis=0), atol=1e-6)
    ends = np.quantile(with_ - without, [0.025, 0.975], axis=0)
    np.testing.assert_allclose(rows[["lower", "upper"]].T, ends, atol=1e-6)
    np.testing.assert_allclose(rows["difference"], rows["with"] - rows["without"], atol=1e-12)


@pytest.mark.parametrize(("link", "chance"), [("probit", ndtr), ("logit", expit)])
def test_a_dummy_goes_from_0_to_1_and_a_number_up_by_1(random_network, made_up_fit, link, chance):
    network = random_network(7, missing=0.2)
    idata = made_up_fit(network, 300, covariates=["same(team)", "absdiff(age)"], link=link)
    table, x, b = mn.effects(idata), predictors(idata), beta(idata, "same(team)")
    x0 = x - b * same_team(network)
    assert_rows(table, "same(team)", *(off_diagonal_mean(chance(z)) for z in (x0, x0 + b)))
    up = x + beta(idata, "absdiff(age)")
    assert_rows(table, "absdiff(age)", *(off_diagonal_mean(chance(z)) for z in (x, up)))
    assert table["change"].tolist() == ["from 0 to 1", "up by 1"] * 2
    draws = idata.posterior["beta"].values[0].reshape(300, -1)
    np.testing.assert_allclose(table["coefficient"], draws.mean(axis=0))
    np.testing.assert_allclose(table["coefficient_upper"], np.quantile(draws, 0.975, axis=0))


@pytest.fixture(scope="module")
def firm(random_network):
    plain = random_network(9, directed=True)
    people = plain.attributes.assign(role=list("abc" * 3))
    return mn.MultilayerNetwork(plain.to_array(), directed=True, attributes=people)


def test_an_interaction_follows_its_factors_and_is_a_difference_of_differences(firm, made_up_fit):
    idata = made_up_fit(firm, 50, covariates="same(team) * sender(age)")
    table, names = mn.effects(idata), ["same(team)", "sender(age)", "same(team):sender(age)"]
    (b, c, both), age = (beta(idata, n) for n in names), firm.attributes["age"].to_numpy()[:, None]
    same = same_team(firm)
    rest = predictors(idata) - (b + both * age) * same - c * age

    def mean(same, age):
        return off_diagonal_mean(ndtr(rest + (b + both * age) * same + c * age))

    assert_rows(table, names[0], mean(0, age), mean(1, age))
    assert_rows(table, names[1], mean(same, age), mean(same, age + 1))
    assert_rows(table, names[2], mean(1, age) + mean(0, age + 1) - mean(0, age), mean(1, age + 1))


def test_a_level_is_compared_with_the_reference(firm, made_up_fit):
    idata = made_up_fit(firm, 50, covariates="receiver(role)")
    table, role = mn.effects(idata), firm.attributes["role"].to_numpy()
    own = {level: beta(idata, f"receiver(role)[{level}]") for level in "bc"}
    x = predictors(idata) - sum(b * (role == level) for level, b in own.items())
    for level, b in own.items():
        means = (off_diagonal_mean(ndtr(z)) for z in (x, x + b))
        assert_rows(table, f"receiver(role)[{level}]", *means)
    assert set(table["change"]) == {"from a"}
    at_c = mn.tie_probabilities(idata, covariates={"receiver(role)": "c"}).values
    np.testing.assert_allclose(off_diagonal_mean(at_c), table["with"][1::2])


def test_a_square_cannot_change_alone(firm, made_up_fit):
    with pytest.warns(UserWarning, match="functions of one quantity"):
        mn.effects(made_up_fit(firm, 5, covariates="sender(age) + sender(age**2)"))


def test_an_imputed_value_goes_up_from_each_draws_own(firm, made_up_fit):
    people = firm.attributes.assign(age=firm.attributes["age"].mask(np.arange(9) < 3))
    people["team"] = people["team"].mask(np.arange(9) == 5)
    network = mn.MultilayerNetwork(firm.to_array(), directed=True, attributes=people)
    options = {"covariates": ["sender(age)", "same(team)"], "missing_covariates": "impute"}
    idata = made_up_fit(network, 50, **options)
    table, x = mn.effects(idata), predictors(idata)
    means = (off_diagonal_mean(ndtr(z)) for z in (x, x + beta(idata, "sender(age)")))
    assert_rows(table, "sender(age)", *means)
    without, with_ = (
        mn.tie_probabilities(idata, covariates={"same(team)": value}, draws=True).values[0]
        for value in (0, 1)
    )
    assert_rows(table, "same(team)", off_diagonal_mean(without), off_diagonal_mean(with_))


@pytest.mark.filterwarnings("ignore:The expected values")
def test_a_continuous_layer_is_in_its_own_units(random_network, made_up_fit):
    network = random_network(7, family=["continuous", "count"])
    idata = made_up_fit(network, 20, covariates="absdiff(age)")
    continuous, count = mn.effects(idata).to_dict("records")
    assert continuous["coefficient"] == pytest.approx(continuous["difference"])
    assert continuous["without"] == pytest.approx(
        off_diagonal_mean(mn.expected_values(idata).values)[0]
    )
    means = off_diagonal_mean(np.exp(predictors(idata) + beta(idata, "absdiff(age)")))
    assert count["with"] == pytest.approx(means[:, 1].mean())


@pytest.mark.parametrize("name", ["same(team)", "sender(team)"])
def test_bonds_and_reciprocity_are_summed_out(random_network, made_up_fit, pair_outcomes, name):
    """The reverse arc has the same team as the arc, and another sender."""
    network = random_network(5, directed=True)
    idata = made_up_fit(network, 9, covariates=name, reciprocity=True, pair_effects="integrated")
    x, b, team = predictors(idata), beta(idata, name), network.attributes["team"].to_numpy()
    x0 = x - b * (same_team(network) if name == "same(team)" else team[:, None])
    names = "reciprocity", "bond_effect", "bond_log_odds", "bond_slope"
    v = {key: idata.posterior[key].values[0].T for key in names}

    def mean_chance(arc):
        back = (arc if name == "same(team)" else x).swapaxes(2, 3)
        ys, chances = pair_outcomes(np.stack([arc, back]).transpose(2, 0, 3, 4, 1), v)
        return off_diagonal_mean(np.einsum("oj,oabd->djab", ys[:, :, 0], chances))

    assert_rows(mn.effects(idata), name, mean_chance(x0), mean_chance(x0 + b))


@pytest.mark.parametrize("name", ["same(team)", "sender(team)"])
def test_under_a_cap_a_dyad_competes_with_its_senders_others(made_up_fit, name):
    """Those keep their own value of a dyadic covariate, and share that of a sender's."""
    N, cap, team = 5, 2, np.arange(5) % 2
    ties = np.roll(np.eye(N), 1, axis=1)[None]
    network = mn.MultilayerNetwork(ties, directed=True, attributes=pd.DataFrame({"team": team}))
    idata = made_up_fit(network, 9, covariates=name, max_choices=cap)
    x, b = predictors(idata), beta(idata, name)
    x0 = x - b * (same_team(network) if name == "same(team)" else team[:, None])

    def mean_chance(own):
        named, rivals = np.zeros(own.shape), ndtr(x if name == "same(team)" else own)
        for i, j in itertools.permutations(range(N), 2):
            q = rivals[:, :, i, np.setdiff1d(range(N), [i, j])]
            for y in itertools.product((0, 1), repeat=N - 2):
                chance = np.where(y, q, 1 - q).prod(axis=-1) * min(1, cap / (1 + sum(y)))
                named[:, :, i, j] += ndtr(own[:, :, i, j]) * chance
        return off_diagonal_mean(named)

    table = mn.effects(idata)
    for column, own in ("without", x0), ("with", x0 + b):  # the package integrates numerically
        np.testing.assert_allclose(table[column], mean_chance(own).mean(), rtol=1e-3)


@pytest.mark.filterwarnings("ignore:The expected values")
def test_every_kind_of_model_starts_from_its_own_marginal_prediction(
    any_model, made_up_fit, monkeypatch
):
    network, options = any_model
    options |= {"variant": "gmlpm"} if options.get("variant") == "iflpm" else {}
    options |= {"group_effects": ["x"]} if options.get("group_effects") else {}
    x = np.add.outer(*map(np.arange, network.to_array().shape[-2:])) / 3
    idata = made_up_fit(network, 6, **options | {"covariates": {"x": x}})
    fit = read_fit(idata)
    dyads = fit.index.listed()
    dyads = dyads[fit.index.is_offered(dyads)]
    means = np.empty(len(dyads))
    for places, values in fit.likelihood.means(fit.draws, dyads, given=False):
        means[places] = values.mean(axis=0)
    wanted = pd.Series(means / fit.index.trials(dyads)).groupby(dyads[:, 0]).mean()
    np.testing.assert_allclose(mn.effects(idata)["without"], wanted, rtol=1e-6)
    # The strata of a sample are each taken whole in so small a network, and must add up to it.
    for name in "_WORK", "_FEWEST_DYADS", "_CAPPED_WORK":
        monkeypatch.setattr(sampling, name, 4)
    np.testing.assert_allclose(mn.effects(idata)["without"], wanted, rtol=1e-6)


def test_pairs_without_a_value_are_left_out(made_up_fit, random_network):
    ties = random_network(6, 1).to_array()
    ties[:, 0, 1] = ties[:, 1, 0] = np.nan
    near = np.add.outer(np.arange(6.0), np.arange(6.0))
    near[0, 1] = near[1, 0] = np.nan
    idata = made_up_fit(mn.MultilayerNetwork(ties), 9, covariates={"near": near})
    wanted = np.nanmean(ndtr(predictors(idata))[..., ~np.eye(6, dtype=bool)])
    assert mn.effects(idata)["without"].item() == pytest.approx(wanted)


def test_layers_are_compared_draw_by_draw(random_network, made_up_fit):
    network = random_network(6, 3, family=["binary", "count", "binary"])
    idata = made_up_fit(network, 50, covariates="sum(age)")
    table, x, b = mn.effects(idata, contrast="layer"), predictors(idata), beta(idata, "sum(age)")
    assert table[["layer", "other_layer"]].values.tolist() == [list(network.layers[::2])]
    means = [off_diagonal_mean(ndtr(z)) for z in (x, x + b)]
    assert_rows(table, "sum(age)", *(own[:, :1] - own[:, 2:] for own in means))
    assert table["coefficient_lower"].item() == pytest.approx(np.quantile(b[:, 0] - b[:, 2], 0.025))


@pytest.fixture(scope="module")
def classes(random_network, made_up_fit):
    network = random_network(12, within=["b"] * 3 + ["a"] * 5 + ["c"] * 4)
    covariates = ["absdiff(age)", "same(team)"]
    return made_up_fit(network, 4000, covariates=covariates, group_effects=["same(team)"])


def test_each_group_has_its_own_slope_and_dyads(classes):
    table, x, posterior = mn.effects(classes, by="group"), predictors(classes), classes.posterior
    network = mn.fitted_network(classes)
    for name, rows in table.groupby("group"):
        own = posterior["group_slope"].sel(group=name).values[0, ..., None]
        b, members = beta(classes, "same(team)") + own, np.equal(network.groups, name)
        x0 = (x - b * same_team(network))[:, :, members][..., members]
        assert_rows(rows, "same(team)", *(off_diagonal_mean(ndtr(z)) for z in (x0, x0 + b)))
        wanted = np.hstack([beta(classes, "absdiff(age)").mean(axis=0), b.mean(axis=0)])
        np.testing.assert_allclose(rows["coefficient"], wanted.ravel())
    overall = mn.effects(classes)
    weights = table["group"].map({"b": 3, "a": 10, "c": 6}) / 19
    pooled = (weights * table["difference"]).values.reshape(-1, 3).sum(axis=1)
    np.testing.assert_allclose(overall["difference"], pooled)
    spread = posterior["group_slope_sd"].mean(("chain", "draw")).values[:, 0]
    np.testing.assert_allclose(overall["group_sd"], [np.nan, spread[0], np.nan, spread[1]])


def test_a_new_group_differs_by_the_spread_between_groups(classes):
    """Where every draw is the same, the intervals are those of the groups' distribution."""
    idata = classes.copy(deep=True) if hasattr(classes, "children") else classes.copy()
    for name, values in idata.posterior.data_vars.items():
        values.values[:] = 0.5 if name == "group_slope_sd" else values.values[:, :1]
    new, overall = mn.effects(idata, by="new group"), mn.effects(idata)
    half_width = new["coefficient_upper"] - overall["coefficient"]
    # The standard error of a 97.5% quantile of 4,000 normal draws is 0.042 standard deviations.
    np.testing.assert_allclose(half_width, [0, 0.98, 0, 0.98], atol=4 * 0.042 * 0.5)
    assert (new["upper"] - new["lower"] > 0.1)[1::2].all()
    np.testing.assert_allclose(overall["upper"], overall["lower"], atol=1e-12)


@pytest.mark.parametrize("kind", [{}, {"within": np.arange(120) // 60}], ids=["whole", "groups"])
def test_a_sample_of_dyads_stands_for_all(random_network, made_up_fit, monkeypatch, kind):
    idata = made_up_fit(random_network(120, missing=0.3, **kind), 5, covariates="same(team)")
    by = "group" if kind else None
    exact = mn.effects(idata, by=by)
    monkeypatch.setattr(sampling, "_WORK", 1)
    monkeypatch.setattr(sampling, "_FEWEST_DYADS", 4000)
    monkeypatch.setattr("mnlpm_pymc.analysis.subsets.weighted._FEWEST_OF_A_GROUP", 1000)
    sampled = mn.effects(idata, by=by)
    assert exact.attrs["sampled_dyads"] == 0 < sampled.attrs["sampled_dyads"] < 5000
    # A probability has a standard deviation below 0.5, and each mean rests on 1,000 or more.
    np.testing.assert_allclose(sampled[NUMBERS], exact[NUMBERS], atol=0.016)


def test_a_sample_of_capped_senders_has_its_error_in_the_interval(made_up_fit, monkeypatch):
    """All draws are the same, so the interval is that of the sample alone."""
    n, people = 300, pd.DataFrame({"team": np.arange(300) % 2})
    ties = np.kron(np.eye(n // 10), np.eye(10, k=1) + np.eye(10, k=2))[None]
    network = mn.MultilayerNetwork(
        ties, directed=True, attributes=people, within=np.arange(n) // 10
    )
    idata = made_up_fit(network, 1, covariates="same(team)", max_choices=4, sociality=True)
    exact = mn.effects(idata)["difference"].item()
    groups = groups_of(idata)
    idata = make_result(groups | {"posterior": groups["posterior"].isel(draw=[0] * 40)})
    monkeypatch.setattr(sampling, "_WORK", 1)
    monkeypatch.setattr(sampling, "_CAPPED_WORK", 400 * 9 * 60)
    scores = []
    for seed in range(30):
        monkeypatch.setattr(
            "mnlpm_pymc.analysis.effects.offered.seeded", partial(np.random.default_rng, seed)
        )
        draws = effect_draws(read_fit(idata)).difference
        scores.append((draws.mean() - exact) / draws.std())
    # The root mean square of 30 standard scores has a standard deviation of about 0.14.
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.45)


def test_what_does_not_apply_is_refused(random_network, made_up_fit):
    with pytest.raises(mn.NotApplicable, match="no covariates"):
        mn.effects(made_up_fit(random_network(), 3))
    idata = made_up_fit(random_network(5, 1), 3, covariates="same(team)")
    for options, reason in [
        ({"by": "group"}, "within="),
        ({"by": "new group"}, "group_effects=True"),
        ({"contrast": "layer"}, "two layers of one family"),
        ({"by": "groups"}, "Did you mean 'group'"),
        ({"prob": 95}, "prob"),
    ]:
        with pytest.raises(ValueError, match=reason):
            mn.effects(idata, **options)
