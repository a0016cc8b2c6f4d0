"""A few rounds of one chain: the unit of work that any thread or worker can do."""

import copy
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from mnlpm_pymc.model.density.target import Target
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .chain import Chain, Point
from .forces import Force, Sampled, Summed, workload
from .thread_pool import count_shares

_lock = threading.Lock()
_rebuilt_pools: dict[str, "ForcePool"] = {}


class ForcePool:
    """A target with forces that are ready for use. In another process it is rebuilt, once.

    A force keeps nothing from one round to the next, so chains can take turns at it.
    """

    def __init__(self, network: MultilayerNetwork, spec: Specification, key: str = "") -> None:
        self.summed, self.strips = workload(network, spec)
        self.target, self._key = Target(network, spec, dense=self.summed), key or uuid.uuid4().hex
        self._idle: list[Force] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._key, self.target.network, self.target.spec)

    @contextmanager
    def force(self, threads: int) -> Iterator[Force]:
        """One for this thread alone, whose shares go to up to ``threads`` others."""
        kind, threads = Summed if self.summed else Sampled, min(threads, count_shares(self.strips))
        with _lock:
            force = self._idle.pop() if self._idle else kind(self.target, self.strips)
        with ThreadPoolExecutor(threads) as helpers:
            force.each = helpers.map if threads > 1 else map
            yield force
        self._idle.append(force)

    def release(self) -> None:
        """Free the forces' memory."""
        self._idle.clear()


def _rebuilt(key: str, network: MultilayerNetwork, spec: Specification) -> ForcePool:
    """Only the latest is kept, as it may be large."""
    with _lock:
        if key not in _rebuilt_pools:
            _rebuilt_pools.clear()
            _rebuilt_pools[key] = ForcePool(network, spec, key)
        return _rebuilt_pools[key]


def run_chunk(
    pool: ForcePool, chain: Chain, rounds: int, threads: int, scored: bool, affordable: float
) -> tuple[Chain, list[Point], float]:
    """The chain after up to so many ``rounds``, their points, and the seconds that a round took.

    The arguments are left as they were, so a lost chunk can be run again.
    """
    chain, points, done = copy.deepcopy(chain), [], 0
    with pool.force(threads) as force:
        began = time.perf_counter()
        while done < rounds and chain.steps < chain.length:
            points += chain.run_round(force, scored, affordable)
            done += 1
        return chain, points, (time.perf_counter() - began) / done
