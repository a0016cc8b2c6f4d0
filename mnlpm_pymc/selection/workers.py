"""Run tasks side by side in the threads of one process, and stop them from outside."""

import functools
import importlib
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import xarray as xr
from threadpoolctl import ThreadpoolController

from mnlpm_pymc.compat import arviz, loo_pointwise
from mnlpm_pymc.threads import one_blas_thread

from .tasks import Outcome, Task

# A grid reports these itself, once, or in its table.
_REPORTED_BY_GRID = "Pareto k is above|Estimated shape parameter|MCMC on |This fit has "

_SAMPLER_MODULES = {
    "hmc": "..inference.hmc.sampler",
    "nuts": "..inference.nuts.driver",
    "gibbs": "..inference.gibbs.driver",
    "langevin": "..inference.langevin",
}

_lock = threading.Lock()
_running: set[int] = set()  # threads
_stopped: set[str] = set()
_process_state = ExitStack()


class Stopped(Exception):
    """A task was interrupted. Unlike KeyboardInterrupt, this does not bring a worker down."""


@functools.cache
def _load_libraries(sampler: str, loo: bool, stacked: bool) -> ThreadpoolController:
    """Import what a task needs, as one thread can find a package half made by another.

    The thread pools are looked up once, because that can deadlock with another thread's import.
    """
    arviz()
    importlib.import_module(_SAMPLER_MODULES[sampler], __package__)
    for name in ("sklearn.ensemble", "sklearn.linear_model") * stacked:
        importlib.import_module(name)
    if loo:  # ArviZ 1.x imports JAX on the first call, and SciPy looks into a JAX that is there
        values = np.random.default_rng(0).normal(size=(2, 50, 2))
        loo_pointwise(xr.DataArray(values, dims=("chain", "draw", "dyad")), 1.0)
    return ThreadpoolController()


def _prepare_process() -> None:
    """Warning filters belong to the process, so all its tasks share them."""
    _process_state.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", _REPORTED_BY_GRID)
    warnings.filterwarnings("ignore", category=RuntimeWarning, module="arviz")


@contextmanager
def _registered(task: Task) -> Iterator[None]:
    """Count this thread as running. The first sets the warning filters; the last resets them."""
    try:
        with _lock:
            pools = _load_libraries(task.settings.sampler, task.loo, task.stacked)
            if not _running:
                _prepare_process()
            _running.add(threading.get_ident())
        with one_blas_thread(), pools.select(user_api="openmp").limit(limits=1):
            yield
    finally:
        with _lock:
            _running.discard(threading.get_ident())
            if not _running:
                _process_state.close()


def work(task: Task, cores: int, grid: str) -> Outcome:
    """Perform a task on an executor's worker. Raises `Stopped` if it is interrupted."""
    try:
        with _registered(task):
            return task.perform(cores, lambda: grid in _stopped)
    except KeyboardInterrupt:
        raise Stopped from None


def stop(grid: str) -> None:
    """End this process's fits for ``grid``. Python gives Ctrl-C to the main thread alone."""
    _stopped.add(grid)
