"""A fixed penalty on pairs from two different components, neither of which is 0."""

from typing import Any

from ...compiler.lanes import absolute, accumulate, if_negative, load


def add(p: Any, tile: Any) -> None:
    for s in range(len(tile.layer)):
        a, b = (
            load(p.tile_component, (0, tile.source[s])),
            load(p.tile_component, (0, tile.target[s])),
        )
        accumulate(p.predictor, (s, 0), if_negative(0 - a * b * absolute(a - b), -p.penalty, 0))
