"""The user's own term, which a graph has worked out for every listed dyad."""

from ...compiler.fields import TableSums
from ...compiler.jit import Floats, Integers, Singles, index
from ...compiler.lanes import accumulate, load
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    term: Floats  # (layer and time, pair)
    d_term: Floats
    term_slots: Integers  # (pair,)
    own_terms: Singles  # (layer and time, slot)
    d_own_terms: Singles
    tile_own_terms: Singles
    d_tile_own_terms: TableSums


def prepare(p: Fields) -> None:
    for row in range(len(p.term)):
        for n in range(index(len(p.term_slots))):
            p.own_terms[row, p.term_slots[n]] = p.term[row, n]


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        row = tile.layer[s] * (len(p.term) // p.n_layers) + tile.time[0]
        accumulate(p.predictor, (s, 0), load(p.tile_own_terms, (row, tile.pair[s])))


def pull(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        row = tile.layer[s] * (len(p.term) // p.n_layers) + tile.time[0]
        accumulate(p.d_tile_own_terms, (row, tile.pair[s]), load(p.predictor, (s, 0)))


def finish(p: Fields) -> None:
    for row in range(len(p.term)):
        for n in range(index(len(p.term_slots))):
            p.d_term[row, n] += p.d_own_terms[row, p.term_slots[n]]
