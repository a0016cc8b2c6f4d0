"""A fixed penalty on pairs from two different components, neither of which is 0."""

from ...compiler.jit import Singles
from ...compiler.lanes import absolute, accumulate, if_negative, load
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    penalty: float
    tile_component: Singles


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        a, b = (
            load(p.tile_component, (0, tile.source[s])),
            load(p.tile_component, (0, tile.target[s])),
        )
        accumulate(p.predictor, (s, 0), if_negative(0 - a * b * absolute(a - b), -p.penalty, 0))
