import numpy as np
import pytest


@pytest.mark.parametrize(
    "text",
    [
        "dl n=3 labels: a,b,c data: 0 1 0 1 0 1 0 1 0",
        "DL\nN 3\nLABELS:\na b\nc\nDATA:\n010\n101\n010\n",
        "dl n = 3, format = fullmatrix\nlabels embedded\ndata:\nc a b\na 0 0 1\nb 1 1 0\nc 0 0 1\n",
        "dl n=3 diagonal absent\nrow labels embedded\ndata:\na 1 0\nb 1 1\nc 0 1\n",
        "dl nr=3 nc=3 format=lh diagonal=absent\ncol labels:\na b c\ndata:\n1\n0 1\n",
        "dl n=3 format=upperhalf\nlabels:\na b c\ndata:\n0 1 0\n0 1\n0\n",
        "dl\nformat=edgelist1\nn=3\nlabels:\na, b, c\ndata:\n1 2\n2,1,1\n2 3 1.0\n3 2\n1 3 0\n",
        "dl n=3 format=nodelist1\nlabels embedded:\ndata:\na b\nB A c\nc b\n",
        "dl n=3 format=nodelist1b\nlabels:\na b c\ndata:\n1 2\n2 1 3\n1 2\n",
    ],
)
def test_layouts(read, ties, text):
    assert ties(read(text)) == ["a b", "b c"]


def test_labels_with_spaces_and_like_keywords(read):
    assert read("dl n=2\nlabels:\nAnn Lee\nN 1\ndata:\n0 1 1 0").actors == ("Ann Lee", "N 1")
    assert read('dl n=2\nlabels:\n"data:" b\ndata:\n0 1 1 0').n_actors == 2


def test_an_array_of_values_per_pair(read, ties):
    network = read("dl n=3 nm=2 format=edgearray1\ndata:\n1 2 1 0\n2 3 1E38 1\n")
    assert (ties(network), ties(network, "unobserved")) == (["1 1 2", "2 2 3"], ["1 2 3"])


def test_unnamed_isolates_are_kept(read):
    with pytest.warns(UserWarning, match="added 1 isolate"):
        assert read("dl n=3 format=el1 labels embedded data:\na b\n").n_actors == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dl n=3\ndata:\n0 1 0\n1 0 1\n", "line 4: the data has 6 entries.*calls for 9"),
        ("dl n=1000000\ndata:\n0 1\n", "calls for 1,000,000,000,000"),
        ("dl n=99999999999\ndata:\n", "99,999,999,999 actors, and the limit"),
        ("dl n=2 nm=999999999\ndata:\n", "layers, and the limit"),
        ("dl nr=2 nc=3\ndata:\n", "NR=2, NC=3 and NM=1 call for 6"),
        ("dl n=2\nformat=blockmatrix\ndata:\n", "line 2: .*not supported"),
        ("dl n=3\nlabels:\na b\ndata:\n", "line 2: 2 labels, where 3"),
        ("dl n=2 format=el1\ndata:\n1 2\n1 3\n", "line 4: '3' is not an actor"),
        ("dl n=2\n0 1 1 0\n", "DATA:"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("kind", ["fullmatrix", "lowerhalf", "upperhalf", "edgelist1", "nodelist1"])
@pytest.mark.parametrize("embedded", [False, True])
def test_round_trip(for_all, read, kind, embedded):
    @for_all(directed=False if "half" in kind else None, missing="node" not in kind, declared=False)
    def check(network):
        n, quoted = network.n_actors, [f'"{actor}"' for actor in network.actors]
        ids = quoted if embedded else [str(k + 1) for k in range(n)]
        blocks = []
        for layer in network.to_array():
            rows = [" ".join(quoted)] if embedded and "list" not in kind else []
            for i, row in enumerate(layer):
                if kind == "edgelist1":
                    rows += [f"{ids[i]} {ids[j]} {row[j]}" for j in np.flatnonzero(row)]
                elif kind == "nodelist1":
                    rows.append(" ".join(ids[j] for j in [i, *np.flatnonzero(row)]))
                else:
                    cells = {"lowerhalf": row[: i + 1], "upperhalf": row[i:]}.get(kind, row)
                    rows.append(" ".join([quoted[i]] * embedded + [f"{x:g}" for x in cells]))
            blocks.append("\n".join(rows))
        text = (
            f"DL N={n} NM={network.n_layers} FORMAT={kind}\nLABELS:\n{' '.join(quoted)}\n"
            + "MATRIX LABELS:\n"
            + "\n".join(network.layers)
            + "\nLABELS EMBEDDED" * embedded
            + "\nDATA:\n"
            + ("\n!\n" if "list" in kind else "\n").join(blocks)
        )
        assert read(text) == network
