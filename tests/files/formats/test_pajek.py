import networkx as nx
import numpy as np
import pytest

from mnlpm_pymc import read_network


def test_lists_mixed_lines_and_drawing_options(read, ties):
    network = read(
        '% note\n*vertices 4\n1 a 0.1 0.2 box ic Red\n3 "c &#233;"\n*Arcslist\n1 2 3\n'
        '*Edges\n3 4 c Blue\n*Arcs\n2 1 1 l "back"\n2 4 0\n'
    )
    assert ties(network) == ["2 a", "4 c é", "a 2", "a c é", "c é 4"]
    assert network.attributes.loc["a"].tolist() == [0.1, 0.2]


def test_projects(read, ties):
    network = read(
        "*Network one\n*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n*Permutation p\n*Vertices 2\n2\n1\n"
        "*Network two\n*Vertices 3\n1 c\n2 b\n3 a\n*Edgeslist\n1 2\n"
        "*Partition group\n*Vertices 3\n1\n9999998\n2\n",
        present=False,
    )
    assert ties(network) == ["one a b", "two b c"]
    np.testing.assert_array_equal(network.attributes["group"], [2, np.nan, 1])


@pytest.mark.parametrize(
    ("text", "message", "want"),
    [
        ("*Vertices 2\n1 a\n2 a\n*Edges\n1 2", "more than once", ["a (1) a (2)"]),
        ("*Vertices 2\n*Edges\n1 2 1 [3-5]", "pools 1 edge", ["1 2"]),
    ],
)
def test_what_is_assumed_is_reported(read, ties, text, message, want):
    with pytest.warns(UserWarning, match=message):
        assert ties(read(text)) == want


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2\n*Arcs\n1 2\n\n0 1", "line 5: '0' is not a vertex"),
        ("*Vertices 2\n*Arcs\n1 2 5", "line 3: .*not binary"),
        ("*Vertices 2\n*Matrix\n0 1\n1", "line 4: the matrix has 3 entries"),
        ("*Vertices 2\n*Arks\n", "line 2: .*arks"),
        ("*Vertices 5000000000\n", "line 1, declares 5,000,000,000 actors.*MB"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_what_networkx_writes(tmp_path):
    graph = nx.relabel_nodes(nx.gnp_random_graph(9, 0.3, 1, directed=True), "actor {}".format)
    nx.write_pajek(graph, tmp_path / "g.net")
    network = read_network(tmp_path / "g.net")
    assert network.actors == tuple(graph)
    assert np.array_equal(network.to_array()[0], nx.to_numpy_array(graph))


@pytest.mark.parametrize("style", ["sections", "prefixes", "matrices"])
def test_round_trip(for_all, read, style):
    @for_all(declared=style != "matrices")
    def check(network):
        rows = [f"*Vertices {network.n_actors}"]
        rows += [f'{k} "{actor}"' for k, actor in enumerate(network.actors, 1)]
        later = []
        for k, (name, layer) in enumerate(zip(network.layers, network.to_array(), strict=True), 1):
            kind, cells = (
                ("Edges", np.triu(layer)) if name in network.undirected_layers else ("Arcs", layer)
            )
            lines = [f"{i + 1} {j + 1} {layer[i, j]}" for i, j in np.argwhere(cells)]
            if style == "matrices":
                kind, lines = "Matrix", [" ".join(map(str, row)) for row in layer]
            elif style == "prefixes":
                later, lines = [*later, f"*{kind}", *(f"{k}: {line}" for line in lines)], []
            rows += [f'*{kind} :{k} "{name}"', *lines]
        assert read("\n".join(rows + later)) == network
