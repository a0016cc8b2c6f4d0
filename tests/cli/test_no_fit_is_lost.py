"""Runs that overlap, results of earlier fits, and folders without room."""

import errno
import hashlib
import io
import json
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import mnlpm_pymc as mn
from mnlpm_pymc import report
from mnlpm_pymc.analysis.convergence.diagnostics import diagnose
from mnlpm_pymc.inference import fitting
from mnlpm_pymc.inference.results import storage
from mnlpm_pymc.selection import tasks  # noqa: F401  # before `run` is replaced below

FIT = "fit work.csv play.csv --draws 10 --chains 1 --no-report --no-explorer"


@pytest.fixture(autouse=True)
def meanwhile(monkeypatch, made_up_fit):
    """Actions to take during the next fit, whose draws are made up. Its one table has its seed."""
    actions = []

    def run(network, spec, settings, **options):
        while actions:
            actions.pop()()
        idata = made_up_fit(network, 10)
        idata.posterior.attrs["random_seed"] = settings.random_seed
        return idata, diagnose(idata)

    def write_tables(idata, folder):
        (folder / "layers.csv").write_text(str(idata.posterior.attrs["random_seed"]))

    monkeypatch.setattr(fitting, "run", run)
    monkeypatch.setattr(report, "write_tables", write_tables)
    monkeypatch.setattr(report, "write_report", lambda idata, path: path.write_text("page"))
    return actions


def seeds(folder="results"):
    """The seed behind each fit and table."""
    return {
        path.relative_to(folder).as_posix(): (
            mn.load(path).posterior.attrs["random_seed"]
            if path.suffix == ".nc"
            else int(path.read_text())
        )
        for pattern in ("*.nc", "layers*.csv")
        for path in Path(folder).rglob(pattern)
    }


@pytest.mark.parametrize("flag", ["", "--overwrite"])
def test_overlapping_fits_both_stay_with_their_own_tables(mnlpm, meanwhile, flag):
    meanwhile.append(lambda: mnlpm(f"{FIT} --seed 1 {flag}"))
    assert "fit.1.nc" in mnlpm(f"{FIT} --seed 2 {flag}").stderr
    second = {"fit.1.nc": 2, "fit.1/layers.csv": 2}
    mnlpm(f"report results --no-explorer {flag}")
    assert seeds() == {"fit.nc": 1, "layers.csv": 1} | second
    mnlpm(f"{FIT} --seed 3 {flag}")
    assert seeds() == {"fit.nc": 3, "layers.csv": 3} | second


@pytest.mark.parametrize("line", ["report results --no-explorer", f"{FIT} --seed 2 --overwrite"])
def test_a_fit_in_the_list_of_an_earlier_release_stays(mnlpm, line):
    mnlpm(f"{FIT} --seed 1")
    other, listed = Path("results/fit.1.nc"), Path("results/.mnlpm-fit.json")
    shutil.copy("results/fit.nc", other)
    digest = hashlib.sha256(other.read_bytes()).hexdigest()
    listed.write_text(json.dumps(json.loads(listed.read_text()) | {other.name: digest}))
    mnlpm(line)
    assert seeds()["fit.1.nc"] == 1


def test_tables_are_not_put_beside_a_fit_that_came_meanwhile(mnlpm, monkeypatch):
    def overtaken(idata, folder):
        monkeypatch.setattr(report, "write_tables", write_tables)
        mnlpm(f"{FIT} --seed 2")
        write_tables(idata, folder)

    mnlpm(f"{FIT} --seed 1")
    write_tables = report.write_tables
    monkeypatch.setattr(report, "write_tables", overtaken)
    assert "Another run" in mnlpm("report results --no-explorer", code=1).stderr
    assert seeds() == {"fit.nc": 2, "layers.csv": 2}


def test_what_describes_the_earlier_fit_goes_with_it(mnlpm):
    mnlpm(f"{FIT} --times 1,2 --seed 1")
    mnlpm("forecast results/fit.nc")
    mnlpm("explore results/fit.nc --out results")
    mnlpm("report results --no-explorer")
    assert Path("results/later_waves.csv").exists()
    assert "later_waves.csv" in mnlpm(f"{FIT} --seed 2").stderr
    assert {path.name for path in Path("results").glob("[!.]*")} == {"fit.nc", "layers.csv"}


def test_an_edited_forecast_stays_with_a_warning(mnlpm):
    mnlpm(f"{FIT} --times 1,2 --seed 1")
    mnlpm("forecast results/fit.nc")
    Path("results/later_waves.csv").write_text("mine")
    assert "It was edited, so it stays" in mnlpm(f"{FIT} --seed 2 --overwrite").stderr
    assert Path("results/later_waves.csv").read_text() == "mine"


def test_another_fits_page_does_not_stay_beside_new_tables(mnlpm):
    for seed in 1, 2:
        mnlpm(f"{FIT} --seed {seed} --out {seed}")
    mnlpm("report 1 --out copy --no-explorer")
    mnlpm("report 2 --out copy --no-explorer --no-report")
    assert not Path("copy/report.html").exists()


def test_a_selection_for_another_network_stays_with_a_warning(mnlpm):
    mnlpm("select work.csv play.csv -K 1 --no-loo --draws 9 --tune 9 --chains 1 --out results")
    assert "another network" not in mnlpm(FIT).stderr
    assert "mnlpm select for another network" in mnlpm(f"{FIT} --actors people.csv").stderr
    assert Path("results/selection.csv").exists()


@pytest.fixture
def room_only_in(monkeypatch, tmp_path):
    """Leaves room for a fit only below a folder of the given name."""
    save = storage.save
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def restrict(name):
        def limited(idata, path):
            if name not in path.resolve().relative_to(tmp_path).parts:
                raise OSError(errno.ENOSPC, "No space left on device")
            return save(idata, path)

        monkeypatch.setattr(storage, "save", limited)

    return restrict


def test_a_finished_fit_is_saved_elsewhere_if_its_folder_is_full(mnlpm, room_only_in):
    mnlpm(f"{FIT} --seed 1")
    room_only_in("home")
    said = mnlpm(f"{FIT} --seed 2", code=1).stderr
    (rescued,) = Path().rglob("mnlpm-rescued-*")
    assert "No space left" in said
    assert f"they are in {rescued.resolve()}" in said
    mnlpm(f"report {rescued} --no-explorer")
    assert seeds(rescued) == {"fit.nc": 2, "layers.csv": 2}
    assert seeds() == {"fit.nc": 1, "layers.csv": 1}


def test_at_a_terminal_it_asks_for_a_place_until_one_has_room(mnlpm, room_only_in, monkeypatch):
    room_only_in("stick")
    assert "they are lost" in mnlpm(FIT, code=1).stderr
    assert not Path("results").exists()
    answers = io.StringIO("\nstick\n")
    answers.isatty = lambda: True
    terminal = SimpleNamespace(stdin=answers, platform=sys.platform)
    monkeypatch.setattr("mnlpm_pymc.cli.rescue.sys", terminal)
    mnlpm(f"{FIT} --seed 2", code=1)
    assert list(seeds("stick").values()) == [2]


def test_a_disk_that_is_sure_to_be_too_small_is_refused_first(mnlpm, meanwhile, monkeypatch):
    meanwhile.append(lambda: pytest.fail("it sampled"))
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=1e9, free=500))
    assert "Free some space" in mnlpm(FIT, code=1).stderr


def test_a_log_on_a_full_disk_does_not_stop_the_run(mnlpm, meanwhile, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    streams = SimpleNamespace(stdout=io.StringIO(), stderr=Full())
    monkeypatch.setattr("mnlpm_pymc.cli.messages.sys", streams)
    mnlpm(f"{FIT} --seed 1")
    assert seeds()["fit.nc"] == 1
