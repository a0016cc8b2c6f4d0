import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import mnlpm_pymc as mn
from mnlpm_pymc.network.views.labels import locate_dyads

pytestmark = pytest.mark.filterwarnings("ignore:Not converged")
QUICK = {"draws": 20, "tune": 20, "chains": 1, "random_seed": 1, "progressbar": False}


@pytest.fixture(scope="module")
def result(wiring):
    with pytest.warns(mn.ConvergenceWarning, match="fold 0, fold 1, fold 2"):
        return mn.cross_validate(wiring, K=2, folds=3, **QUICK | {"draws": 60, "tune": 60})


def test_scores_by_hand_and_by_scikit_learn(result):
    for by, table in ("fold", result.table), ("layer", result.by_layer):
        for label, row in table.iterrows():
            part = result.predictions[result.predictions[by] == label]
            y, p = part["tie"].to_numpy(), part["probability"].to_numpy()
            expected = {
                "dyads": len(y),
                "ties": y.sum(),
                "auc": np.mean(p[y == 1, None] > p[y == 0]),
                "pr_auc": np.mean([y[p >= level].mean() for level in p[y == 1]]),
                "log_loss": -np.log(np.where(y, p, 1 - p)).mean(),
                "brier": metrics.brier_score_loss(y, p),
            }
            assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert result.auc == pytest.approx(result.table["auc"].mean())
    assert f"AUC {result.auc:.3f}" in repr(result)


def test_predictions_are_those_of_a_fit_without_the_fold(result, wiring, quick_fit):
    dyads = locate_dyads(wiring, result.predictions)
    assert len(np.unique(dyads, axis=0)) == len(dyads) == wiring.n_dyads
    np.testing.assert_array_equal(result.predictions["tie"], wiring.to_array()[*dyads.T])
    held = result.predictions[result.predictions["fold"] == 1]
    alone = quick_fit(wiring.hide(locate_dyads(wiring, held)), draws=60, tune=60, chains=1)
    np.testing.assert_allclose(held["probability"], mn.tie_probabilities(alone, held))
    assert result.auc > 0.75


def flipped(network, dyads):
    """With 0 for each value at ``dyads``, and 1 for each 0."""
    ties = network.to_array()
    ties[*dyads.T] = ties[*dyads.T] <= 0
    one_way = network._frame.one_way | network.bipartite
    both_ways = dyads[~one_way[dyads[:, 0]]]
    ties.swapaxes(-2, -1)[*both_ways.T] = ties[*both_ways.T]
    return mn.MultilayerNetwork(ties, **network._frame.arguments())


def check_no_leak(network, **options):
    as_given = mn.MultilayerNetwork.gather_reports if network.reported_layers else lambda own: own
    network = network.spread_reports()
    dyads = np.argwhere(np.triu(np.isfinite(network.to_array()), 1))[::2]
    axes = network.adjacency.coords
    labels = {
        dim: axes[dim].values[own] for dim, own in zip(network.adjacency.dims, dyads.T, strict=True)
    }
    folds = pd.DataFrame(labels).assign(fold="test")
    one, other = (
        mn.cross_validate(as_given(each), folds=folds, **QUICK, **options).predictions
        for each in (network, flipped(network, dyads))
    )
    assert (one["tie"] != other["tie"]).all()
    assert one["probability"].nunique() > 1
    predicted = one.columns.intersection(["probability", "expected"])
    np.testing.assert_array_equal(one[predicted], other[predicted])


def test_flipping_held_out_ties_changes_no_prediction(any_model):
    network, options = any_model
    check_no_leak(network, **options | {"max_choices": 5} if "max_choices" in options else options)


@pytest.mark.parametrize("sampler", ["gibbs", "langevin"])
def test_no_leak_with_other_samplers(random_network, sampler):
    check_no_leak(random_network(8), sampler=sampler)


def test_a_fold_without_ties_is_left_out_of_the_auc(result, wiring):
    folds = result.predictions.query("fold == 0 or (fold == 1 and tie == 0)")
    folds = folds[folds["layer"] != "arguments"]
    with pytest.warns(UserWarning, match="leave out fold 1"):
        found = mn.cross_validate(wiring, folds=folds, **QUICK)
    assert found.auc == found.table.loc[0, "auc"]
    assert found.brier == pytest.approx(found.table["brier"].mean(skipna=False))
    assert found.by_layer.loc["arguments", "dyads"] == 0


def test_a_large_network_needs_a_table_and_little_memory(random_network):
    n = 4000
    ring = np.column_stack([np.zeros(n, int), np.arange(n), (np.arange(n) + 1) % n])
    network = mn.MultilayerNetwork.from_indices(ring, range(n), [0])
    options = QUICK | {"sampler": "langevin"}
    for function in mn.cross_validate, mn.select_dimension:
        with pytest.raises(ValueError, match="table of folds .* only some dyads"):
            function(network, **options)
    dyads = np.vstack([ring[:500:10], np.add(ring[:500:10], (0, 0, 900))])
    folds = pd.DataFrame(dyads, columns=["layer", "source", "target"]).assign(fold=0)
    mn.cross_validate(random_network(8), folds=2, **options)  # imports and compiles
    tracemalloc.start()
    try:
        found = mn.cross_validate(network, folds=folds, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.table.loc[0, ["dyads", "ties"]].tolist() == [100, 50]
    assert peak < 8 * network.n_dyads  # less than one number per dyad


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"folds": [1, 2]}, "unless it is a table"),
        ({"folds": 365}, "364 observed cells"),
        ({"split": "pair"}, "Did you mean 'pairs'"),
        ({"split": "pairs", "folds": pd.DataFrame()}, "split is for random folds"),
    ],
)
def test_bad_arguments(wiring, options, message):
    with pytest.raises(ValueError, match=message):
        mn.cross_validate(wiring, **options)


@pytest.mark.slow
def test_wiring_is_near_the_papers_auc(wiring, shared):
    folds = shared / "folds" / "wiring.csv"
    found = mn.cross_validate(wiring, K=3, folds=folds, random_seed=1, progressbar=False)
    assert found.auc > 0.895 - 0.015
