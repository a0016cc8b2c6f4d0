"""An actor table whose entries a graph has worked out."""

from ..compiler.jit import Floats, Singles
from ..compiler.lanes import LANES, load, store


class Fields:
    entries: Floats  # (row, actor) in the point
    d_entries: Floats
    table: Singles  # (row, slot)
    d_table: Singles


def prepare(p: Fields) -> None:
    for row in range(len(p.entries)):
        for i in range(0, p.entries.shape[1], LANES):
            store(p.table, (row, i), load(p.entries, (row, i)))


def finish(p: Fields) -> None:
    for row in range(len(p.entries)):
        for i in range(0, p.entries.shape[1], LANES):
            store(p.d_entries, (row, i), load(p.d_table, (row, i)))
