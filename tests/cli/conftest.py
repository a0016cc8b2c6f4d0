import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from mnlpm_pymc.cli import app


@pytest.fixture
def mnlpm(tmp_path, monkeypatch):
    """Runs a command line in a folder with a small network. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MNLPM_DEBUG", raising=False)
    Path("work.csv").write_text("from,to\nann,bo\nbo,[red]cy\nann,[red]cy\ndi,ed\n")
    Path("play.csv").write_text("from,to\nann,bo\ndi,ed\ned,[red]cy\n")
    Path("people.csv").write_text("name,office\nann,x\nbo,x\n[red]cy,y\ndi,y\ned,y\nflo,x\n")

    def run(line, code=0):
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
