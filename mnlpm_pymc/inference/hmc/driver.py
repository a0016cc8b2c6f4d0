"""Take chains through a phase in short chunks: in threads or on an executor, and resumably.

A fit is a fixed sequence of phases, and a chain's draws do not depend on how a phase is cut. So a
fit resumes by starting again and reading each phase's chunks from the checkpoint. A phase of
the warm-up that a time limit cut short is marked there, and stays as short.
"""

import math
import uuid
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from typing import Any

import numpy as np

from mnlpm_pymc.inference.checkpoint import Checkpoint
from mnlpm_pymc.inference.deadline import FEWEST_DRAWS, Deadline
from mnlpm_pymc.inference.progress import Update
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.model.density.thread_pool import PlanPool

from .chunk import run_chunk
from .state import ChainState, Kept, Phase

#: The seconds that a chunk should take. Sending one away has more overhead.
_LOCAL_SECONDS, _REMOTE_SECONDS = 0.2, 2.0
#: Of the time that is left, the most that one phase of a search or warm-up may take.
_SHARE_TO_ADAPT = 0.12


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


def _unfinished(runs: list["ChainRun"], late: bool) -> list["ChainRun"]:
    """If it is ``late``, only those that have next to nothing."""
    phase, end = runs[0].phase, runs[0].phase.iterations
    if late:
        fewest = FEWEST_DRAWS * (1 if phase.target_accept else phase.thin)
        end = min(end, fewest)
    return [run for run in runs if run.done < end]


def count_points(states: Iterable[ChainState]) -> int:
    return sum(state.rungs for state in states)


class ChainRun:
    """One chain in one phase: its ``state`` after ``done`` iterations, and what they ``kept``."""

    def __init__(self, state: ChainState, phase: Phase) -> None:
        self.state, self.phase, self.done = state, phase, 0
        self.kept = Kept.empty(phase.iterations // phase.thin, phase, state)
        #: The iterations that the checkpoint has.
        self.saved = 0

    @property
    def rows(self) -> int:
        """How many draws it has kept."""
        return self.done // self.phase.thin

    def take(self, state: ChainState, kept: Kept, stop: int) -> None:
        """Go on to iteration ``stop``."""
        rows = self.kept.rows(self.rows, stop // self.phase.thin)
        rows.draws[:], rows.slopes[:], rows.stats[:] = kept
        self.state, self.done = state, stop

    def unsaved(self) -> dict[str, Any]:
        """What has happened since it was last saved, as named arrays."""
        kept = self.kept.rows(self.saved // self.phase.thin, self.rows)
        return vars(self.state) | kept._asdict() | {"span": np.array([self.saved, self.done])}

    def resume(self, record: dict[str, Any]) -> None:
        """Go on as far as a result of :meth:`unsaved` does, if it follows on from here."""
        start, stop = record.pop("span").tolist()
        if start <= self.done < stop:
            kept = Kept(*(record.pop(name) for name in Kept._fields))
            self.take(ChainState(**record), kept.rows(self.rows - start // self.phase.thin), stop)
            self.saved = stop


class Driver:
    """``planned`` is the work that the fit expects in all, and ``spent`` what it has done.

    It is ``hurried`` once the deadline has cut a phase of the search or warm-up short.
    """

    def __init__(
        self,
        settings: Settings,
        update: Update,
        checkpoint: Checkpoint | None = None,
        executor: Any = None,
    ) -> None:
        self.update, self.checkpoint, self.executor = update, checkpoint or Checkpoint(), executor
        self.cores = settings.usable_cores
        self.spent = self.planned = 0.0
        self.interrupted, self.hurried, self._phases = False, False, 0
        self.deadline = Deadline.of(settings.time_limit)

    def run(
        self, stage: str, pool: PlanPool, phase: Phase, states: list[ChainState]
    ) -> list[ChainRun]:
        """Ctrl-C sets ``interrupted``, and returns the runs so far if the phase keeps draws."""
        self._phases += 1
        runs = [ChainRun(state, phase) for state in states]
        self._resume(runs)
        mark, adapts = f"cut-{self._phases:03}", bool(phase.target_accept)
        deadline = self.deadline.after(_SHARE_TO_ADAPT) if adapts else self.deadline
        if any(True for _ in self.checkpoint.records(mark)):
            deadline = Deadline(0)
        try:
            self._run_chunks(stage, pool, phase, runs, deadline)
        except KeyboardInterrupt:
            self.interrupted = True
            if phase.target_accept or not any(run.rows for run in runs):
                raise
        finally:
            self._save(runs)
        if adapts and any(run.done < phase.iterations for run in runs):
            self.hurried = True
            self.checkpoint.save({}, mark)
        self.spent += phase.work(count_points(states))
        return runs

    def _resume(self, runs: list[ChainRun]) -> None:
        for record in self.checkpoint.records(f"{self._phases:03}-*"):
            by_chain: dict[int, dict[str, Any]] = {}
            for key, values in record.items():
                chain, name = key.split(" ")
                by_chain.setdefault(int(chain), {})[name] = values
            for number, arrays in by_chain.items():
                runs[number].resume(arrays)

    def _save(self, runs: list[ChainRun]) -> None:
        record = {
            f"{number} {name}": values
            for number, run in enumerate(runs)
            if run.done > run.saved
            for name, values in run.unsaved().items()
        }
        name = f"{self._phases:03}-{sum(run.saved for run in runs):09}-{uuid.uuid4().hex[:8]}"
        if record and self.checkpoint.save(record, name):
            for run in runs:
                run.saved = run.done

    def _run_chunks(
        self, stage: str, pool: PlanPool, phase: Phase, runs: list[ChainRun], deadline: Deadline
    ) -> None:
        """With more chains than cores they take turns, so an interrupt finds them equally long."""
        slots = len(runs) if self.executor else min(self.cores, len(runs))
        aim = _REMOTE_SECONDS if self.executor else _LOCAL_SECONDS
        pending: dict[Future[Any], tuple[ChainRun, int]] = {}
        chunk_size, work = 2, phase.work(count_points(run.state for run in runs))
        workers: Any = nullcontext(self.executor) if self.executor else ThreadPoolExecutor(slots)
        with workers as executor:
            try:
                while unfinished := _unfinished(runs, deadline.passed):
                    busy = [run for run, _ in pending.values()]
                    waiting = sorted((r for r in unfinished if r not in busy), key=lambda r: r.done)
                    threads = 1 if self.executor else max(1, self.cores // len(unfinished))
                    for run in waiting[: slots - len(pending)]:
                        stop = min(run.done + chunk_size, phase.iterations)
                        task = pool, phase, run.state, run.done, stop, threads
                        pending[executor.submit(run_chunk, *task)] = run, stop
                    share = np.mean([run.done for run in runs]) / phase.iterations
                    self.update(
                        stage, self.spent + share * work, max(self.planned, self.spent + work)
                    )
                    # Without a timeout, Ctrl-C cannot end the wait on Windows.
                    for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                        run, stop = pending.pop(future)
                        state, kept, seconds = future.result()
                        per_second = (stop - run.done) / max(seconds, 1e-6)
                        wanted = min(aim, deadline.left / (2 * len(runs))) * per_second
                        chunk_size = min(max(math.ceil(wanted), 2), 32 * chunk_size)
                        run.take(state, kept, stop)
                    if self.checkpoint.due():
                        self._save(runs)
            finally:
                for future in pending:
                    future.cancel()
