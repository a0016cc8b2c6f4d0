"""Sociality: the effects of a dyad's two actors, in their roles and its layer."""

from ...compiler.fields import TableSums
from ...compiler.jit import Singles
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    tile_effects: Singles
    d_tile_effects: TableSums


def add(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        both = bands.near(tile, b, p.tile_effects, 0) + bands.far(tile, b, p.tile_effects, 0)
        bands.write(tile, b, p.predictor, bands.read(tile, b, p.predictor) + both)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        bands.add_to_ends(tile, b, p.d_tile_effects, 0, 1, bands.read(tile, b, p.predictor))
