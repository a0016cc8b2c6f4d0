"""Files of the kinds that people have, against readings that were made without this package."""

import csv
import io
import json
from pathlib import Path

import pytest

SMALL = Path(__file__).with_name("small")
CASES = json.loads((SMALL / "expected.json").read_text(encoding="utf-8"))["cases"]
#: The cases that are refused, and the first option of the advice to follow.
REFUSED = {
    "survey_numbers.csv": "source",
    "survey_three_choices.csv": "source",
    "survey_ego_alters.csv": "source",
    "survey_one_name_each.csv": "source",
    "survey_form.csv": "source",
    "nodelist.txt": "source",
    "dyad_year.csv": "layer",
    "wave_and_relation.csv": "layer",
    "r_nested_list.rda": "objects",
}
#: What the files alone cannot say: where their actors are listed, and what a weight means.
GIVEN = {
    "netzschleuder": {"actors": "nz/nodes.csv"},
    "r_actors_file": {"actors": "nodes.rda"},
    "constant_column": {"threshold": 0},
}
TWO_MODES = {
    "two_mode_ids.csv": (4, 3, 7),
    "two_mode_square.csv": (3, 3, 5),
    "attendance.2sm": (6, 4, 12),
    "boards.txt": (5, 3, 7),
}
ONE_MODE = [name for name, case in CASES.items() if case["layers"]]
TABLES = [x for x in ONE_MODE if x.endswith((".csv", ".tsv"))]


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(SMALL)


def reading(network):
    """In the form of expected.json, with the ties sorted."""
    found = {}
    for name, graph in network.to_networkx().items():
        ties = [list(pair) if graph.is_directed() else sorted(pair) for pair in graph.edges]
        found[name] = {"directed": graph.is_directed(), "ties": sorted(ties)}
    return found


def expected(case):
    return {
        name: own | {"ties": sorted(x if own["directed"] else sorted(x) for x in own["ties"])}
        for name, own in case["layers"].items()
    }


@pytest.fixture
def followed(told, advice):
    """Read as a user would, who does what an error says."""

    def read(name, data, **options):
        if name in REFUSED:
            with pytest.raises(ValueError, match=f"{REFUSED[name]}=") as error:
                told(data, **options)
            options |= advice(error.value, REFUSED[name])
        return told(data, **options)[0]

    return read


@pytest.mark.parametrize("name", ONE_MODE)
def test_small_case(followed, name):
    case = CASES[name]
    network = followed(name, case["read"], **GIVEN.get(name, {}))
    assert sorted(network.actors) == sorted(case["actors"])
    if list(case["layers"]) == ["L"]:  # the files do not spell that name out
        assert list(reading(network).values()) == list(expected(case).values())
    else:
        assert reading(network) == expected(case)
    assert set(case.get("attributes", ())) <= set(network.attributes)


@pytest.mark.parametrize("name", [x for x in ONE_MODE if "options_that_fail" in CASES[x]])
def test_a_second_attempt_is_right_or_is_told_why_not(told, name):
    case = CASES[name]
    if name in REFUSED and name.startswith(("survey", "dyad")):
        with pytest.raises(ValueError, match=f"{REFUSED[name]}='"):
            told(case["read"], **case["options_that_fail"])
    elif name == "signed.csv":
        assert "leaves out 2 negative ties" in told(case["read"], threshold=0)[1]
        assert reading(told(case["read"], threshold=0, signed=True)[0]) == expected(case)
    else:
        assert reading(told(case["read"], **case["options_that_fail"])[0]) == expected(case)


def test_an_actor_whom_one_graph_lacks(told, advice):
    files = CASES["subsets"]["read"]
    network, _ = told(files, **advice(told(files)[1], "present"))
    assert network.n_dyads - network.n_observed == CASES["subsets"]["unobserved"]


@pytest.mark.parametrize("name", TWO_MODES)
def test_two_modes_are_pointed_out(told, advice, name):
    if name == "boards.txt":
        message = told(name)[1]
    else:
        with pytest.raises(ValueError, match="two-mode") as error:
            told(name)
        message = error.value
    network, _ = told(name, **advice(message, "bipartite"))
    assert (len(network.sources), len(network.targets), len(network.ties)) == TWO_MODES[name]


def saved(rows, sep=",", end="\n", encoding="utf-8", gaps=False, case=str, quoting=0):
    out = io.StringIO()
    writer = csv.writer(out, delimiter=sep, lineterminator=end, quoting=quoting)
    for row in rows:
        writer.writerows([[case(cell) for cell in row], *[[""] * len(row), []] * gaps])
    return out.getvalue().encode(encoding)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_that_is_saved_again(followed, file, name):
    text = (SMALL / name).read_text(encoding="utf-8")
    rows = list(csv.reader(text.splitlines(), delimiter="\t" if "\t" in text else ","))
    for how in (
        {"sep": ";", "end": "\r\n", "encoding": "utf-8-sig"},
        {"sep": "\t", "end": "\r\n", "encoding": "utf-16"},
        {"sep": "|", "encoding": "cp1252", "gaps": True},
        {"gaps": True, "quoting": csv.QUOTE_ALL},
        {"case": str.upper},
        {"case": str.lower, "sep": ";"},
    ):
        found = reading(followed(name, file(saved(rows, **how), name)))
        folded = (json.dumps(x).lower() for x in (found, expected(CASES[name])))
        assert json.loads(next(folded)) == json.loads(next(folded)), how


REAL = [
    "manynet/ison_lawfirm.rda",
    "manynet/ison_monks.rda",
    "networkdata/ht",
    "ergm/florentine.RData",
    "multiplex/incubA",
    "ideanet/florentine",
    "fakesurvey",
    "nwcommands/florentine.dta",
    "nwcommands/excel_example.xlsx",
    "spacenet/vickers",
]


@pytest.fixture
def real(shared, monkeypatch):
    monkeypatch.chdir(shared / "formats" / "more")
    return json.loads(Path("expected.json").read_text(encoding="utf-8"))["networks"]


@pytest.mark.parametrize("name", REAL)
def test_real_file(real, told, name):
    case = real[name]
    network, _ = told(case["read"], **case["options"])
    # A workbook's only sheet gives way to the file's name, if it has Excel's default.
    names = [own["name"].replace("Sheet1", Path(name).stem) for own in case["layers"]]
    assert (network.n_actors, list(network.layers)) == (case["actors"], names)
    counts = network.summary()[["directed", "ties"]].to_numpy().tolist()
    assert counts == [[own["directed"], own["ties"]] for own in case["layers"]]


def test_real_files_without_their_options(real, told, advice):
    assert set(real) == {*REAL, "kateto/two-mode"}
    found = {}
    for name, option in ("kateto/two-mode", "bipartite"), ("fakesurvey", "source"):
        with pytest.raises(ValueError, match=option) as error:
            told(real[name]["read"])
        found[name] = advice(error.value, option)
    assert found["fakesurvey"] | {"outsiders": "drop"} == real["fakesurvey"]["options"]
    network, _ = told(real["kateto/two-mode"]["read"], **found["kateto/two-mode"])
    assert network.to_array().shape == (1, 10, 20)
