"""GraphML, GML, NetworkX and igraph."""

import networkx as nx
import numpy as np
import pytest

from mnlpm_pymc import MultilayerNetwork, read_network

GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
<key id="r" for="edge" attr.name="Relation" attr.type="string"><default>kin</default></key>
<key id="a" for="node" attr.name="age" attr.type="int"/>
<key id="g" for="node" yfiles.type="nodegraphics"/>
<graph edgedefault="undirected">
<edge source="n0" target="n1"/>
<edge source="n1" target="n0" directed="true"><data key="r">help</data></edge>
<node id="n0"><data key="a">3</data>
<data key="g"><y:ShapeNode><y:NodeLabel>Zoë</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="g"><y:ShapeNode><y:NodeLabel>007</y:NodeLabel></y:ShapeNode></data></node>
</graph></graphml>"""


def test_graphml_with_defaults_drawn_labels_and_mixed_edges(read, ties):
    network = read(GRAPHML.encode("latin-1"))
    assert ties(network) == ["help 007 Zoë", "kin 007 Zoë", "kin Zoë 007"]
    assert network.undirected_layers == ("kin",)
    assert network.attributes.loc["Zoë", "age"] == 3


def test_gml_as_other_programs_write_it(read, ties):
    text = """Creator "x" # comment
    graph
    [ node [ id 007 _x 1.5 graphics [ w 1 ] name "a [&amp;]" ] node [ id 7 name "Zoë" ]
      edge [ source 007 target 7 type "x" ] edge [ source 7 target 007 type "y" value 0 ] ]"""
    assert ties(read(text)) == ["x a [&] Zoë"]
    assert read(text, actor=False).actors == ("007", "7")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML.replace('target="n1"', 'target="n5"'), "line 7: an edge ends at 'n5'"),
        (GRAPHML.replace(">3<", ">old<"), "line 9: 'age' is declared int"),
        (GRAPHML.replace("</graph>", ""), "line 12: the XML is not well formed"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities are not supported"),
        ('<?xml version="1.0"?><svg/>', "<svg>, not <graphml>"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: duplicate node id"),
        ("graph [\nnode [ id 1 ]", "line 1: .*not closed"),
    ],
    ids=range(7),
)
def test_errors(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text.replace("ë", "e"))


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
def test_round_trip_through_networkx(for_all, tmp_path, write):
    @for_all(missing=False)
    def check(network):
        for name, graph in network.to_networkx().items():
            write(graph, tmp_path / name)
        assert read_network([tmp_path / name for name in network.layers]) == network


def test_networkx_graphs(ties):
    with pytest.raises(ValueError, match="not binary.*value=False"):
        MultilayerNetwork.from_networkx(nx.karate_club_graph())
    club = MultilayerNetwork.from_networkx(nx.karate_club_graph(), value=False)
    assert (club.actors[-1], len(club.ties), club.attributes.loc[0, "club"]) == (33, 78, "Mr. Hi")
    multi = nx.MultiGraph([("a", "b", {"layer": "x"}), ("a", "b", {"layer": "y"})])
    assert ties(MultilayerNetwork.from_networkx(multi)) == ["x a b", "y a b"]
    graphs = [nx.Graph([("a", "b")]), nx.Graph([("c", "b")])]
    graphs[0].nodes["b"]["age"], graphs[1].nodes["b"]["age"] = 30, 31
    network = MultilayerNetwork.from_networkx(graphs, present=False)
    assert (network.layers, ties(network)) == ((0, 1), ["0 a b", "1 b c"])
    assert network.attributes.loc["b"].tolist() == [30, 31]


@pytest.mark.parametrize("layers", [["x", "y"], {"x"}, np.array([1, 2])])
def test_an_edge_has_one_layer(layers):
    graph = nx.Graph([("a", "b", {"layer": "x"}), ("a", "c", {"layer": layers})])
    with pytest.raises(ValueError, match="as its 'layer', and not one label. Give an edge for"):
        read_network(graph)
    assert len(read_network(graph, layer=False).ties) == 2


def test_igraph_and_its_files(tmp_path):
    igraph = pytest.importorskip("igraph")
    graph = igraph.Graph([(0, 1), (2, 1)], directed=True, vertex_attrs={"name": list("abc")})
    graph.es["layer"], graph.vs["age"] = ["x", "y"], [1.5, 2, 3]
    network = read_network(graph)
    assert (network.actors, network.ties.tolist()) == (tuple("abc"), [[0, 0, 1], [1, 2, 1]])
    for write in graph.write_graphml, graph.write_gml:
        write(str(tmp_path / "g"))
        assert read_network(tmp_path / "g") == network


def test_valued_arrays_in_memory():
    from scipy import sparse

    weights = np.array([[0, 3, 1], [3, 0, 0], [1, 0, 0]])
    want = MultilayerNetwork(weights > 1)
    for data in weights, weights.tolist(), sparse.csr_array(weights), want.adjacency * 2:
        assert read_network(data, threshold=1) == want
