import _thread
import multiprocessing
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mnlpm_pymc as mn
from mnlpm_pymc.inference.settings import split_options
from mnlpm_pymc.selection import cache, tasks

pytestmark = pytest.mark.filterwarnings("ignore:(Not converged|The best fit)")
QUICK = {"draws": 20, "tune": 20, "chains": 2, "random_seed": 1, "progressbar": False}


@pytest.fixture(scope="module")
def network(random_network):
    return random_network(8)


def select(network, K=(1, 2), **options):
    return mn.select_dimension(network, K, loo=False, **QUICK | options)


def validate(network, **options):
    return mn.cross_validate(network, folds=2, **QUICK | options)


@pytest.fixture(scope="module")
def serial(network):
    with warnings.catch_warnings(action="ignore"):
        return select(network, cores=1), validate(network, cores=1)


@pytest.fixture
def fitted(monkeypatch):
    """The K of each fit that was started. ``before[K]`` may change its settings, or raise."""

    class Log(list):
        def run(self, network, spec, settings, stopped):
            self.append(spec.K)
            settings = self.before.get(spec.K, lambda same: same)(settings)
            found = real(network, spec, settings, stopped)
            self.whole += not found[0].posterior.attrs.get("interrupted")
            return found

    real, log = tasks.run, Log()
    log.before, log.whole = {}, 0
    monkeypatch.setattr(tasks, "run", log.run)
    return log


def check_same(serial, network, **options):
    selection = select(network, **options)
    pd.testing.assert_frame_equal(selection.table, serial[0].table, check_exact=True)
    np.testing.assert_array_equal(
        selection.fits[2].posterior["u"], serial[0].fits[2].posterior["u"]
    )
    predictions = validate(network, **options).predictions
    pd.testing.assert_frame_equal(predictions, serial[1].predictions, check_exact=True)


def test_same_results_in_threads(serial, network):
    check_same(serial, network, cores=4)
    with ThreadPoolExecutor(2) as pool:
        check_same(serial, network, executor=pool)


@pytest.mark.slow
def test_same_results_on_a_dask_cluster(serial, network, fitted):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **loopback,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        check_same(serial, network, executor=client)
    assert not fitted  # all of it ran in the worker's process


@pytest.mark.slow
def test_same_results_in_a_process_pool(serial, network):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        check_same(serial, network, executor=pool)


@pytest.fixture
def two_blas_threads():
    """Set from threads that then end, because a living one would keep control of the limit."""
    with ThreadPoolExecutor(1) as pool:
        limit = pool.submit(threadpool_limits, 2, "blas").result()
    yield
    with ThreadPoolExecutor(1) as pool:
        pool.submit(limit.restore_original_limits).result()


@pytest.mark.usefixtures("serial", "two_blas_threads")  # the first fits import packages
def test_cores_are_shared_out_and_the_process_is_left_as_found(network, fitted, monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    seen = []

    def look(settings):
        blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        seen.append((settings.cores, max(blas, default=1)))
        return settings

    before = threadpool_info(), list(warnings.filters)
    fitted.before = {1: look, 2: look}
    select(network, cores=5)
    assert (threadpool_info(), warnings.filters) == before
    assert seen == [(2, 1), (2, 1)]


def skip_saving(idata, path):
    """For fits that are never read back. Writing one takes longer than sampling it."""


def fail(settings):
    raise RuntimeError("no luck")


def test_a_failure_loses_no_other_fit_and_is_tried_again(
    serial, network, fitted, tmp_path, monkeypatch
):
    fitted.before = {2: fail}
    with pytest.warns(mn.IncompleteWarning, match=r"lacks K=2 \(RuntimeError: no luck\)"):
        partial = select(network, cache=tmp_path)
    assert (partial.best, list(partial.fits)) == (1, [1])
    assert partial.table["waic"].isna().tolist() == [False, True]
    fitted.before = {}
    fitted.clear()
    monkeypatch.setattr(cache, "save", skip_saving)
    resumed = select(network, cache=tmp_path)
    assert fitted == [2]
    pd.testing.assert_frame_equal(resumed.table, serial[0].table, check_exact=True)
    np.testing.assert_array_equal(*(s.fits[1].log_likelihood["y"] for s in (resumed, serial[0])))


def test_a_failed_fold_is_left_out(serial, network, fitted):
    fitted.before = {2: lambda settings: fail(settings) if len(fitted) == 1 else settings}
    with pytest.warns(mn.IncompleteWarning, match="lacks fold 0"):
        found = validate(network, cores=1)
    assert set(found.predictions["fold"]) == {1}
    assert found.auc == serial[1].table.loc[1, "auc"]


def test_the_error_is_raised_when_every_fit_fails(network, fitted):
    fitted.before = {1: fail, 2: fail}
    with pytest.raises(RuntimeError, match="no luck"):
        select(network)


@pytest.mark.usefixtures("ctrl_c_works")
@pytest.mark.parametrize("sampler", ["hmc", "nuts", "gibbs"])
def test_ctrl_c_stops_a_running_fit_and_keeps_the_finished(
    network, fitted, tmp_path, monkeypatch, sampler
):
    def press_ctrl_c():
        for _ in range(100):
            time.sleep(0.3)
            if list(tmp_path.glob("*.npz")):
                break
        _thread.interrupt_main()

    def endless(settings):
        threading.Thread(target=press_ctrl_c).start()
        return replace(settings, tune=50_000)

    fitted.before = {2: endless}
    monkeypatch.setattr(cache, "save", skip_saving)
    with pytest.warns(mn.IncompleteWarning, match=r"K=1 \(interrupted\); K=2 \(interrupted\)"):
        found = select(network, [1, 2, 3], cores=1, cache=tmp_path, sampler=sampler)
    assert (list(found.fits), fitted, fitted.whole) == ([3], [3, 2], 1)
    assert len(list(tmp_path.glob("*.npz"))) == 1
    assert not [thread for thread in threading.enumerate() if "mnlpm-grid" in thread.name]


def test_a_fit_is_still_cached_when_ctrl_c_comes_during_saving(network, tmp_path, monkeypatch):
    def interrupted_once(idata, path):
        monkeypatch.setattr(cache, "save", skip_saving)
        raise KeyboardInterrupt

    monkeypatch.setattr(cache, "save", interrupted_once)
    assert select(network, 1, cache=tmp_path).best == 1
    assert len(list(tmp_path.glob("*.npz"))) == 1


def test_an_unseeded_grid_resumes(network, fitted, tmp_path):
    first, second = (validate(network, random_seed=None, cache=tmp_path) for _ in range(2))
    assert len(fitted) == 2
    pd.testing.assert_frame_equal(first.predictions, second.predictions)
    assert validate(network, random_seed=None).random_seed != first.random_seed


def test_the_key_covers_all_that_matters(network, random_network, monkeypatch):
    def key(network=network, K=2, held_out=None, loo=False, **options):
        spec, settings = split_options("test", network, K, QUICK | options)
        return tasks.Task("", network, spec, settings, held_out, loo).key()

    distance = np.abs(np.subtract.outer(np.arange(8.0), np.arange(8.0)))
    changes = [
        {},
        {"network": random_network(8, seed=1)},
        {"network": network.hide([[0, 0, 1]])},
        {"K": 3},
        {"held_out": np.array([[0, 0, 1]])},
        {"loo": True},
        {"priors": {"b_kappa": 1}},
        {"sociality": True},
        {"covariates": {"x": distance}},
        {"covariates": {"x": distance**2}},
        {"sampler": "gibbs"},
        {"draws": 21},
        {"random_seed": 2},
    ]
    keys = [key(**change) for change in changes]
    assert key(cores=3, progressbar=True) == keys[0]
    monkeypatch.setattr(tasks, "__version__", "99")
    assert len({*keys, key()}) == len(changes) + 1


@pytest.mark.parametrize(("grid", "suffix"), [(validate, "npz"), (select, "nc")])
def test_damaged_and_misplaced_entries_are_fitted_again(
    serial, network, tmp_path, monkeypatch, grid, suffix
):
    grid(network, cache=tmp_path)
    monkeypatch.setattr(cache, "save", skip_saving)
    one, other = tmp_path.glob(f"*.{suffix}")
    other.write_bytes(one.read_bytes())
    one.write_bytes(one.read_bytes()[:200])
    with pytest.warns(UserWarning, match="cannot be read") as caught:
        found = grid(network, cache=tmp_path)
    assert sum("cannot be read" in str(each.message) for each in caught) == 2
    pd.testing.assert_frame_equal(found.table, serial[grid is validate].table)


def test_cache_trouble(network, tmp_path, monkeypatch):
    def full(idata, path):
        raise OSError("No space left on device")

    (tmp_path / "file").touch()
    with pytest.raises(OSError, match="Cannot use .* as the cache"):
        select(network, cache=tmp_path / "file")
    monkeypatch.setattr(cache, "save", full)
    with pytest.warns(UserWarning, match="could not be cached: No space"):
        assert list(select(network, 1, cache=tmp_path).fits) == [1]
