"""Run tasks side by side in the threads of one process, and stop them from outside."""

import ctypes
import importlib
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

from ..compat import arviz
from .tasks import Outcome, Task

# A grid reports these itself, once, or in its table.
_REPORTED_BY_GRID = "Pareto k is above|Estimated shape parameter|MCMC on "

_lock = threading.Lock()
_running: dict[int, str] = {}  # the grid that each busy thread works for
_stopped: set[str] = set()
_process_state = ExitStack()


class Stopped(Exception):
    """A task was interrupted. Unlike KeyboardInterrupt, this does not bring a worker down."""


def _prepare_process(task: Task) -> None:
    """Thread limits and warning filters belong to the process, so all its tasks share them."""
    arviz()  # two threads that import one package at once can find it half made
    if task.settings.sampler == "nuts":
        importlib.import_module("nutpie")
    _process_state.enter_context(threadpool_limits(1))
    _process_state.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", _REPORTED_BY_GRID)
    warnings.filterwarnings("ignore", category=RuntimeWarning, module="arviz")


@contextmanager
def _registered(task: Task, grid: str) -> Iterator[None]:
    try:
        with _lock:
            if not _running:
                _prepare_process(task)
            if grid in _stopped:
                raise Stopped
            _running[threading.get_ident()] = grid
        yield
    finally:
        _release()


def _release() -> None:
    with _lock:
        _running.pop(threading.get_ident(), None)
        if not _running:
            _process_state.close()


def work(task: Task, cores: int, grid: str) -> Outcome:
    """What an executor calls."""
    try:
        with _registered(task, grid):
            return task.perform(cores)
    except KeyboardInterrupt:
        _release()  # the interrupt may have arrived during the first attempt
        raise Stopped from None


def stop(grid: str) -> None:
    """Pass Ctrl-C on to this process's threads that work for ``grid``.

    Python gives the signal to the main thread alone. The samplers wind down on it in any thread.
    """
    _stopped.add(grid)
    with _lock:
        for thread in (thread for thread, owner in _running.items() if owner == grid):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(thread), ctypes.py_object(KeyboardInterrupt)
            )
