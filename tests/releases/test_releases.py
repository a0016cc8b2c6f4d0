"""What each release offered and saved still works. Never regenerate the recorded files."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest

import mnlpm_pymc as mn

HERE = Path(__file__).parent
RECORD = runpy.run_path(str(HERE / "record.py"))
#: Defaults that now follow the model, and are unchanged for every model that a release had.
WIDENED = {("method", "'max'", "None")}


def broken_promises(then, now):
    """The parameters of ``then`` that a call can no longer pass, or leave out, in the same way."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    broken = []
    for place, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR_"):
            kept = any(other[1] == kind for other in now)
        elif kept := name in current:
            new_place, new_kind, new_default = current[name]
            kept = default in (None, new_default) or (name, default, new_default) in WIDENED
            kept &= kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind)
        broken += [name] * (not kept)
    old = {name for name, _, _ in then}
    return broken + [n for n, k, d in now if n not in old and d is None and "VAR_" not in k]


def test_a_changed_signature_is_noticed():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert not broken_promises([a, b], [a, b, ["c", "KEYWORD_ONLY", "2"]])
    assert broken_promises([a, b], [b, a]) == ["a", "b"]
    assert broken_promises([a, b], [a, [*b[:2], "2"], ["c", "KEYWORD_ONLY", None]]) == ["b", "c"]


@pytest.mark.parametrize("path", sorted(HERE.glob("interface_*.json")), ids=lambda path: path.stem)
def test_every_released_name_parameter_and_flag_is_kept(path):
    now = RECORD["interface"]()
    for key, then in json.loads(path.read_text()).items():
        kind, name = key.split(": ")
        assert name in now[kind], key
        if kind == "calls":
            assert not broken_promises(then, now[kind][name]), key
        elif kind == "flags":
            assert now[kind][name] == then, key
        else:
            assert set(then) <= set(now[kind][name]), key


@pytest.mark.parametrize("path", sorted(RECORD["SAVED"].glob("*.json")), ids=lambda path: path.stem)
def test_a_saved_fit_gives_what_its_release_gave(path, tmp_path):
    idata = mn.load(path.with_suffix(".nc"))
    again = mn.load(mn.save(idata, tmp_path / "fit.nc"))
    for found in map(RECORD["results"], (idata, again)):
        for name, wanted in json.loads(path.read_text()).items():
            np.testing.assert_allclose(found[name], wanted, rtol=1e-9, atol=2e-12, err_msg=name)
