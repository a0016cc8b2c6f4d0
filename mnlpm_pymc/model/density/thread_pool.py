"""Plans of one target, kept for reuse, and the threads that share a plan's tiles."""

import threading
import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import assist
from mnlpm_pymc.kernels.tiling.shards import DISMISSED
from mnlpm_pymc.model.specification import Specification
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .plan import Plan
from .target import Density, Target

_POOLS_KEPT = 4

_lock = threading.Lock()
_rebuilt_pools: OrderedDict[str, "PlanPool"] = OrderedDict()


class PlanPool:
    """A target with plans that are ready for use. In another process it is rebuilt, once."""

    def __init__(self, target: Density, key: str = "") -> None:
        self.target, self._key = target, key or uuid.uuid4().hex
        self._idle: list[tuple[Density, list[Plan]]] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._key, self.target.network, self.target.spec)

    @contextmanager
    def plan(self, whitening: tuple[Floats, Floats], threads: int) -> Iterator[Plan]:
        """A plan for this thread alone, with up to ``threads - 1`` others working for it."""
        with _lock:
            target, plans = self._idle.pop() if self._idle else (self.target.twin(), [])
            plans = plans or [target.new_plan()]
            threads = min(threads, len(plans[0].fields["stash"]))
            plans += [target.new_plan(plans[0]) for _ in range(len(plans), threads)]
        target.whiten(*whitening)
        queue = plans[0].fields["queue"]
        queue[DISMISSED] = 0
        helpers = [threading.Thread(target=assist, args=[plan]) for plan in plans[1:threads]]
        for helper in helpers:
            helper.start()
        try:
            yield plans[0]
        finally:
            queue[DISMISSED] = 1
            for helper in helpers:
                helper.join()
        self._idle.append((target, plans))


def _rebuilt(key: str, network: MultilayerNetwork, spec: Specification) -> PlanPool:
    with _lock:
        pool = _rebuilt_pools.pop(key, None) or PlanPool(Target(network, spec), key)
        _rebuilt_pools[key] = pool
        if len(_rebuilt_pools) > _POOLS_KEPT:
            _rebuilt_pools.popitem(last=False)
    return pool
