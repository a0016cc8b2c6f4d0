"""The actor table of every wave starts as a copy of the one that holds for all times."""

from typing import Any

from ...compiler.lanes import LANES, lanes, load, store


def prepare(p: Any) -> None:
    rows, n_times, n_layers, _ = p.by_wave.shape
    for r in range(rows):
        for j in range(n_layers):
            for i in range(0, p.n_actors, LANES):
                own = load(p.timeless, (r, j, i))
                for t in range(n_times):
                    store(p.by_wave, (r, t, j, i), own)


def finish(p: Any) -> None:
    rows, n_times, n_layers, _ = p.d_by_wave.shape
    for r in range(rows):
        for j in range(n_layers):
            for i in range(0, p.n_actors, LANES):
                summed = lanes(0)
                for t in range(n_times):
                    summed += load(p.d_by_wave, (r, t, j, i))
                store(p.d_timeless, (r, j, i), summed)
