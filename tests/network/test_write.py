import networkx as nx
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, load_dataset, read_network


def test_csv_round_trip(for_all, tmp_path):
    paths = tmp_path / "ties.csv", tmp_path / "actors.csv"

    @for_all()
    def check(network):
        network.to_csv(*paths)
        assert read_network(paths[0], actors=paths[1]) == network


def test_graphml_round_trip(for_all, tmp_path):
    @for_all()
    def check(network):
        network.to_graphml(tmp_path / "n.graphml")
        assert read_network(tmp_path / "n.graphml") == network
        assert nx.read_graphml(tmp_path / "n.graphml").number_of_edges() == len(network.ties)


def test_networkx_round_trip(for_all):
    @for_all()
    def check(network):
        assert MultilayerNetwork.from_networkx(network.to_networkx()) == network


def test_attributes_go_along(tmp_path):
    network = load_dataset("aarhus")
    network.to_csv(tmp_path / "e.csv", actors=tmp_path / "a.csv")
    network.to_graphml(tmp_path / "n.xml")
    assert read_network(tmp_path / "e.csv", actors=tmp_path / "a.csv") == network
    assert read_network(tmp_path / "n.xml") == network
    assert MultilayerNetwork.from_networkx(network.to_networkx()) == network
    frame = network.hide([[0, 0, 1]]).to_edgelist()
    assert pd.isna(frame["value"]).sum() == 1
    back = MultilayerNetwork.from_edgelist(frame, actors=network.attributes)
    assert back == network.hide([[0, 0, 1]])
    with pytest.warns(UserWarning, match="leaves out 0 isolates and 2 attributes"):
        network.to_csv(tmp_path / "e.csv")
