import shutil
from pathlib import Path

import pytest

from mnlpm_pymc import read_network

EXPORT = Path(__file__).parents[1] / "misread" / "canvas"
EDGES = "edgeID,from,to,networkCanvasEgoUUID,networkCanvasUUID,networkCanvasSourceUUID,"
EDGES += "networkCanvasTargetUUID,close\n"


def test_a_folder_a_zip_and_a_list(tmp_path):
    archive = shutil.make_archive(tmp_path / "export", "zip", EXPORT)
    assert read_network(EXPORT) == read_network(archive) == read_network(sorted(EXPORT.iterdir()))


def test_an_export_of_merged_sessions(file, tmp_path, ties, followed):
    file(
        "networkCanvasEgoUUID,networkCanvasCaseID,networkCanvasSessionID,age\ne,1,s,30\nf,2,t,40\n",
        "networkCanvas_ego.csv",
    )
    file(
        "nodeID,networkCanvasEgoUUID,networkCanvasUUID,name,kin\n1,e,u,Mum,true\n2,e,v,Jo,false\n"
        "3,e,w,Jo,false\n4,f,u,Mum,true\n5,f,x,,false\n",
        "networkCanvas_attributeList_Person.csv",
    )
    file(EDGES + "1,1,3,e,k,u,w,2\n2,4,5,f,l,u,x,3\n", "networkCanvas_edgeList_knows_well.csv")
    file(EDGES, "networkCanvas_edgeList_dislikes.csv")
    network = read_network(tmp_path)
    assert ties(network) == ["knows_well 1: Mum 1: Jo (3)", "knows_well 2: Mum 2: 5"]
    assert (network.layers, network.n_observed) == (("dislikes", "knows_well"), 8)
    assert network.attributes["ego age"].tolist() == [30, 30, 30, 40, 40]
    assert network.attributes["kin"].sum() == 2
    assert followed(tmp_path, family="count").values.tolist() == [2, 3]


def test_an_export_without_edges():
    with pytest.raises(ValueError, match="no edgeList file"):
        read_network(EXPORT, objects="*_ego.csv")
