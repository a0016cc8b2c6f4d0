import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, NetworkWarning, read_network

TIES = "layer,source,target\nx,a,b\nx,b,c\ny,a,b\n"
PRESENT = [[True, True, True], [True, True, False]]


@pytest.mark.parametrize(
    "given",
    [
        True,
        PRESENT,
        {"y": ["a", "b"]},
        pd.DataFrame(PRESENT, ["x", "y"], list("abc")),
        pd.DataFrame(PRESENT, ["x", "y"], list("abc")).T,
        "layer,actor\nx,a\nx,b\nx,c\ny,a\ny,b\n",
        "site;species\nx;a\nx;b\nx;c\ny;a\ny;b\n",
        "name,x,y\na,1,1\nb,1,1\nc,1,0\n",
    ],
)
def test_who_was_there_may_be_said_in_many_ways(read, file, given):
    network = read(TIES, present=file(given, "present.csv") if isinstance(given, str) else given)
    assert network.present.tolist() == PRESENT
    assert (network.n_observed, len(network.unobserved)) == (4, 0)
    assert network.summary().loc["y", ["unobserved", "absent", "isolates"]].tolist() == [2, 1, 0]
    np.testing.assert_array_equal(network.to_array()[1, 2], [np.nan, np.nan, 0])


def test_an_actor_who_was_present_without_a_tie_is_kept(read):
    network = read(TIES, present={"x": list("abcd"), "y": list("ab")})
    assert (network.actors, network.n_observed) == (tuple("abcd"), 7)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"x": ["a", "b"]}, r"\('b', 'c'\) in layer 'x' has a tie, but present= leaves 'c' out"),
        ({"x": ["a", "b", "c", "cc"]}, "lists 'cc'.*Did you mean 'c'"),
        ([[True, True]], r"of shape \(2, 3\)"),
        (pd.DataFrame({"layer": ["z"], "actor": ["a"]}), "names the layer 'z'"),
        ({"z": ["a"]}, "'z'"),
        (pd.DataFrame({"layer": [], "actor": []}), "lists nobody"),
    ],
)
def test_errors(read, given, message):
    with pytest.raises(ValueError, match=message):
        read(TIES, actors=list("abc"), present=given)


def test_graphs_with_different_nodes():
    graphs = {"x": nx.path_graph(list("abc")), "y": nx.path_graph(list("ab"))}
    with pytest.warns(NetworkWarning, match="'y' lacks 1 actor .'c'.*present=True"):
        plain = read_network(graphs)
    assert plain == read_network(graphs, present=False)
    assert plain.present.all()
    assert MultilayerNetwork.from_networkx(graphs, present=True).present.tolist() == PRESENT


def test_absence_is_stored_by_actor():
    n = 200_000
    present = np.arange(n) < [[n], [10]]
    network = MultilayerNetwork.from_indices([[0, 0, 1]], range(n), [0, 1], present=present)
    assert network.n_observed == n * (n - 1) // 2 + 45
    assert len(network.hide([[1, 0, 1], [1, 0, 99]]).unobserved) == 1
    assert network.select_layers([0]).present.all()
