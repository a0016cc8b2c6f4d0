"""Valued ties are kept by every reader and writer, and a wrong value is named."""

import ast
import json
import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, NetworkWarning, read_network

NAN = np.nan
EVERY = ["binary", "count", "ordinal", "continuous", "positive"]
KINDS = {
    "valued": {"family": EVERY, "directed": [True, False, True, False, True]},
    "two modes": {"family": EVERY, "rows": 3},
    "absent": {"family": EVERY, "absent": 0.2},
}


def as_text(network):
    arguments = network._frame.arguments()
    text = [[*map(str, own)] for own in (network.sources, network.targets)]
    arguments |= {"actors": text if network.bipartite else text[0], "attributes": None}
    arguments["layers"] = [*map(str, network.layers)]
    return MultilayerNetwork(network.to_array(), **arguments)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_writer_keeps_everything(random_network, kind, tmp_path):
    network = as_text(random_network(7, 5, missing=0.1, **kind))
    assert MultilayerNetwork.from_dict(json.loads(json.dumps(network.to_dict()))) == network
    assert pickle.loads(pickle.dumps(network)) == network
    assert read_network(network) == network
    assert MultilayerNetwork.from_networkx(network.to_networkx()) == network
    network.to_graphml(tmp_path / "n.graphml")
    assert read_network(tmp_path / "n.graphml") == network
    paths = {name: tmp_path / f"{name}.csv" for name in ("path", "actors", "present")}
    network.to_csv(**paths)
    options = {"family": EVERY, "bipartite": network.bipartite, "unlisted": 0}
    again = read_network(paths.pop("path"), **paths, **options)
    np.testing.assert_array_equal(again.to_array(), network.to_array())
    assert (again.sources, again.targets) == (network.sources, network.targets)
    np.testing.assert_array_equal(again.present, network.present)
    np.testing.assert_array_equal(network.to_edgelist()["value"].dropna(), network.values)


@pytest.mark.parametrize(
    "text",
    [
        "source,target,weight\na,b,3\nb,c,7\n",
        ",a,b,c\na,0,3,0\nb,3,0,7\nc,0,7,0\n",
        "dl n=3 format=el1\nlabels: a b c\ndata:\n1 2 3\n2 1 3\n2 3 7\n3 2 7\n",
        "*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2 3\n2 3 7\n",
        "#EDGE ATTRIBUTES\nweight,numeric\n#EDGES\na,b,x,3\nb,c,x,7\n",
        "a b {'weight': 3}\nb c {'weight': 7}\n",
        "\n".join(
            nx.generate_gml(nx.Graph([("a", "b", {"weight": 3}), ("b", "c", {"weight": 7})]))
        ),
    ],
)
def test_every_reader_keeps_the_values(read, text):
    network = read(text, family="count")
    assert (network.actors, network.families) == (("a", "b", "c"), ("count",))
    np.testing.assert_array_equal(network.to_array(), [[[0, 3, 0], [3, 0, 7], [0, 7, 0]]])


@pytest.mark.parametrize(
    ("values", "family"),
    [
        ([1, 1, 1, 2, 1, 5], "count"),
        ([40, 2, 17, 3, 9, 1], "count"),
        ([2, 3, 3, 4, 1, 3], "ordinal"),
        ([-1, 1, 1, -1, 1, 1], "ordinal"),
        ([0.3, -0.8, 0.1, 0.5, 0.2, 0.9], "continuous"),
        ([12.5, 900.25, 3.0, 41.0, 7.5, 2.0], "positive"),
    ],
)
def test_the_refusal_proposes_a_family_that_works(read, values, family):
    rows = "".join(f"x,{k},{k + 1},{value}\nkin,{k},{k + 2},1\n" for k, value in enumerate(values))
    text = f"layer,source,target,weight\n{rows}"
    with pytest.raises(ValueError, match="in layer 'x', a value is not binary") as refusal:
        read(text)
    advice = ast.literal_eval(re.search(r"pass family=(\{.*?\})", str(refusal.value))[1])
    assert advice == {"x": family}
    assert read(text, family=advice, unlisted=0).values[:6].tolist() == values


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (2.5, {"family": "count"}, "has 2.5, and a count is a whole number.*family='"),
        (-1, {"family": "count"}, "has -1, and a count"),
        (-0.5, {"family": "positive"}, "has -0.5.*0 or more.*family='continuous'"),
        (np.inf, {"family": "continuous"}, "finite"),
        (7, {"family": "ordinal", "levels": [0, 1, 2]}, "has 7, which is not among the levels"),
    ],
)
def test_an_impossible_value_is_named_with_its_layer_and_pair(read, value, options, message):
    with pytest.raises(ValueError, match=rf"line 3: in layer 'x', \('b', 'c'\) .*{message}"):
        read(f"layer,source,target,weight\nx,a,b,1\nx,b,c,{value}\n", **options)
    array = [[0, 1, 0], [1, 0, value], [0, value, 0]]
    with pytest.raises(ValueError, match=rf"\('b', 'c'\) in layer 'x' .*{message}"):
        MultilayerNetwork(array, list("abc"), ["x"], **options)


def test_repeated_events_are_added_up(read):
    text = "from,to\na,b\na,b\nb,a\na,c\n"
    with pytest.warns(NetworkWarning, match="added up 1 repeated row"):
        assert read(text, family="count").values.tolist() == [2, 1, 1]
    with pytest.warns(NetworkWarning, match="added up 2 repeated rows"):
        assert read(text, family="count", directed=False).values.tolist() == [3, 1]
    with pytest.warns(NetworkWarning, match="merged 1 duplicate.*family='count'"):
        read(text)
    both_orders = "from,to,weight\na,b,4\nb,a,4\na,c,2\nc,a,2\n"
    for directed in None, False:
        assert read(both_orders, family="count", directed=directed).values.tolist() == [4, 2]
    with pytest.raises(ValueError, match="listed again"):
        read("from,to,weight\na,b,4\na,b,2\n", family="ordinal")


def test_levels_may_be_text_in_a_given_order(read, tmp_path):
    text, levels = "from,to,feeling\na,b,Friend\nb,c,enemy\n", ["enemy", "none", "friend", "kin"]
    with pytest.warns(NetworkWarning, match="were given the level 'enemy'"):
        assert read(text, levels=levels).to_array()[0, 1].tolist() == [2, 0, 0]
    network = read(text, levels=levels, unlisted="none")
    assert network.levels == {"feeling": {"enemy": -1, "none": 0, "friend": 1, "kin": 2}}
    assert network.to_edgelist()["value"].tolist() == ["friend", "enemy"]
    assert MultilayerNetwork.from_networkx(network.to_networkx()) == network
    network.to_csv(tmp_path / "t.csv")
    assert read_network(tmp_path / "t.csv", levels=levels, unlisted="none") == network
    words = np.array([["no", "yes", None], ["often", "no", "no"], ["no", "no", "no"]])
    found = MultilayerNetwork(words, directed=True, levels=["no", "yes", "often"]).to_array()
    np.testing.assert_array_equal(found, [[[0, 1, NAN], [2, 0, 0], [0, 0, 0]]])
    table = pd.DataFrame({"from": [0, 1], "to": [1, 2]})
    table["weight"] = pd.Categorical(["kin", "friend"], levels, ordered=True)
    assert read_network(table, family="ordinal", unlisted="none").values.tolist() == [2, 1]


def test_ranks_count_the_first_choice_highest(read):
    network = read("from,to,weight\na,b,1\na,c,3\nb,a,2\n", levels=[0, 3, 2, 1])
    assert network.values.tolist() == [3, 1, 2]
    assert (
        read_network(network) == MultilayerNetwork.from_networkx(network.to_networkx()) == network
    )


def test_pairs_that_a_list_leaves_out(read):
    text = "from,to,weight\na,b,2\nb,c,5\n"
    with pytest.raises(ValueError, match=r"\('a', 'c'\).* 0 is not among the levels.*unlisted=nan"):
        read(text, levels=range(1, 6))
    assert read(text, levels=range(1, 6), unlisted=NAN).unobserved.tolist() == [[0, 0, 2]]
    with pytest.warns(NetworkWarning, match="were given the value 0"):
        assert read(text, family="continuous").n_observed == 3


def test_a_threshold_is_for_the_layers_without_a_family(read):
    text = "from,to,talk,help\na,b,4,2\nb,c,1,1\n"
    network = read(text, family={"talk": "count"}, threshold=1)
    assert (network.families, network.values.tolist()) == (("count", "binary"), [4, 1, 1])
    with pytest.raises(ValueError, match="Leave one out"):
        read(text, family="count", threshold=1)
    with pytest.raises(ValueError, match="Did you mean 'talk'"):
        read(text, family={"tlak": "count"})


def test_copies_keep_the_values():
    array = [[[0, 3, NAN], [5, 0, 2], [0, 0, 0]], [[0, -1, 0], [0, 0, 1], [0, 1, 0]]]
    network = MultilayerNetwork(array, directed=True, family=["count", "ordinal"])
    either, mutual = (network.symmetrize(rule).to_array()[:, 0] for rule in ("either", "mutual"))
    np.testing.assert_array_equal(either, [[0, 5, NAN], [0, -1, 0]])
    np.testing.assert_array_equal(mutual, [[0, 3, 0], [0, 0, 0]])
    fewer = network.hide([[1, 0, 1]]).select_layers([1])
    assert (fewer.values.tolist(), list(fewer.levels[1])) == ([1, 1], [-1, 0, 1])
    assert network.summary().loc[1, ["family", "lowest", "highest"]].tolist() == ["ordinal", -1, 1]
    with pytest.raises(ValueError, match="asymmetric"):
        MultilayerNetwork([[0, 3], [5, 0]], family="count")
    with pytest.raises(ValueError, match="neither can stand"):
        MultilayerNetwork([[0, 1], [-1, 0]], directed=True, family="ordinal").symmetrize("either")
