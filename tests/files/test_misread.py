"""Files that are easily misread, against readings that were made without this package."""

import csv
import json
import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest

from mnlpm_pymc import read_network
from mnlpm_pymc.notices import NetworkWarning

FOLDER = Path(__file__).with_name("misread")
CASES = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))["cases"]
#: The cases that are right only once the first advice of their first message is followed.
ADVISED = {
    "siena_codes",
    "visits_long.csv",
    "visits_missing_count.csv",
    "two_flows.csv",
    "two_reporters.csv",
    "named_value.graphml",
    "amounts.csv",
    "out_of_trials.csv",
}


@pytest.fixture(autouse=True)
def _in_the_folder(monkeypatch):
    monkeypatch.chdir(FOLDER)


def rows_of(network):
    """Each layer's direction, and its sorted rows of wave, ends and value."""
    layers = []
    for j, name in enumerate(network.layers):
        directed = network.directed and name not in network.undirected_layers
        rows = []
        for (layer, *time, a, b), value in zip(network.ties, network.values, strict=True):
            ends = [network.actors[a], network.actors[b]]
            wave = str(network.times[time[0]]) if time else ""
            if layer == j:
                rows.append((wave, *(ends if directed else sorted(ends)), value))
        layers.append((directed, sorted(rows)))
    return layers


def expected_rows(case):
    layers = []
    for own in case["layers"].values():
        rows = [
            (wave, *(tie[:2] if own["directed"] else sorted(tie[:2])), (*tie, 1)[2])
            for wave, ties in own.get("ties_by_wave", {"": own.get("ties")}).items()
            for tie in ties
        ]
        layers.append((own["directed"], sorted(rows)))
    return layers


def check(network, case):
    assert sorted(network.actors) == sorted(case["actors"])
    assert rows_of(network.spread_reports()) == expected_rows(case)
    assert len(network.unobserved) == sum(x.get("unobserved", 0) for x in case["layers"].values())
    if "modes" in case:
        assert [sorted(network.sources), sorted(network.targets)] == case["modes"]
    absent = {(network.times[t], network.actors[i]) for *_, t, i in np.argwhere(~network.present)}
    assert absent == {(t, x) for t, actors in case.get("absent", {}).items() for x in actors}
    groups = {x: group for group, actors in case.get("groups", {}).items() for x in actors}
    assert dict(zip(network.actors, network.groups or (), strict=False)) == groups
    for name, values in case.get("attributes", {}).items():
        assert network.attributes[name].fillna("").tolist() == [x or "" for x in values]


@pytest.mark.parametrize("name", CASES)
def test_the_call_or_its_first_advice_gives_the_reading(told, followed, name):
    case = CASES[name]
    data = case["read"] if len(case["read"]) > 1 else case["read"][0]
    network = (
        followed(data, **case["options"]) if name in ADVISED else told(data, **case["options"])[0]
    )
    check(network, case)


@pytest.mark.parametrize(
    "name", ["log_with_flag.csv", "spells.csv", "na_category", "masked_waves.rda"]
)
def test_a_guess_is_reported_with_a_number_and_can_be_undone(told, advice, name):
    case = CASES[name]
    (data,) = case["read"]
    network, said = told(data, **case["options"])
    first = said.partition("\n")[0].partition(": ")[2]
    assert re.search(r"\d+ (ties|rows|cells|dyads)", first)
    last_option = list(re.finditer(r"(\w+)=", first))[-1]
    undo = advice(first[last_option.start() :], last_option[1])
    assert told(data, **case["options"] | undo)[0] != network


def test_second_attempts(told, advice):
    case = CASES["siena_codes"]
    said = told(case["read"], **case["options_that_fail"])[1]
    check(read_network(case["read"], times=[1, 2], **advice(said, "recode")), case)
    case = CASES["qualtrics_roster.csv"]
    check(told(*case["read"], **case["options_that_fail"])[0], case)
    case = CASES["two_reporters.csv"]
    assert "reporter='reporter' in place of" in told(*case["read"], **case["options_that_fail"])[1]
    sides = told(*case["read"], directed=True, reporter="reporter", reports=False)[0]
    assert rows_of(sides) == expected_rows(case)
    network, said = told("canvas", **CASES["canvas"]["options_that_fail"])
    assert (network.n_actors, "Read the whole export" in said) == (6, True)


def test_an_unknown_count_leaves_its_pair_unobserved(told, ties):
    network, said = told("visits_missing_count.csv", **CASES["visits_missing_count.csv"]["options"])
    assert (ties(network, "unobserved"), "left 1 pair" in said) == (["Redwort Moss bee"], True)


def test_only_the_packages_own_warnings_are_given():
    for options in {}, {"family": "count"}, {"threshold": 0}, {"signed": True}:
        with warnings.catch_warnings(record=True, action="always") as caught:
            read_network("na_floor.rda", **options).to_array() + 1
        assert {own.category for own in caught} <= {NetworkWarning}


@pytest.mark.parametrize(
    ("sep", "encoding", "quoting"), [(";", "utf-8-sig", 0), ("\t", "utf-16", 0), (",", "cp1252", 1)]
)
def test_the_tables_saved_again(told, followed, tmp_path, monkeypatch, sep, encoding, quoting):
    shutil.copytree(FOLDER, tmp_path / "copy")
    monkeypatch.chdir(tmp_path / "copy")
    for path in Path().rglob("*.csv"):
        rows = list(csv.reader(path.read_text(encoding="utf-8").splitlines()))
        with path.open("w", encoding=encoding, newline="") as out:
            csv.writer(out, delimiter=sep, quoting=quoting).writerows([*rows, []])
    for name in CASES:
        test_the_call_or_its_first_advice_gives_the_reading(told, followed, name)
