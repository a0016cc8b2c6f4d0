"""Undirected pairs, which have a bond or none."""

from ....compiler.lanes import accumulate, store
from ....tiling.tiles import Tile
from ..joint import finish, score
from .arcs import (
    FLOOR,
    NONE,
    ODDS,
    OWN,
    TIE,
    Fields,
    close_gate,
    fill_cells,
    note,
    noted,
    open_gate,
    pair_weight,
)

__all__ = ["Fields", "finish", "score", "surrogate_score"]


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    fill_cells(p, tile)
    run = len(p.odds_ratio)
    for first in range(0, len(tile.layer), run):
        gate, closeness, log_closeness = open_gate(p, first, run)
        ungate, plain = 1 / gate, 1 / (1 + p.state_odds[1] * gate)
        bond = prior = p.state_odds[1] * gate * plain
        for j in range(run):
            odds, tie = noted(p, first + j, ODDS), noted(p, first + j, TIE)
            none, lift = noted(p, first + j, NONE), p.lift[1, j, 0] * ungate
            per_all, per_lifted = 1 / (1 + odds), 1 / (1 + lift * odds)
            seen, seen_lifted = none + tie, none + lift * tie
            note(p, first + j, OWN, tie / seen - odds * per_all)
            note(p, first + j, OWN + 1, lift * (tie / seen_lifted - odds * per_lifted))
            plain, bond = plain * (seen * per_all), bond * (seen_lifted * per_lifted)
            share = 1 / (plain + bond)
            plain, bond = share * plain + FLOOR, share * bond + FLOOR
        weight = pair_weight(tile, first, run)
        by_gate = weight * (bond - prior)
        accumulate(p.state_sums, (1, 0), by_gate)
        for j in range(run):
            by_lift = weight * bond * noted(p, first + j, OWN + 1)
            store(p.predictor, (first + j, 0), by_lift + weight * plain * noted(p, first + j, OWN))
            accumulate(p.lift_sums, (j, 0), by_lift)
            by_gate -= by_lift
        close_gate(p, first, run, by_gate, closeness, log_closeness)
