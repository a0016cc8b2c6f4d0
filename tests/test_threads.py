"""A fit keeps to the cores that it may use, and its draws depend on no number of threads."""

import ctypes
import io
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mnlpm_pymc.inference import fitting
from mnlpm_pymc.kernels.density import log_density
from mnlpm_pymc.model.density import target
from mnlpm_pymc.model.density.thread_pool import PlanPool
from mnlpm_pymc.model.specification import Specification


@pytest.fixture
def two_of_64_cores(monkeypatch):
    """As in a container that was started with --cpus 2."""
    quota, exists, real_open = "/sys/fs/cgroup/cpu.max", os.path.exists, open
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))

    def with_quota(path, *args, **kwargs):
        return io.StringIO("200000 100000") if path == quota else real_open(path, *args, **kwargs)

    monkeypatch.setattr("builtins.open", with_quota)


@pytest.mark.usefixtures("two_of_64_cores")
@pytest.mark.parametrize("cores", [None, 64])
def test_a_quota_limits_the_threads(quick_fit, random_network, monkeypatch, cores):
    plan, asked = PlanPool.plan, set()

    def watched(pool, whitening, threads):
        asked.add(threads)
        return plan(pool, whitening, threads)

    monkeypatch.setattr(PlanPool, "plan", watched)
    quick_fit(random_network(), chains=1, cores=cores, draws=4, tune=4)
    assert asked == {2}


def test_a_thread_without_work_sleeps_and_wakes(random_network, monkeypatch):
    napped = threading.Event()
    nap = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda length: napped.set())
    monkeypatch.setattr(
        "mnlpm_pymc.model.density.plan.nap_call",
        lambda: (ctypes.cast(nap, ctypes.c_void_p).value, 1),
    )
    monkeypatch.setattr(target, "count_shards", lambda n_dyads: 4)
    network = random_network(70)
    whole = target.Target(network, Specification.create(network, 2))
    x, grad = np.random.default_rng(0).normal(size=(2, whole.size))
    alone = log_density(whole.new_plan(), x, grad)
    with PlanPool(whole).plan((whole.whitening, whole.shift), 2) as plan:
        assert napped.wait(300)
        assert log_density(plan, x, grad) == alone


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.filterwarnings("ignore::mnlpm_pymc.ConvergenceWarning")
def test_blas_has_one_thread_until_the_last_fit_ends(quick_fit, random_network, monkeypatch):
    finish, seen = fitting.finish, []
    both_running, first_done = threading.Barrier(2, timeout=300), threading.Event()

    def watched(fit, log_likelihood):
        both_running.wait()
        if fit.spec.K == 2:
            assert first_done.wait(300)
        seen.append(blas_threads())
        return finish(fit, log_likelihood)

    network = random_network()
    quick_fit(network)  # imports and compiles
    monkeypatch.setattr(fitting, "finish", watched)
    with ThreadPoolExecutor(1) as setter:  # a living thread would keep control of the limit
        limit = setter.submit(threadpool_limits, 2, "blas").result()
    with ThreadPoolExecutor(2) as pool:
        first, second = (pool.submit(fitting.fit, network, K, draws=4, tune=4) for K in (1, 2))
        first.result()
        first_done.set()
        second.result()
    after = blas_threads()
    limit.restore_original_limits()
    assert seen == [{1}, {1}]
    assert after == {2}


@pytest.mark.slow
def test_one_seed_gives_the_same_draws_whatever_omp_num_threads_is():
    script = (
        "import zlib, mnlpm_pymc as mn;"
        "net = mn.simulate(220, 2, density=0.04, random_seed=0)[0];"
        "fits = (mn.fit(net, 2, sampler=s, draws=10, tune=60, chains=1, random_seed=1)"
        " for s in ('hmc', 'langevin'));"
        "print([zlib.crc32(fit.posterior['u'].values.tobytes()) for fit in fits])"
    )

    def checksums(threads):
        variables = {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        command = [sys.executable, "-W", "ignore", "-c", script]
        return subprocess.check_output(command, env=os.environ | variables)

    checksums("1")  # the process that compiles the kernels may round differently
    assert checksums("1") == checksums("2")
