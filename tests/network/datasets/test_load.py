import json

import pandas as pd
import pytest

from mnlpm_pymc import load_dataset, read_network
from mnlpm_pymc.network.datasets import DATASETS, download, upstream

pytestmark = pytest.mark.filterwarnings("error::mnlpm_pymc.NetworkWarning")


@pytest.fixture(autouse=True)
def _no_download(monkeypatch):
    monkeypatch.setattr(download, "_download", lambda *_: pytest.fail("tried to download"))


@pytest.mark.parametrize(
    ("name", "actors", "ties"),
    [("wiring", 14, [28, 19, 13, 19]), ("aarhus", 61, [193, 124, 21, 88, 194])],
)
def test_shipped_sets_have_the_papers_counts(name, actors, ties):
    network = load_dataset(name)
    assert (network.n_actors, network.summary()["ties"].tolist()) == (actors, ties)


@pytest.mark.parametrize(
    ("name", "directed"),
    [*((name, False) for name in DATASETS), ("tech", True), ("seven", True), ("girls", True)],
)
def test_sets_equal_the_reference_edge_for_edge(shared, monkeypatch, name, directed):
    monkeypatch.setenv("MNLPM_DATA", str(shared / "sources"))
    folder = shared / "data" / name
    edges = folder / ("arcs.csv" if directed else "edges.csv")
    network, reference = (
        load_dataset(name, directed=directed),
        read_network(edges, actors=folder / "actors.csv"),
    )
    assert network == reference
    pd.testing.assert_frame_equal(network.attributes, reference.attributes)


def test_addresses_and_checksums_are_the_pinned_ones(shared):
    manifest = json.loads((shared / "sources" / "manifest.json").read_text())
    assert {path: (x["url"], x["sha256"]) for path, x in manifest.items()} == {
        f"{name}/{url.rpartition('/')[2]}": (url, sha256)
        for name, files in upstream.FILES.items()
        for url, sha256 in files.items()
    }


def test_bad_requests():
    with pytest.raises(ValueError, match="Did you mean 'wiring'"):
        load_dataset("wirring")
    with pytest.raises(ValueError, match="undirected as recorded"):
        load_dataset("wiring", directed=True)
    with pytest.raises(TypeError, match="Did you mean 'directed'"):
        load_dataset("tech", direct=True)
