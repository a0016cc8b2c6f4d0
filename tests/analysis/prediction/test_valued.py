"""Checks, scores and pictures of valued networks."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mnlpm_pymc as mn

FAMILIES = ["binary", "count", "ordinal", "continuous"]
QUICK = {"draws": 40, "tune": 40, "chains": 2, "random_seed": 1, "progressbar": False}
pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


@pytest.fixture(scope="module")
def network(random_network):
    return random_network(9, 4, True, 0.1, family=FAMILIES, absent=0.1)


@pytest.fixture(scope="module")
def idata(network, quick_fit):
    return quick_fit(network, reciprocity=True)


def test_each_layer_gets_the_statistics_of_its_family(network, idata):
    own = {"largest": lambda values: values.max()}
    check = mn.predictive_check(idata, replicas=50, statistics=own, random_seed=0)
    observed = check["observed"].to_pandas()
    assert observed.loc["density"].notna().tolist() == [True, False, False, False]
    assert observed.loc["zero_share"].notna().tolist() == [False, True, True, False]
    here = network.present[2]
    values = network.to_array()[2][np.ix_(here, here)] + np.diag(np.full(here.sum(), np.nan))
    both = ~np.isnan(values + values.T)
    wanted = {
        "zero_share": np.mean(values[~np.isnan(values)] == 0),
        "negative_share": np.mean(values[~np.isnan(values)] < 0),
        "value_spread": np.nanstd(values),
        "target_strength_spread": np.nansum(values, axis=0).std(),
        "value_reciprocity": stats.pearsonr(values[both], values.T[both])[0],
        "largest": 3,
    }
    assert observed.loc[list(wanted), 2].to_dict() == pytest.approx(wanted)
    assert check["replicated"].sel(statistic="largest", layer=2).isin([0, 1, 3]).all()


def test_a_check_notices_the_wrong_family(quick_fit):
    fixed = {"amount_noise": 1.5, "amount_mean": 0, "amount_slope": 0.3, "density": 0.3}
    network, _ = mn.simulate(25, 1, family="positive", random_seed=0, **fixed)
    wrong = mn.MultilayerNetwork(network.to_array() ** 0.2, family="continuous")
    for own, fits in (network, True), (wrong, False):
        zeros = {"zeros": lambda values: (values == 0).mean()}
        check = mn.predictive_check(quick_fit(own), replicas=200, statistics=zeros, random_seed=0)
        assert (0.01 < check["p_value"].sel(statistic="zeros").item() < 0.99) == fits


def test_cross_validation_scores_suit_the_family(network):
    result = mn.cross_validate(network, folds=2, **QUICK)
    assert len(result.predictions) == network.n_observed
    rows = result.predictions.query("layer == 1")
    np.testing.assert_array_equal(
        rows["value"], network.to_array()[1, rows["source"], rows["target"]]
    )
    wanted = {
        "rank_correlation": stats.spearmanr(rows["value"], rows["expected"])[0],
        "mae": np.abs(rows["value"] - rows["expected"]).mean(),
        "log_score": -rows["log_density"].mean(),
    }
    assert result.by_layer.loc[1, list(wanted)].to_dict() == pytest.approx(wanted)
    zeros = rows.query("value == 0")
    np.testing.assert_allclose(np.exp(zeros["log_density"]), 1 - zeros["probability"])
    assert np.isnan(result.by_layer.loc[0, "rank_correlation"])
    assert result.rank_correlation == result.table["rank_correlation"].mean()


def test_values_are_drawn_beside_their_expectations(network, idata):
    axes = mn.plot_probabilities(idata, ax=Figure())
    for panel, wanted in zip(
        axes[1], (network.to_array(), mn.expected_values(idata).values), strict=True
    ):
        np.testing.assert_allclose(panel.images[0].get_array().filled(np.nan), wanted[1])
    signed = mn.plot_layers(network, layers=2, ax=Figure())
    dashed = [line for line in signed.lines if line.get_gid() == "ties" and line.is_dashed()]
    assert len(dashed[0].get_xdata()) == 3 * (network.to_array()[2] < 0).sum()
    assert sum(len(own.get_offsets()) for own in signed.collections) == network.present[2].sum()


def test_the_prior_and_permuted_refits_take_every_kind(random_network, quick_fit):
    network = random_network(8, 2, rows=3, family=["count", "ordinal"], absent=0.1)
    idata = quick_fit(network, exposure="sum(age)", covariates="sender(age)")
    assert mn.plot_prior(idata, draws=20, ax=Figure()).patches
    assert mn.permuted_correlation(idata, permutations=1, **QUICK).notnull().all()


def test_recommended_options_follow_the_families(network, random_network):
    assert mn.recommend(network)["link"] == "logit"
    for kind in {"family": "continuous", "directed": True}, {"family": "count", "rows": 9}:
        own = random_network(40, 3, **kind)
        options = mn.recommend(own)
        assert not {"link", "pair_effects", "max_choices"} & options.keys()
        assert options.pop("sampler") == "hmc"
        assert "y" in mn.build_model(own, **options).named_vars
