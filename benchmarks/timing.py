"""Timing on a noisy machine: rivals take turns, and each keeps its median."""

import statistics
import time
from collections.abc import Callable, Mapping


def seconds_per_call(rivals: Mapping[str, Callable[[], object]], calls: int) -> dict[str, float]:
    """The median CPU time of one call of each rival, over 15 turns of ``calls`` calls."""
    turns: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(16):
        for name, function in rivals.items():
            started = time.process_time()
            for _ in range(calls):
                function()
            turns[name].append((time.process_time() - started) / calls)
    return {name: statistics.median(times[1:]) for name, times in turns.items()}
