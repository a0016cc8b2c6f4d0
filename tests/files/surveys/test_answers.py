import io
import re

import numpy as np
import pandas as pd
import pytest

from mnlpm_pymc import read_network

FRIENDS = {"source": "id", "nominations": {"friend": "f*"}}
QUIET = FRIENDS | {"blank": "nobody"}


def test_columns_by_pattern_list_and_position(read, ties):
    text = "ID,Friend 1,Friend 2,adv_a,age\n1,2,3,3,11\n2,1,,1,12\n3,1,2,2,11\n"
    network = read(text, source="id", nominations={"friend": "friend*", "advice": ["adv_a"]})
    assert ties(network) == [
        *("advice 1 3", "advice 2 1", "advice 3 2"),
        *("friend 1 2", "friend 1 3", "friend 2 1", "friend 3 1", "friend 3 2"),
    ]
    assert network.max_choices == {"friend": 2, "advice": 1}
    assert network.attributes.to_dict("list") == {"age": [11, 12, 11]}
    assert read(text, source=0, nominations={"friend": [1, 2], "advice": 3}) == network
    assert read(text, nominations=["Friend*", "adv_a"]).layers == ("Friend", "adv_a")


@pytest.mark.parametrize(
    "code", ["", "NA", "0", "-9", "\u22129", "-99.0", "0.0", ".", ".a", "-", "none", "Don't know"]
)
def test_a_code_is_never_an_actor(read, ties, code):
    network = read(f"id,f1,f2\n1,2.0,{code}\n2,{code},3\n3,1,2\n", **FRIENDS)
    assert (network.actors, ties(network)) == (("1", "2", "3"), ["1 2", "2 3", "3 1", "3 2"])


def test_other_patterns_and_one_that_fits_too_much(file, told):
    path = file("id,f1,f2,fun?\n1,2,3,1\n2,1,,1\n3,1,2,2\n")
    assert "'f*' also fits 'fun?'" in told(path, **FRIENDS)[1]
    for pattern in "f?", "f[12]", re.compile(r"f\d"):
        network, said = told(path, source="id", nominations={"f": pattern})
        assert (network.max_choices, said) == ({"f": 2}, "")


def test_somebody_who_changes_group_is_pointed_out(file, told):
    path = file("id,class,wave,f\n1,a,1,2\n2,a,1,1\n3,b,1,4\n2,b,2,3\n3,b,2,2\n")
    assert "'2' changed group" in told(path, **FRIENDS, within="class", time="wave")[1]


def test_a_high_code_is_guessed_only_far_from_the_ids(file, told, advice):
    path = file("id,f1,f2\n1,2,99\n2,3,99\n3,1,2\n")
    network, said = told(path, **FRIENDS)
    assert network.n_actors == 3
    assert told(path, **FRIENDS, **advice(said, "unused")) == (network, "")
    assert told(path, **FRIENDS, unused=[])[0].actors[-1] == "99"
    assert told(file("id,f1\n97,98\n98,99\n100,97\n"), **FRIENDS)[0].actors[-1] == "99"
    assert told(file("id,f1,f2\n97,98,\n98,99,99\n"), **FRIENDS)[0].n_actors == 2
    assert len(told(file("id,name,f1\n1,NA,2\n2,Bo,NA\n"), **FRIENDS)[0].ties) == 1
    assert told(file("id,f1,f2\n1,2,x\n2,1,X\n"), **FRIENDS, unused="x")[0].n_actors == 2


def test_a_respondent_may_have_the_id_0_or_the_initials_na(read, ties):
    assert ties(read("id,f1\n0,1\n1,0\n2,0\n", **FRIENDS)) == ["0 1", "1 0", "2 0"]
    assert ties(read("id,f1\nNA,BC\nBC,NA\n", **FRIENDS)) == ["BC NA", "NA BC"]
    text = "id,f1,f2\n0,1,2\n1,0,0\n2,1,0\n"
    with pytest.raises(ValueError, match=r"line 3: 0 is a respondent's id.*unused=\[0\]"):
        read(text, **FRIENDS)
    assert ties(read(text, **QUIET, unused=[0])) == ["0 1", "0 2", "2 1"]


@pytest.mark.parametrize(
    "cell", ["Bo; Cy Lee", "Bo,Cy Lee", "Bo|Cy Lee;", "Bo\nCy Lee", "Bo and Cy Lee", "Bo / Cy Lee"]
)
def test_several_names_in_a_cell(read, ties, cell):
    network = read(f'id,f\nAl,"{cell}"\nBo,Al\nCy Lee,Bo\n', **FRIENDS)
    assert ties(network) == ["Al Bo", "Al Cy Lee", "Bo Al", "Cy Lee Bo"]
    assert network.max_choices == {}


@pytest.mark.parametrize(
    ("two", "none"),
    [
        ("[2, 3]", "[]"),
        ("[2 3]", "[ ]"),
        ("[2.0,3.0]", "[nan]"),
        ("['2', '3']", "['']"),
        ('["2","3"]', "[null]"),
        ('c("2", "3")', "character(0)"),
        ("c(2, 3)", "integer(0)"),
    ],
)
def test_a_list_that_python_or_r_printed(read, ties, two, none):
    text = pd.DataFrame({"id": [1, 2, 3], "f": [two, none, "1"]}).to_csv(index=False)
    network = read(text, **QUIET)
    assert (network.n_actors, ties(network)) == (3, ["1 2", "1 3", "3 1"])


def test_names_that_have_commas_and_ids_between_spaces(read, file, told, ties):
    text = 'id,f\n"Lee, A","Kim, B, Ng, C"\n"Kim, B","Lee,A"\n"Ng, C","Wu, D, Lee, A"\n'
    network, _ = told(file(text), **FRIENDS)
    assert (network.actors, len(network.ties)) == (("Lee, A", "Kim, B", "Ng, C", "Wu, D"), 5)
    assert ties(read("id,f\n1,2 3\n2,1\n3,1\n", **FRIENDS)) == ["1 2", "1 3", "2 1", "3 1"]
    text = "id,f\nAl,Bo+Cy; Di\nBo,Al\n"
    assert told(file(text), **FRIENDS, cell_sep=False)[0].actors[2:] == ("Bo+Cy; Di",)
    assert told(file(text), **FRIENDS, cell_sep=";")[0].actors[2:] == ("Bo+Cy", "Di")


def test_semicolons_in_every_cell_do_not_pass_for_the_separator(read):
    rows = "".join(f"p{k},p{(k + 1) % 9};p{(k + 2) % 9}\n" for k in range(9))
    assert len(read(f"id,f\n{rows}", **FRIENDS).ties) == 18


def test_a_blank_question(file, told, ties, advice):
    path = file("id,f1,f2\na,b,\nb,,-9\nc,nobody,\n")
    network, said = told(path, **FRIENDS)
    assert (len(network.unobserved), "1 in 'friend'" in said) == (0, True)
    assert told(path, **QUIET) == (network, "")
    skipped, _ = told(path, **FRIENDS, **advice(said, "blank"))
    assert ties(skipped, "unobserved") == ["b a", "b c"]


def test_a_dataframe_keeps_integers_and_may_hold_lists():
    frame = pd.DataFrame({"id": [3, 1, 2], "f1": [1, 2, 3], "f2": [2, np.nan, np.nan]})
    network = read_network(frame, **FRIENDS)
    assert (network.actors, network.ties[:, 1:].tolist()) == (
        (3, 1, 2),
        [[0, 1], [0, 2], [1, 2], [2, 0]],
    )
    assert read_network(frame.set_index("id"), **FRIENDS) == network
    lists = pd.DataFrame({"id": [3, 1, 2], "f": [[1, 2], [2], [3]]})
    assert np.array_equal(read_network(lists, **FRIENDS).ties, network.ties)


def test_the_extra_header_rows_of_qualtrics(read, ties):
    text = 'StartDate,Q1,Q2\nStart Date,Your name,Friends?\n"{""ImportId"":""a""}",x,y\n'
    network = read(text + "1 May,Al,Bo\n2 May,Bo,Al\n", source="Q1", nominations={"friend": "Q2"})
    assert ties(network) == ["Al Bo", "Bo Al"]


def test_a_long_table(file, told, ties):
    path = file("ego,alter,kind,age\na,b,x,9\na,c,x,9\nb,a,y,8\nc,NA,x,7\nc,d,y,7\n")
    network, _ = told(path, source="ego", nominations="alter", layer="kind", blank="unobserved")
    assert ties(network) == ["x a b", "x a c", "y b a", "y c d"]
    assert {x[:3] for x in ties(network, "unobserved")} == {"x b", "x c", "x d", "y a", "y d"}
    assert (network.max_choices, network.attributes["age"].tolist()[:3]) == ({}, [9, 8, 7])


def test_waves_in_a_column_in_files_and_side_by_side(file, told):
    long = file("id,wave,f1\na,1,b\nb,1,c\nc,1,a\na,2,c\nb,2,a\n", "long.csv")
    network, _ = told(long, **FRIENDS, time="wave", outsiders="drop")
    assert (network.times, network.n_actors, network.max_choices) == ((1, 2), 3, {"friend": 1})
    assert network.ties[3:, 1:].tolist() == [[1, 0, 2], [1, 1, 0]]
    assert network.unobserved[:, 1:].tolist() == [[1, 2, 0], [1, 2, 1]]
    files = [file("id,f1\na,b\nb,c\nc,a\n", "1.csv"), file("id,f1\na,c\nb,a\n", "2.csv")]
    assert told(files, **FRIENDS, times=[1, 2], outsiders="drop")[0] == network
    wide, keys = file("id,x,y\na,b,c\nb,c,a\nc,a,\n"), {("friend", 1): "x", ("friend", 2): "y"}
    assert told(wide, source="id", nominations=keys, blank="unobserved")[0] == network


def test_a_question_that_a_wave_did_not_ask_is_unobserved(file, told):
    path = file("id,wave,f,g\na,1,b,\nb,1,a,\na,2,b,b\nb,2,a,\n")
    network, said = told(path, source="id", nominations=["f", "g"], time="wave")
    assert network.present.all(axis=2).tolist() == [[True, True], [False, True]]
    assert "not recorded" in said


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,g1\n1,2\n2,1\n", {}, "'f\\*' in nominations= is not there.*'id', 'g1'"),
        ("id,f1\n1,2\n,1\n2,1\n", {}, "line 3: the respondent is empty"),
        ("id,f1,f2\n1,2,\n2,1,\n1,3,\n", {}, "line 4: the respondent '1' has more than one row"),
        ("id,class,f1,f2\n1,a,2,\n2,a,1,\n1,b,3,\n", {}, "pass within='class'"),
        ("id,wave,f1,f2\n1,1,2,\n2,1,1,\n1,2,3,\n", {}, "pass time='wave'"),
        ("id,class,f1\n1,a,2\n2,,1\n", {"within": "class"}, "line 3: the group is empty"),
        ("id,class,f1\n1,7,2\n2,NA,1\n", {"within": "class"}, "line 3: the group is empty"),
        ("id,f1\n1,2,3\n2,1\n", {}, "line 2: 3 cells.*double quotes"),
        ("id f1 f2\n1 2\n2 1 3\n", {}, "line 2: some cells are missing"),
        ("id,fa,fb\n5,0,1\n6,1,0\n7,1,1\n8,0,0\n", {}, "only '0', '1', and no names.*'friend 5'"),
        ("id,f1\n1,2\n", {"nominations": {"a": "f*", "b": "f1"}}, "fits both 'a' and 'b'"),
        ("who,f1\n1,2\n", {"source": None}, "respondent's column with source="),
        ("id,f1\n1,2\n", {"nominations": {}}, "must map each layer"),
        ("id,f1\n1,2\n", {"target": "f1"}, "target= does not combine"),
        ("id,f1\n1,2\n", {"nominations": None, "outsiders": "drop"}, "is for surveys"),
        ("id,f1\n1,2\n", {"outsiders": "remove"}, "must be one of 'keep', 'drop'"),
        ("*Vertices 2\n*Edges\n1 2\n", {"source": None}, "nominations= does not apply"),
    ],
)
def test_errors(text, options, message):
    with pytest.raises(ValueError, match=message):
        read_network(io.StringIO(text), **FRIENDS | options)


def test_long_runs_of_one_digit_are_codes_even_among_long_ids(file, told, ties, advice):
    ids, codes = [90100001, 90100002, 90100003, 90100004], [55555555, 77777777, 88888888, 99999999]
    rows = (f"{ids[k]},{ids[k - 1]},{codes[k // 2]},{codes[2 + k % 2]}\n" for k in range(4))
    path = file("id,f1,f2,f3\n" + "".join(rows))
    with pytest.raises(ValueError, match="looks like a survey") as error:
        told(path)
    network, said = told(path, **advice(error.value, "source"))
    assert ties(network) == [f"{ids[k]} {ids[k - 1]}" for k in range(4)]
    assert advice(said, "unused") == {"unused": [*map(str, codes)]}
