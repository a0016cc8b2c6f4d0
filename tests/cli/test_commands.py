import dataclasses
import inspect
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc import report
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.cli import flags
from mnlpm_pymc.inference import fitting
from mnlpm_pymc.inference.settings import SETTINGS
from mnlpm_pymc.model.specification import OPTIONS
from mnlpm_pymc.report.content import Picture
from mnlpm_pymc.selection import tasks

SMALL = "work.csv play.csv --actors people.csv --draws 30 --tune 30 --chains 2 --seed 1"


def test_every_option_of_the_library_has_a_flag():
    reading, model, sampling = ({f.name for f in dataclasses.fields(g)} for g in flags.GROUPS)
    assert reading >= set(inspect.signature(mn.read_network).parameters) - {"unknown"}
    assert model == {*OPTIONS, "auto", "group_slopes", "integrated_pair_effects", "soft_components"}
    assert sampling | {"log_likelihood"} == set(SETTINGS)


@pytest.mark.parametrize("words", ["fit --help", "describe wiring"])
def test_help_and_describe_import_nothing_heavy(words):
    command = [sys.executable, "-X", "importtime", "-m", "mnlpm_pymc", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"arviz", "numba", "pymc", "pytensor", "matplotlib"}
    assert ("--pair-effects" if "help" in words else "14 actors, 4 layers, 79 ties") in done.stdout


def test_fit_writes_everything_and_gives_the_verdict(mnlpm, monkeypatch):
    monkeypatch.setattr("mnlpm_pymc.report.page.picture", lambda draw: Picture("", 0))
    model = "-K 3 --sociality --covariate 'same(office)' --prior b_kappa=1"
    result = mnlpm(f"fit {SMALL} {model}")
    idata = mn.load("results/fit.nc")
    fit = read_fit(idata)
    assert (fit.shape, fit.network.layers, fit.network.n_actors) == ((2, 30), ("work", "play"), 6)
    assert fit.spec.extensions == ["covariates", "sociality"]
    assert fit.spec.priors == mn.Priors.default(3, b_kappa=1)
    assert result.stdout.startswith(
        f"Not converged: largest R-hat {mn.diagnose(idata).max_rhat:.3f}"
    )
    assert "--draws 120" in result.stdout
    assert "did not converge" in Path("results/report.html").read_text(encoding="utf-8")
    assert 'href="explore.html"' in Path("results/report.html").read_text(encoding="utf-8")
    assert Path("results/explore.html").is_file()
    assert "[red]cy" in pd.read_csv("results/positions.csv")["actor"].tolist()


def test_the_fit_is_kept_when_a_later_step_fails(mnlpm, monkeypatch):
    def full(idata, folder):
        raise OSError("No space left on device")

    monkeypatch.setattr(report, "write_tables", full)
    result = mnlpm(f"fit {SMALL} --out new/folder", code=1)
    assert "Error: No space left" in result.stderr
    assert "Not converged" in result.stdout
    assert mn.load("new/folder/fit.nc").posterior.sizes["draw"] == 30


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit wirng", "Did you mean 'wiring'"),
        ("fit wiring -K -1", "K must be an integer of at least 0"),
        ("fit wiring --out work.csv", "Cannot write to the folder work.csv"),
        ("fit wiring --out work.csv/below", "Cannot write to the folder"),
        ("fit wiring --variant '[/bold]'", "not '[/bold]'"),
        ("fit wiring --variant eigen --clusters 3", "--variant eigen does not combine"),
        ("fit wiring --prior b_kapa=1", "Did you mean 'b_kappa'"),
        ("fit wiring --prior b_kappa", "Give NAME=NUMBER"),
        ("fit wiring --threshold 0", "--threshold is for files"),
        ("fit work.csv --covariate 'same(office)'", "Read it with --actors people.csv"),
        ("fit wiring --covariate work.csv", "needs a name"),
        ("fit a=work.csv play.csv", "every file as NAME=FILE"),
        ("fit a=work.csv a=play.csv", "the same NAME"),
        ("describe work.csv --recode 9", "Give OLD=NEW"),
        ("describe work.csv --layer x --no-layer", "not both"),
        ("select wiring -K 6-1", "rising range"),
        ("cv wiring --folds missing.csv", "no file missing.csv"),
        ("cv wiring --folds work.csv", "needs the columns"),
    ],
)
def test_errors_are_one_plain_line_before_any_sampling(mnlpm, monkeypatch, words, message):
    for module in fitting, tasks:
        monkeypatch.setattr(module, "run", lambda *given: pytest.fail("it sampled"))
    before = os.listdir()
    last = mnlpm(words, code=1).stderr.splitlines()[-1]
    assert last.startswith("Error: ")
    assert message in last
    assert os.listdir() == before


def test_warnings_are_plain_and_labels_stay_text(mnlpm):
    Path("odd.csv").write_text("layer,from,to\n[/b]\x1b[2J,a,b\n[/b]\x1b[2J,a,a\n")
    result = mnlpm("describe odd.csv --undirected")
    assert result.stderr.startswith("Warning: ")
    assert "self-tie" in result.stderr
    assert "[/b]\\x1b[2J" in result.stdout
    assert "\x1b" not in result.output


def test_select_and_cv_share_a_folder(mnlpm):
    selected = mnlpm(f"select {SMALL} -K 1-2,4 --no-loo --out grid --cache cache")
    table = pd.read_csv("grid/selection.csv", index_col="K")
    assert table.index.tolist() == [1, 2, 4]
    assert f"K={table['waic'].idxmin()} has the lowest WAIC" in selected.stdout
    assert "Finished 3 of 3 fits" in selected.stderr
    assert len(list(Path("cache").glob("*.nc"))) == 3

    first = mnlpm(f"cv {SMALL} --folds 2 --split pairs --out grid")
    assert f"AUC {pd.read_csv('grid/cv_folds.csv')['auc'].mean():.3f}" in first.stdout
    again = mnlpm(f"cv {SMALL} --folds grid/cv_predictions.csv --no-progress")
    assert again.stdout == first.stdout
    assert "Finished" not in again.stderr
    assert Path("grid/selection.png").read_bytes().startswith(b"\x89PNG")


def test_an_incomplete_grid_prints_the_rest_and_fails(mnlpm, monkeypatch):
    def run(network, spec, settings, stopped):
        if spec.K == 1:
            raise RuntimeError("no luck")
        return fitting.run(network, spec, settings)

    monkeypatch.setattr(tasks, "run", run)
    result = mnlpm(f"select {SMALL} -K 1,2 --no-loo", code=1)
    assert "K=2 has the lowest" in result.stdout
    assert "K=1 (RuntimeError: no luck)" in result.stdout


@pytest.mark.slow
@pytest.mark.usefixtures("brief_analyses")
def test_auto_without_positions(mnlpm):
    short = "--draws 30 --tune 30 --chains 1 --no-progress"
    said = mnlpm(f"fit work.csv play.csv --auto -K 0 {short}").output
    assert "There is no explore.html" in said
    assert {"fit.nc", "report.html"} <= {path.name for path in Path("results").iterdir()}
    assert "no positions" in mnlpm("explore results/fit.nc", code=1).output
    said = mnlpm(f"select work.csv play.csv --auto -K 0-1 {short}").output
    assert "left out" not in said


@pytest.mark.usefixtures("brief_analyses")
def test_reports_of_both_ends(mnlpm):
    Path("survey.csv").write_text("id,gave,got\nann,bo,bo\nbo,di,ann\ndi,ed,\ned,ann,di\n")
    read = "survey.csv --source id --nominations gave=gave --nominations got=got"
    short = "--draws 30 --tune 30 --chains 1 --no-progress"
    said = mnlpm(f"fit {read} --reports food=gave,got --reporting-error {short}").output
    assert "1 layer, 5 ties" in said
    assert next(Path("results").rglob("reporter_rates.csv"))
    Path("told.csv").write_text("from,to,by\nann,bo,ann\nbo,ann,ann\nann,bo,bo\nbo,di,bo\n")
    assert "--surveyed all to confirm" in mnlpm("describe told.csv --reporter by").output
    assert "Warning" not in mnlpm("describe told.csv --reporter by --surveyed all").output
