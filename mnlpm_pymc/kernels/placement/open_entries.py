"""The entries of a part's block that new actors bring, such as the effects of their pairs."""

from ..compiler.jit import Floats, Integers


class Fields:
    entries: Floats  # (open entry,) in the sampler's point
    d_entries: Floats
    places: Integers  # (open entry,) in the block
    block: Floats  # flat, and otherwise held at the draw's values
    d_block: Floats


def prepare(p: Fields) -> None:
    for n in range(len(p.places)):
        p.block[p.places[n]], p.d_block[p.places[n]] = p.entries[n], 0.0


def finish(p: Fields) -> None:
    for n in range(len(p.places)):
        p.d_entries[n] += p.d_block[p.places[n]]
