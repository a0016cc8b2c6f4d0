"""Other people's files, against counts that were made without this package."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import read_network
from mnlpm_pymc.network.datasets import DATASETS

SAMPLES = [
    "WIRING.DAT",
    "KRACKFR.DAT",
    "Freeman_EIES_networks_32actors.dl",
    "HighTech.paj",
    "Padgett_Florentine_Families.paj",
    "London.net",
    "KnokBur.paj",
    "aucs.mpx",
    "bankwiring.mpx",
    "CS-Aarhus_multiplex.edges",
    "s50-network1.dat",
    "edges.csv",
    "adj_borrowmoney_HH_vilno_10.csv",
    "student_cooperation.gml",
    "PADGM.GraphML",
]
CLEAN = [*DATASETS, "tech_advice", "lazega", "euair", "celegans"]


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "formats" / "expected.json").read_text())["networks"]


def test_every_sample_is_checked(expected):
    assert sorted(expected) == sorted(SAMPLES)


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_gives_the_expected_counts(shared, expected, name):
    want = expected[name]
    files = [shared / "formats" / file for file in want["files"]]
    options = {}
    if any(layer["valued"] for layer in want["layers"]):
        with pytest.raises(ValueError, match="not binary.*threshold="):
            read_network(files)
        options = {"threshold": 0}
    if "RSiena" in want.get("note", ""):
        options = {"recode": {9: np.nan, 10: 0, 11: 1}}
    with warnings.catch_warnings(record=True, action="always") as caught:
        network = read_network(files, **options)
    loops = sum(layer["self_loops"] for layer in want["layers"])
    notes = [str(warning.message).rpartition(": ")[2] for warning in caught]
    assert notes == [f"dropped {loops} self-ties."] * bool(loops)
    assert (network.n_actors, network.directed) == (want["actors"], want["directed"])
    table = pd.DataFrame(want["layers"])
    assert list(network.layers) == table["name"].tolist()
    assert network.summary()["directed"].tolist() == table["directed"].tolist()
    assert network.summary()["ties"].tolist() == table["ties"].tolist()
    for rule in "either", "mutual":
        assert network.symmetrize(rule).summary()["ties"].tolist() == list(table[f"edges_{rule}"])


@pytest.mark.parametrize("name", CLEAN)
def test_clean_lists_are_read_row_for_row(shared, recwarn, name):
    folder = shared / "data" / name
    for path in [folder / "edges.csv", *folder.glob("arcs.csv")]:
        network = read_network(path, actors=folder / "actors.csv")
        rows = pd.read_csv(path, dtype=str).query("source != target")
        assert network.directed == (path.name == "arcs.csv")
        assert list(network.layers) == rows["layer"].unique().tolist()
        assert sorted(network.to_edgelist().to_numpy().tolist()) == sorted(rows.to_numpy().tolist())
    if name == "celegans":  # its arcs have self-ties, and few are mutual
        assert "dropped 158 self-ties" in str(recwarn[1].message)
        recwarn.clear()
    actors = pd.read_csv(folder / "actors.csv", dtype={"actor": str}).set_index("actor")
    pd.testing.assert_frame_equal(network.attributes, actors)


def test_muxviz_finds_its_other_files_and_agrees_with_multinet(shared):
    muxviz = read_network(shared / "formats" / "CS-Aarhus_multiplex.edges")
    multinet = read_network(shared / "formats" / "aucs.mpx", actors=muxviz.actors)
    assert np.array_equal(muxviz.ties, multinet.select_layers(muxviz.layers).ties)


def test_attributes_are_kept(shared):
    tech = read_network(shared / "formats" / "HighTech.paj").attributes
    assert tech.loc["v1", ["Department", "Level", "Age"]].tolist() == [4, 3, 33]
    families = read_network(shared / "formats" / "PADGM.GraphML").attributes
    assert families.loc["ACCIAIUOL", "Wealth"] == 10


def test_workspace_written_by_r(shared):
    path = shared / "sources" / "girls" / "RSiena.rda"
    with pytest.raises(ValueError, match="different sizes.*objects="):
        read_network(path)
    network = read_network(path, objects=["s501", "s502", "s503"])
    assert network.summary()["ties"].tolist() == [113, 116, 122]
