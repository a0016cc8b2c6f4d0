"""Take chains through a leg in short stretches: in threads or on an executor, and resumably.

A fit is a fixed sequence of legs, and a chain's draws do not depend on how a leg is cut. So a fit
resumes by starting again and reading each leg's stretches from the checkpoint.
"""

import math
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.parts.roles import Arrays

from .state import KEPT, Chain, Engine, Leg, run_stretch

#: The seconds that a stretch should take. Sending one away has more overhead.
_LOCAL_SECONDS, _REMOTE_SECONDS = 0.2, 2.0


def as_executor(executor: Any) -> Any:
    """A ``concurrent.futures`` executor, or None, from a user's argument."""
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if executor is not None and (
        isinstance(executor, type) or not callable(getattr(executor, "submit", None))
    ):
        raise TypeError(
            "executor must be a running concurrent.futures executor or a Dask client, not "
            f"{executor!r}. To limit the local cores, use cores=."
        )
    return executor


def count_points(chains: Iterable[Chain]) -> int:
    return sum(len(chain["points"]) for chain in chains)


@dataclass
class Journey:
    """How far a chain has come in a leg, and what it has kept."""

    chain: Chain
    leg: Leg
    done: int = 0
    rows: int = 0

    def __post_init__(self) -> None:
        self.kept: Arrays = {}

    def take(self, stretch: Arrays, stop: int) -> None:
        rows = slice(self.rows, stop // self.leg.thin)
        for name in KEPT:
            if name not in self.kept:
                shape = self.leg.iterations // self.leg.thin, stretch[name].shape[1]
                self.kept[name] = np.empty(shape, stretch[name].dtype)
            self.kept[name][rows] = stretch[name]
        self.chain = {name: stretch[name] for name in self.chain}
        self.done, self.rows = stop, rows.stop

    def since(self, start: int) -> Arrays:
        """What has happened from iteration ``start`` on, as one stretch."""
        rows = slice(start // self.leg.thin, self.rows)
        kept = {name: values[rows] for name, values in self.kept.items()}
        return self.chain | kept | {"span": np.array([start, self.done])}


class Dispatcher:
    """``planned`` is the work that the fit expects in all, in the units of :meth:`work`."""

    def __init__(
        self,
        settings: Settings,
        update: Callable[[str, float, float], None],
        checkpoint: Checkpoint | None = None,
        executor: Any = None,
    ) -> None:
        self.update, self.checkpoint, self.executor = update, checkpoint or Checkpoint(), executor
        self.cores = settings.usable_cores
        self.spent = self.planned = 0.0
        self.interrupted, self._legs = False, 0

    @staticmethod
    def work(leg: Leg, points: int) -> float:
        """Of taking so many points through a leg, in units of a path's length."""
        return points * leg.iterations * (0.5 + (leg.length or 2.0))

    def run(self, stage: str, engine: Engine, leg: Leg, chains: list[Chain]) -> list[Journey]:
        """Ctrl-C sets ``interrupted`` and returns the journeys so far if the leg keeps draws."""
        self._legs += 1
        journeys = [Journey(chain, leg) for chain in chains]
        for record in self.checkpoint.records(f"{self._legs:03}-*"):
            for c, journey in enumerate(journeys):
                own = {n.split(" ")[1]: v for n, v in record.items() if n.startswith(f"{c} ")}
                if own and own["span"][0] <= journey.done < own["span"][1]:
                    known = journey.rows - own["span"][0] // leg.thin
                    own |= {name: own[name][known:] for name in KEPT}
                    journey.take(own, int(own["span"][1]))
        saved = [journey.done for journey in journeys]
        try:
            self._travel(stage, engine, leg, journeys, saved)
        except KeyboardInterrupt:
            self.interrupted = True
            if leg.target_accept or not any(journey.rows for journey in journeys):
                raise
        finally:
            self._save(journeys, saved)
        self.spent += self.work(leg, count_points(chains))
        return journeys

    def _save(self, journeys: list[Journey], saved: list[int]) -> None:
        record = {
            f"{c} {name}": values
            for c, journey in enumerate(journeys)
            if journey.done > saved[c]
            for name, values in journey.since(saved[c]).items()
        }
        name = f"{self._legs:03}-{sum(saved):09}-{uuid.uuid4().hex[:8]}"
        if record and self.checkpoint.save(record, name):
            saved[:] = [journey.done for journey in journeys]

    def _travel(
        self, stage: str, engine: Engine, leg: Leg, journeys: list[Journey], saved: list[int]
    ) -> None:
        """With more chains than cores they take turns, so an interrupt finds them equally long."""
        slots = len(journeys) if self.executor else min(self.cores, len(journeys))
        aim = _REMOTE_SECONDS if self.executor else _LOCAL_SECONDS
        pending: dict[Future[Any], tuple[Journey, int]] = {}
        count, total = 2, self.work(leg, count_points(journey.chain for journey in journeys))
        pool: Any = nullcontext(self.executor) if self.executor else ThreadPoolExecutor(slots)
        with pool as executor:
            try:
                while todo := [own for own in journeys if own.done < leg.iterations]:
                    busy = {id(journey) for journey, _ in pending.values()}
                    waiting = sorted((j for j in todo if id(j) not in busy), key=lambda j: j.done)
                    threads = 1 if self.executor else max(1, self.cores // len(todo))
                    for journey in waiting[: slots - len(pending)]:
                        span = journey.done, min(journey.done + count, leg.iterations)
                        task = engine, leg, journey.chain, *span, threads
                        pending[executor.submit(run_stretch, *task)] = journey, span[1]
                    share = np.mean([journey.done for journey in journeys]) / leg.iterations
                    done = self.spent + share * total
                    self.update(stage, done, max(self.planned, self.spent + total))
                    # Without a timeout, Ctrl-C cannot end the wait on Windows.
                    for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                        (journey, stop), (stretch, seconds) = pending.pop(future), future.result()
                        rate = (stop - journey.done) / max(seconds, 1e-6)
                        count = min(math.ceil(aim * rate), 32 * count)
                        journey.take(stretch, stop)
                    if self.checkpoint.due():
                        self._save(journeys, saved)
            finally:
                for future in pending:
                    future.cancel()
