import gzip
import io
import shutil
import zipfile
from pathlib import Path

import pytest

from mnlpm_pymc import read_network
from mnlpm_pymc.files import limits

SMALL = Path(__file__).parents[1] / "small"
AB, BC = "from,to\na,b\n", "from,to\nb,c\n"


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def test_what_a_download_holds(file, told, ties, tmp_path):
    members = {"d/w10.csv": BC, "d/w2.csv.gz": gzip.compress(AB.encode()), "d/README.txt": "Hello"}
    members |= {"d/students.csv": "id,sex,age\nc,f,9\nb,m,8\na,f,7\nz,m,9\n", "d/about": "{}"}
    path = file(zipped(members | {"__MACOSX/d/._w10.csv": "\0", "d/.DS_Store": "\0"}), "a.zip")
    network, said = told(path)
    assert (ties(network), network.actors) == (["w10 c b", "w2 b a"], tuple("cbaz"))
    assert (network.layers, "README" in said, "JSON" in said) == (("w2", "w10"), True, True)
    assert list(tmp_path.iterdir()) == [path]
    assert told(path, times=[2, 10])[0].summary()["ties"].tolist() == [1, 1]
    assert told(path, objects="w2*")[0].layers == ("w2",)
    shutil.unpack_archive(path, tmp_path / "out")
    tar = shutil.make_archive(tmp_path / "b", "bztar", tmp_path / "out")
    assert told(tmp_path / "out")[0] == told(tar)[0] == network


def test_files_that_need_their_neighbours(read):
    pair = {f"d/{path.name}": path.read_bytes() for path in SMALL.glob("ucinet.*")}
    assert read(zipped(pair)) == read_network(SMALL / "ucinet.##h")
    muxviz = {"x_multiplex.edges": "1 1 2 1\n", "x_layers.txt": "layerID layerLabel\n1 kin\n"}
    network = read(zipped(muxviz | {"x_nodes.txt": "nodeID nodeLabel\n1 a\n2 b\n"}))
    assert (network.actors, network.layers) == (("a", "b"), ("kin",))
    assert list(read_network(SMALL / "nz").attributes) == ["name", "office"]


def test_a_name_in_a_zip_is_no_path(read, tmp_path):
    assert read(zipped({"/a/x.csv": AB, "/b/x.csv": BC})).layers == ("a/x", "b/x")
    assert [path.name for path in tmp_path.iterdir()] == ["net.txt"]


def test_the_limit_covers_all_members_and_what_is_packed_inside(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000)
    text = AB + "\n" * 600
    for content in text, gzip.compress(text.encode()):
        assert read(zipped({"a.csv": content})).n_actors == 2
        with pytest.raises(ValueError, match="unpacks to"):
            read(zipped({"a.csv": content, "b.csv": content}))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({}, "holds no data file"),
        ({"a.zip": zipped({"a.csv": AB})}, "an archive inside another"),
        ({"a.csv": AB, "b.csv": "from,to\n,a\n"}, "net.txt/b.csv, line 2.*objects="),
        ({"word/document.xml": ""}, "a Word document"),
        ({"content.xml": "", "mimetype": ""}, "an OpenDocument file"),
        ({"Project_xml": ""}, "a Gephi project.*GEXF"),
    ],
)
def test_errors(read, members, message):
    with pytest.raises(ValueError, match=message):
        read(zipped(members))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n", "a PDF"),
        (b"MATLAB 7.3 MAT-file", "a MATLAB 7.3"),
        (b"\x89HDF\r\n", "an HDF5"),
        (b"7z\xbc\xaf\x27\x1c", "a 7-Zip"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "a Git LFS pointer"),
        ("<!DOCTYPE html><html>", "a web page"),
        ('{"nodes": []}', "JSON"),
        ("digraph G {\na -> b\n}", "Graphviz DOT"),
        ("nodedef>name VARCHAR\na\n", "GUESS GDF"),
        ("*Node data\nID\na\n", "NetDraw VNA"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, content, name):
    with pytest.raises(ValueError, match=f"is {name}.*a format that is not read"):
        read(content)
