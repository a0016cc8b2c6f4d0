"""The formats are tested through `read_network`, with the fixtures of its own tests."""

import runpy
from pathlib import Path

_SHARED = runpy.run_path(str(Path(__file__).parents[1] / "network" / "conftest.py"))
_a_warning_must_be_expected = _SHARED["_a_warning_must_be_expected"]
file, read, ties, for_all = (_SHARED[name] for name in ("file", "read", "ties", "for_all"))
advice, told, followed = (_SHARED[name] for name in ("advice", "told", "followed"))
