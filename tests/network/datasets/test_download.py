import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mnlpm_pymc import load_dataset
from mnlpm_pymc.network.datasets import upstream

# Made up, in the shape of the seventh graders' file.
CONTENT = "source,target,weight,kind\n" + "".join(
    f"{k},{(k + step) % 29},1,{kind}\n" for kind in (1, 2, 3) for k in range(29) for step in (1, -1)
)


@pytest.fixture
def server(tmp_path, monkeypatch, file):
    """Serve the file on loopback, as the only upstream file there is."""
    file(CONTENT, "edges.csv")
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}/edges.csv"
    pinned = {url: hashlib.sha256(CONTENT.encode()).hexdigest()}
    monkeypatch.setitem(upstream.FILES, "seven", pinned)
    monkeypatch.setenv("MNLPM_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield server
    stop(server)


def stop(server):
    server.shutdown()
    server.server_close()


def test_a_download_is_kept_and_then_needs_no_network_and_no_writing(server, tmp_path):
    network = load_dataset("seven")
    assert len(network.ties) == 3 * 29
    stop(server)
    paths = [tmp_path / "cache", *(tmp_path / "cache").rglob("*")]
    before = [path.stat().st_mtime_ns for path in paths]
    assert load_dataset("seven") == network
    assert [path.stat().st_mtime_ns for path in paths] == before


def test_a_wrong_download_is_not_kept(server, tmp_path, file):
    file("<html>log in</html>", "edges.csv")
    with pytest.raises(ValueError, match="checksum.*discarded"):
        load_dataset("seven")
    assert not list((tmp_path / "cache" / "seven").iterdir())


def test_a_changed_file_in_the_cache_is_reported_and_left(server, tmp_path, file):
    load_dataset("seven")
    path = file("mine", "cache/seven/edges.csv")
    with pytest.raises(ValueError, match="checksum.*Delete it"):
        load_dataset("seven")
    assert path.read_text() == "mine"


def test_offline_the_error_says_which_file_to_put_where(server, tmp_path):
    stop(server)
    with pytest.raises(OSError, match="offline") as error:
        load_dataset("seven")
    assert f"http://127.0.0.1:{server.server_port}/edges.csv" in str(error.value)
    assert str(tmp_path / "cache" / "seven" / "edges.csv") in str(error.value)
