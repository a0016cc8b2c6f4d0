"""Directed pairs. Their four states lift neither arc, the first, the second, or both."""

from typing import Any

from ....compiler.jit import scalar
from ....compiler.lanes import Lanes, accumulate, lanes, store
from ....tiling.tiles import Tile
from ..joint import finish, score
from .arcs import (
    FLOOR,
    OWN,
    Fields,
    close_gate,
    credit_passed,
    fill_cells,
    note,
    noted,
    open_gate,
    outcomes,
    pair_weight,
)

__all__ = ["Fields", "finish", "score", "surrogate_score"]


@scalar
def _sums(weights: Any, lift: Lanes) -> Any:
    """The sum of the four outcomes' weights, in each state."""
    neither, there, back, both = weights
    return (
        (neither + back) + (there + both),
        (neither + back) + lift * (there + both),
        (neither + there) + lift * (back + both),
        neither + lift * (there + back + lift * both),
    )


@scalar
def _expected(p: Fields, s: int, states: Any, weights: Any, lift: Lanes) -> Any:
    """Over the states: the expectations of each arc, of their product, and of the lifted arcs.

    The notes of strip ``s`` have one over the sum of these ``weights`` in each state.
    """
    _, there, back, both = weights
    plain, first = states[0] * noted(p, s, OWN), states[1] * noted(p, s, OWN + 1)
    second, mutual = states[2] * noted(p, s, OWN + 2), states[3] * noted(p, s, OWN + 3)
    one_lifted, two_lifted = lift * both * (first + second), lift * both * lift * mutual
    there_lifted, back_lifted = lift * there * (first + mutual), lift * back * (second + mutual)
    product = both * plain + one_lifted + two_lifted
    return (
        product + there_lifted + there * (plain + second),
        product + back_lifted + back * (plain + first),
        product,
        there_lifted + back_lifted + one_lifted + 2 * two_lifted,
    )


@scalar
def _seen_in(p: Fields, s: int, state: int, every: Any, seen: Any) -> Lanes:
    """The chance of what was seen of a layer. Notes one over the two sums, in its two strips."""
    per_all = 1 / every[state]
    note(p, s, OWN + state, per_all)
    note(p, s + 1, OWN + state, 1 / seen[state])
    return seen[state] * per_all


@scalar
def _given_ties(p: Fields, first: int, gate: Lanes, ungate: Lanes, weight: Lanes) -> Any:
    """The chances of the four states, times ``weight``."""
    odds, share = p.state_odds, lanes(1)
    states = lanes(1), odds[1] * gate, odds[2] * gate, odds[3] * gate
    for j in range(len(p.odds_ratio)):
        s, lift, odds_ratio = first + 2 * j, p.lift[3, j, 0] * ungate, lanes(p.odds_ratio[j])
        every = _sums(outcomes(p, s, odds_ratio, False), lift)
        seen = _sums(outcomes(p, s, odds_ratio, True), lift)
        states = (
            (states[0] * share + FLOOR) * _seen_in(p, s, 0, every, seen),
            (states[1] * share + FLOOR) * _seen_in(p, s, 1, every, seen),
            (states[2] * share + FLOOR) * _seen_in(p, s, 2, every, seen),
            (states[3] * share + FLOOR) * _seen_in(p, s, 3, every, seen),
        )
        share = 1 / ((states[0] + states[1]) + (states[2] + states[3]))
    share *= weight
    return share * states[0], share * states[1], share * states[2], share * states[3]


def surrogate_score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    fill_cells(p, tile)
    run = 2 * len(p.odds_ratio)
    for first in range(0, len(tile.layer), run):
        gate, closeness, log_closeness = open_gate(p, first, run)
        ungate, weight, by_gate = 1 / gate, pair_weight(tile, first, run), lanes(0)
        states = _given_ties(p, first, gate, ungate, weight)
        per_prior = weight / (ungate + (p.state_odds[1] + p.state_odds[2] + p.state_odds[3]))
        for state in range(1, 4):
            accumulate(p.state_sums, (state, 0), states[state] - p.state_odds[state] * per_prior)
            by_gate += states[state] - p.state_odds[state] * per_prior
        for j in range(len(p.odds_ratio)):
            s, lift, odds_ratio = first + 2 * j, p.lift[3, j, 0] * ungate, lanes(p.odds_ratio[j])
            seen = _expected(p, s + 1, states, outcomes(p, s, odds_ratio, True), lift)
            free = _expected(p, s, states, outcomes(p, s, odds_ratio, False), lift)
            store(p.predictor, (s, 0), seen[0] - free[0])
            store(p.predictor, (s + 1, 0), seen[1] - free[1])
            accumulate(p.mutual_sums, (j, 0), seen[2] - free[2])
            accumulate(p.lift_sums, (j, 0), seen[3] - free[3])
            by_gate -= seen[3] - free[3]
            credit_passed(p, tile, s, seen[0])
            credit_passed(p, tile, s + 1, seen[1])
        close_gate(p, first, run, by_gate, closeness, log_closeness)
