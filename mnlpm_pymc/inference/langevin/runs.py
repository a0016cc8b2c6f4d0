"""Independent chains with their draws, taken in turns: in threads or on an executor, resumably."""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from typing import Any

import numpy as np

from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.progress import Update

from .chain import ROUND, Chain, Point
from .chunk import ForcePool, run_chunk

#: The seconds that a chunk should take. Sending one away has more overhead.
_LOCAL_SECONDS, _REMOTE_SECONDS = 0.1, 2.0
#: However short the time, a chain is not stopped with fewer draws than R-hat needs.
FEWEST_DRAWS = 8


class Run:
    """A chain and its draws or, until it has any, the latest ``points`` of its warm-up."""

    def __init__(self, chain: Chain) -> None:
        self.chain, self.points = chain, deque[Point](maxlen=chain.draws)

    @property
    def drawn(self) -> int:
        return max(self.chain.steps - self.chain.warm_up, 0) // self.chain.thin

    @property
    def finished(self) -> bool:
        return self.chain.steps == self.chain.length

    def take(self, chain: Chain, points: list[Point]) -> None:
        self.points.extend(points)
        self.chain = chain

    def latest(self) -> list[Point]:
        """The draws, or else the points of the latter half of the steps, or else where it is."""
        chain = self.chain
        after = chain.warm_up if self.drawn else chain.steps // 2
        here = Point(chain.steps, chain.x.astype(np.float32), math.nan)
        return [point for point in self.points if point.steps > after] or [here]

    def lengthen(self) -> None:
        """Keep every other draw, and go on until there are as many as before."""
        self.points = deque(list(self.points)[1::2], self.chain.draws)
        self.chain.thin *= 2

    def record(self) -> dict[str, Any]:
        columns = {f"points.{n}": [getattr(p, n) for p in self.points] for n in Point._fields}
        return vars(self.chain) | columns

    @classmethod
    def restore(cls, record: dict[str, Any]) -> "Run":
        columns = [record.pop(f"points.{name}") for name in Point._fields]
        run = cls(Chain(**{name: v if v.ndim else v.item() for name, v in record.items()}))
        run.points.extend(map(Point, *columns))
        return run


def saved_runs(checkpoint: Checkpoint) -> list[Run]:
    by_chain: dict[int, dict[str, Any]] = {}
    for key, values in (checkpoint.load() or {}).items():
        number, name = key.split(" ")
        by_chain.setdefault(int(number), {})[name] = values
    return [Run.restore(by_chain[number]) for number in sorted(by_chain)]


class _Inline:
    """An executor for one chain at a time, in which Ctrl-C need not wait for a chunk to end."""

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(work(*arguments))
        return future


class Runner:
    """Runs ``slots`` chains at once, each with so many ``threads``, until the ``deadline``."""

    def __init__(
        self,
        pool: ForcePool,
        slots: int,
        threads: int,
        executor: Any,
        update: Update,
        checkpoint: Checkpoint,
        deadline: float,
    ) -> None:
        self._pool, self._slots, self._threads, self._executor = pool, slots, threads, executor
        self._update, self._checkpoint, self._deadline = update, checkpoint, deadline
        #: The time and the steps of all chains, after the chunks that have compiled and since.
        self._marks: list[tuple[float, int]] = []

    def affordable(self, runs: list[Run]) -> float:
        """The steps that each chain can have made by the deadline, at the pace so far."""
        if len(self._marks) < 2 or math.isinf(self._deadline):
            return math.inf
        (began, first), (now, steps) = self._marks[0], self._marks[-1]
        left = max(self._deadline - time.monotonic(), 0) * (steps - first) / max(now - began, 1e-6)
        return (steps + left) / len(runs)

    def _wanting(self, runs: list[Run]) -> list[Run]:
        """Those that have to go on, the furthest behind first."""
        late = time.monotonic() > self._deadline
        wanting = (r for r in runs if not (r.finished or (late and r.drawn >= FEWEST_DRAWS)))
        return sorted(wanting, key=lambda run: run.chain.steps)

    def _save(self, runs: list[Run]) -> None:
        if self._checkpoint.folder:
            records = enumerate(run.record() for run in runs)
            self._checkpoint.save({f"{n} {k}": v for n, own in records for k, v in own.items()})

    def run(self, stage: str, runs: list[Run]) -> None:
        """Chains take turns, so that Ctrl-C or the deadline finds them equally long."""
        pending: dict[Future[Any], Run] = {}
        rounds, aim = 1, _REMOTE_SECONDS if self._executor else _LOCAL_SECONDS
        workers: Any = nullcontext(self._executor or _Inline())
        if self._slots > 1 and not self._executor:
            workers = ThreadPoolExecutor(self._slots)
        with workers as executor:
            try:
                while (wanting := self._wanting(runs)) or pending:
                    affordable = self.affordable(runs)
                    total = sum(min(run.chain.length, affordable) for run in runs)
                    self._update(stage, sum(run.chain.steps for run in runs), total)
                    waiting = [run for run in wanting if run not in pending.values()]
                    for run in waiting[: self._slots - len(pending)]:
                        most = int(min(rounds, 1 + affordable / ROUND / 20))
                        task = self._pool, run.chain, most, self._threads, len(runs) > 1, affordable
                        pending[executor.submit(run_chunk, *task)] = run
                    # Without a timeout, Ctrl-C cannot end the wait on Windows.
                    for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                        chain, points, seconds = future.result()
                        pending.pop(future).take(chain, points)
                        rounds = min(math.ceil(aim / max(seconds, 1e-6)), 2 * rounds)
                        if (steps := sum(r.chain.steps for r in runs)) >= ROUND * self._slots:
                            self._marks[1:] = [(time.monotonic(), steps)]
                    if self._checkpoint.due():
                        self._save(runs)
            finally:
                for future in pending:
                    future.cancel()
                self._save(runs)
