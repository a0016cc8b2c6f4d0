"""The cache of compiled kernels, in a copy of the folder with two small kernels added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from mnlpm_pymc import kernels

INNER = "from .compiler.jit import kernel\n@kernel\ndef inner():\n    return {}\n"
OUTER = "from .inner import inner, kernel\n@kernel\ndef outer():\n    return inner()\n"
SCRIPT = "from kernels.outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"


@pytest.fixture
def copy(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    folder = shutil.copytree(Path(kernels.__file__).parent, tmp_path / "kernels", ignore=ignored)
    (folder / "inner.py").write_text(INNER.format(1))
    (folder / "outer.py").write_text(OUTER)
    return folder


def run(copy, before="", **variables):
    env = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", "-c", before + SCRIPT]
    done = subprocess.run(command, cwd=copy.parent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def test_a_change_to_a_kernel_in_another_file_is_noticed(copy):
    assert run(copy) == (["1", "0"], "")
    assert run(copy) == (["1", "1"], "")
    (copy / "inner.py").write_text(INNER.format(2))
    assert run(copy) == (["2", "0"], "")
    assert len(list((copy / "__pycache__").glob("mnlpm-*"))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="the user's cache does not follow HOME")
def test_with_nowhere_to_write_the_cache_is_temporary(copy, tmp_path):
    blocked = copy / "__pycache__"
    blocked.write_text("Nobody, not even root, can make a folder inside a file.")
    (temporary := tmp_path / "temporary").mkdir()
    nowhere = {"HOME": str(blocked), "XDG_CACHE_HOME": str(blocked), "TMPDIR": str(temporary)}
    found, messages = run(copy, **nowhere)
    assert found == ["1", "0"]
    assert messages.count("set NUMBA_CACHE_DIR") == 1
    assert not list(temporary.iterdir())
    advised = nowhere | {"NUMBA_CACHE_DIR": str(tmp_path / "mine")}
    assert [run(copy, **advised) for _ in range(2)] == [(["1", "0"], ""), (["1", "1"], "")]


CHANGED_NUMBA = """
import numba
from numba.core import caching, ccallback

class Changed(ccallback.CFunc):
    def __init__(self, pyfunc, sig, locals, options, **more):
        if "_nrt" in options:
            raise KeyError("_nrt")
        super().__init__(pyfunc, sig, locals, options, **more)

ccallback.CFunc = Changed
del caching._CacheLocator
from kernels.compiler.jit import callback
assert callback(lambda x: 2 * x, numba.int64(numba.int64), False).ctypes(4) == 8
"""


def test_without_numbas_private_classes_kernels_are_compiled_in_every_run(copy):
    for _ in range(2):
        found, messages = run(copy, CHANGED_NUMBA)
        assert found == ["1", "0"]
        assert messages.count("cannot keep compiled code") == 1


CALLED_BOTH_WAYS = """
import gc
from kernels.inner import inner
from kernels.outer import outer
print(outer(), len(inner.signatures), inner(), len(inner.signatures), gc.isenabled())
"""


def test_a_kernel_gets_machine_code_of_its_own_only_if_python_calls_it(copy):
    assert run(copy, CALLED_BOTH_WAYS) == (["1", "0", "1", "1", "True", "1", "0"], "")


CHANGED_LIBRARY = """
from numba.core import codegen, registry

registry.cpu_target.target_context.refresh()
del codegen.JITCodeLibrary
"""


def test_without_numbas_private_library_every_kernel_is_compiled_in_full(copy):
    found, messages = run(copy, CHANGED_LIBRARY + CALLED_BOTH_WAYS)
    assert (found, messages) == (["1", "1", "1", "1", "True", "1", "0"], "")
