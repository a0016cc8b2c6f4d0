import networkx as nx
import numpy as np
import pytest

from mnlpm_pymc import read_network

BOTH = ["negative a c", "positive a b"]


def test_the_advice_about_negative_values(file, told, ties, advice):
    path = file(",a,b,c\na,0,1,-1\nb,1,0,NA\nc,-1,NA,0\n")
    with pytest.raises(ValueError, match="not binary") as error:
        told(path)
    network, _ = told(path, **advice(error.value, "signed"))
    assert (ties(network), ties(network, "unobserved")) == (BOTH, ["negative b c", "positive b c"])
    assert "leaves out 2 negative ties" in told(path, threshold=0)[1]
    assert told(path, threshold=0, signed=False)[1] == told(path, recode={-1: 0})[1] == ""


def test_sizes_are_kept_and_recode_comes_first(read):
    text = "from,to,layer,weight\na,b,x,2\na,c,x,-3\nb,c,x,-9\na,b,y,-1\n"
    network = read(text, signed=True, family="count", recode={-9: np.nan})
    assert network.layers == ("x: positive", "x: negative", "y: positive", "y: negative")
    assert (network.values.tolist(), len(network.unobserved)) == ([2, 3, 1], 2)
    with pytest.raises(ValueError, match="the data has 'oops'"):
        read("from,to,weight\na,b,1\na,c,oops\n", signed=True)


def test_a_column_or_attribute_of_signs(read, file, told, ties):
    assert ties(read("from,to,sign\na,b,+\na,c,-\n")) == BOTH
    assert ties(told(file("from,to,sign,why\na,b,1,kin\na,c,-1,debt\n"))[0]) == BOTH
    graph = nx.Graph([("a", "b", {"sign": 1, "weight": 1}), ("a", "c", {"sign": -1, "weight": 1})])
    for data in graph, file("from,to,weight,sign\na,b,1,1\na,c,1,-1\n"):
        assert "'sign' marks 1 tie as negative" in told(data)[1]
        assert ties(read_network(data, signed=True)) == BOTH
