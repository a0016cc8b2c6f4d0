"""The model combined with boosted trees."""

import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import log_loss

import mnlpm_pymc as mn
from mnlpm_pymc.selection.stacking.features import graph_features

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")


@pytest.fixture(scope="module")
def cliques():
    """Ties within groups of six, which a model without positions cannot see."""
    rng, same = np.random.default_rng(0), np.equal.outer(*[np.arange(48) // 6] * 2)
    ties = np.triu(rng.random((2, 48, 48)) < np.where(same, 0.8, 0.02), 1)
    return mn.MultilayerNetwork(ties | ties.mT)


def test_features_count_what_networkx_counts(cliques):
    graph, dyads = cliques.to_networkx()[1], np.array([[1, 0, 40], [1, 7, 20]])
    hidden = np.argwhere(np.triu(cliques.to_array() == 1))[-3:]
    graph.remove_edges_from(hidden[:, 1:].tolist())
    dyads = np.vstack([dyads, hidden])
    found, pairs = graph_features(cliques.hide(dyads), dyads), dyads[:, 1:].tolist()
    assert found[:, 4].tolist() == [len(nx.common_neighbors(graph, *own)) for own in pairs]
    for column, index in (6, nx.resource_allocation_index), (8, nx.jaccard_coefficient):
        np.testing.assert_allclose(found[:, column], [x for *_, x in index(graph, pairs)], 1e-6)


@pytest.mark.parametrize(
    "kind", [{}, {"directed": [True, False]}, {"times": [1, 2, 3]}, {"rows": 3}]
)
def test_features_do_not_tell_a_hidden_dyad_from_one_without_a_tie(random_network, kind):
    network = random_network(8, 2, **kind)
    dyads, y = network._index.observed()
    for dyad in dyads[y == 0][::9, None]:
        hidden = network.hide(network._index.for_users(dyad))
        np.testing.assert_array_equal(graph_features(hidden, dyad), graph_features(network, dyad))


def test_what_cannot_be_stacked_says_why(wiring_fit, random_network):
    with pytest.raises(mn.NotApplicable, match="need 100 ties"):
        mn.tie_probabilities(wiring_fit, stacked=True)
    with pytest.raises(ValueError, match="no draws"):
        mn.tie_probabilities(wiring_fit, stacked=True, draws=True)
    with pytest.raises(mn.NotApplicable, match="all binary"):
        mn.cross_validate(random_network(family="count"), stacked=True)


@pytest.mark.slow
def test_the_trees_add_what_the_model_misses_and_all_three_functions_agree(cliques, quick_fit):
    dyads = cliques._index.observed()[0][::7]
    given = {"K": 0, "draws": 40, "tune": 40, "chains": 2, "random_seed": 1}
    idata, y = quick_fit(cliques.hide(dyads), **given), cliques.to_array()[*dyads.T]
    plain, stacked = (mn.tie_probabilities(idata, stacked=own).values for own in (False, True))
    assert log_loss(y, stacked[*dyads.T]) < 0.6 * log_loss(y, plain[*dyads.T])
    np.testing.assert_array_equal(stacked, stacked.mT)
    links = mn.predict_links(idata, stacked=True)
    assert links["probability"].is_monotonic_decreasing
    for table in (
        links,
        mn.cross_validate(
            cliques, folds=links.assign(fold=0), stacked=True, progressbar=False, **given
        ).predictions,
    ):
        cells = table[["layer", "source", "target"]].to_numpy().T
        np.testing.assert_allclose(table["probability"], stacked[*cells], rtol=1e-4)
