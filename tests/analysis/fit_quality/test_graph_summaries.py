import warnings

import networkx as nx
import numpy as np
import pytest

from mnlpm_pymc.analysis.fit_quality import eigenvectors
from mnlpm_pymc.analysis.fit_quality.graph_summaries import summarise_graphs


def summarise(graph):
    n = len(graph)
    array = nx.to_numpy_array(graph, weight=None).astype(bool)
    found = summarise_graphs(array[None, None], graph.is_directed(), n * (n - 1), n)
    return {name: values.item() for name, values in found.items()}


def by_networkx(graph):
    skeleton = graph.to_undirected()
    lengths = [d for _, row in nx.shortest_path_length(graph) for d in row.values() if d]
    centrality = list(nx.eigenvector_centrality(skeleton, max_iter=50_000, tol=1e-13).values())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        assortativity = nx.degree_assortativity_coefficient(graph)
    found = {
        "density": nx.density(graph),
        "clustering": nx.transitivity(skeleton),
        "assortativity": assortativity,
        "mean_geodesic": np.mean(lengths),
        "mean_eigenvector_centrality": np.mean(centrality) / max(centrality),
        "mean_degree": np.mean([len(graph[node]) for node in graph]),
    }
    return found | ({"reciprocity": nx.reciprocity(graph)} if graph.is_directed() else {})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("n", "p"), [(14, 0.1), (14, 0.6), (63, 0.03), (64, 0.1), (65, 0.1), (130, 0.008), (150, 0.04)]
)
def test_random_graphs_match_networkx(n, p, directed):
    graph = nx.gnp_random_graph(n, p, seed=n, directed=directed)
    assert summarise(graph) == pytest.approx(by_networkx(graph), abs=1e-7)


@pytest.mark.parametrize("size", [4, 60, 120])
def test_equally_strong_components_share_the_centrality(size):
    parts = [nx.star_graph(size), nx.star_graph(size), nx.path_graph(3), nx.empty_graph(2)]
    graph = nx.disjoint_union_all(parts)
    assert summarise(graph) == pytest.approx(by_networkx(graph), abs=1e-7)


def test_blocks_give_the_statistics_of_their_union():
    """Two stars are equally strong, and so is a cycle, which has another share of the ones."""
    parts = [nx.star_graph(4), nx.path_graph(3), nx.cycle_graph(7), nx.star_graph(4)]
    blocks = np.stack([np.pad(nx.to_numpy_array(part), (0, 7 - len(part))) for part in parts])
    found = summarise_graphs(blocks[None] > 0, False, 20 * 19, 20)
    expected = by_networkx(nx.disjoint_union_all(parts))
    assert {name: values.item() for name, values in found.items()} == pytest.approx(expected)


@pytest.mark.parametrize("n", [5, 110])
def test_empty_graphs(n):
    found = summarise(nx.empty_graph(n, nx.DiGraph))
    assert (found.pop("density"), found.pop("mean_degree")) == (0, 0)
    assert np.isnan(list(found.values())).all()


def test_degenerate_graphs():
    assert np.isnan(summarise(nx.cycle_graph(7))["assortativity"])
    assert np.isnan(summarise(nx.Graph([(0, 1), (2, 3)]))["clustering"])
    assert summarise(nx.complete_graph(7))["mean_geodesic"] == 1


@pytest.mark.parametrize("rounds", [eigenvectors._ROUNDS, (2,)])
@pytest.mark.parametrize("n", [9, 70])
def test_leading_vectors_of_a_stack_match_a_full_decomposition(n, rounds, monkeypatch):
    """Sparse graphs often have equally strong components, and a path has a narrow gap."""
    monkeypatch.setattr(eigenvectors, "_ROUNDS", rounds)
    density = np.geomspace(0.2 / n, 0.9, 200)[:, None, None]
    graphs = np.triu(np.random.default_rng(n).random((200, n, n)) < density, 1)
    graphs[0] = np.eye(n, k=1)
    graphs = graphs | graphs.mT
    values, vectors = np.linalg.eigh(graphs.astype(float))
    leading = vectors * np.isclose(values, values[:, -1:], rtol=0, atol=1e-9)[:, None]
    expected = (leading @ leading.mT).sum(axis=2)
    found = eigenvectors.leading_vectors(graphs)
    np.testing.assert_allclose(*(x / x.max(axis=1)[:, None] for x in (found, expected)), atol=1e-7)
