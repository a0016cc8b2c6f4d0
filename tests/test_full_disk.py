"""What is written under a real limit on the size of files, in a process of its own."""

import io
import json
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

import mnlpm_pymc as mn

pytest.importorskip("resource")

SCRIPT = """
import gc, json, resource, warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fit_quality import affordable_check
from mnlpm_pymc.analysis.prediction import consensus
from mnlpm_pymc.analysis.structure import groups
from mnlpm_pymc.report import content, page
from mnlpm_pymc.selection.cache import Cache
from mnlpm_pymc.selection.tasks import Outcome

page.picture = lambda draw: content.Picture("", 0)
affordable_check._MOST_REPLICAS, groups._STARTS, consensus._MOST_LAYERS = 20, 2, 500
idata, usual, found = mn.load("fit.nc"), resource.getrlimit(resource.RLIMIT_FSIZE), {}


def files():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def attempt(name, limit, write):
    before, said = files(), []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
        try:
            write()
        except OSError as error:
            said.append(f"OSError: {error}")
        gc.collect(0)
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    said += [f"Warning: {own.message}" for own in caught]
    found[name] = {"said": said, "unchanged": files() == before}


size = mn.save(idata, "old.nc").stat().st_size
for name, limit in {"start": 0, "header": 500, "middle": size // 2, "close": size - 1}.items():
    attempt(name, limit, lambda: mn.save(idata, "old.nc"))
attempt("new folder", size // 2, lambda: mn.save(idata, "new/folder/fit.nc"))
attempt("enough", size, lambda: mn.save(idata, "elsewhere.nc"))

largest = max(path.stat().st_size for path in mn.write_tables(idata, "tables"))
mn.explore(idata)  # which compiles what it needs
for path in Path("report.html"), Path("explore.html"), *Path("tables").iterdir():
    path.write_text("earlier")
attempt("tables", largest - 1, lambda: mn.write_tables(idata, "tables"))
attempt("report", 1000, lambda: mn.write_report(idata, "report.html"))
attempt("explorer", 1000, lambda: mn.explore(idata, "explore.html"))

cache, task = Cache("cache"), SimpleNamespace(key=lambda: "key", label="K=2")
attempt("cached seed", 0, cache.seed)
attempt("cached fit", size // 2, lambda: cache.put(task, Outcome({}, {}, idata)))
outcome = Outcome({}, {"waic": np.zeros(size)}, idata)
attempt("cached scores", 2 * size, lambda: cache.put(task, outcome))
gc.collect()
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def limited(tmp_path_factory, made_up_fit, random_network):
    folder = tmp_path_factory.mktemp("limited")
    idata = made_up_fit(random_network(), 500)
    mn.save(idata, folder / "fit.nc")
    root = str(Path(mn.__file__).parents[1])
    # Without -B, a module that is first imported under a limit would leave truncated bytecode.
    command = [sys.executable, "-B", "-c", f"import sys; sys.path.insert(0, {root!r})\n{SCRIPT}"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Exception ignored" not in done.stderr
    return json.loads(done.stdout), idata, folder


@pytest.mark.parametrize(
    "case", ["start", "header", "middle", "close", "new folder", "tables", "report", "explorer"]
)
def test_one_error_names_the_cause_and_the_fix_and_no_file_changes(limited, case):
    (said,), unchanged = limited[0][case].values()
    assert said.startswith("OSError")
    assert "(File too large). Raise the limit" in said
    assert ".partial" not in said
    assert unchanged


@pytest.mark.parametrize("case", ["cached seed", "cached fit", "cached scores"])
def test_the_cache_warns_and_leaves_nothing(limited, case):
    (said,), unchanged = limited[0][case].values()
    assert said.startswith("Warning")
    assert "could not be cached" in said
    assert unchanged


def test_the_fit_can_then_be_saved_elsewhere(limited):
    found, idata, folder = limited
    assert found["enough"]["said"] == []
    assert mn.load(folder / "elsewhere.nc").posterior["u"].equals(idata.posterior["u"])


@pytest.fixture
def at_each_write(monkeypatch):
    """Has a function called before each write of a fit to the disk."""

    def install(action):
        class File(io.FileIO):
            def write(self, data):
                action()
                return super().write(data)

        monkeypatch.setattr(io, "FileIO", File)

    return install


def test_a_save_holds_no_copy_of_the_file(made_up_fit, random_network, tmp_path, at_each_write):
    def full():
        raise OSError(28, "No space left on device")

    idata = made_up_fit(random_network(100), 2000)
    size = mn.save(idata, tmp_path / "fit.nc").stat().st_size
    tracemalloc.start()
    try:
        mn.save(idata, tmp_path / "fit.nc")
        at_each_write(full)
        with pytest.raises(OSError, match="Free some space.*still in memory"):
            mn.save(idata, tmp_path / "fit.nc")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 0.75 * size  # trying whether u fits in single precision takes 0.55 of it


def test_ctrl_c_waits_until_the_file_is_closed(
    made_up_fit, random_network, tmp_path, at_each_write, ctrl_c_works
):
    idata = made_up_fit(random_network(), 10)
    at_each_write(lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        mn.save(idata, tmp_path / "fit.nc")
    assert list(tmp_path.iterdir()) == []
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
