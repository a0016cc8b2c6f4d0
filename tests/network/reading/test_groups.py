import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, read_network

SURVEY = {"source": "id", "nominations": {"friend": "f*"}, "within": "class"}
LOCAL = "class,id,f1,f2\nx,1,2,3\nx,2,1,\ny,1,2,\ny,2,1,\n"
TIES = ["x: 1 x: 2", "x: 1 x: 3", "x: 2 x: 1", "y: 1 y: 2", "y: 2 y: 1"]


@pytest.fixture
def network(file, told):
    return told(file(LOCAL), **SURVEY)[0]


def test_ids_count_inside_their_group(network, ties):
    assert (ties(network), network.groups) == (TIES, ("x", "x", "y", "y", "x"))
    assert ties(network, "unobserved") == ["x: 3 x: 1", "x: 3 x: 2"]
    assert network.n_observed == 4 + 2


def test_ids_that_never_repeat_stay_and_a_choice_outside_the_group_is_reported(file, told, ties):
    network, said = told(file("class,id,f\nx,1,2\nx,2,3\ny,3,4\ny,4,3\n"), **SURVEY)
    assert (network.actors, ties(network)) == (tuple("1234"), ["1 2", "3 4", "4 3"])
    assert "dropped 1 tie between different groups, such as ('2', '3')" in said


def test_several_columns_name_a_group(read):
    text = "school,class,id,f\nA,1,1,2\nA,1,2,1\nB,1,1,2\nB,1,2,1\n"
    network = read(text, **SURVEY | {"within": ["school", "class"]})
    assert network.actors == ("A/1: 1", "A/1: 2", "B/1: 1", "B/1: 2")


def test_a_roster_whose_ids_repeat(file, told):
    roster = file("class,id,age\ny,2,5\ny,1,6\nx,1,7\nx,2,8\nx,3,9\n", "roster.csv")
    network, _ = told(file(LOCAL), **SURVEY, actors=roster)
    assert network.attributes["age"].to_dict() == {
        "y: 2": 5,
        "y: 1": 6,
        "x: 1": 7,
        "x: 2": 8,
        "x: 3": 9,
    }
    with pytest.raises(ValueError, match="share ids.*Give it the column 'class'"):
        told(file(LOCAL), **SURVEY, actors=file("id\n1\n2\n3\n", "roster.csv"))


def test_groups_of_edge_lists_matrices_and_graphs(read, ties):
    network = read("village,from,to\nx,1,2\nx,1,3\nx,2,1\ny,1,2\ny,2,1\n", within="village")
    assert ties(network) == TIES
    people = pd.DataFrame({"actor": [*"abcd"], "town": [1, 1, 2, 2]})
    listed = read("from,to\na,b\n", actors=people, within="town", unlisted=np.nan)
    assert (listed.groups, ties(listed, "unobserved")) == (tuple("1122"), ["c d"])
    matrix = read("0,1,NA,0\n1,0,0,0\nNA,0,0,NA\n0,0,NA,0\n", actors=people, within="town")
    assert matrix.to_dict() | {"layers": 0} == listed.to_dict() | {"layers": 0}
    graph = nx.Graph([(0, 1), (2, 3)])
    assert read_network(graph, within={0: "a", 1: "a", 2: "b", 3: "b"}).groups == tuple("aabb")
    nx.set_node_attributes(graph, {0: 7, 1: 7, 2: 8, 3: 8}, "town")
    assert read_network(graph, within="town").groups == (7, 7, 8, 8)
    with pytest.raises(ValueError, match="no column or attribute 'twon'.*Did you mean 'town'"):
        read_network(graph, within="twon")


def test_a_file_for_each_group(file, told, ties, tmp_path):
    files = [file("id,f1,f2\n1,2,3\n2,1,\n", "x.csv"), file("id,f1,f2\n1,2,\n2,1,\n", "y.csv")]
    for data in files, tmp_path:
        network, _ = told(data, **SURVEY | {"within": True})
        assert (ties(network), network.max_choices) == (TIES, {"friend": 2})
    head, *rows = LOCAL.splitlines(keepends=True)
    files = [file("".join([head, *rows[:2]]), "x.csv"), file("".join([head, *rows[2:]]), "y.csv")]
    assert ties(told(files, **SURVEY)[0]) == TIES


def test_a_folder_of_matrices_for_each_group(file, told, tmp_path):
    for name in "x/kin", "x/work", "y/kin":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        file("0,1\n1,0\n" if name == "y/kin" else "0,1,0\n1,0,0\n0,0,0\n", f"{name}.csv")
    network, _ = told(tmp_path, within=True)
    assert (network.layers, network.groups) == (("kin", "work"), tuple("xxxyy"))
    assert (network.summary()["ties"].tolist(), network.n_observed) == ([2, 1], 3 + 1 + 3)


@pytest.mark.parametrize("text", [LOCAL, LOCAL.replace("x", "1").replace("y", "2")])
def test_every_writer_keeps_groups_and_slots(file, told, tmp_path, text):
    network, _ = told(file(text), **SURVEY)
    assert network.max_choices == {"friend": 2}
    network.to_csv(tmp_path / "ties.csv", actors=tmp_path / "people.csv")
    network.to_graphml(tmp_path / "net.graphml")
    for copy in (
        read_network(network),
        read_network(tmp_path / "ties.csv", actors=tmp_path / "people.csv"),
        read_network(tmp_path / "net.graphml"),
        MultilayerNetwork.from_networkx(network.to_networkx()),
        MultilayerNetwork.from_dict(network.to_dict()),
        pickle.loads(pickle.dumps(network)),
    ):
        assert copy == network
    assert read_network(network, within=False).groups is None
    with pytest.warns(UserWarning, match="leaves out the groups"):
        network.to_csv(tmp_path / "ties.csv")


def test_pairs_from_two_groups_are_never_listed(told):
    n = 4_000  # whose pairs would take 128 MB as one array of integers
    own = np.arange(n) % 10
    frame = pd.DataFrame({"class": np.arange(n) // 10, "id": own + 1, "f": own + 2})
    tracemalloc.start()
    network, _ = told(frame, **SURVEY)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (network.n_actors, len(network.unobserved)) == (n * 11 // 10, n)
    assert peak < 15e6
