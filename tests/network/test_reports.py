import io
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import mnlpm_pymc as mn

ENDS = "giver,receiver,by\nann,bo,ann\nann,bo,bo\nbo,ann,ann\ncy,ann,cy\ndi,cy,cy\n"
SURVEY = "id,gave1,gave2,got1,got2\nann,bo,,bo,\nbo,,,ann,\ncy,ann,,di,\n"
QUESTIONS = {"source": "id", "nominations": {"gave": "gave*", "got": "got*"}}
SEEN = "from,to,by\na,b,c\nb,a,c\na,b,a\nb,c,a\nc,a,teacher\n"
COLUMNS = {"source": "giver", "target": "receiver", "reporter": "by"}


@pytest.fixture(autouse=True)
def _a_warning_must_be_expected():
    """In place of the folder's, since every survey here leaves something to be assumed."""


def read(text, **options):
    return mn.read_network(pd.read_csv(io.StringIO(text)), **options)


def said(network, kind="ties"):
    spread = network.spread_reports()
    return {
        (spread.layers[j].partition(": ")[2], spread.actors[a], spread.actors[b])
        for j, *_, a, b in getattr(spread, kind)
    }


def test_a_column_of_reporters_and_two_questions_give_the_same_reports():
    listed = read(ENDS, **COLUMNS, surveyed=["ann", "bo", "cy"])
    asked = read(SURVEY, **QUESTIONS, reports={"food": ("gave", "got")})
    by_source = {("told by source", *own) for own in (("ann", "bo"), ("cy", "ann"))}
    by_target = {("told by target", *own) for own in (("ann", "bo"), ("bo", "ann"), ("di", "cy"))}
    assert said(listed) == said(asked) == by_source | by_target
    others = "ann", "bo", "cy"
    silent = {("told by source", "di", x) for x in others}
    silent |= {("told by target", x, "di") for x in others}
    assert said(listed, "unobserved") == said(asked, "unobserved") == silent
    assert (asked.layers, asked.reported_layers, len(asked.ties)) == (("food",), ("food",), 4)
    assert not len(asked.unobserved)  # one end answered for each of di's dyads
    assert not asked.max_choices
    assert "'food' was asked of both ends: 5 reports" in repr(asked)


def test_silence_is_taken_for_a_no_only_with_a_warning():
    with pytest.warns(mn.NetworkWarning, match="1 of the 4 actors report no tie .*'di'"):
        guessed = read(ENDS, **COLUMNS)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(ENDS, **COLUMNS, surveyed=True) == guessed
    people = pd.DataFrame({"id": ["ann", "bo", "cy", "di"], "asked": ["yes", "Yes", "1", "no"]})
    assert len(said(read(ENDS, **COLUMNS, actors=people, surveyed="asked"), "unobserved")) == 6


def test_both_ends_of_an_edge():
    listed = read(ENDS, **COLUMNS, directed=False, surveyed=True)
    first = {("told by source", "ann", "bo"), ("told by source", "cy", "di")}
    assert said(listed) == first | {
        ("told by target", "ann", "bo"),
        ("told by target", "ann", "cy"),
    }
    pairs = [("ann", "bo"), ("bo", "ann"), ("cy", "ann"), ("cy", "di")]
    names = mn.read_network(pd.DataFrame(pairs, columns=["from", "to"]), directed=True)
    assert said(names.gather_reports({"friends": names.layers[0]})) == said(listed)
    assert not listed.directed


def test_informants():
    with pytest.warns(mn.NetworkWarning, match="'teacher' is in no tie"):
        network = read(SEEN, reporter="by")
    assert {who for who, *_ in said(network)} == {"seen by a", "seen by c", "seen by teacher"}
    assert (network.n_actors, network.n_layers, len(network.ties)) == (3, 1, 4)
    assert said(read(SEEN, layer="by", directed=True, reports={"ties": True})) == said(network)


def test_an_informant_speaks_for_their_own_group_and_waves():
    text = "from,to,by,wave\na,b,c,1\nb,a,c,2\nx,y,z,1\nz,x,z,1\nb,c,a,1\n"
    groups = dict(zip("abcxyz", "111222", strict=True))
    spread = read(text, reporter="by", time="wave", within=groups).spread_reports()
    asked = (spread.adjacency.notnull() & ~np.eye(6, dtype=bool)).sum(("source", "target"))
    assert asked.sel(layer=[f"ties: seen by {x}" for x in "acz"]).values.tolist() == [
        [6, 0],
        [6, 6],
        [6, 0],
    ]


def test_layers_that_were_asked_once_stand_beside_them(tmp_path):
    (tmp_path / "food.csv").write_text(ENDS.replace("giver,receiver", "from,to"))
    (tmp_path / "kin.csv").write_text("from,to\nann,di\n")
    files = {name: tmp_path / f"{name}.csv" for name in ("food", "kin")}
    network = mn.read_network(files, reporter="by")
    assert (network.layers, network.reported_layers) == (("food", "kin"), ("food",))
    assert network.undirected_layers == ("kin",)
    assert not network.select_layers(["kin"]).reported_layers
    assert said(mn.read_network(files, reporter="by", layers="food")) < said(network)
    with pytest.raises(ValueError, match="no column or attribute 'bye' for reporter"):
        mn.read_network(files, reporter="bye", layer=False)
    long = read("layer,from,to,by\nf,a,b,a\nf,a,b,b\nk,a,c,\nn,c,a,c\n", reporter="by")
    assert (set(long.layers), long.reported_layers) == ({"f", "k", "n"}, ("f",))


@pytest.fixture
def reported(random_network):
    spread = random_network(5, 3, True, 0.3, times=[1, 2], family=["binary", "binary", "count"])
    return spread.gather_reports({"help": (0, 1)})


def test_the_gathered_ties_are_the_union(reported):
    sheets = reported.spread_reports().to_array()
    np.testing.assert_array_equal(reported.to_array(), [np.fmax(*sheets[:2]), sheets[2]])


def test_nothing_is_lost(reported, tmp_path):
    assert pickle.loads(pickle.dumps(reported)) == reported
    assert mn.MultilayerNetwork.from_dict(reported.to_dict()) == reported
    assert reported.spread_reports().gather_reports() == reported != reported.spread_reports()
    assert reported.at(2).spread_reports() == reported.spread_reports().at(2)
    assert said(reported.select_times([1])) < said(reported)
    with pytest.warns(mn.NetworkWarning, match="reports=True"):
        reported.to_csv(tmp_path / "ties.csv")
    options = {"time": "time", "family": {"2": "count"}, "reports": True}
    again = mn.read_network(tmp_path / "ties.csv", **options).spread_reports()
    np.testing.assert_array_equal(again.to_array(), reported.spread_reports().to_array())


def test_hiding_a_dyad_hides_its_reports(reported):
    (_, time, source, target), hidden = reported.ties[0], reported.hide(reported.ties[:1])
    assert np.isnan(hidden.spread_reports().to_array()[:2, time, source, target]).all()


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ENDS + "di,bo,\n", COLUMNS, "row 5: the reporter is blank"),
        (ENDS.replace(",ann\n", ",anne\n"), COLUMNS, "neither the source nor the target"),
        (ENDS, COLUMNS | {"surveyed": ["ann", "bo"]}, "'cy' reports a tie, and surveyed="),
        (ENDS, COLUMNS | {"surveyed": ["ann", "boo"]}, "An actor in surveyed"),
        (ENDS, COLUMNS | {"symmetrize": "either"}, "directed=False"),
        (ENDS, COLUMNS | {"reporter": False, "surveyed": True}, "Name the reporters' column"),
        (SURVEY, QUESTIONS | {"reports": {"food": ("gave", "gut")}}, "Did you mean 'got'"),
        (SURVEY, QUESTIONS | {"reports": {"food": ("gave",)}}, "Give two questions"),
        (SURVEY, QUESTIONS | {"reports": ("gave", "got")}, "Give two questions"),
        (SURVEY, QUESTIONS | {"reports": {"a": "gave", "b": ("gave", "got")}}, "'gave' twice"),
        (SURVEY, QUESTIONS | {"reports": {"got": "gave"}}, "another name"),
        (SURVEY, QUESTIONS | {"reports": True}, "No layer has a name such as"),
        ("from,to,by,n\na,b,a,3\na,b,b,2\n", {"reporter": "by", "family": "count"}, "threshold="),
    ],
)
def test_mistakes(text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_one_report_by_a_third_party_is_an_error_whose_advice_works():
    text = ENDS + "ann,bo,di\n"
    with pytest.raises(ValueError, match=r"row 5: .* 1 of 6 rows.* reports=\{'ties': True\}"):
        read(text, **COLUMNS)
    network = read(
        text, source="giver", target="receiver", layer="by", directed=True, reports={"ties": True}
    )
    assert ("seen by di", "ann", "bo") in said(network)


def test_a_column_for_each_relation():
    network = read(
        "from,to,by,food,cash\na,b,a,1,0\na,b,b,1,1\n", reporter="by", value=["food", "cash"]
    )
    assert network.reported_layers == ("food", "cash")
    assert said(network.select_layers("cash")) == {("told by target", "a", "b")}
