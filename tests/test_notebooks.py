"""Every notebook is stored with its outputs, and still runs, at a reduced size."""

import json
import os
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


@each_notebook
def test_stored_outputs(path):
    assert path.stat().st_size < 1_000_000
    cells = code_cells(path)
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    for output in (output for cell in cells for output in cell["outputs"]):
        assert output["output_type"] != "error"
        text = "".join(output.get("text") or output["data"]["text/plain"])
        assert not re.search(r"site-packages|\.py:\d+|(?<!\w)/(home|root|tmp|work|Users)/", text)


@pytest.mark.slow
@each_notebook
def test_runs(path, tmp_path, monkeypatch, request):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    source = "".join(line for cell in code_cells(path) for line in cell["source"])
    datasets = re.findall(r'load_dataset\("(\w+)"', source)
    if not all((ROOT / "data" / name).is_dir() for name in datasets):
        monkeypatch.setenv("MNLPM_DATA", str(request.getfixturevalue("shared") / "sources"))
    if "MNLPM_SHARED" in source:
        request.getfixturevalue("shared")

    kernel = tmp_path / "kernels" / "this-python"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "This Python", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("MNLPM_QUICK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)  # so that figures are rendered inline

    notebook = nbformat.read(path, as_version=4)
    client = nbclient.NotebookClient(notebook, kernel_name=kernel.name, timeout=600)
    client.execute(cwd=str(tmp_path))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
