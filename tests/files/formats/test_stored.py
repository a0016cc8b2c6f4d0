"""Files with types: R's objects, statistical tables, arrays and UCINET's pair."""

import pickle
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from scipy import io, sparse

from mnlpm_pymc import read_network

FROM_R = Path(__file__).parents[1] / "from_r"
OBJECTS = FROM_R / "objects.rda"
TIES = ["advice Ada Bram", "advice Bram Ada", "friend Ada Cleo", "friend Cleo Zoë"]
CYCLE = np.roll(np.eye(4), 1, 1)


@pytest.mark.parametrize(
    ("path", "name"), [(OBJECTS, "g"), (OBJECTS, "tg"), (FROM_R / "workspace.rda", None)]
)
def test_igraph_tidygraph_and_tables_beside_code(told, ties, path, name):
    network, said = told(path, objects=name, family="count")
    assert (ties(network), network.values.tolist()) == (TIES, [1, 2, 1, 3])
    people = network.attributes.loc[["Ada", "Bram", "Cleo", "Esme"]]
    assert people["age"].fillna(0).tolist() == [30, 0, 25, 33]
    assert people["team"].isna().tolist() == [False, False, True, False]
    assert str(people.loc["Bram", "born"])[:10] == "2000-01-02"
    assert ("left out 'f'" in said) == (name is None)


def test_statnet_keeps_missing_edges_and_modes(told, ties):
    network = read_network(OBJECTS, objects="n", threshold=0)
    assert ties(network) == ["Ada Cleo", "Bram Ada", "Cleo Zoë"]
    assert ties(network, "unobserved") == ["Esme Ada"]
    visits = read_network(OBJECTS, objects="nb")
    assert (visits.sources, visits.to_array().tolist()) == (("a", "b"), [[[1, 1, 0], [0, 1, 1]]])
    assert "bipartite=True" in told(OBJECTS, objects="two")[1]
    assert np.array_equal(read_network(OBJECTS, objects="two", bipartite=True).ties, visits.ties)


def test_other_objects_from_r(ties):
    assert ties(read_network(OBJECTS, objects="ring")) == ["1 2", "1 4", "2 3", "3 4"]
    assert ties(read_network(OBJECTS, objects="el")) == sorted(tie[7:] for tie in TIES)
    assert read_network(OBJECTS, objects="ed", time="day", directed=True).n_times == 2
    assert read_network(OBJECTS, objects=["g", "tg"], value=False, times=[1, 2]).n_layers == 2


def test_data_frames_with_any_names(tmp_path, ties):
    edges = pd.DataFrame({"who": [1.0, 2], "whom": [2.0, 3], "how": [1.5, 2.5]})
    nodes = pd.DataFrame({"key": [1.0, 2, 3, 4], "town": [7.0, 7, 8, 8]})
    rdata.write_rda(tmp_path / "both", {"study": {"a": edges, "b": nodes}})
    with pytest.raises(ValueError, match="columns.*source= and target="):
        read_network(tmp_path / "both", objects="study$a")
    options = {"source": "who", "target": "whom", "value": False}
    network = read_network(tmp_path / "both", **options)
    assert (ties(network), network.attributes["town"].tolist()) == (["1 2", "2 3"], [7, 7, 8, 8])
    rdata.write_rda(tmp_path / "edges.rda", {"a": edges})
    rdata.write_rds(tmp_path / "nodes.rds", nodes)
    assert read_network([tmp_path / "nodes.rds", tmp_path / "edges.rda"], **options) == network


@pytest.mark.parametrize("name", ["s.dta", "s.sav", "s.zsav", "objects.rda"])
def test_a_survey_that_haven_wrote(ties, name):
    more = {"objects": "s"} if name == "objects.rda" else {}
    network = read_network(FROM_R / name, nominations="friend*", blank="nobody", **more)
    assert (network.n_actors, ties(network)) == (4, ["1 2", "1 3", "2 1", "4 1", "4 2"])
    assert network.attributes["sex"].tolist()[:2] == ["boy", "girl"]


def test_sas(told):
    assert len(told(FROM_R / "s.xpt", nominations="friend*")[0].ties) == 5


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_value_labels(tmp_path, told, ties, write):
    path = str(tmp_path / "data")
    frame = pd.DataFrame({"ego": [1, 2], "alter": [1, 2], "relation": [1, 2], "tie": [1, 1]})
    labels = {"ego": {1: "Al", 2: "Bo"}, "alter": {1: "Bo", 2: "Cy"}, "tie": {1: "named"}}
    write(frame, path, variable_value_labels=labels | {"relation": {1: "kin", 2: "work"}})
    assert ties(read_network(path)) == ["kin Al Bo", "work Bo Cy"]
    frame = pd.DataFrame({"id": [1, 2, 3], "f": [2, 5, 1]})
    write(frame, path, variable_value_labels={"f": {5: "absent that day"}})
    network, said = told(path, nominations="f")
    assert (network.n_actors, "'5' was read as a code" in said) == (3, True)
    names = {1: "Al", 2: "Bo", 3: "Cy", 5: "Di"}
    write(frame, path, variable_value_labels={"f": names})
    assert ties(told(path, nominations="f")[0]) == ["1 2", "2 5", "3 1"]
    write(frame, path, variable_value_labels={"f": names, "id": names})
    assert ties(told(path, nominations="f")[0]) == ["Al Bo", "Bo Di", "Cy Al"]


@pytest.mark.parametrize("kind", ["parquet", "feather", "stata"])
def test_a_matrix_and_a_table_of_actors(tmp_path, ties, kind):
    def saved(frame, name):
        getattr(frame, f"to_{kind}")(
            tmp_path / name, **{"write_index": False} if kind == "stata" else {}
        )
        return tmp_path / name

    matrix = pd.DataFrame(CYCLE, pd.Index([*"abcd"], name="name"), [*"abcd"]).reset_index()
    people = saved(pd.DataFrame({"name": [*"dcba"], "age": [4.5, 3, 2, 1]}), "people")
    network = read_network(saved(matrix, "matrix"), actors=people)
    assert (ties(network), network.attributes["age"]["d"]) == (["a b", "b c", "c d", "d a"], 4.5)


def test_arrays(tmp_path):
    path, stack = tmp_path / "a.npy", np.array([CYCLE, CYCLE.T])
    for array in stack, np.asfortranarray(stack, bool), stack.transpose(1, 2, 0).astype(">i2"):
        np.save(path, array)
        assert np.array_equal(read_network(path).to_array(), stack)
    np.save(path, stack[None])
    assert read_network(path, times=[1, 2]).to_array().shape == (1, 2, 4, 4)
    np.savez_compressed(tmp_path / "a.npz", x=CYCLE, names=[*"abcd"])
    assert read_network(tmp_path / "a.npz").actors == tuple("abcd")
    sparse.save_npz(tmp_path / "a.npz", sparse.csr_array(CYCLE))
    assert np.array_equal(read_network(tmp_path / "a.npz").to_array(), [CYCLE])


def test_an_array_that_is_not_square(tmp_path, advice, ties):
    np.save(path := tmp_path / "a.npy", [[0, 1], [1, 2], [2, 3]])
    with pytest.raises(ValueError, match="bipartite=True") as error:
        read_network(path)
    assert ties(read_network(path, **advice(error.value, "format"))) == ["0 1", "1 2", "2 3"]


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Touch(tmp_path / "ran")])
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", x=CYCLE, y=objects)
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(objects))
    for name in "a.npy", "a.npz", "a.pkl":
        with pytest.raises(ValueError, match="pickle"):
            read_network(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_matlab_cells_structures_and_names(tmp_path):
    cell = np.empty(2, object)
    cell[:] = [sparse.csc_array(CYCLE), CYCLE.T]
    names = np.array(["a", "bb", "c", "d"], object)
    io.savemat(tmp_path / "a.mat", {"data": {"A": cell, "names": names}}, do_compression=True)
    network = read_network(tmp_path / "a.mat")
    assert (network.actors, network.layers) == (tuple(names), ("A: 1", "A: 2"))
    assert np.array_equal(network.to_array(), [CYCLE, CYCLE.T])


def test_matrix_market(read, ties):
    text = "%MatrixMarket matrix coordinate integer symmetric\n% a note\n4 4 2\n\n2 1 3\n3 1 1\n"
    network = read(text, family="count")
    assert (ties(network), network.values.tolist(), network.n_actors) == (["1 2", "1 3"], [3, 1], 4)
    assert read(text.replace("symmetric", "general"), threshold=0, bipartite=True).n_actors == 8
    with pytest.raises(ValueError, match="declares 9,999,999,999 entries"):
        read(text.replace("4 4 2", "4 4 9999999999"))


def ucinet(version, cells, rows, columns):
    wide = version != b"DATE:"
    header = (
        b"\5"
        + version
        + bytes(10)
        + struct.pack("<BH2" + "HI"[wide], 7, 2, len(columns), len(rows))
    )
    labels = [label.encode("utf-16-le" if wide else "cp1252") for label in (*columns, *rows)]
    header += b"\0\1\1" + b"".join(struct.pack("<H", len(own)) + own for own in labels)
    return header, np.array(cells, "<f4").tobytes()


@pytest.mark.parametrize("version", [b"DATE:", b"V6404"])
def test_ucinet(file, ties, version):
    def pair(*content):
        return [*map(file, ucinet(version, *content), ("A.##H", "A.##D"))]

    files = pair([[0.1, 0], [0, 1e38]], ["Al", "Zoë"], ["Zoë", "Al"])
    network = read_network(files[0], family="positive")
    assert (ties(network), network.values.tolist()) == (["Al Zoë"], [0.1])
    assert ties(network, "unobserved") == ["Zoë Al"]
    assert (
        read_network(files[1], family="positive")
        == read_network(files, family="positive")
        == network
    )
    assert ties(read_network(pair([[1, 0, 0], [0, 0, 1]], "ab", "xyz"))) == ["a x", "b z"]
    files[1].write_bytes(b"1234")
    with pytest.raises(ValueError, match="4 bytes, which does not fit"):
        read_network(files[0])
    files[1].unlink()
    with pytest.raises(ValueError, match="Put A.##d in the same folder"):
        read_network(files[0])
