import io

import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import MultilayerNetwork, read_network

AB = ",a,b,c\na,0,1,0\nb,1,0,0\nc,0,0,0\n"
CB = ",c,b,a\nc,0,1,0\nb,1,0,0\na,0,0,0\n"
BARE = "0 1 0\n1 0 0\n0 0 0\n"


def test_files_are_matched_by_label(file, ties):
    paths = [file(AB, "x.csv"), file(CB, "y.csv")]
    assert ties(read_network(paths)) == ["x a b", "y b c"]
    assert read_network({"p": paths[0], "q": paths[1]}, layers=["q", "p"]).layers == ("q", "p")
    assert read_network(iter(paths), layers="y").layers == ("y",)
    assert ties(read_network(io.StringIO(AB))) == ["a b"]


def test_layers_of_the_same_name_stay_apart(file):
    text = "layer,source,target\nwork,a,b\nkin,a,c\n"
    network = read_network([file(text, "2020.csv"), file(text, "2021.csv")])
    assert network.layers == ("2020: work", "2020: kin", "2021: work", "2021: kin")


def test_an_actor_missing_from_a_matrix_is_unobserved_there(file, ties):
    paths = [file(AB, "x.csv"), file("source,target\na,d\n", "y.csv")]
    with pytest.warns(UserWarning, match="no row for 'd'"):
        assert ties(read_network(paths), "unobserved") == ["x a d", "x b d", "x c d"]
    assert not len(read_network(paths, recode={np.nan: 0}).unobserved)


def test_unlabelled_matrices(file, ties):
    bare = file(BARE, "bare.txt")
    assert read_network(bare).actors == ("1", "2", "3")
    assert ties(read_network([bare, file(CB, "y.csv")], actors=list("abc"))) == [
        "bare a b",
        "y b c",
    ]
    assert ties(read_network(bare, actors=file("p\nq\nr\n"))) == ["p q"]
    with pytest.raises(ValueError, match="without labels.*actors="):
        read_network([bare, file(CB)])
    with pytest.raises(ValueError, match="3 unlabelled actors, and actors= has 2"):
        read_network(bare, actors=["a", "b"])


@pytest.mark.parametrize(
    "table",
    [
        "actor,age\n007,30\nNA,41\nz,\n",
        "People in 2020\n\nAge;ID\n30,0;007\n41,0;NA\n;z\n",
        '"","who","age"\n"1","007",30\n"2","NA",41\n"3","z",NA\n',
        "id,name,age\n1,007,30\n2,NA,41\n3,z,\n",
    ],
)
def test_actor_tables(read, file, table):
    network = read("source,target\n007,NA\n", actors=file(table, "actors.csv"))
    assert network.actors == ("007", "NA", "z")
    np.testing.assert_array_equal(
        network.attributes.rename(columns=str.lower)["age"], [30, 41, np.nan]
    )


def test_actor_tables_that_could_be_matched_in_two_ways(read, file, ties):
    table = file(",who\n0,2\n1,0\n2,1\n", "a.csv")
    with pytest.raises(ValueError, match="any of '', 'who'.*actor="):
        read("from,to\n0,1\n", actors=table)
    assert read("from,to\n0,1\n", actors=table, actor="who", directed=False).actors == tuple("201")
    with pytest.warns(UserWarning, match="out of order"):
        assert ties(read(BARE, actors=[3, 1, 2])) == ["1 2"]
    array = np.loadtxt(io.StringIO(BARE))
    assert read_network(array, actors=[2, 1, 0]) == MultilayerNetwork(array, [2, 1, 0])


def test_lists_of_actors(read, file):
    edges = "source,target\nAnn Lee,Bo Ek\n"
    for text in "Ann Lee\nBo Ek\nCy Ito\n", "Name\nAnn Lee\nBo Ek\nCy Ito\n":
        assert read(edges, actors=file(text, "a.txt")).actors == ("Ann Lee", "Bo Ek", "Cy Ito")
    with pytest.raises(ValueError, match="missing from actors=: 'Bo Ek'. Did you mean 'Bo Eck'"):
        read(edges, actors=["Ann Lee", "Bo Eck"])
    with pytest.raises(ValueError, match=r"a.txt, line 4: duplicate actor label 'Bo Ek'"):
        read(edges, actors=file("actor\nAnn Lee\nBo Ek\nBo Ek\n", "a.txt"))
    zips = file("actor,zip\nAnn Lee,01234\nBo Ek,98765\n", "a.txt")
    assert read(edges, actors=zips).attributes["zip"].tolist() == ["01234", "98765"]


def test_data_frames_keep_integer_labels():
    frame = pd.DataFrame({"From": [1, 2], "To": [10.0, 10.0], "wave": [2, 1]})
    people = pd.DataFrame({"id": [10, 2, 1, 5], "age": [1, 2, 3, 4]})
    network = MultilayerNetwork.from_edgelist(frame, actors=people, directed=True)
    assert (network.actors, network.layers) == ((10, 2, 1, 5), (1, 2))
    assert network.ties.tolist() == [[0, 1, 0], [1, 2, 0]]
    assert network.attributes.loc[2, "age"] == 2
    assert MultilayerNetwork.from_edgelist([("a", "b", "x")]).layers == ("x",)
    with pytest.raises(ValueError, match="row 1: the source is empty"):
        MultilayerNetwork.from_edgelist(frame.assign(From=[1, None]))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"symetrize": "either"}, TypeError, "Did you mean 'symmetrize'"),
        ({"symmetrize": "both"}, ValueError, "'either', 'mutual'"),
        ({"threshold": "1"}, ValueError, "must be a number"),
        ({"recode": [9]}, ValueError, "must map"),
        ({"directed": "no"}, ValueError, "True, False"),
        ({"encoding": "klingon"}, ValueError, "unknown"),
        ({"layers": ["nett"]}, ValueError, "Did you mean 'net'"),
        ({"sheets": "a"}, ValueError, "sheets= does not apply"),
    ],
)
def test_bad_options(read, options, error, message):
    with pytest.raises(error, match=message):
        read(AB, **options)


def test_bad_inputs(file, tmp_path):
    with pytest.raises(FileNotFoundError, match="Did you mean 'ties.csv'"):
        read_network(file(AB, "ties.csv").with_name("tie.csv"))
    with pytest.raises(IsADirectoryError):
        read_network(tmp_path / "ties.csv", actors=tmp_path)
    with pytest.raises(ValueError, match="nothing to read"):
        read_network([])
    with pytest.raises(TypeError, match="NoneType"):
        read_network(None)
    with pytest.raises(TypeError, match=r"from_edgelist\(\) has no option 'sorce'"):
        MultilayerNetwork.from_edgelist(pd.DataFrame(), sorce="a")


SEEDS = [
    AB,
    'layer;source;target;weight\nx;"a b";c;1\ny;c;d;0\n',
    "dl n=3 nm=2 format=el1\nlabels embedded\ndata:\na b 1\n!\nb c\n",
    "dl n=2 format=fm\nlabels:\na,b\ndata:\n0 1\n1 0\n",
    '*Vertices 3\n1 "a" 0.1 0.2\n*Arcs :1 "x"\n1 2 1\n*Matrix :2\n0 1 0\n0 0 1\n0 0 0\n',
    "#LAYERS\nx,DIRECTED\n#ACTOR ATTRIBUTES\ng,STRING\n#ACTORS\na,1\n#EDGES\na,b,x\n",
    'graph [ node [ id 1 label "a" ] node [ id 2 label "b" ] edge [ source 1 target 2 type 1 ] ]',
    '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>',
]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_damaged_file_reads_or_raises_an_error_that_names_it(read, recwarn, seed):
    assert len(read(seed).ties)
    for k in range(len(seed)):
        for text in seed[:k], seed[:k] + "\n" * (k % 2) + seed[k + 1 :]:
            try:
                outcome = repr(read(text))
            except ValueError as error:
                outcome = str(error)
            assert "net.txt" in outcome or outcome.startswith("MultilayerNetwork"), text
    recwarn.clear()
