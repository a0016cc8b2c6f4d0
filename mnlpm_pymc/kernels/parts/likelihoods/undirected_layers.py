"""In an undirected layer of a directed network, the two arcs share the mean of their predictors.

The tiles give the second arc no weight, so that a tie counts once.
"""

from typing import Any

from ...compiler.jit import Integers, scalar
from ...compiler.lanes import load, store
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    undirected: Integers  # (layer,) 0 or 1


@scalar
def _average(predictor: Any, layer: Any, undirected: Any) -> None:
    for s in range(0, len(layer), 2):
        if undirected[layer[s]]:
            mean = 0.5 * (load(predictor, (s, 0)) + load(predictor, (s + 1, 0)))
            store(predictor, (s, 0), mean)
            store(predictor, (s + 1, 0), mean)


def add(p: Fields, tile: Tile) -> None:
    _average(p.predictor, tile.layer, p.undirected)


def share(p: Fields, tile: Tile) -> None:
    _average(p.predictor, tile.layer, p.undirected)
