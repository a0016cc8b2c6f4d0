import io

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, NetworkWarning, read_network

ARRAY = [[[1, 0, 1], [0, 1, 1]]]
PEOPLE, CLUBS = ("Ada", "Bram"), ("chess", "choir", "golf")
LIST = "person,club\nAda,chess\nAda,golf\nBram,choir\nBram,golf\n"
MATRIX = ",chess,choir,golf\nAda,1,0,1\nBram,0,1,1\n"
LABELS = "row labels:\nAda,Bram\ncolumn labels:\nchess,choir,golf\n"
VERTICES = "*Vertices 5 2\n1 Ada\n2 Bram\n3 chess\n4 choir\n5 golf\n"


def check(network, rows=PEOPLE, columns=CLUBS):
    assert (network.bipartite, network.sources, network.targets) == (True, rows, columns)
    np.testing.assert_array_equal(network.to_array(), ARRAY)


@pytest.mark.parametrize(
    "text",
    [
        f"dl nr=2 nc=3\n{LABELS}data:\n1 0 1\n0 1 1\n",
        "dl nr=2, nc=3 labels embedded\ndata:\nchess choir golf\nAda 1 0 1\nBram 0 1 1\n",
        f"dl nr=2 nc=3 format=edgelist2\n{LABELS}data:\n1 1\n1 3\n2 2\n2 3\n",
        f"dl nr=2 nc=3 format=nodelist2\n{LABELS}labels embedded\n"
        "data:\nAda chess golf\nBram choir golf\n",
        f"{VERTICES}*Edges\n1 3\n5 1\n2 4\n2 5\n",
        f"{VERTICES}*Matrix\n1 0 1\n0 1 1\n",
    ],
)
def test_a_file_that_declares_two_modes_is_read_as_such(read, text):
    check(read(text))


@pytest.mark.parametrize("text", [LIST, MATRIX, MATRIX.replace(",chess", "name,chess", 1)])
def test_tables(read, text):
    check(read(text, bipartite=True, header=True if text == LIST else None))
    check(
        read_network(
            pd.read_csv(io.StringIO(text), index_col=None if text == LIST else 0), bipartite=True
        )
    )


@pytest.mark.parametrize(
    "text",
    [
        "1 1\n1 3\n2 2\n2 3\n",
        "1 0 1\n0 1 1\n",
        ",1,2,3\n1,1,0,1\n2,0,1,1\n",
        "dl nr=2 nc=3\ndata:\n1 0 1 0 1 1",
    ],
)
def test_both_modes_may_count_from_one(read, text):
    network = read(text, bipartite=True)
    check(network, ("1", "2"), ("1", "2", "3"))
    assert network.actors[1:3] == ("2 (row)", "1 (column)")


def test_a_square_with_a_full_diagonal_and_a_mode_of_one(read):
    square = MultilayerNetwork(np.eye(3), bipartite=True)
    assert (square.n_actors, square.n_dyads, len(square.ties)) == (6, 9, 3)
    assert len(read(",a,b,c\na,1,0,0\nb,0,1,0\nc,0,0,1\n", bipartite=True).ties) == 3
    assert read("dl nr=2 nc=2\nrow labels:\na b\ncol labels:\nx y\ndata:\n1 0 0 1").bipartite
    assert not read("dl nr=2 nc=2\nrow labels:\na b\ncol labels:\na b\ndata:\n0 1 1 0").bipartite
    assert MultilayerNetwork([[1, 0, 1]], bipartite=True).adjacency.shape == (1, 1, 3)
    assert read("from,to\na,x\nb,x\n", bipartite=True).targets == ("x",)


@pytest.mark.parametrize(
    "text", [MATRIX, MATRIX + "Cleo,0,1,0\n", "1 1 0 0\n0 1 1 0\n1 0 0 1\n" * 2]
)
def test_a_two_mode_matrix_is_refused_with_the_option(read, text):
    with pytest.raises(ValueError, match="bipartite=True"):
        read(text)
    assert read(text, bipartite=True).bipartite


def test_a_tie_within_a_mode_is_an_error(read):
    roster = pd.DataFrame({"actor": PEOPLE + CLUBS, "mode": ["person"] * 2 + ["club"] * 3})
    for text, options in (
        (f"{VERTICES}*Edges\n1 3\n1 2\n", {}),
        (LIST + "Ada,Bram\n", {"header": True}),
        (LIST + "Ada,Bram\n", {"header": True, "actors": roster}),
    ):
        with pytest.raises(ValueError, match="Bram.*within a mode"):
            read(text, bipartite=True, **options)
    with pytest.raises(ValueError, match="two actors of one mode"):
        MultilayerNetwork(ARRAY, bipartite=True).hide([[0, 0, 1]])
    with pytest.raises(ValueError, match="no other direction"):
        read(MATRIX, bipartite=True, directed=True)


def test_a_table_of_actors_brings_isolates_and_attributes(read):
    text = "from,to\nAda,chess\nAda,golf\nchoir,Bram\nBram,golf\n"
    roster = pd.DataFrame({"actor": CLUBS + PEOPLE, "mode": list("cccpp"), "size": range(5)})
    network = read(text, bipartite=True, actors=roster)
    check(network)
    assert network.attributes["size"].tolist() == [3, 4, 0, 1, 2]
    check(read(text, bipartite=True, actors=(PEOPLE, CLUBS)))
    with pytest.raises(ValueError, match="The mode of 'Zed'.*column 'mode'"):
        read(LIST, bipartite=True, header=True, actors=[*PEOPLE, *CLUBS, "Zed"])
    with pytest.warns(NetworkWarning, match="'mode' marks two.*bipartite=True"):
        read(text, actors=roster, directed=False)
    numbered = pd.DataFrame({"actor": [1, 2, 1, 2, 3], "mode": list("ppccc")})
    check(
        read("1 1\n1 3\n2 2\n2 3\n", bipartite=True, actors=numbered), ("1", "2"), ("1", "2", "3")
    )


def test_a_row_of_totals_is_left_out_if_it_adds_up(read):
    text, options = (
        ",x,y,z\nAda,1,0,4\nBram,0,2,1\nTotal,1,2,",
        {"bipartite": True, "family": "count"},
    )
    with pytest.warns(NetworkWarning, match="left out 'Total' as totals"):
        assert read(text + "5", **options).sources == ("Ada", "Bram")
    with pytest.warns(NetworkWarning, match="'Total' was read as an actor"):
        assert read(text + "6", **options).sources == ("Ada", "Bram", "Total")


def test_a_graph_that_marks_its_modes_is_pointed_out():
    women = nx.davis_southern_women_graph()
    for graph, shape in (women, (18, 14)), (igraph.Graph.Full_Bipartite(2, 3), (2, 3)):
        with pytest.warns(NetworkWarning, match="read as one mode.*bipartite=True"):
            assert not read_network(graph).bipartite
        assert read_network(graph, bipartite=True).to_array().shape == (1, *shape)
        assert not read_network(graph, bipartite=False).bipartite
    wanted = nx.bipartite.biadjacency_matrix(women, women.graph["top"], women.graph["bottom"])
    np.testing.assert_array_equal(
        read_network(women, bipartite=True).to_array()[0], wanted.toarray()
    )
    with pytest.raises(ValueError, match="does not say which mode"):
        read_network(nx.path_graph(3), bipartite=True)


def test_layers_are_matched_by_label_within_each_mode():
    one = pd.DataFrame(ARRAY[0], PEOPLE, CLUBS)
    both = MultilayerNetwork({"a": one, "b": one.iloc[::-1, ::-1]}, bipartite=True)
    np.testing.assert_array_equal(both.to_array(), ARRAY * 2)
    assert MultilayerNetwork(both.adjacency, bipartite=True) == both
    fewer = read_network({"a": one, "b": one[["golf"]]}, bipartite=True, present=True)
    assert fewer.present[1].tolist() == [True, True, False, False, True]


def test_real_files(shared):
    options = {"bipartite": True, "family": "count", "actors": shared / "data/canary/actors.csv"}
    ties = shared / "data/canary/edges.csv"
    canary = read_network(ties, present=shared / "data/canary/presence.csv", **options)
    assert canary == read_network(ties, present=True, **options)
    assert (canary.n_rows, canary.n_actors, len(canary.ties), canary.present.sum()) == (
        39,
        288,
        969,
        698,
    )
    for name, shape, count in (
        ("small/attendance.2sm", (6, 4), 12),
        ("small/boards.txt", (5, 3), 7),
        ("small/two_mode_ids.csv", (4, 3), 7),
        ("small/two_mode_square.csv", (3, 3), 5),
        ("more/kateto/Dataset2-Media-User-Example-EDGES.csv", (10, 20), 31),
    ):
        network = read_network(shared / "formats" / name, bipartite=True)
        assert (network.to_array().shape[1:], len(network.ties)) == (shape, count), name
