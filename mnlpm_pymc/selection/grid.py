"""Run many fits in parallel, from a cache where possible. A failure does not stop the others."""

import os
import uuid
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mnlpm_pymc.analysis.convergence.diagnostics import ConvergenceWarning
from mnlpm_pymc.inference.cost import check_cost
from mnlpm_pymc.inference.hmc.driver import as_executor
from mnlpm_pymc.inference.progress import progress_bar
from mnlpm_pymc.inference.settings import Settings
from mnlpm_pymc.network.multilayer import MultilayerNetwork

from .cache import Cache
from .room import check_together
from .tasks import CONVERGENCE, Outcome, Task
from .workers import Stopped, stop, work

#: Beyond this many dyads, work on all of them would undo the point of a Langevin fit.
MAX_LANGEVIN_DYADS = 1_000_000
INTERRUPTED = "interrupted"


class IncompleteWarning(UserWarning):
    """Some fits of a grid failed or were interrupted, and the result has only the others."""


@dataclass
class Results:
    """For each task, by its position, an outcome or else an error."""

    tasks: Sequence[Task]
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    errors: dict[int, BaseException] = field(default_factory=dict)

    def error(self, n: int) -> str:
        """Why task ``n`` has no outcome, or "" if it has one."""
        if n in self.outcomes:
            return ""
        error = self.errors.get(n)
        return INTERRUPTED if error is None else f"{type(error).__name__}: {error}"

    def status(self) -> pd.DataFrame:
        """A row per task: its convergence, and ``error``, which is empty for a finished fit."""
        table = pd.DataFrame.from_dict(
            {n: outcome.facts for n, outcome in self.outcomes.items()}, orient="index"
        ).reindex(index=range(len(self.tasks)), columns=list(CONVERGENCE))
        for flag in "converged", "separate_modes":
            table[flag] = table[flag].eq(True)
        return table.assign(error=[self.error(n) for n in table.index])

    def notes(self) -> list[tuple[str, type[Warning]]]:
        """The text and category of a warning on missing fits, and of one on unconverged fits."""
        notes: list[tuple[str, type[Warning]]] = []
        missing = [n for n in range(len(self.tasks)) if n not in self.outcomes]
        lost = [f"{self.tasks[n].label} ({self.error(n)})" for n in missing]
        if lost:
            text = f"The result covers {len(self.outcomes)} of {len(self.tasks)} fits. It lacks "
            notes.append((f"{text}{'; '.join(lost)}.", IncompleteWarning))
        done = sorted(self.outcomes)
        doubtful = [self.tasks[n].label for n in done if not self.outcomes[n].facts["settled"]]
        if doubtful:
            by_rule = self.approximate and self.tasks[0].settings.chains == 1
            advice = "Raise tune." if by_rule else "Try more draws."
            if any(outcome.facts["separate_modes"] for outcome in self.outcomes.values()):
                advice = "More draws help, except where the chains sit in separate modes."
            notes.append((f"Not converged: {', '.join(doubtful)}. {advice}", ConvergenceWarning))
        return notes

    @property
    def approximate(self) -> bool:
        return self.tasks[0].settings.approximate


class Grid:
    """Where a grid runs and where it is cached, checked before any work."""

    def __init__(self, executor: Any, cache: str | os.PathLike[str] | None) -> None:
        self.executor = as_executor(executor)
        self.cache = None if cache is None else Cache(cache)

    def adapt(self, settings: Settings, seeded: bool) -> Settings:
        """The settings of every task. Without a seed of the user's, they take the cache's."""
        seed = self.cache.seed() if self.cache and not seeded else settings.random_seed
        return replace(settings, random_seed=seed, log_likelihood=None)

    def run(self, tasks: Sequence[Task], pointwise: bool = False) -> Results:
        """Run tasks that share their settings. A task's error is raised only if all fail.

        ``pointwise`` asks for room to store the log-likelihood of each fit afterwards.
        """
        results, settings = Results(tasks), tasks[0].settings
        with progress_bar(settings.progressbar) as update:

            def report() -> None:
                done = len(results.outcomes) + len(results.errors)
                update(f"Finished {done} of {len(tasks)} fits", done, len(tasks))

            for n, task in enumerate(tasks):
                if self.cache and (outcome := self.cache.get(task)):
                    results.outcomes[n] = outcome
            # The largest first, so that no core is left to finish a long fit alone.
            todo = sorted(set(range(len(tasks))) - set(results.outcomes))
            todo.sort(key=lambda n: -tasks[n].spec.K)
            if todo and self.executor is None:
                if not results.approximate:
                    check_cost(tasks[todo[0]].network, tasks[todo[0]].spec, settings)
                cores = settings.usable_cores
                check_together([tasks[n] for n in todo], cores, pointwise)
            elif todo and tasks[0].held_out is None:  # they run elsewhere, and are kept here
                check_together([tasks[n] for n in todo], 0, pointwise)
            try:
                if todo:
                    self._fit(todo, results, report)
            except KeyboardInterrupt:
                if not results.outcomes:
                    raise
        if not results.outcomes:
            raise results.errors[min(results.errors)] if results.errors else KeyboardInterrupt
        return results

    def _fit(self, todo: list[int], results: Results, report: Callable[[], None]) -> None:
        tasks, name = results.tasks, uuid.uuid4().hex
        pending: dict[Future[Outcome], int] = {}
        workers: Any = nullcontext(self.executor)
        cores = tasks[0].settings.cores or 1  # of each fit
        if self.executor is None:
            local = tasks[0].settings.usable_cores
            workers = ThreadPoolExecutor(min(local, len(todo)), "mnlpm-grid")
            cores = max(1, local // len(todo))
        with workers as executor:
            try:
                report()
                for n in todo:
                    pending[executor.submit(work, tasks[n], cores, name)] = n
                while pending:
                    # Without a timeout, Ctrl-C cannot end the wait on Windows.
                    for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                        self._collect(future, pending[future], results)
                        del pending[future]
                    report()
            finally:
                finished = [future for future in pending if not future.cancel() and future.done()]
                if pending:
                    stop(name)
                for future in finished:  # the interrupt came before they were stored
                    self._collect(future, pending[future], results)

    def _collect(self, future: Future[Outcome], n: int, results: Results) -> None:
        try:
            results.outcomes[n] = future.result()
        except (Stopped, CancelledError):
            pass
        except Exception as error:
            results.errors[n] = error
        else:
            if self.cache:
                self.cache.put(results.tasks[n], results.outcomes[n])


def announce(notes: list[tuple[str, type[Warning]]]) -> tuple[str, ...]:
    """Warn the caller of a public function, and return the same words for its result."""
    for text, category in notes:
        warnings.warn(text, category, stacklevel=3)
    return tuple(text for text, _ in notes)


def refuse_all_dyads(network: MultilayerNetwork, settings: Settings, what: str) -> None:
    """Refuse to visit every dyad of a network that needed the Langevin sampler."""
    if settings.approximate and network.n_observed > MAX_LANGEVIN_DYADS:
        raise ValueError(
            f"{what} would visit all {network.n_observed:,} dyads, and with sampler='langevin' "
            f"the limit is {MAX_LANGEVIN_DYADS:,}. Give cross_validate a table of folds "
            "(layer, source, target, fold) that lists only some dyads, such as a share of the "
            "ties and as many non-ties."
        )
