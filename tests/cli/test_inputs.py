import dataclasses
from pathlib import Path

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.cli.flags import Model, Reading, Sampling
from mnlpm_pymc.cli.inputs import fit_options, read
from mnlpm_pymc.cli.messages import in_flags
from mnlpm_pymc.files.options import OPTION_NAMES
from mnlpm_pymc.model.specification import Specification

pytestmark = [
    pytest.mark.usefixtures("mnlpm"),
    pytest.mark.filterwarnings("ignore:.*does not say whether ties are directed"),
]


def test_named_files_and_chosen_layers():
    network = read(Reading(["a, b=work.csv", "c=play.csv"], layers=['c,"a, b"']))
    assert network == mn.read_network({"a, b": "work.csv", "c": "play.csv"}, layers=["c", "a, b"])


@pytest.mark.parametrize("name", ["x=1.csv", "wiring"])
def test_an_existing_file_is_read_whatever_its_name(name):
    Path("work.csv").rename(name)
    assert read(Reading([name])).n_actors == 5


def test_a_data_set_takes_layers_and_ignores_a_folder_of_its_name(wiring):
    Path("wiring").mkdir()
    network = read(Reading(["wiring"], layers=["friendship"], symmetrize="either"))
    assert network == wiring.select_layers("friendship")


@pytest.mark.parametrize("recode", [["9=nan,10=0", "11=1"], ["{9: nan, 10: 0, '11': 1}"]])
def test_columns_and_recoding(recode):
    Path("codes.txt").write_text("code\tp\tq\n9\ta\tb\n10\ta\tc\n11\tb\tc\n")
    columns = {"source": "p", "target": "2", "value": ["code"], "no_layer": True}
    network = read(Reading(["codes.txt"], recode=recode, sep="tab", directed=False, **columns))
    assert (network.unobserved.tolist(), network.ties.tolist()) == ([[0, 0, 1]], [[0, 1, 2]])


def covariate(text):
    network = mn.MultilayerNetwork(np.zeros((3, 3)), ["1", "2", "3"], directed=True)
    Path("km.csv").write_text(text)
    given = fit_options(network, Model(covariates=["km=km.csv"]), Sampling())["covariates"]
    return Specification.create(network, 2, covariates=given).covariates[0].values.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,2,3\n2,0,1.5\n3,7,0\n",
        ",3,1,2\n3,,3,7\n2,1.5,2,\n1,3,,2\n",
        "id;1;2;3\n1;0;2;3\n2;2;0;1,5\n3;3;7;0\n",
        '"1" "2" "3"\n"1" NA 2 3\n"2" 2 NA 1.5\n"3" 3 7 NA\n',
    ],
)
def test_covariate_matrices(text):
    assert covariate(text) == [[0, 2, 3], [2, 0, 1.5], [3, 7, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n5,0\n", "3 by 3 bare numbers"),
        (",1,2\n1,0,4\n2,4,0\n", "no row or no column for actor '3'"),
        ("0,2,3\n2,0,far\n3,7,0\n", "line 2.*'far' is not a number"),
        ("0,2,3\n2,0,\n3,7,0\n", "missing or infinite for actor '2'"),
    ],
)
def test_bad_covariate_matrices(text, message):
    with pytest.raises(ValueError, match=message):
        covariate(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Use fit(..., sampler='langevin'), or\n less.", "Use --sampler langevin, or less."),
        ("Pass threshold= or layer=False.", "Pass --threshold or --no-layer."),
        ("Pass directed=True or directed=False.", "Pass --directed or --undirected."),
        ("There is no actor 'sep=x' in data/layer=1.csv.", None),
    ],
)
def test_messages_name_flags(text, expected):
    assert in_flags(text) == (expected or text)


@pytest.mark.parametrize("opening", ["[", '[{"a":', '["]",'])
@pytest.mark.parametrize("depth", [3, 100_000])
def test_a_prior_is_at_most_a_list_of_rows(wiring, opening, depth):
    rows = fit_options(wiring, Model(priors=["V_nu=[[1,0],[0,2]]"]), Sampling())
    assert rows["priors"] == {"V_nu": [[1, 0], [0, 2]]}
    with pytest.raises(ValueError, match="^--prior V_nu is nested too deeply"):
        fit_options(wiring, Model(priors=[f"V_nu={opening * depth}"]), Sampling())


FORM = """class,Your name,"Friends (1, best)",Friends (2),Who's your helper?,age
x,Al,Bo,Cy,Cy,9
x,Bo,Al,,Al,9
x,Cy,Bo,Di,Bo,8
y,Al,Bo,,Bo,8
y,Bo,Al,Cy,Al,9
y,Cy,Al,Bo,Bo,9
"""


def test_the_flags_that_an_error_shows_read_the_survey(mnlpm):
    Path("form.csv").write_text(FORM)
    flags = mnlpm("describe form.csv", 1).stderr.split("read it with ")[1].split(". If each")[0]
    result = mnlpm(f"describe form.csv {flags} --outsiders drop")
    assert "6 actors, 3 layers, 15 ties" in result.stdout
    assert "respondent 'Your name' (given)" in " ".join(result.stdout.split())
    assert "1 person named 1 time did not respond" in result.stderr


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.NetworkWarning")
def test_survey_flags():
    Path("s.csv").write_text("id,f1,f2,a\n1,2,x,3\n2,1,,\n3,2+1,x,1\n")
    shared = {"source": "id", "cell_sep": "+", "blank": "unobserved", "unused": ["x"]}
    for flags, nominations in (
        (["friend=f*", "advice=a"], {"friend": "f*", "advice": "a"}),
        (["friend=f1,f2,advice=a"], {"friend": "f*", "advice": "a"}),
        (["f*"], {"f": "f*"}),
        (["x@1=f*", "x@2=a"], {("x", 1): "f*", ("x", 2): "a"}),
        (["{'x': ['f1', 'a']}"], {"x": ["f1", "a"]}),
    ):
        network = read(Reading(["s.csv"], nominations=flags, **shared))
        assert network == mn.read_network("s.csv", nominations=nominations, **shared)
    groups = read(Reading(["work.csv", "play.csv"], within_files=True)).groups
    assert set(groups) == {"work", "play"}


def test_every_option_of_read_network_has_a_flag():
    assert set(OPTION_NAMES) <= {field.name for field in dataclasses.fields(Reading)}


def test_describe_says_what_was_assumed_and_lists_become_flags(mnlpm):
    Path("w.csv").write_text("ego;alter;wave;relation\na;b;1;x\nb;a;1;x\na;c;2;x\n")
    assert "--layer wave,relation for" in mnlpm("describe w.csv", 1).stderr
    shown = mnlpm("describe w.csv --layer wave,relation").stdout.split("Read as:")[1]
    for words in (
        "format text separated by ';' (guessed)",
        "target 'alter' (by its name)",
        "layer 'wave', 'relation' (given)",
        "direction directed (guessed)",
    ):
        assert words in " ".join(shown.split())


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        ("two_flows.csv --family positive --value flow1 --reverse flow2", "7 ties, directed"),
        ("two_flows.csv --family positive --no-reverse", "2 layers"),
        ("two_flows.csv --family positive --pair-attributes flow2", "pair attributes: 'flow2'"),
        ("spells.csv --time onset --until terminus", "8 ties"),
        ("spells.csv --time onset --through terminus", "13 ties"),
        ("spells.csv --time onset --no-until", "5 ties"),
        ("two_reporters.csv --reporter reporter", "was asked of both ends"),
        ("masked_waves.rda --objects Groom --family count --times 1,2,3 --mask Mask", "20 unobs"),
        ("masked_waves.rda --objects Groom --family count --times 1,2,3 --no-mask", "directed\n"),
        ("na_category/ties.csv --actors na_category/people.csv --missing red", "'red' (given)"),
    ],
)
def test_flags_for_the_roles_of_columns_and_objects(mnlpm, monkeypatch, flags, shown):
    monkeypatch.chdir(Path(__file__).parents[1] / "files" / "misread")
    assert shown in mnlpm(f"describe {flags}").stdout


def test_advice_of_two_flags_can_be_pasted(mnlpm):
    Path("t.csv").write_text("i,j,x_ij,x_ji\na,b,2,0\na,c,3,4\n")
    said = mnlpm("describe t.csv --family count", 1).stderr
    flags = said.partition("Pass ")[2].partition(" if ")[0]
    assert "3 ties, directed" in mnlpm(f"describe t.csv --family count {flags}").stdout


def test_an_attribute_of_pairs_is_a_covariate_by_its_name():
    network = mn.MultilayerNetwork([[0, 1], [1, 0]], pair_attributes={"km": [[0, 7], [7, 0]]})
    options = fit_options(network, Model(covariates=["km"], exposure=["km"]), Sampling())
    assert options["covariates"] == ["km"]
    assert options["exposure"][0, 1] == 7
