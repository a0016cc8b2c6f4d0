"""The log of a dyad's exposure, in the layers that have one."""

from ...compiler.jit import Integers, Singles
from ...compiler.lanes import accumulate, load
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    exposure_channel: Integers  # (time, layer), or -1
    tile_log_exposure: Singles


def add(p: Fields, tile: Tile) -> None:
    for s in range(len(tile.layer)):
        channel = p.exposure_channel[tile.time[0], tile.layer[s]]
        if channel >= 0:
            accumulate(p.predictor, (s, 0), load(p.tile_log_exposure, (channel, tile.pair[s])))
