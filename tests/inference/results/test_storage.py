import errno
import os
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, date, datetime
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.analysis.fitted import read_fit
from mnlpm_pymc.compat import USES_DATATREE, arviz, groups_of, make_result
from mnlpm_pymc.model import record

SAVED = Path(__file__).parents[1] / "saved_fits"


def test_round_trip_is_whole(varied_model, quick_fit, tmp_path):
    network, options = varied_model
    idata = quick_fit(network, draws=10, **options)
    loaded = mn.load(mn.save(idata, tmp_path / "new" / "fit.nc"))
    assert type(loaded) is type(idata)
    assert groups_of(loaded).keys() == groups_of(idata).keys()
    for name, group in groups_of(idata).items():
        xr.testing.assert_identical(groups_of(loaded)[name], group)
    assert mn.fitted_network(loaded) == network
    assert read_fit(loaded).spec.to_dict() == read_fit(idata).spec.to_dict()
    assert mn.waic(loaded) == mn.waic(idata)


def in_file(path):
    with h5py.File(path) as file:
        return set(file)


@pytest.mark.filterwarnings("ignore:.*(Pareto|shape parameter)")
def test_a_file_leaves_out_what_can_be_worked_out(wiring_fit, tmp_path):
    path = mn.save(wiring_fit, tmp_path / "fit.nc")
    assert "log_likelihood" not in in_file(path)
    assert path.stat().st_size < 5e6
    loaded = mn.load(path)
    for key in (1, 7, 3), (slice(1), [5, 2], slice(4)), (0, slice(0)):
        lazy, whole = mn.load(path).log_likelihood["y"], loaded.log_likelihood["y"].load()
        xr.testing.assert_allclose(lazy[key], whole[key], rtol=1e-12)
    table = arviz().compare({"saved": mn.load(path), "fitted": wiring_fit})
    assert (table["elpd_diff"] == 0).all()


def test_effects_and_labels_take_little_room_and_lose_nothing(random_network, quick_fit, tmp_path):
    idata = quick_fit(random_network(60, 3), draws=100, sociality=True)
    path = mn.save(idata, tmp_path / "fit.nc")
    with h5py.File(path) as file:
        effects, labels = file["posterior/sociality"], file["observed_data/dyad"]
        assert effects.id.get_storage_size() < 0.95 * 4 * effects.size
        assert labels.id.get_storage_size() < 2 * len(labels)
    for name in "posterior", "observed_data":
        xr.testing.assert_identical(groups_of(mn.load(path))[name], groups_of(idata)[name])


def test_a_log_likelihood_that_was_asked_for_or_changed_is_saved(quick_fit, wiring, tmp_path):
    groups = groups_of(quick_fit(wiring))
    own = groups["log_likelihood"]
    changes = [
        {"log_likelihood": own.isel(dyad=slice(5))},
        {"log_likelihood": own.assign(mine=own["y"].sum("dyad"))},
        {"log_likelihood": own.copy(data={"y": np.minimum(own["y"].values, -1e-3)})},
        {"posterior": groups["posterior"].drop_vars("u")},
        {"posterior": groups["posterior"].isel(draw=slice(5))},
    ]
    fits = [make_result(groups | change) for change in changes]
    for idata in *fits, quick_fit(wiring, log_likelihood=True):
        path = mn.save(idata, tmp_path / "fit.nc")
        assert "log_likelihood" in in_file(path)
        xr.testing.assert_identical(
            *(groups_of(i)["log_likelihood"] for i in (mn.load(path), idata))
        )


def test_awkward_labels_survive(quick_fit, tmp_path):
    actors = ["007", "NA", "a/b", "Zoë", "=1+1", "x, y"]
    network = mn.MultilayerNetwork(np.zeros((2, 6, 6)), actors=actors, layers=["<b>", "$x"])
    loaded = mn.load(mn.save(quick_fit(network), tmp_path / "fit.nc"))
    assert mn.tie_probabilities(loaded).source.values.tolist() == actors
    assert set(loaded.observed_data["source"].values) == set(actors[:-1])
    with xr.open_dataset(tmp_path / "fit.nc", group="observed_data", engine="h5netcdf") as plain:
        assert plain["dyad"].values.tolist() == loaded.observed_data["dyad"].values.tolist()


@pytest.fixture
def saved(quick_fit, wiring, tmp_path):
    return mn.save(quick_fit(wiring), tmp_path / "fit.nc")


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    before, idata = saved.read_bytes(), mn.load(saved)

    def fail(self, file, **kwargs):
        file.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(xr.DataTree, "to_netcdf", fail)
    with pytest.raises(OSError, match="No space"):
        mn.save(idata, saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def flip_a_draw(content, path):
    at = content.index(mn.load(path).posterior["u"].values.astype("f4").tobytes()[:16])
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
    idata = mn.load(SAVED / f"{name}.nc")
    network = mn.fitted_network(idata)
    assert network.actors == ("007", "NA", "Zoë", "d")
    assert network.attributes["age"].tolist() == [30, 41, 52, 28]
    assert network.unobserved.tolist() == [[0, 1, 2]]
    assert read_fit(idata).spec.priors.b_kappa == 0.5
    (recomputed,) = [values for _, values in read_fit(idata).log_likelihoods()]
    np.testing.assert_allclose(recomputed, idata.log_likelihood["y"].values.reshape(20, 23))


VALUES = [
    *(None, True, False, 0, 2**70, 1.5, float("nan"), float("inf"), 1j, b"\0\xff"),
    *("", "text", "Zoë", "a\0b\n", "\udcff", "1", "null", '["chain"]', '{"tuple": [1]}'),
    *([], ["chain"], ["chain", "draw"], [""], [1], [1, "a", None], [[1], [2, 3]], (), ("a",)),
    *({}, {"tuple": [1]}, {1: (2, {"a": None}), (0, 1): {3}}, frozenset("a")),
    *(np.True_, np.int64(1), np.uint8(2), np.float64(0.1), np.float32(0.1), np.str_("a")),
    *(np.array(1), np.array([1]), np.array([]), np.eye(2, dtype=bool), np.array(["a", "bc"])),
    *(np.arange(20_000), date(2020, 1, 2), datetime(2020, 1, 2, tzinfo=UTC), Path("a/b")),
]
ATTRS = {f"value_{n}": value for n, value in enumerate(VALUES)}
# Names that netCDF, xarray or the format itself refuses or acts on.
ATTRS |= {"scale_factor": 2.0, "add_offset": 1, "units": "days since 2020-01-01", "dtype": "bool"}
ATTRS |= {"coordinates": "zeta", "_FillValue": 0, "missing_value": 0, "CLASS": "x", "a/b": 1}
ATTRS |= {"": 1, 7: 1, "mnlpm_attrs": "[", "mnlpm_contents": "x", "mnlpm_objects": "json"}


def described(attrs):
    return {name: (type(value), repr(value)) for name, value in attrs.items()}


def test_attributes_keep_their_types_everywhere(saved):
    groups = groups_of(mn.load(saved))
    posterior = groups["posterior"] = groups["posterior"].drop_attrs().assign_attrs(ATTRS)
    posterior["zeta"].attrs = posterior["draw"].attrs = ATTRS
    loaded = make_result(groups, ATTRS)
    for _ in range(2):
        loaded = mn.load(mn.save(loaded, saved))
        for holder in loaded, loaded.posterior, loaded.posterior["zeta"], loaded.posterior["draw"]:
            assert described(holder.attrs) == described(ATTRS)
        np.testing.assert_array_equal(loaded.posterior["zeta"], posterior["zeta"])


def test_arrays_of_objects_keep_their_entries(saved):
    entries = np.fromiter([None, "", "null", 1, "1", (1, 2)], dtype=object)
    names = np.array(list("abcdef"), dtype=object)
    extra = xr.Dataset({"x": ("n", entries, {"a": 1}), "y": ("n", names)}, {"m": entries[3:5]})
    name = "outer/inner" if USES_DATATREE else "extra"
    loaded = mn.load(mn.save(make_result(groups_of(mn.load(saved)) | {name: extra}), saved))[name]
    for key, variable in extra.variables.items():
        assert loaded[key].dtype == object
        assert (loaded[key].values.tolist(), loaded[key].attrs) == (
            list(variable.values),
            variable.attrs,
        )


def test_an_unknown_type_costs_a_warning_and_not_the_fit(saved):
    idata = mn.load(saved)
    idata.attrs["share"] = [Fraction(1, 3)]
    with pytest.warns(UserWarning, match="cannot hold a Fraction"):
        assert mn.load(mn.save(idata, saved)).attrs["share"] == ["1/3"]


def test_a_released_file_from_pm_sample_is_repaired(tmp_path):
    idata = mn.load(SAVED / "format1_pymc_arviz1.nc")
    path = mn.save(idata, tmp_path / "fit.nc")
    for each in idata, mn.load(path), arviz().from_netcdf(path):
        assert each.posterior.attrs["sample_dims"] == ["chain", "draw"]
        assert arviz().extract(each, var_names="zeta").sizes["sample"] == 12
    assert idata.constant_data.attrs["sample_dims"] == []
    assert isinstance(idata.sample_stats.attrs["inference_library_settings"], str)
    assert mn.load(SAVED / "format1_arviz0.nc").posterior.attrs["random_seed"] == "1"


@contextmanager
def open_elsewhere(path):
    code = "import h5py, sys; f = h5py.File(sys.argv[1], 'r+'); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as writer:
        assert writer.stdout.readline()
        yield


@pytest.mark.skipif("HDF5_USE_FILE_LOCKING" in os.environ, reason="locks may be turned off")
@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_a_locked_file_is_not_called_damaged_nor_fitted_again(random_network, tmp_path):
    options = {"draws": 30, "tune": 20, "chains": 1, "progressbar": False, "cache": tmp_path}
    mn.select_dimension(random_network(), [1], **options)
    (path,) = tmp_path.glob("*.nc")
    with open_elsewhere(path):
        with pytest.raises(BlockingIOError, match=r"\.nc is locked.*Close it"):
            mn.load(path)
        with pytest.raises(BlockingIOError, match="is locked"):
            mn.select_dimension(random_network(), [1], **options)
    assert mn.fitted_network(mn.load(path)) == random_network()


@pytest.mark.parametrize(
    ("code", "kind", "words"),
    [
        (errno.EACCES, PermissionError, "no permission to read .*fit.nc"),
        (errno.ENOLCK, OSError, "HDF5_USE_FILE_LOCKING"),
        (errno.EMFILE, OSError, "open files.*may be intact"),
        (errno.EIO, OSError, "may be intact"),
    ],
)
def test_a_failure_of_the_system_is_not_called_damage(saved, monkeypatch, code, kind, words):
    def fail(*args, **kwargs):
        raise OSError(code, "Unable to open file")

    monkeypatch.setattr(h5py.h5f, "open", fail)
    with pytest.raises(kind, match=words):
        mn.load(saved)
