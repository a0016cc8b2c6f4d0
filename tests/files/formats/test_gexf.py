import networkx as nx
import pytest

from mnlpm_pymc import read_network

GEXF = """<gexf><graph mode="dynamic">
<attributes class="node"><attribute id="0" title="age" type="integer">
<default>7</default></attribute></attributes>
<nodes><node id="0" label="a"/><node id="1" label="b"/>
<node id="2" label="c"><attvalues><attvalue for="0" value="9"/></attvalues></node></nodes>
<edges><edge source="0" target="1" type="directed" start="1"/>
<edge source="1" target="2"><spells><spell start="1"/><spell start="2"/></spells></edge></edges>
</graph></gexf>"""


def test_what_networkx_writes(tmp_path):
    graph = nx.MultiDiGraph([("a", "b", {"layer": "x", "weight": 2}), ("a", "b", {"layer": "y"})])
    graph.add_node("c", age=3.5)
    nx.write_gexf(graph, tmp_path / "g")
    assert read_network(tmp_path / "g", family="count") == read_network(graph, family="count")


def test_defaults_mixed_edges_and_spells(file, told, ties, advice):
    network, said = told(file(GEXF))
    assert (ties(network), network.attributes["age"].tolist()) == (["a b", "b c", "c b"], [7, 7, 9])
    waves, said = told(file(GEXF), **advice(said, "time"))
    assert waves.summary()["ties"].tolist() == [3, 3]
    waves, _ = told(file(GEXF), time="start", **advice(said, "until"))
    assert waves.summary()["ties"].tolist() == [3, 2]
    with pytest.raises(ValueError, match="line 5: 'age' is declared integer"):
        told(file(GEXF.replace('"9"', '"old"')))
