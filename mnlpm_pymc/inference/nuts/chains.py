"""Run nutpie chains side by side, each with a sampler, a start and a seed of its own."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import nutpie
import pyarrow

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.density.target import Density

from .bridge import as_nutpie_model

#: ArviZ's names for nutpie's statistics.
_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "energy_error": "energy_error",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "maxdepth_reached": "reached_max_treedepth",
}
_TURN_SECONDS = 0.25


def _after_tuning(trace: Any, size: int) -> dict[str, Any]:
    """One chain's statistics and ``point`` (draw, size), from nutpie's Arrow batches."""
    (draws,), (stats,) = trace.get_arrow_trace()

    def column(name: str) -> Any:
        return pyarrow.array(stats.column(name)).to_numpy(zero_copy_only=False)

    kept = ~column("tuning")
    points = pyarrow.array(draws.column("point")).flatten().to_numpy(zero_copy_only=False)
    found = {ours: column(theirs)[kept] for theirs, ours in _STATS.items()}
    return found | {"point": points.reshape(-1, size)[kept]}


def run_chains(
    targets: list[Density],
    starts: list[Floats],
    rngs: list[np.random.Generator],
    workers: int,
    report: Callable[[int], None],
    enough: Callable[[int], bool],
    **options: Any,
) -> tuple[dict[int, dict[str, Any]], bool]:
    """The draws of each chain that began, by its number, and whether Ctrl-C ended them.

    ``report`` gets the iterations made so far. ``enough`` gets those of the shortest chain, and can
    end them all. ``options`` go to ``nutpie.sample``. With more chains than workers they take
    turns, so that an interrupt finds them about equally long.
    """
    options |= {"chains": 1, "cores": 1, "progress_bar": False, "return_raw_trace": True}
    plans = [target.new_plan() for target in targets]
    made = [plan.fields["iterations"] for plan in plans]
    seeds = [int(rng.integers(2**63)) for rng in rngs]
    samplers: dict[int, Any] = {}
    traces: dict[int, Any] = {}

    def resume(c: int) -> None:
        if c in samplers:
            samplers[c].resume()
        else:
            model = as_nutpie_model(plans[c], starts[c])
            samplers[c] = nutpie.sample(model, seed=seeds[c], blocking=False, **options)

    def take_a_turn(running: set[int]) -> None:
        """Wait until its time is up or a chain has finished."""
        ends = time.monotonic() + _TURN_SECONDS
        while time.monotonic() < ends and running.isdisjoint(traces):
            for c in running:
                with suppress(TimeoutError):
                    traces[c] = samplers[c].wait(timeout=0.01)

    running: set[int] = set()
    interrupted = False
    try:
        while unfinished := [c for c in range(len(plans)) if c not in traces]:
            chosen = set(sorted(unfinished, key=lambda c: made[c][0])[:workers])
            for c in running - chosen - traces.keys():
                samplers[c].pause()
            for c in chosen - running:
                resume(c)
            running = chosen
            take_a_turn(running)
            report(int(np.sum(made)))
            if enough(int(np.min(made))):
                break
    except KeyboardInterrupt:
        interrupted = True
    finally:  # no thread may outlive the arrays that its plan points to
        for c in samplers.keys() - traces.keys():
            with suppress(RuntimeError, ValueError):  # it failed, or had just been collected
                traces[c] = samplers[c].abort()
    return {c: _after_tuning(traces.pop(c), targets[c].size) for c in sorted(traces)}, interrupted
