"""Sociality: an actor's overall effect plus a deviation per layer, in each role.

The two scales are shared by the roles, unless there are two for each role or mode. They have a
sign, so that they can pass through zero, where a log would be lost in a long tail.
"""

from typing import Any

from ...compiler.fields import TableSums
from ...compiler.jit import Floats, Singles, scalar
from ...compiler.lanes import LANES, Lanes, accumulate, lanes, load, store, total
from ...functions import log_priors
from ...tiling import bands
from ...tiling.tiles import Tile
from ..common import CommonFields


class Fields(CommonFields):
    social_scales: Floats  # pairs of an overall scale and the layers'
    d_social_scales: Floats
    social: Floats  # (role, actor) in standard units
    d_social: Floats
    social_deviation: Floats  # (layer, role, actor) likewise
    d_social_deviation: Floats
    effects: Singles  # (1, role, layer, slot)
    d_effects: Singles
    tile_effects: Singles
    d_tile_effects: TableSums

    sociality_scale: float


@scalar
def _scales(scales: Any, own: int, other: int, column: Lanes) -> tuple[Lanes, Lanes]:
    overall = scales[own] + (scales[other] - scales[own]) * column
    return overall, scales[own + 1] + (scales[other + 1] - scales[own + 1]) * column


def prepare(p: Fields) -> None:
    n_layers, roles, n = p.social_deviation.shape
    for r in range(roles):
        own, last = 2 * r % len(p.social_scales), len(p.social_scales) - 2
        for i in range(0, n, LANES):
            overall, within = _scales(p.social_scales, own, last, load(p.is_column, (i,)))
            mean = overall * load(p.social, (r, i))
            for j in range(n_layers):
                store(p.effects, (0, r, j, i), mean + within * load(p.social_deviation, (j, r, i)))


def add(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        both = bands.near(tile, b, p.tile_effects, 0) + bands.far(tile, b, p.tile_effects, 0)
        bands.write(tile, b, p.predictor, bands.read(tile, b, p.predictor) + both)


def pull(p: Fields, tile: Tile) -> None:
    for b in range(len(tile.top)):
        bands.add_to_ends(tile, b, p.d_tile_effects, 0, 1, bands.read(tile, b, p.predictor))


def finish(p: Fields) -> None:
    n_layers, roles, n = p.social_deviation.shape
    for r in range(roles):
        own, last = 2 * r % len(p.social_scales), len(p.social_scales) - 2
        for i in range(0, n, LANES):
            summed, d_within, column = lanes(0), lanes(0), load(p.is_column, (i,))
            overall, within = _scales(p.social_scales, own, last, column)
            for j in range(n_layers):
                slope = load(p.d_effects, (0, r, j, i))
                accumulate(p.d_social_deviation, (j, r, i), within * slope)
                summed += slope
                d_within += slope * load(p.social_deviation, (j, r, i))
            accumulate(p.d_social, (r, i), overall * summed)
            for k, slope in enumerate((summed * load(p.social, (r, i)), d_within)):
                p.d_social_scales[own + k] += total(slope - column * slope)
                p.d_social_scales[last + k] += total(column * slope)
    p.logp[0] += log_priors.normal(p.social_scales, p.d_social_scales, 0.0, p.sociality_scale**2)
