"""A fit gives the same draws however it is cut up, stopped or spread."""

import errno
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import mnlpm_pymc as mn
from mnlpm_pymc.compat import groups_of
from mnlpm_pymc.inference import checkpoint, lengths
from mnlpm_pymc.inference.hmc import driver
from mnlpm_pymc.inference.hmc import sampler as hamiltonian

pytestmark = pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")

OPTIONS = {"K": 2, "draws": 60, "tune": 60, "chains": 3, "random_seed": 5, "progressbar": False}


@pytest.fixture(scope="module")
def network(random_network):
    """Crowded enough for a search."""
    return random_network(17, 2)


@pytest.fixture(scope="module")
def unbroken(network):
    return mn.fit(network, **OPTIONS)


def assert_same(found, wanted):
    for name in "posterior", "sample_stats":
        xr.testing.assert_equal(groups_of(found)[name], groups_of(wanted)[name])


class Crash(BaseException):
    pass


@pytest.fixture
def work(monkeypatch):
    """Counts the iterations made, in short chunks, and raises ``error`` beyond ``limit``."""
    run_chunk = driver.run_chunk

    def counted(*task):
        if counted.made > counted.limit:
            raise counted.error
        counted.made += task[4] - task[3]
        return run_chunk(*task)

    counted.made, counted.limit, counted.error = 0, np.inf, Crash
    monkeypatch.setattr(driver, "run_chunk", counted)
    monkeypatch.setattr(driver, "_LOCAL_SECONDS", 1e-3)
    return counted


@pytest.mark.filterwarnings("ignore:The fit was interrupted")
@pytest.mark.parametrize("error", [Crash, KeyboardInterrupt])
def test_a_fit_resumes_from_any_stage(network, unbroken, work, tmp_path, error):
    assert_same(mn.fit(network, **OPTIONS), unbroken)
    whole, work.made, work.error = work.made, 0, error
    for work.limit in 50, whole - 300, whole - 100:
        try:
            assert mn.fit(network, checkpoint=tmp_path, cores=1, **OPTIONS).posterior.interrupted
        except error:
            assert work.made < whole
    work.limit = np.inf
    for _ in range(2):
        assert_same(mn.fit(network, checkpoint=tmp_path, **OPTIONS), unbroken)
        assert work.made == whole


def test_longer_and_tempered_chains_resume(network, work, tmp_path, monkeypatch):
    monkeypatch.setattr(lengths, "DEFAULT_DRAWS", 10)
    monkeypatch.setattr("mnlpm_pymc.inference.hmc.tempering._ROUNDS", (20, 20, 20))
    options = OPTIONS | {"draws": None, "chains": 2}
    wanted = mn.fit(network, **options)
    assert wanted.posterior.attrs["rungs"] > 1
    work.limit, work.made = work.made - 15, 0
    with pytest.raises(Crash):
        mn.fit(network, checkpoint=tmp_path, **options)
    work.limit = np.inf
    assert_same(mn.fit(network, checkpoint=tmp_path, **options), wanted)


def test_an_unseeded_fit_resumes_with_its_seed(network, tmp_path):
    options = OPTIONS | {"random_seed": None, "checkpoint": tmp_path}
    assert_same(mn.fit(network, **options), mn.fit(network, **options))


def test_a_full_disk_costs_a_warning_and_keeps_what_was_written(
    network, unbroken, work, tmp_path, monkeypatch
):
    savez, writes = np.savez, []

    def fills_up(file, **arrays):
        writes.append(work.made)
        if len(writes) > 3:
            file.write(b"half")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        savez(file, **arrays)

    with monkeypatch.context() as full:
        full.setattr(np, "savez", fills_up)
        with pytest.warns(UserWarning, match="cannot be written .No space") as caught:
            assert_same(mn.fit(network, checkpoint=tmp_path, **OPTIONS), unbroken)
    assert sum("No space" in str(w.message) for w in caught) == 1
    assert not list(tmp_path.glob("*.partial"))
    whole, work.made = work.made, 0
    assert_same(mn.fit(network, checkpoint=tmp_path, **OPTIONS), unbroken)
    assert work.made == whole - writes[2]


def test_a_damaged_record_is_made_again(network, unbroken, work, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint.Checkpoint, "due", lambda self: True)
    mn.fit(network, checkpoint=tmp_path, **OPTIONS)
    path = sorted(tmp_path.glob("*.npz"))[-3]
    path.write_bytes(path.read_bytes()[:-40])
    for _ in range(2):
        with pytest.warns(UserWarning, match="is damaged"):
            assert_same(mn.fit(network, checkpoint=tmp_path, **OPTIONS), unbroken)


def test_the_checkpoint_of_another_fit_is_refused_and_kept(network, random_network, tmp_path):
    mn.fit(network, checkpoint=tmp_path, **OPTIONS)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for other, change, cause in [
        (random_network(17, 2, seed=1), {}, "another network"),
        (network, {"K": 3}, r"another model, Specification\(K=2"),
        (network, {"priors": {"m_zeta": 1}}, "another model"),
        (network, {"draws": 61}, "draws=60"),
        (network, {"random_seed": 6}, "random_seed=5"),
        (network, {"sampler": "langevin"}, "sampler='hmc'"),
    ]:
        with pytest.raises(ValueError, match=f"{cause}.*new folder"):
            mn.fit(other, checkpoint=tmp_path, **OPTIONS | change)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    (tmp_path / "mnlpm-checkpoint.json").unlink()
    with pytest.raises(ValueError, match="does not say which fit"):
        mn.fit(network, checkpoint=tmp_path, **OPTIONS)


def test_bad_places_are_named(network, tmp_path):
    (file := tmp_path / "file").touch()
    for options, error, cause in [
        ({"checkpoint": file}, OSError, "Name a folder"),
        ({"checkpoint": True}, TypeError, "must name a folder"),
        ({"checkpoint": tmp_path, "sampler": "gibbs"}, ValueError, "keeps no checkpoint"),
        ({"executor": 4}, TypeError, "use cores="),
        ({"executor": ThreadPoolExecutor(), "sampler": "gibbs"}, ValueError, "Leave one"),
    ]:
        with pytest.raises(error, match=cause):
            mn.fit(network, **OPTIONS | options)


def test_an_executor_gives_the_same_draws(network, unbroken):
    with ThreadPoolExecutor(2) as pool:
        assert_same(mn.fit(network, executor=pool, **OPTIONS), unbroken)


@pytest.mark.slow
def test_the_command_resumes_after_a_kill(wiring, tmp_path):
    script = (
        "from mnlpm_pymc.inference import checkpoint; checkpoint.INTERVAL = 0.1;"
        "from mnlpm_pymc.cli import main; main()"
    )
    flags = ["fit", "wiring", "--draws", "20000", "--chains", "2", "--checkpoint", "work"]
    command = [sys.executable, "-c", script, *flags, "--no-log-likelihood", "--no-report"]
    with subprocess.Popen(command, cwd=tmp_path) as process:
        while not list(tmp_path.glob("work/mnlpm-005-*")) and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not (tmp_path / "results" / "fit.nc").exists()
    subprocess.run(command, cwd=tmp_path, check=True)
    found = mn.load(tmp_path / "results" / "fit.nc")
    seed = int(found.posterior.attrs["random_seed"])
    assert_same(found, mn.fit(wiring, draws=20_000, chains=2, random_seed=seed, progressbar=False))


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_draws(network, monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = OPTIONS | {"draws": 8000, "log_likelihood": False}
    wanted, sample, killed = mn.fit(network, **options), hamiltonian.HamiltonianSampler.sample, []
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    loopback["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):

        def kill_a_busy_worker(stage, done, total):
            busy = [worker for worker, tasks in client.processing().items() if tasks]
            if busy and not killed:
                killed.append(processes[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        def sample_and_kill(sampler, *args):
            sampler.driver.update = kill_a_busy_worker
            return sample(sampler, *args)

        assert_same(mn.load(mn.save(wanted, tmp_path / "beside a client.nc")), wanted)
        processes = client.run(os.getpid)
        monkeypatch.setattr(hamiltonian.HamiltonianSampler, "sample", sample_and_kill)
        monkeypatch.setattr("mnlpm_pymc.inference.hmc.chunk.advance", None)  # nothing may run here
        assert_same(mn.fit(network, executor=client, **options), wanted)
        assert killed
        flags = ["--draws", "50", "--seed", "1", "--executor", cluster.scheduler_address]
        command = [sys.executable, "-m", "mnlpm_pymc", "fit", "wiring", "--no-report", *flags]
        subprocess.run(command, cwd=tmp_path, check=True)
    assert mn.load(tmp_path / "results" / "fit.nc").posterior.sizes["draw"] == 50
