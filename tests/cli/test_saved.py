import inspect
from pathlib import Path

import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.report.content import Picture


@pytest.fixture
def saved(mnlpm, made_up_fit, monkeypatch):
    monkeypatch.setattr("mnlpm_pymc.report.page.picture", lambda draw: Picture("", 0))
    network = mn.read_network(["work.csv", "play.csv"], actors="people.csv", directed=False)
    mn.save(made_up_fit(network, 10, covariates="same(office)"), "first.nc")


def test_place_writes_a_fit_and_a_report_that_links_to_the_explorer(mnlpm, saved):
    for name, line in ("work.csv", "gus,ann\n"), ("people.csv", "gus,x\n"):
        Path(name).write_text(Path(name).read_text() + line)
    words = "place first.nc work.csv play.csv --actors people.csv --seed 1 --sweeps 1"
    assert "conditional on a first fit of 6 actors" in mnlpm(words).stdout
    assert mn.fitted_network(mn.load("placed/fit.nc")).actors[-1] == "gus"
    assert 'href="explore.html"' in Path("placed/report.html").read_text(encoding="utf-8")
    Path("play.csv").write_text("from,to\nann,bo\n")
    assert "ties among the earlier actors have changed" in mnlpm(words, code=1).stderr
    assert Path("placed/explore.html").is_file()


def test_explore_writes_the_page(mnlpm, saved):
    mnlpm("explore first.nc --color office --title Ours")
    assert "<h1>Ours</h1>" in Path("explorer/explore.html").read_text(encoding="utf-8")


def test_every_argument_has_a_flag(mnlpm):
    for command, function in ("place", mn.place_actors), ("explore", mn.explore):
        text, names = mnlpm(f"{command} --help").stdout, inspect.signature(function).parameters
        flags = [name.replace("_", "-").removesuffix("bar") for name in list(names)[2:]]
        assert [flag for flag in flags if f"--{flag.removesuffix('s')}" not in text] == []
