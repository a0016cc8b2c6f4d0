import base64
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.alignment.align import read_aligned
from mnlpm_pymc.analysis.structure.space import spaces_of
from mnlpm_pymc.explorer import content

SAVED = sorted((Path(__file__).parents[1] / "inference" / "saved_fits").glob("format[15]_*.nc"))


def unpacked(own):
    return np.frombuffer(base64.b64decode(own["base64"]), own["kind"]) if "base64" in own else own


def data_of(page):
    text = re.search(r'<script id="data" type="text/plain">([^<]*)', page.html)[1]
    return json.loads(zlib.decompress(base64.b64decode(text)), object_hook=unpacked)


def assert_shows(idata):
    data, fit = data_of(mn.explore(idata)), read_aligned(idata)
    network, layer = fit.network, 0 if fit.spec.positions_per_layer else None
    space, cloud = spaces_of(fit, [layer])[layer], data["clouds"][f"{0 if layer == 0 else -1},-1"]
    np.testing.assert_allclose(cloud["mean"] / 1000, space.mean.ravel(), atol=6e-4)
    np.testing.assert_allclose(cloud["sd"] / 1000, space.sd.ravel(), atol=6e-4)
    assert len(data["ties"]["layer"]) == network.summary()["ties"].sum()
    missing = data["missing"]
    at = missing["layer"], *[missing["time"]] * bool(network.times), missing["source"]
    at = *at, missing["target"] - network.n_rows
    states = network.to_array()[at]
    assert (np.nan_to_num(states) == 0).all()
    np.testing.assert_array_equal(missing["unobserved"], np.isnan(states))
    wanted = mn.tie_probabilities(idata).values[at]
    np.testing.assert_allclose(missing["probability"], wanted, atol=1e-3)


def test_every_model_is_shown(any_model, made_up_fit):
    assert_shows(made_up_fit(any_model[0], 4, **any_model[1]))


@pytest.mark.filterwarnings("ignore:The covariate")
@pytest.mark.parametrize("path", SAVED[::2], ids=lambda path: path.stem)
def test_fits_of_earlier_releases_are_shown(path, load_once):
    assert_shows(load_once(path))


@pytest.fixture(scope="module")
def idata(wiring, made_up_fit):
    return made_up_fit(wiring, 6, K=4)


def test_the_file_is_the_page_and_colours_are_as_asked(idata, tmp_path):
    page = mn.explore(idata, tmp_path / "new" / "map.html", color="role")
    assert Path(page).read_bytes().decode() == page.html
    data = data_of(page)
    assert data["columns"][data["firstColumn"]]["name"] == "role"
    groups = mn.actor_groups(idata)["group"].values
    assert data["columns"][0]["texts"] == groups.astype(str).tolist()
    data = data_of(mn.explore(idata, color=np.arange(14.0)))
    assert data["columns"][data["firstColumn"]]["numbers"].tolist() == list(range(14))
    with pytest.raises(ValueError, match="Did you mean 'role'"):
        mn.explore(idata, color="rol")
    with pytest.raises(IsADirectoryError, match="Give a file name"):
        mn.explore(idata, tmp_path)


def test_what_is_left_out_to_keep_the_file_small_is_said(idata, monkeypatch):
    monkeypatch.setattr(content, "_ROOM", 5 * 14 * 13)
    data = data_of(mn.explore(idata))
    assert (data["axes"], len(data["clouds"]["0,-1"]["r"])) == (3, 0)
    assert "the first 3 of 4 dimensions" in data["notes"][0]
    assert "ignore the correlation" in data["notes"][1]
