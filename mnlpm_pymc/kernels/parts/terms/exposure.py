"""The log of a dyad's exposure, in the layers that have one."""

from typing import Any

from ...compiler.lanes import accumulate, load


def add(p: Any, tile: Any) -> None:
    for s in range(len(tile.layer)):
        channel = p.effort_channel[tile.time[0], tile.layer[s]]
        if channel >= 0:
            accumulate(p.predictor, (s, 0), load(p.tile_efforts, (channel, tile.pair[s])))
