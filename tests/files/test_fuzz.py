import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="memory is capped by Linux's RLIMIT_AS")
@pytest.mark.parametrize(("rounds", "seed"), [(3, 0), pytest.param(30, 1, marks=pytest.mark.slow)])
def test_damaged_files_give_a_network_or_a_clear_error(rounds, seed):
    command = [sys.executable, Path(__file__).with_name("fuzz.py"), str(rounds), str(seed)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.endswith(" files, 0 kinds of failure\n")
