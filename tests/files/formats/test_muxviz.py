import pytest

from mnlpm_pymc import read_network

NODES = "nodeID nodeLat nodeLabel\n1 0.5 Ann Lee\n2 1.5 007\n3 2.5 alone\n"
LAYERS = "layerID layerLabel\n1 work\n2 kin\n"


def test_a_configuration_with_a_file_per_layer(file, ties):
    file(NODES, "layout.txt"), file("1 2 1\n", "a.txt"), file("2 3\n", "b.txt")
    config = file("data/a.txt;work;data/layout.txt\nb.txt;kin;layout.txt\n", "config.txt")
    network = read_network(config)
    assert ties(network) == ["kin 007 alone", "work Ann Lee 007"]
    assert network.attributes["nodeLat"].tolist() == [0.5, 1.5, 2.5]
    with pytest.raises(FileNotFoundError, match="line 2: there is no file 'c.txt'"):
        read_network(file("a.txt;work\nc.txt;kin\n"))


def test_the_extended_edge_list(file, ties):
    files = [file(NODES, "n.txt"), file("1 2 2 2 1\n1 1 1 2 1\n", "e.txt"), file(LAYERS, "l.txt")]
    for data in files, file("e.txt;l.txt;n.txt"):
        with pytest.warns(UserWarning, match="1 link between different layers"):
            network = read_network(data)
        assert (ties(network), network.layers) == (["kin Ann Lee 007"], ("work", "kin"))


def test_a_number_that_is_not_listed(file):
    with pytest.raises(ValueError, match="uses the nodes '9'"):
        read_network([file("1 1 9 1\n", "e.txt"), file(NODES, "n.txt")])


def test_round_trip(for_all, file):
    @for_all(directed=True)
    def check(network):
        for kind, labels in ("node", network.actors), ("layer", network.layers):
            rows = [f"{k} {label}" for k, label in enumerate(labels, 1)]
            file("\n".join([f"{kind}ID {kind}Label", *rows]), f"n_{kind}s.txt")
        rows = [f"{k} {i} {j} 1" for k, i, j in network.ties + 1]
        rows += [f"{k} {i} {j} NA" for k, i, j in network.unobserved + 1]
        assert read_network(file("\n".join(rows), "n_multiplex.edges"), directed=True) == network
