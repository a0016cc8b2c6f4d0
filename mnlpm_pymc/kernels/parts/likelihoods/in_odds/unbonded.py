"""Directed pairs with no bond, whose layers are therefore independent."""

from ....compiler.lanes import accumulate, lanes, store
from ....tiling.tiles import Tile
from ..joint import finish, score
from .arcs import Fields, credit_passed, fill_cells, outcomes, pair_weight

__all__ = ["Fields", "finish", "score", "surrogate_score"]


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    fill_cells(p, tile)
    n_layers = len(p.odds_ratio)
    for j in range(n_layers):
        odds_ratio, mutual = lanes(p.odds_ratio[j]), lanes(0)
        for s in range(2 * j, len(tile.layer), 2 * n_layers):
            weight = pair_weight(tile, s, 2)
            neither, there, back, both = outcomes(p, s, odds_ratio, True)
            share = weight / (neither + there + back + both)
            seen = share * (there + both), share * (back + both), share * both
            neither, there, back, both = outcomes(p, s, odds_ratio, False)
            share = weight / (neither + there + back + both)
            store(p.predictor, (s, 0), seen[0] - share * (there + both))
            store(p.predictor, (s + 1, 0), seen[1] - share * (back + both))
            mutual += seen[2] - share * both
            credit_passed(p, tile, s, seen[0])
            credit_passed(p, tile, s + 1, seen[1])
        accumulate(p.mutual_sums, (j, 0), mutual)
