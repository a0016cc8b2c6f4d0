"""A home that cannot be written, in fresh processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mnlpm_pymc

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the folders are Linux's")

SETTINGS = ("XDG_", "PYTENSOR", "NUMBA_CACHE", "MPLCONFIG", "MNLPM_DATA")
ADVICE = "set XDG_CACHE_HOME"
SHOW = (
    "import os, sys, mnlpm_pymc as mn; mn.MultilayerNetwork; mn.load_dataset;"
    "print(os.environ.get(sys.argv[1]))"
)


@pytest.fixture
def run(tmp_path):
    (home := tmp_path / "home").write_text("Nobody, not even root, can make a folder in a file.")
    (temporary := tmp_path / "temporary").mkdir()
    env = {k: v for k, v in os.environ.items() if not k.startswith(SETTINGS)}
    env |= {"HOME": str(home), "TMPDIR": str(temporary)}

    def run(*arguments, **variables):
        variables = env | {name: str(value) for name, value in variables.items()}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert not list(temporary.glob("mnlpm-*"))
        return done.stdout.strip(), done.stderr

    return run


def test_the_warning_comes_once_and_its_advice_works(run, tmp_path):
    flags, messages = run("-c", SHOW, "PYTENSOR_FLAGS", PYTENSOR_FLAGS="cxx=")
    assert flags.startswith(f"base_compiledir={tmp_path / 'temporary'}")
    assert flags.endswith(",cxx=")
    assert messages.count(ADVICE) == 1
    advised = run("-c", SHOW, "PYTENSOR_FLAGS", XDG_CACHE_HOME=tmp_path / "mine")
    assert advised == (f"base_compiledir={tmp_path / 'mine' / 'pytensor'},", "")
    assert run("-m", "mnlpm_pymc", "--help")[1] == ""


def test_the_users_own_folder_for_pytensor_stays(run, tmp_path):
    (file := tmp_path / "rc").write_text("[global]\nbase_compiledir = mine\n")
    assert run("-c", SHOW, "PYTENSOR_FLAGS", PYTENSORRC=file)[0] == "None"


def test_importing_pytensor_too_early_is_pointed_out(run):
    early = "import sys; sys.modules['pytensor'] = sys;"
    assert "Import mnlpm_pymc before pymc" in run("-c", early + SHOW, "HOME")[1]


@pytest.mark.slow
def test_a_read_only_install_fits_and_reports(run, tmp_path):
    source, ignored = Path(mnlpm_pymc.__file__).parent, shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(source, tmp_path / "mnlpm_pymc", ignore=ignored)
    shutil.copytree(source.parent / "data", copy / "data")
    (copy / "kernels" / "__pycache__").write_text("blocked")
    messages = run("-m", "mnlpm_pymc", "fit", "wiring", "--draws", "50", "--tune", "50")[1]
    assert messages.count(ADVICE) == 1
    assert "MPLCONFIGDIR" not in messages
    assert (tmp_path / "results" / "report.html").stat().st_size


@pytest.mark.slow
def test_pymc_compiles(run):
    script = (
        "import mnlpm_pymc as mn, pymc as pm;"
        "print(pm.draw(mn.build_model(mn.load_dataset('wiring'))['nu']).shape)"
    )
    assert run("-c", script)[0] == "(2,)"
