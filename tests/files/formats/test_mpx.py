import pytest

from mnlpm_pymc import read_network

FULL = """-- a comment
#VERSION
3.0
#TYPE multilayer
#ACTOR ATTRIBUTES
age, NUMERIC
#VERTEX ATTRIBUTES
x,nick,STRING
#EDGE ATTRIBUTES
x,rank,NUMERIC
weight,NUMERIC
#LAYERS
x,x,DIRECTED,LOOPS
y,y,UNDIRECTED
x,y,DIRECTED
#ACTORS
NA,3
#VERTICES
alone,x,007
#EDGES
a,x,NA,x,5,1
NA,x,a,x,1,1
a,y,b,y,0
a,x,a,y,1
"""


def test_every_section(read, ties):
    with pytest.warns(UserWarning, match="1 link between different layers"):
        network, ranked = read(FULL), read(FULL, value="rank", threshold=2)
    assert network.actors == ("NA", "alone", "a", "b")
    assert (ties(network), network.undirected_layers) == (["x NA a", "x a NA"], ("y",))
    assert ties(ranked) == ["x a NA"]
    assert network.attributes.loc["NA", "age"] == 3
    assert network.attributes.loc["alone", "x: nick"] == "007"


def test_a_file_without_sections_is_undirected(file, ties):
    assert ties(read_network(file("b,a,x\nb,c,x\n", "n.mpx"))) == ["b a", "b c"]


@pytest.mark.parametrize(
    "text", ["#EDGES\na,b,x\na,b\n", "#LAYERS\n\nx,DIRECT\n", "#ACTORS\na\nb,1\n"]
)
def test_errors_give_the_line(read, text):
    with pytest.raises(ValueError, match="net.txt, line 3"):
        read(text)


def test_round_trip(for_all, read):
    @for_all(missing=False)
    def check(network):
        rows = ["#LAYERS"]
        rows += [f"{x},{'UN' * (x in network.undirected_layers)}DIRECTED" for x in network.layers]
        rows += ["#ACTORS", *(f'"{actor}"' for actor in network.actors), "#EDGES"]
        rows += [f'"{a}","{b}",{x}' for x, a, b in network.to_edgelist().to_numpy()]
        assert read("\n".join(rows)) == network
