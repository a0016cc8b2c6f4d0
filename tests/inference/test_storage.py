from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import groups_of
from mnlpm_pymc.model import record


def test_round_trip_is_whole(any_model, quick_fit, tmp_path):
    network, options = any_model
    idata = quick_fit(network, draws=10, **options)
    loaded = mn.load(mn.save(idata, tmp_path / "new" / "fit.nc"))
    assert type(loaded) is type(idata)
    assert groups_of(loaded).keys() == groups_of(idata).keys()
    for name, group in groups_of(idata).items():
        xr.testing.assert_identical(groups_of(loaded)[name], group)
    assert mn.fitted_network(loaded) == network
    assert read_fit(loaded).spec.to_dict() == read_fit(idata).spec.to_dict()
    assert mn.waic(loaded) == mn.waic(idata)


def test_awkward_labels_survive(quick_fit, tmp_path):
    actors = ["007", "NA", "a/b", "Zoë", "=1+1", "x, y"]
    network = mn.MultilayerNetwork(np.zeros((2, 6, 6)), actors=actors, layers=["<b>", "$x"])
    loaded = mn.load(mn.save(quick_fit(network), tmp_path / "fit.nc"))
    assert mn.tie_probabilities(loaded).source.values.tolist() == actors


@pytest.fixture
def saved(quick_fit, wiring, tmp_path):
    return mn.save(quick_fit(wiring), tmp_path / "fit.nc")


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before, idata = saved.read_bytes(), mn.load(saved)

    def fail(self, path, **kwargs):
        path.write_bytes(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(xr.DataTree, "to_netcdf", fail)
    with pytest.raises(OSError, match="No space"):
        mn.save(idata, saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def flip_a_draw(content, path):
    at = content.index(mn.load(path).posterior["u"].values.tobytes()[:16])
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda b, _: b[: len(b) // 2], lambda b, _: b"", lambda b, _: b"a,b\n", flip_a_draw]
)
def test_a_damaged_file_is_named(saved, damage):
    saved.write_bytes(damage(saved.read_bytes(), saved))
    with pytest.raises(ValueError, match=r"fit\.nc is damaged"):
        mn.load(saved)


def test_other_files_are_named(tmp_path):
    xr.Dataset({"x": ("n", [1.0])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    with pytest.raises(ValueError, match="holds no MNLPM"):
        mn.load(tmp_path / "other.nc")
    with pytest.raises(FileNotFoundError, match=r"absent\.nc"):
        mn.load(tmp_path / "absent.nc")


def test_a_newer_format_asks_for_an_upgrade(quick_fit, wiring, tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(record, "FORMAT_VERSION", record.FORMAT_VERSION + 1)
        path = mn.save(quick_fit(wiring), tmp_path / "fit.nc")
    with pytest.raises(ValueError, match="Upgrade"):
        mn.load(path)


@pytest.mark.parametrize("name", ["format1_arviz0", "format1_arviz1"])
def test_fits_saved_by_releases_still_open(name):
    """These files come from released formats and both ArviZ generations. Never regenerate them."""
    idata = mn.load(Path(__file__).with_name("saved_fits") / f"{name}.nc")
    network = mn.fitted_network(idata)
    assert network.actors == ("007", "NA", "Zoë", "d")
    assert network.attributes["age"].tolist() == [30, 41, 52, 28]
    assert network.unobserved.tolist() == [[0, 1, 2]]
    assert read_fit(idata).spec.priors.b_kappa == 0.5
    (recomputed,) = [values for _, values in read_fit(idata).log_likelihoods()]
    np.testing.assert_allclose(recomputed, idata.log_likelihood["y"].values.reshape(20, 23))
