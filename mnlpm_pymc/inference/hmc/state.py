"""A chain's state, a leg of its way, and the stretch of work that any thread or worker can do."""

import copy
import threading
import time
import uuid
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.inference.checkpoint import generator_state, restored_generator
from mnlpm_pymc.inference.density.target import Plan, Target
from mnlpm_pymc.kernels.compiler.bundle import Bundle
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.density import assist
from mnlpm_pymc.kernels.hmc.run import STATS, advance
from mnlpm_pymc.kernels.tiling.shards import DISMISSED
from mnlpm_pymc.model.parts.roles import Arrays

#: A chain is a dict of arrays, most with a row for each rung of its ladder: ``points``, ``scales``
#: and ``stiffness`` (rung, size); ``log_steps`` and ``refusals``; and ``rng``.
#: In the span ``tied`` of a point, its ``directions`` (direction, actor) have extra ``gains``.
#: If ``exact``, the exact gradient steers it. ``whitening`` and ``shift`` are the affine map of its
#: points, and ``ladder`` (iteration or 1, rung) is the stretch of the last latent axis.
#: All of this is the chain's own. R-hat means something only if no chain learns from another.
Chain = Arrays
#: What a leg keeps of the lowest rung, a row for each draw.
KEPT = ("draws", "slopes", "stats")

_FIRST_STEP = 0.15


def shortest_step(K: int) -> float:
    """Below this, paths are cut short. On a line every distance has a kink, and steps are tiny."""
    return 0.07 if K == 1 else 0.02


def new_chain(
    target: Target, points: Floats, rng: np.random.Generator, ladder: Floats | None = None
) -> Chain:
    """An untuned chain at unwhitened ``points``, one for each rung."""
    points = np.array(points, ndmin=2)
    chain: Chain = {name: np.ones(points.shape) for name in ("scales", "stiffness")}
    chain |= {
        "log_steps": np.full(len(points), np.log(_FIRST_STEP)),
        "exact": np.zeros(1, np.int64),
    }
    chain |= {"directions": np.zeros((0, 1)), "gains": np.zeros(0), "tied": np.zeros(2, np.int64)}
    chain |= {"whitening": np.eye(target.n_small), "shift": np.zeros(target.n_small)}
    return chain | {
        "points": points,
        "ladder": np.ones((1, 1)) if ladder is None else ladder,
        "refusals": np.zeros(len(points)),
        "rng": generator_state(rng),
    }


def target_of(target: Target, chain: Chain) -> Target:
    """A twin of ``target`` with the chain's affine map."""
    own = target.twin()
    own.whiten(chain["whitening"], chain["shift"])
    return own


@dataclass(frozen=True, eq=False)
class Leg:
    """Iterations that all chains make under one set of rules.

    Attributes
    ----------
    length : float
        The mean length of a path. With 0 the chains only *settle*: they take a few steps at a
        time, accept nearly every path, and keep rescaling. That is fast, and is no sampler.
    target_accept : float
        What the step size adapts to. With 0 nothing adapts, and whole points are kept.
    """

    iterations: int
    length: float = 0.0
    target_accept: float = 0.0
    thin: int = 1


class Engine:
    """A target with plans ready for use. In another process it is rebuilt, once."""

    def __init__(self, target: Target, key: str = "") -> None:
        self.target, self._key = target, key or uuid.uuid4().hex
        self._idle: list[tuple[Target, list[Plan]]] = []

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
        board = plans[0].fields["board"]
        board[DISMISSED] = 0
        helpers = [threading.Thread(target=assist, args=[plan]) for plan in plans[1:threads]]
        for helper in helpers:
            helper.start()
        try:
            yield plans[0]
        finally:
            board[DISMISSED] = 1
            for helper in helpers:
                helper.join()
        self._idle.append((target, plans))


_lock = threading.Lock()
_engines: OrderedDict[str, Engine] = OrderedDict()
_ENGINES_KEPT = 4


def _rebuilt(key: str, network: Any, spec: Any) -> Engine:
    with _lock:
        _engines[key] = engine = _engines.pop(key, None) or Engine(Target(network, spec), key)
        if len(_engines) > _ENGINES_KEPT:
            _engines.popitem(last=False)
    return engine


def run_stretch(
    engine: Engine, leg: Leg, chain: Chain, start: int, stop: int, threads: int
) -> tuple[Arrays, float]:
    """The chain after iterations ``start`` to ``stop`` with what they kept, and the seconds taken.

    The arguments are left as they were, so a lost stretch can be run again.
    """
    target, chain = engine.target, copy.deepcopy(chain)
    rng, rows = restored_generator(chain.pop("rng")), stop // leg.thin - start // leg.thin
    small = target.n_small * bool(leg.target_accept)
    chain["draws"] = np.empty((rows, small or target.size), np.float32)
    chain |= {"slopes": np.empty((rows, small), np.float32), "stats": np.empty((rows, len(STATS)))}
    rules: Arrays = {"length": float(leg.length), "target_accept": float(leg.target_accept)}
    rules |= {"settling": not leg.length, "thin": leg.thin}
    rules["most_steps"] = leg.length / shortest_step(target.spec.K)
    with engine.plan((chain["whitening"], chain["shift"]), threads) as plan:
        fields = chain | rules | {"start": start, "stop": stop, "stretch": plan.arrays["stretch"]}
        run, began = Bundle(**dict(sorted(fields.items()))), time.perf_counter()
        advance(plan, run, rng)
    return chain | {"rng": generator_state(rng)}, time.perf_counter() - began
