"""What each release offered and saved still works. Never regenerate the recorded files."""

import json
import runpy
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import mnlpm_pymc as mn

HERE = Path(__file__).parent
RECORD = runpy.run_path(str(HERE / "record.py"))
SAVED, stem = sorted(RECORD["SAVED"].glob("*.json")), attrgetter("stem")
#: Defaults that now follow the model, and are unchanged for every model that a release had; and the
#: default sampler, which is the same under its right name.
WIDENED = {("method", "'max'", "None"), ("folds", "5", "None"), ("sampler", "'nuts'", "'hmc'")}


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


@pytest.mark.parametrize("path", sorted(HERE.glob("interface_*.json")), ids=stem)
def test_every_released_name_parameter_and_flag_is_kept(path):
    now = RECORD["interface"]()
    for key, then in json.loads(path.read_text()).items():
        kind, name = key.split(": ")
        assert name in now[kind], key
        if kind == "calls":
            assert not broken_promises(then, now[kind][name]), key
        elif kind == "flags":
            *form, default = now[kind][name]
            widened = (name.rpartition("--")[2], then[-1], default) in WIDENED
            assert [*form, then[-1] if widened else default] == then, key
        else:
            assert set(then) <= set(now[kind][name]), key


def assert_gives(idata, path):
    found = RECORD["results"](idata)
    for name, wanted in json.loads(path.read_text()).items():
        np.testing.assert_allclose(found[name], wanted, rtol=1e-9, atol=2e-12, err_msg=name)


@pytest.mark.parametrize("path", SAVED, ids=stem)
def test_a_saved_fit_gives_what_its_release_gave(path, load_once):
    assert_gives(load_once(path.with_suffix(".nc")), path)


@pytest.mark.parametrize("path", [path for path in SAVED if path.match("format[16]_*")], ids=stem)
def test_a_released_fit_can_be_saved_again(path, load_once, tmp_path):
    assert_gives(mn.load(mn.save(load_once(path.with_suffix(".nc")), tmp_path / "fit.nc")), path)
