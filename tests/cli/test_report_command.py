import shutil
from pathlib import Path

import pytest

from mnlpm_pymc.report.content import Picture

FIT = "fit work.csv play.csv --draws 30 --tune 30 --chains 2 --cores 1"
SAVED = Path(__file__).parents[1] / "inference" / "saved_fits"


@pytest.fixture(autouse=True)
def quickly(monkeypatch, brief_analyses):
    monkeypatch.setattr("mnlpm_pymc.report.page.picture", lambda draw: Picture("", 0))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*")}


def test_report_writes_what_fit_wrote(mnlpm):
    verdict, first = mnlpm(f"{FIT} --seed 1").stdout, contents("results")
    assert b'href="explore.html"' in first["report.html"]
    for name in "report.html", "explore.html", "waic.csv":
        Path("results", name).unlink()
    assert mnlpm("report results/fit.nc").stdout == verdict
    assert contents("results") == first
    mnlpm("report results --no-report --no-explorer")
    assert contents("results") == first
    mnlpm("report results --out copy")
    assert contents("copy") == {name: own for name, own in first.items() if name != "fit.nc"}
    mnlpm(f"{FIT} --seed 2 --no-report --no-explorer")
    assert set(contents("results")) == set(first) - {"report.html", "explore.html"}


def test_report_replaces_nothing_that_is_not_its_own(mnlpm):
    mnlpm(f"{FIT} --seed 1 --no-report --no-explorer")
    shutil.copy(SAVED / "format1_arviz1.nc", "results/old.nc")
    before = contents("results")
    assert "which is not results/old.nc" in mnlpm("report results/old.nc", code=1).stderr
    assert "no file none.nc" in mnlpm("report none.nc", code=1).stderr
    assert "Error:" in mnlpm("report work.csv", code=1).stderr
    assert contents("results") == before
    Path("results/report.html").write_text("mine")
    assert "--overwrite" in mnlpm("report results", code=1).stderr
    mnlpm("report results/old.nc --overwrite --no-explorer")
    assert all(contents("results")[name] == before[name] for name in ("fit.nc", "old.nc"))


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(SAVED.glob("format1_*.nc")), ids=lambda path: path.stem)
def test_every_fit_of_the_first_release_has_a_report(mnlpm, path):
    shutil.copy(path, "fit.nc")
    mnlpm("report fit.nc")
    assert "will not give the same draws" in Path("report.html").read_text(encoding="utf-8")
    assert Path("tie_probabilities.csv").stat().st_size > 100
