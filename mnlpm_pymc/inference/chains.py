"""Run nutpie chains side by side, each from its own starting point."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow

from ..compat import arviz
from ..kernels.jit import Floats
from .target import Target

_STATS = {
    "diverging": "diverging",
    "energy": "energy",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
    "maxdepth_reached": "reached_max_treedepth",
}
_TURN_SECONDS = 0.25


@dataclass
class Segment:
    """Draws after tuning, equally many per chain: points (chain, draw, size) and statistics."""

    points: Floats
    stats: dict[str, Any]
    interrupted: bool = False


def stack_chains(chains: list[dict[str, Any]]) -> dict[str, Any]:
    """Stack chains of unequal length, cut or left out so as to keep the most draws."""
    lengths = [len(next(iter(chain.values()))) for chain in chains]
    best = max(lengths, key=lambda n: (n * sum(other >= n for other in lengths), -n))
    kept = [chain for chain, n in zip(chains, lengths, strict=True) if n >= best]
    return {name: np.stack([chain[name][:best] for chain in kept]) for name in kept[0]}


def _columns(trace: Any, size: int) -> dict[str, Any]:
    """One chain's draws after tuning, from nutpie's Arrow batches."""
    (draws,), (stats,) = trace.get_arrow_trace()

    def column(batch: Any, name: str) -> Any:
        values = pyarrow.array(batch.column(name))
        return (values.flatten() if name == "point" else values).to_numpy(zero_copy_only=False)

    kept = ~column(stats, "tuning")
    out = {ours: column(stats, theirs)[kept] for theirs, ours in _STATS.items()}
    return out | {"point": column(draws, "point").reshape(-1, size)[kept]}


def run_chains(
    target: Target,
    starts: Floats,
    rngs: list[np.random.Generator],
    workers: int,
    report: Callable[[int], None],
    **options: Any,
) -> Segment:
    """Sample from ``starts`` (chain, size), calling ``report`` with the iterations done so far.

    With more chains than workers the chains take turns, so that an interrupt finds them about
    equally long. Taking turns does not change what a chain draws.
    """
    arviz()
    import nutpie

    from .nutpie_bridge import as_nutpie_model

    options |= {"chains": 1, "cores": 1, "progress_bar": False, "return_raw_trace": True}
    plans = [target.new_plan() for _ in starts]
    seeds = [int(rng.integers(2**63)) for rng in rngs]
    samplers: dict[int, Any] = {}
    traces: dict[int, Any] = {}
    running: set[int] = set()
    turn_ends, interrupted = 0.0, False
    try:
        while len(traces) < len(starts):
            for c in sorted(running):
                with suppress(TimeoutError):
                    traces[c] = samplers[c].wait(timeout=0.01)
                    running.remove(c)
                    turn_ends = 0.0
            if time.monotonic() >= turn_ends:
                waiting = [c for c in range(len(starts)) if c not in traces]
                chosen = set(sorted(waiting, key=lambda c: plans[c].fields["draws"][0])[:workers])
                for c in running - chosen:
                    samplers[c].pause()
                for c in chosen - running:
                    if c in samplers:
                        samplers[c].resume()
                    else:
                        model = as_nutpie_model(plans[c], starts[c])
                        samplers[c] = nutpie.sample(model, seed=seeds[c], blocking=False, **options)
                running, turn_ends = chosen, time.monotonic() + _TURN_SECONDS
                report(sum(int(plan.fields["draws"][0]) for plan in plans))
    except KeyboardInterrupt:
        interrupted = True
    finally:  # no thread may outlive the arrays that its plan points to
        for c in samplers.keys() - traces.keys():
            with suppress(RuntimeError, ValueError):  # it failed, or had just been collected
                traces[c] = samplers[c].abort()
    if not traces:
        raise KeyboardInterrupt
    stats = stack_chains([_columns(traces[c], target.size) for c in sorted(traces)])
    return Segment(stats.pop("point"), stats, interrupted)
