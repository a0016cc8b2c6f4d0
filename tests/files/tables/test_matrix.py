import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import read_network


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        "Who talks to whom, 2020\n\nname;C;A;B\na;0;-;1,0\nb;1;1;-\nc;-;0;1\n",
        "Who talks to whom\na b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0\n",
        "a,0,1,0\nb,1,0,1\nc,0,1,0\n",
        '"","V1","V2","V3"\n"a",0,1,0\n"b",1,0,1\n"c",0,1,0\n',
        ",a,b,c\na,,,\nb,1,,\nc,0,1,\n",
        ",a,b,c\na,,1,0\nb,,,1\nc,,,\n",
        "a b c\na 0\nb 1 0\nc 0 1 0\n",
    ],
)
def test_labelled_layouts(read, ties, text):
    assert ties(read(text)) == ["a b", "b c"]


@pytest.mark.parametrize(
    "text",
    [
        "0,1,0\n1,0,1\n0,1,0\n",
        "Wave one\n0 1 0\n1 0 1\n0 1 0\n",
        ",1,0\n1,,1\n0,1,\n",
        "0\n1 0\n0 1 0\n",
        "0 1 0\n0 1\n0\n",
        ",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n",
        "0 1 2 3\n1 0 1 0\n2 1 0 1\n3 0 1 0\n",
        "V1,V2,V3\n0,1,0\n1,0,1\n0,1,0\n",
        '"","X1","X2","X3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n',
        "0.000e+00 1.000e+00 0.000e+00\n1.000e+00 0.000e+00 1.000e+00\n0.0 1.0 0.0\n",
    ],
)
def test_numbered_layouts(read, ties, text):
    network = read(text)
    assert (network.actors, ties(network)) == (("1", "2", "3"), ["1 2", "2 3"])


def test_distances_are_not_mistaken_for_labels(read):
    assert read("0 3 5 9\n3 0 4 7\n5 4 0 2\n9 7 2 0\n", threshold=4).n_actors == 4


def test_matrices_one_below_the_other(read):
    stack = np.array([np.roll(np.eye(6, dtype=int), k, 1) for k in (1, 2)])
    text = pd.DataFrame(stack.reshape(12, 6)).to_csv(header=False, index=False)
    assert np.array_equal(read(text).to_array(), stack)


def test_empty_cells(read, ties):
    marks = ",a,b,c\na,,x,\nb,x,,\nc,,,\n"
    with pytest.raises(ValueError, match="empty cells and no zeros"):
        read(marks)
    assert ties(read(marks, recode={"": 0, "x": 1})) == ["a b"]
    with pytest.warns(UserWarning, match="2 empty cells as unobserved"):
        assert ties(read(",a,b,c\na,0,,1\nb,,0,0\nc,1,0,0\n"), "unobserved") == ["a b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,0,0,0,0\n" * 2 + "0,1,0,0,0\n" + "0,1,0,0,0,0\n" * 3, "line 3: 5 cells"),
        ("0,1,0,0,0,0,0\n" * 4, "4 rows and 7 columns"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", "'c', 'd' are on one side only"),
        (",a,b,b\na,0,1,0\nb,1,0,1\nb,0,1,0\n", "duplicate actor labels: 'b'"),
    ],
)
def test_bad_matrices(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("sep", [",", "\t"])
def test_round_trip_through_pandas(for_all, file, sep):
    @for_all(declared=False)
    def check(network):
        files = {
            name: file(layer.to_pandas().rename_axis(None).to_csv(sep=sep, na_rep="NA"), name)
            for name, layer in zip(network.layers, network.adjacency, strict=True)
        }
        assert read_network(files) == network
