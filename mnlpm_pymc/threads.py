"""How many cores there are to use, and keeping BLAS off them while a seed is at work."""

import functools
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

#: Held while a graph is built or compiled, which PyTensor cannot do in two threads at once.
PYTENSOR = threading.RLock()
_lock = threading.Lock()
_holders = 0  # of the limit on the whole process
_process_limit = ExitStack()


def available_cores() -> int:
    """The cores that this process may use, given its affinity and a container's CPU quota."""
    import joblib

    return int(joblib.cpu_count())


@functools.cache
def _blas_pools() -> ThreadpoolController:
    """They are looked up once, because that can deadlock with another thread's import."""
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own)

    return ThreadpoolController().select(user_api="blas")


def _limit_process() -> None:
    # Only the thread that set a limit may lift it, and the first holder need not be the last.
    keeper = _process_limit.enter_context(ThreadPoolExecutor(1))
    limit = keeper.submit(_blas_pools().limit, limits=1).result()
    _process_limit.callback(lambda: keeper.submit(limit.restore_original_limits).result())


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run linear algebra on one thread, until the last caller in the process has left.

    BLAS rounds differently on each number of threads, and a chain magnifies that into other draws.
    """
    global _holders
    try:
        with _lock:
            _holders += 1
            if _holders == 1:
                _limit_process()
        with _blas_pools().limit(limits=1):  # some builds have a limit for each thread
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _process_limit.close()
