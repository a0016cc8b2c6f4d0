"""Entries of a part's block that come from a point: a graph's, or one of new actors."""

from ..compiler.jit import Floats, Integers


class Fields:
    entries: Floats  # (entry,) in the point
    d_entries: Floats
    places: Integers  # (entry,) in the block
    block: Floats  # flat; its other entries are held
    d_block: Floats


def prepare(p: Fields) -> None:
    for n in range(len(p.places)):
        p.block[p.places[n]], p.d_block[p.places[n]] = p.entries[n], 0.0


def finish(p: Fields) -> None:
    for n in range(len(p.places)):
        p.d_entries[n] += p.d_block[p.places[n]]
