"""The actor table of every wave starts as a copy of the one that holds for all times."""

from ...compiler.jit import Singles
from ...compiler.lanes import LANES, lanes, load, store
from ..common import CommonFields


class Fields(CommonFields):
    timeless: Singles  # (channel and role, layer, slot)
    d_timeless: Singles
    by_wave: Singles  # (channel and role, time, layer, slot)
    d_by_wave: Singles


def prepare(p: Fields) -> None:
    rows, n_times, n_layers, _ = p.by_wave.shape
    for r in range(rows):
        for j in range(n_layers):
            for i in range(0, p.n_actors, LANES):
                own = load(p.timeless, (r, j, i))
                for t in range(n_times):
                    store(p.by_wave, (r, t, j, i), own)


def finish(p: Fields) -> None:
    rows, n_times, n_layers, _ = p.d_by_wave.shape
    for r in range(rows):
        for j in range(n_layers):
            for i in range(0, p.n_actors, LANES):
                summed = lanes(0)
                for t in range(n_times):
                    summed += load(p.d_by_wave, (r, t, j, i))
                store(p.d_timeless, (r, j, i), summed)
