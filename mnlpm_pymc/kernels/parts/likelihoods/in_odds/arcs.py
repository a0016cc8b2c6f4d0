"""What the surrogates share: an arc's odds, the outcomes of two arcs, and the gate of a bond."""

from typing import Any

from ....compiler.fields import Scratch
from ....compiler.jit import scalar
from ....compiler.lanes import (
    LANES,
    Lanes,
    accumulate,
    if_less,
    lanes,
    larger,
    load,
    log,
    smaller,
    store,
)
from ....predictions.conditionals import CLOSENESS_FLOOR
from ....tiling.tiles import Tile
from .. import joint
from ..logistic import approximate_odds

#: A strip's notes: the odds of a tie, the weights of a tie and of none given what was seen,
#: and the derivative of the chance of a tie by the predictor. Four more rows are each kernel's own.
ODDS, TIE, NONE, _BY_CHANCE, OWN = range(5)
NOTE_ROWS = 8
#: Added to the chance of a state, to keep products of it clear of the subnormal numbers.
FLOOR = 1e-18


class Fields(joint.Fields):
    notes: Scratch  # (strip, row, lane), flat so that the strides are constants


@scalar
def note(p: Fields, s: int, row: int, value: Lanes) -> None:
    store(p.notes, (LANES * (NOTE_ROWS * s + row),), value)


@scalar
def noted(p: Fields, s: int, row: int) -> Lanes:
    return load(p.notes, (LANES * (NOTE_ROWS * s + row),))


@scalar
def fill_cells(p: Fields, tile: Tile) -> None:
    """An unobserved arc may have been either. So may one that a full sender did not name."""
    for s in range(len(tile.layer)):
        odds, value = approximate_odds(load(p.predictor, (s, 0))), load(tile.value, (s, 0))
        weight, possible = load(tile.weight, (s, 0)), value
        if len(p.tile_passed):
            possible = larger(value, load(p.tile_passed, (0, tile.source[s])))
        note(p, s, ODDS, odds)
        note(p, s, TIE, odds * if_less(0, weight, possible, 1))
        note(p, s, NONE, if_less(0, weight, 1 - value, 1))


@scalar
def outcomes(p: Fields, s: int, odds_ratio: Lanes, seen: bool) -> Any:
    """The weights of neither arc, of those in strips ``s`` and ``s + 1`` alone, and of both."""
    if not seen:
        there, back = noted(p, s, ODDS), noted(p, s + 1, ODDS)
        return lanes(1), there, back, odds_ratio * there * back
    there, back = noted(p, s, TIE), noted(p, s + 1, TIE)
    none, none_back = noted(p, s, NONE), noted(p, s + 1, NONE)
    return none * none_back, there * none_back, none * back, odds_ratio * there * back


@scalar
def credit_passed(p: Fields, tile: Tile, s: int, expected: Lanes) -> None:
    """Hand a cap the ``expected`` would-be ties of strip ``s`` that were observed as none."""
    if len(p.tile_passed):
        unnamed = if_less(
            load(tile.value, (s, 0)), smaller(load(tile.weight, (s, 0)), lanes(1)), expected, 0
        )
        accumulate(p.d_tile_passed, (0, tile.source[s]), unnamed)


@scalar
def pair_weight(tile: Tile, first: int, run: int) -> Lanes:
    weight = lanes(0)
    for s in range(first, first + run):
        weight = larger(weight, load(tile.weight, (s, 0)))
    return weight


@scalar
def open_gate(p: Fields, first: int, run: int) -> tuple[Lanes, Lanes, Lanes]:
    """The gate of the pairs in a run of strips, their closeness, and its log."""
    summed = lanes(0)
    for s in range(first, first + run):
        odds = noted(p, s, ODDS)
        none = 1 / (1 + odds)
        note(p, s, _BY_CHANCE, odds * none * none)
        summed += odds * none
    closeness = CLOSENESS_FLOOR + (1 / run) * summed
    log_closeness = log(closeness)
    return approximate_odds(p.gate[0] * log_closeness), closeness, log_closeness


@scalar
def close_gate(
    p: Fields, first: int, run: int, by_gate: Lanes, closeness: Lanes, log_closeness: Lanes
) -> None:
    """Carry the derivative by the gate's log back to its slope and to the predictors."""
    accumulate(p.gate_sums, (0, 0), by_gate * log_closeness)
    by_chance = (p.gate[0] / run) * by_gate / closeness
    for s in range(first, first + run):
        accumulate(p.predictor, (s, 0), by_chance * noted(p, s, _BY_CHANCE))
