import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def pupils():
    """Three classes of twenty, with ids that count inside each, and columns that are no choices."""
    rng, rows = np.random.default_rng(0), []
    for group in "abc":
        for own in range(1, 21):
            others = rng.permutation(np.delete(np.arange(1, 21), own - 1))
            friends = np.where(np.arange(3) < rng.integers(1, 4), others[:3], -9)
            rows.append(
                [group, own, rng.integers(1, 3), rng.integers(9, 13), *friends, *others[5:7]]
            )
            rows[-1] += rng.integers(1, 6, 3).tolist()
    names = ["class", "id", "sex", "age", "fr1_id", "fr2_id", "fr3_id", "help1", "help2"]
    return pd.DataFrame(rows, columns=[*names, "mood1", "mood2", "mood3"])


@pytest.mark.parametrize("kind", ["memory", "csv", "excel", "parquet", "stata"])
def test_the_call_that_is_shown_reads_the_survey(pupils, tmp_path, told, advice, kind):
    pupils, data = pupils.rename(columns={"class": "school"}), tmp_path / "pupils.xlsx"
    if kind == "memory":
        data = pupils
    else:
        getattr(pupils, f"to_{kind}")(
            data, **{"write_index" if kind == "stata" else "index": False}
        )
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(data)
    options = advice(error.value, "source")
    questions = {"fr_id": "fr*_id", "help": "help*"}
    assert options == {"source": "id", "nominations": questions, "within": "school"}
    network, said = told(data, **options)
    assert network.summary()["ties"].tolist() == [(pupils.iloc[:, 4:7] > 0).sum().sum(), 120]
    assert (network.n_actors, said) == (60, "")


def test_numbered_rows_of_two_numbers_may_be_either(file, told, advice):
    path = file("id,caller,callee\n1,2,3\n2,3,4\n3,4,1\n4,1,2\n")
    network, said = told(path, directed=True)
    assert (len(network.ties), "looks like a survey" in said) == (4, True)
    assert len(told(path, **advice(said, "source"))[0].ties) == 8
    assert told(path, source="caller", target="callee", directed=True) == (network, "")


def test_a_wave_column_is_part_of_the_call(pupils, told, advice):
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(pd.concat([pupils.assign(wave=1), pupils.assign(wave=2)]))
    assert advice(error.value, "within") == {"within": "class", "time": "wave"}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id,node1,node2\n1,1,2\n2,2,3\n3,3,4\n", {}, ["1 2", "2 3", "3 4"]),
        (
            "child,parent\nb,a\nc,a\nd,b\n",
            {"header": True, "directed": True},
            ["b a", "c a", "d b"],
        ),
        ("1 2 3\n2 3 1\n3 4 2\n4 5 1\n", {"threshold": 0}, ["1 2", "2 3", "3 4", "4 5"]),
        ("1 2 1\n2 3 1\n3 4 1\n4 5 1\n", {}, ["1 2", "2 3", "3 4", "4 5"]),
        (
            "id,f1,f2\n1,2,3\n2,3,1\n3,1,2\n",
            {"source": "id", "target": "f1", "value": False, "directed": True},
            ["1 2", "2 3", "3 1"],
        ),
    ],
)
def test_an_edge_list_whose_sources_all_differ_stays_one(read, ties, text, options, expected):
    assert ties(read(text, **options)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3 4\n2 1\n3 1 2\n4\n5 4 2\n",
        "who,name1,name2\na,b,c\nb,a,c\nc,a,d\nd,a,b\n",
        "id,friend1,friend2\n1,2,3\n2,1,3\n3,1,4\n4,1,2\n",
        "id,name,friends,helpers\n1,Al,Bo; Cy,Bo\n2,Bo,Al,Al\n3,Cy,Al; Di,Di\n4,Di,Bo,Cy\n",
    ],
)
def test_other_surveys_are_recognised(file, told, advice, text):
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(file(text))
    network, _ = told(file(text), **advice(error.value, "source"))
    assert network.n_actors == len(text.splitlines()) - (text[0] != "1")
    assert len(network.ties) == (10 if "helpers" in text else 8)
