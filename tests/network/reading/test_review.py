"""Whatever the format, a guess is reported, and the first advice gives the right network."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import read_network
from mnlpm_pymc.files.decisions import recording

VISITS = [("p", "x", 4), ("p", "y", 1), ("q", "x", 2), ("q", "z", 7), ("r", "y", 3)]


def valued(network):
    pairs = (network.actors[a] + network.actors[b] for *_, a, b in network.ties)
    return dict(zip(pairs, network.values, strict=True))


def test_every_column_has_a_role_and_a_reason(file, told):
    path = file("Sender,to_whom,type,kg,note\na,b,x,2,u\nb,c,x,3,v\n")
    with recording() as decisions:
        told(path, source="Sender", target=1, value="kg", family="count")
    assert {(x.role, x.choice, x.basis) for x in decisions} >= {
        ("source", "'Sender'", "given"),
        ("layer", "'type'", "by its name"),
        ("value", "'kg'", "given"),
        ("unused", "'note'", None),
        ("direction", "undirected", "guessed"),
    }


@pytest.mark.parametrize("family", ["count", "positive", "continuous", "ordinal"])
@pytest.mark.parametrize(
    "data",
    [
        "from,to,type,id,year,hours\na,b,x,1,2001,4\nb,c,x,2,2001,2\n",
        "#LAYERS\nx,DIRECTED\n#EDGE ATTRIBUTES\nhours,NUMERIC\n#EDGES\na,b,x,4\nb,c,x,2\n",
        "a b {'hours': 4}\nb c {'hours': 2}\n",
        nx.DiGraph([("a", "b", {"ok": True, "hours": 4}), ("b", "c", {"ok": False, "hours": 2})]),
    ],
)
def test_a_family_that_finds_no_values_names_the_numbers(file, told, followed, data, family):
    data = file(data) if isinstance(data, str) else data
    with pytest.raises(ValueError, match=r"unused numbers are in 'hours'\."):
        told(data, family=family)
    assert valued(followed(data, family=family, directed=True)) == {"ab": 4, "bc": 2}


@pytest.mark.parametrize(
    "text",
    ["from,to\na,b\nb,c\n", "*Vertices 3\n*Arcs\n1 2\n2 3\n", "dl n=3 format=el1\ndata:\n1 2\n"],
)
def test_a_family_for_a_file_without_any_numbers(file, followed, text):
    assert followed(file(text), family="count", directed=True).families == ("binary",)


def test_a_family_for_only_the_files_that_have_values(file, followed):
    paths = [file("from,to,weight\na,b,3\n", "x.csv"), file("from,to\nb,c\n", "y.csv")]
    assert followed(paths, family="count", directed=True).families == ("count", "binary")


def test_events_are_counted_and_unused_numbers_are_named(file, told, followed):
    path = file("from,to,type,minutes\na,b,x,5\na,b,x,7\nb,c,x,2\n")
    network, said = told(path, family="count", directed=True)
    assert (valued(network), "pass value='minutes'" in said.lower()) == ({"ab": 2, "bc": 1}, True)


@pytest.mark.parametrize(
    "words", [("TRUE", "FALSE"), ("yes", "no"), ("Y", "N"), ("T", "F"), ("1", "0")]
)
def test_a_flag_is_no_count(file, told, followed, words):
    path = file("from,to,won\na,b,{1}\na,b,{0}\nb,c,{1}\n".format(*words))
    options = {"family": "count", "directed": True}
    network = followed(path, **options) if "1" in words else told(path, **options)[0]
    assert valued(network) == {"ab": 2, "bc": 1}


@pytest.mark.parametrize("words", [("TRUE", "FALSE"), ("Y", "N")])
def test_a_flag_with_a_name_for_values_and_its_undoing(file, told, followed, words):
    path = file("from,to,tie\na,b,{1}\na,b,{0}\nb,c,{1}\n".format(*words))
    options = {"family": "count", "directed": True}
    assert valued(told(path, **options)[0]) == {"ab": 2, "bc": 1}
    assert valued(followed(path, **options)) == {"ab": 1}


def test_a_threshold_without_values(file, followed):
    path = file("from,to,type,hours\na,b,x,5\nb,c,x,2\n")
    assert valued(followed(path, threshold=3, directed=True)) == {"ab": 1}


def test_levels_without_values(file, followed):
    path = file("from,to,type,freq\na,b,x,often\nb,c,x,rarely\n")
    network = followed(path, levels=["never", "rarely", "often"], directed=True)
    assert valued(network) == {"ab": 2, "bc": 1}


def test_columns_about_the_ends_name_no_layer(file, followed):
    rows = "1,2,US,CA,5,2\n1,3,US,CU,-9,1\n1,4,US,FR,2,0\n2,3,CA,CU,0,3\n"
    path = file("ccode1,ccode2,name1,name2,flow1,flow2\n" + rows)
    network = followed(path, family="positive", value="flow1", reverse="flow2")
    assert (len(network.ties), len(network.unobserved)) == (5, 1)


def test_a_guessed_column_that_drops_rows(file, told, advice):
    path = file("from,to,kin\na,b,0\nb,c,1\nc,d,0\nd,e,1\n")
    network, said = told(path, directed=True)
    assert (len(network.ties), "2 of 4 rows" in said) == (2, True)
    assert (
        len(read_network(path, directed=True, **advice(said.partition(" or ")[2], "value")).ties)
        == 4
    )
    assert len(read_network(file("from,to,kin\na,b,0\nb,c,1\na,c,1\n")).ties) == 2


@pytest.mark.parametrize("code", [9, 10, 99, -9, 999])
@pytest.mark.parametrize("top", [1, 3])
@pytest.mark.parametrize("asked", [False, True])
def test_codes_call_for_recode_first(followed, code, top, asked):
    right = np.array([[0, 1, top, np.nan], [1, 0, 0, np.nan], [0, 1, 0, np.nan], [0, 0, 1, 0]])
    options = {"family": "count"} if asked else {}
    network = followed(np.nan_to_num(right, nan=code), **options)
    np.testing.assert_array_equal(
        np.nan_to_num(network.to_array()[0], nan=-1) * (1 - np.eye(4)), np.nan_to_num(right, nan=-1)
    )


def test_a_structural_one_is_a_tie_and_counts_are_no_codes(followed):
    assert len(followed(np.array([[0, 11, 10], [1, 0, 9], [0, 0, 0]])).ties) == 2
    counts = np.array([[0, 1, 2, 9], [1, 0, 3, 5], [1, 12, 0, 10], [2, 1, 1, 0]])
    assert followed(counts).values.sum() == counts.sum()


@pytest.mark.parametrize("header", ["from,to,weight\n", "plant,insect,weight\n", ""])
def test_sources_that_are_never_targets(file, followed, header):
    path = file(header + "".join(f"{a},{b},{n}\n" for a, b, n in VISITS))
    network = followed(path, family="count")
    assert (network.sources, network.n_dyads) == (("p", "q", "r"), 9)


@pytest.mark.parametrize(
    "names", ["x_ab,x_ba", "exports,imports", "i_to_j,j_to_i", "n_sent,n_received"]
)
def test_a_column_for_each_direction(file, followed, told, names):
    path = file(f"i,j,{names}\na,b,2,0\na,c,3,4\nb,c,NA,5\n")
    network = followed(path, family="count")
    assert (valued(network), len(network.unobserved)) == ({"ab": 2, "ac": 3, "ca": 4, "cb": 5}, 1)
    assert read_network(path, family="count", reverse=False).n_layers == 2
    one = followed(path, family="count", value=names.split(",")[0])
    assert one == network


def test_both_directions_by_layer_and_year(read):
    text = "a,b,year,x1,x2,y1,y2\np,q,1,1,0,0,1\np,q,2,0,1,1,1\n"
    options = {"source": "a", "target": "b", "time": "year"}
    network = read(text, value=["x1", "y1"], reverse=["x2", "y2"], **options)
    assert network.to_array()[..., 0, 1].tolist() == [[1, 0], [0, 1]]
    assert network.to_array()[..., 1, 0].tolist() == [[0, 1], [1, 1]]
    with pytest.raises(ValueError, match="as many columns"):
        read(text, value=["x1", "y1"], reverse="x2", **options)
    with pytest.raises(ValueError, match="count each twice"):
        read("from,to,x,y\na,b,1,0\nb,a,0,1\n", value="x", reverse="y")


def test_ends_without_usual_names(file, followed):
    assert valued(followed(file("n,winner,loser\n2,a,b\n3,b,c\n"), family="count")) == {
        "ab": 2,
        "bc": 3,
    }


def test_a_reporter_who_is_neither_end(read):
    with pytest.raises(ValueError, match="line 3: the reporter is neither"):
        read("from,to,by\na,b,a\na,b,c\na,b,b\nb,a,b\n", reporter="by")


def test_an_unknown_amount_in_either_order(file, told, ties):
    network, _ = told(
        file("from,to,weight\na,b,2\nb,a,NA\nb,c,3\n"), family="count", directed=False
    )
    assert (ties(network), ties(network, "unobserved")) == (["b c"], ["a b"])


def test_a_wave_of_zeros(followed):
    waves = np.array([np.roll(np.eye(3), 1, 1), np.zeros((3, 3))])
    assert followed(list(waves), times=[1, 2]).n_observed == 6


def test_missing_attributes(file, told, tmp_path):
    people = pd.DataFrame({"id": [*"abc"], "land": ["NA", "ZA", "NA"], "age": [30, -9, 41]})
    ties = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"]})
    path = file(people.to_csv(index=False), "people.csv")
    graph = nx.Graph(ties.to_numpy().tolist())
    nx.set_node_attributes(graph, dict(zip(people["id"], people["land"], strict=True)), "land")
    nx.write_graphml(graph, tmp_path / "g")
    for data, options in (ties, {"actors": path}), ([ties, path], {}), (tmp_path / "g", {}):
        assert told(data, **options)[0].attributes["land"].isna().tolist() == [True, False, True]
        assert read_network(data, missing=False, **options).attributes["land"].notna().all()
    assert read_network(ties, actors=people).attributes["land"].notna().all()
    assert read_network(ties, actors=path, missing=-9).attributes.isna().sum().tolist() == [0, 1]


def test_a_warning_points_at_the_caller():
    with pytest.warns(UserWarning, match="self-tie") as caught:
        read_network(np.ones((2, 2)))
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("text", "options", "n_cells", "n_actors"),
    [
        (",a,b,All\na,0,1,1\nb,1,0,1\nAll,1,1,2\n", {"threshold": 0}, 5, 2),
        (",x,y,z\na,0,1,1\nb,1,0,0\nAll,1,1,1\n", {"bipartite": True}, 3, 5),
        ("id,f1\n1,2\n2,1\nSum,1\n", {"source": "id", "nominations": "f*"}, 1, 2),
    ],
)
def test_totals_are_counted_and_can_be_kept(file, told, text, options, n_cells, n_actors):
    network, said = told(file(text), **options)
    assert f"as totals, with {n_cells} cell" in said
    assert network.n_actors == n_actors
    assert told(file(text), **options, totals=True) == (network, "")
    assert told(file(text), **options, totals=False)[0].n_actors == n_actors + 1


def test_a_first_column_taken_for_the_layer_can_be_the_source(file, told, advice):
    path = file("1 2 3\n1 3 4\n1 4 5\n2 5 6\n2 6 7\n2 7 2\n")
    network, said = told(path, directed=True)
    assert "deals 6 rows out to 2 layers" in said
    assert told(path, directed=True, **advice(said, "layer")) == (network, "")
    undone = told(path, directed=True, family="count", **advice(said, "source"))[0]
    assert valued(undone) == {"12": 3, "13": 4, "14": 5, "25": 6, "26": 7, "27": 2}


def test_a_wide_list_of_numbered_pairs_is_not_sent_to_two_modes(file, told, advice):
    path = file("ccode1,ccode2,p,q,r,s\n2,20,1,0,0,1\n2,40,0,1,1,0\n20,40,1,1,0,0\n")
    with pytest.raises(ValueError, match=r"column\. If it is a list of pairs") as error:
        told(path)
    network = told(path, **advice(error.value, "source"))[0]
    assert (network.actors, network.layers) == (("2", "20", "40"), tuple("pqrs"))


def test_weights_that_are_no_counts(file, told, advice):
    path = file("from,to,weight\na,b,0.2\na,b,1\n")
    with pytest.raises(ValueError, match="count the rows instead") as error:
        told(path, family="count")
    network = told(path, family="count", directed=True, **advice(error.value, "value"))[0]
    assert valued(network) == {"ab": 2}


@pytest.mark.parametrize("family", ["count", "ordinal", "positive"])
def test_a_one_for_each_tie_can_be_asked_for(file, told, advice, family):
    path = file("from,to\na,b\nb,c\n")
    with pytest.raises(ValueError, match="has no values") as error:
        told(path, family=family)
    network = told(path, family=family, directed=True, **advice(error.value, "value"))[0]
    assert (valued(network), network.families) == ({"ab": 1, "bc": 1}, (family,))


@pytest.mark.parametrize("as_graph", [False, True])
def test_rows_that_differ_by_an_unused_time(followed, as_graph):
    rows = {"source": [*"aab"], "target": [*"bbc"], "time": [1, 2, 2], "weight": [1, 3, 2]}
    data = pd.DataFrame(rows)
    if as_graph:
        data = nx.from_pandas_edgelist(data, edge_attr=True, create_using=nx.MultiDiGraph)
    network = followed(data, family="ordinal", directed=True)
    assert (network.times, network.values.tolist()) == ((1, 2), [1, 3, 2])


def test_two_columns_that_could_be_the_layer(file, followed):
    path = file("from,to,type,kind\na,b,x,u\nb,c,y,u\n")
    assert followed(path, directed=True).layers == ("x", "y")
