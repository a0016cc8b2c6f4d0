import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.model.dyadic.read_covariates import resolve_covariates

ACTORS = ["ann", "bo", "cy"]
PAIRS = np.triu_indices(3, 1)
MATRIX = np.array([[0, 1, 2], [1, 0, 4], [2, 4, 0.0]])


@pytest.fixture
def network():
    people = {"age": [20, 30, 50], "team": ["x", "y", "x"], "pay": [1, None, 2], "site": [1, 1, 1]}
    return mn.MultilayerNetwork(
        np.zeros((1, 3, 3)), ACTORS, attributes=pd.DataFrame(people, ACTORS)
    )


def test_rules_and_matrices(network):
    shuffled = pd.DataFrame(MATRIX, ACTORS, ACTORS).iloc[[2, 0, 1], [1, 2, 0]]
    given = ["same(team)", "absdiff(age)", {"years": "sum(age)", "km": MATRIX, "miles": shuffled}]
    assert {c.name: c.raw(*PAIRS).tolist() for c in resolve_covariates(network, given)} == {
        "same(team)": [0, 1, 0],
        "absdiff(age)": [10, 30, 20],
        "years": [50, 70, 80],
        "km": [1, 2, 4],
        "miles": [1, 2, 4],
    }


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("same(pay)", "missing for actor 'bo'"),
        ({"km": np.where(MATRIX == 4, np.nan, MATRIX)}, "actor 'bo' with actor 'cy'"),
        ({"km": pd.DataFrame(MATRIX, ACTORS, ACTORS).iloc[:2, :2]}, "for actor 'cy'"),
        ("absdiff(team)", "needs numbers"),
        ("same(teem)", "Did you mean 'team'"),
        ("same(site)", "intercept"),
        ("sender(age)", "directed"),
        ("age", "Cannot read"),
        (["sum(age)", "sum(age)"], "twice"),
        ({"km": np.triu(MATRIX)}, "symmetric"),
        ({"km": np.eye(2)}, "shape"),
        (MATRIX, "names"),
    ],
)
def test_bad_covariates_are_named(network, given, cause):
    with pytest.raises(ValueError, match=cause):
        mn.build_model(network, 2, covariates=given)


@pytest.fixture
def gappy(random_network):
    """No layer observed actor 4, nor the pair (0, 1). The pair (1, 2) is seen in one layer."""

    def make(fill, directed=False):
        ties = random_network(5, 2, directed).to_array()
        km, age = np.add.outer(np.arange(5.0), np.arange(5.0)) ** 2, [20, 31, 45, 60, fill]
        unseen = np.zeros((5, 5), bool)
        unseen[4] = unseen[:, 4] = unseen[0, 1] = unseen[1, 0] = True
        ties[:, unseen], ties[0, 1, 2], ties[0, 2, 1], km[unseen] = np.nan, np.nan, np.nan, fill
        people = pd.DataFrame({"age": age, "team": [20, 20, 31, 31, fill]})
        network = mn.MultilayerNetwork(ties, directed=directed, attributes=people)
        return network, {"km": km, "age": "absdiff(age)", "team": "same(team)"}

    return make


@pytest.mark.parametrize("directed", [False, True])
def test_values_that_no_layer_observed_do_not_affect_the_fit(gappy, quick_fit, directed):
    fits = [
        quick_fit(network, covariates=covariates).posterior["beta"].values
        for network, covariates in (gappy(fill, directed) for fill in (0, 1e300, np.nan, np.inf))
    ]
    for other in fits[1:]:
        np.testing.assert_array_equal(other, fits[0])


def test_nor_do_they_affect_the_pymc_graph(gappy):
    slopes = []
    for network, covariates in gappy(999), gappy(np.nan):
        model = mn.build_model(network, 2, covariates=covariates)
        point = model.initial_point() | {"beta": np.full((2, 3), 0.01)}
        slopes.append(model.compile_dlogp([model["beta"]], mode="FAST_COMPILE")(point))
    assert np.isfinite(slopes).all()
    np.testing.assert_allclose(*slopes)


@pytest.mark.filterwarnings("ignore")  # the chains are short
def test_nor_refits_of_folds_and_of_permuted_layers(gappy, quick_fit):
    short = {"draws": 20, "tune": 30, "chains": 1, "random_seed": 1, "progressbar": False}
    fold = pd.DataFrame({"layer": [0, 1], "source": 0, "target": 3, "fold": 1})
    permuted = []
    for network, covariates in gappy(999), gappy(np.nan):
        idata = quick_fit(network, covariates=covariates)
        permuted.append(mn.permuted_correlation(idata, permutations=1, **short))
    np.testing.assert_array_equal(*permuted)
    found = mn.cross_validate(network, folds=fold, covariates=covariates, **short)
    alone = mn.fit(network.hide([[0, 0, 3], [1, 0, 3]]), covariates=covariates, **short)
    np.testing.assert_allclose(found.predictions["probability"], mn.tie_probabilities(alone, fold))


def test_a_dyad_without_a_value_is_predicted_as_nan_with_the_reason(gappy, quick_fit, tmp_path):
    network, covariates = gappy(np.nan)
    idata = mn.load(
        mn.save(quick_fit(network, covariates={"km": covariates["km"]}), tmp_path / "f.nc")
    )
    unknown = np.isnan(covariates["km"]) & ~np.eye(5, dtype=bool)
    reason = "'km' has no value for 5 unobserved pairs, such as 0 with 1"
    for predict in mn.tie_probabilities, mn.consensus:
        with pytest.warns(UserWarning, match=reason):
            assert (np.isnan(predict(idata)) == unknown).all()
    for top, rows in (None, 11), (3, 1):
        with pytest.warns(UserWarning, match=reason):
            table = mn.predict_links(idata, top=top)
        assert table["probability"].notna().tolist() == [True] + [False] * (rows - 1)
    assert np.isfinite([mn.waic(idata).waic, *read_fit(idata).draws["beta"].ravel()]).all()


def test_a_value_is_needed_wherever_one_layer_observed_the_pair(gappy):
    network, covariates = gappy(0)
    covariates["km"][1, 2] = covariates["km"][2, 1] = np.nan
    with pytest.raises(ValueError, match="actor 1 with actor 2"):
        mn.build_model(network, 2, covariates=covariates)


def test_a_non_respondent_needs_no_value_as_a_sender(random_network):
    network = random_network(4, 1, directed=True)
    ties, people = network.to_array(), pd.DataFrame({"age": [20, 30, 40, None]})
    ties[:, 3] = np.nan
    network = mn.MultilayerNetwork(ties, directed=True, attributes=people)
    (sender,) = resolve_covariates(network, "sender(age)")
    assert (sender.mean, sender.raw(0, 3)) == (30, 20)
    with pytest.raises(ValueError, match="missing for actor 3"):
        resolve_covariates(network, "receiver(age)")
