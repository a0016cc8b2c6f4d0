"""A field that a part's ``prepare`` would fill, and whose derivative the tiles sum in lanes."""

from ..compiler.jit import Floats, Singles
from ..compiler.lanes import drain


class Fields:
    entries: Floats  # in the point
    d_entries: Floats
    field: Floats  # flat
    sums: Singles  # (entry, lane)


def prepare(p: Fields) -> None:
    for n in range(len(p.entries)):
        p.field[n] = p.entries[n]


def finish(p: Fields) -> None:
    drain(p.sums, p.d_entries)
