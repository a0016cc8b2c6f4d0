"""The log-likelihood of ties that depend on the other ties of their pair, in single precision.

``model/likelihood/coupling.py`` states the distribution. Here it is the likelihood of independent
ties times a correction, a mixture over the pair's states of products over layers. For one state and
layer the factor is the mean tilt given what was seen, over the mean tilt given nothing. So the
derivative by any log odds is an expectation given what was seen, less the same given nothing.

The tables ``odds_ratio``, ``state_odds``, ``lift`` and ``passed`` come from other parts, and the
derivatives handed back are by their logs. So does the evidence of any reports. Only the binary
layers count here.
"""

from typing import Any

from ...compiler.fields import Scratch, Sums, TableSums
from ...compiler.jit import Floats, Integers, Singles, scalar
from ...compiler.lanes import (
    Lanes,
    absolute,
    accumulate,
    drain,
    exp_below_zero,
    exponent,
    if_negative,
    lanes,
    larger,
    load,
    log,
    power_of_two,
    store,
    total,
)
from ...functions.probit import DENSITY_AT_ZERO
from ...predictions.conditionals import CLOSENESS_FLOOR
from ...tiling.tiles import Tile
from ..common import CommonFields
from .binary import scaled_tail

_LOG_TWO, _TINY = 0.6931471805599453, 1e-18
#: The rows of ``cells``: the chances of a tie and of none, the same given what was seen of the
#: cell, and the derivatives of the log odds and of the chance by the predictor.
_TIE, _NONE, _TIE_SEEN, _NONE_SEEN, _BY_ODDS, _BY_CHANCE = range(6)
#: The rows of ``gains``: differences of expectations of the two arcs and of their product, and the
#: arcs' expectations given what was seen.
_ARC, _BOTH, _ARC_SEEN = 0, 2, 3
CELL_ROWS, GAIN_ROWS = 6, 5


class Fields(CommonFields):
    logistic: bool
    odds_ratio: Floats  # (binary layer,)
    d_odds_ratio: Floats
    state_odds: Floats  # (state,)
    d_state_odds: Floats
    lift: Floats  # (state, binary layer, arc), or 0 where the state lifts nothing
    d_lift: Floats
    gate: Floats  # (1,) the gate's slope
    d_gate: Floats
    tile_passed: Singles  # the share that a sender passed over, or no channel without a cap
    d_tile_passed: TableSums
    evidence_channel: Integers  # (time, layer), or -1 for a layer that is not known by reports
    tile_silence: Singles  # the two ends' share of the log evidence for a tie
    d_tile_silence: TableSums
    tile_evidence: Singles  # the pair's share
    d_tile_evidence: TableSums
    mutual_sums: Sums  # (binary layer, lane)
    state_sums: Sums  # (state, lane)
    lift_sums: Sums  # (binary layer, lane)
    gate_sums: Sums  # (1, lane)
    factors: Scratch  # (strip, lane)
    cells: Scratch  # (strip, row, lane)
    states: Scratch  # (state, 2, lane) each one's weight, and its power of two
    gains: Scratch  # (state, binary layer, row, lane)


@scalar
def _times(product: Lanes, twos: Lanes, factor: Lanes) -> tuple[Lanes, Lanes]:
    """Multiply a number that is held as ``product * 2**twos``, so that it never overflows."""
    product *= factor
    whole = exponent(product)
    return product * power_of_two(0 - whole), twos + whole


@scalar
def _tilted(cells: Any, s: int, row: int, a: Lanes, b: Lanes, odds_ratio: float) -> Any:
    """The mean tilt of the arcs in strips ``s`` and ``s + 1``, its inverse, and the expectations
    of each arc and of their product."""
    tie, none = a * load(cells, (s, row, 0)), load(cells, (s, row + 1, 0))
    back, none_back = b * load(cells, (s + 1, row, 0)), load(cells, (s + 1, row + 1, 0))
    both, alone, back_alone = odds_ratio * tie * back, tie * none_back, none * back
    mean = none * none_back + alone + back_alone + both
    inverse = 1 / mean
    return mean, inverse, (alone + both) * inverse, (back_alone + both) * inverse, both * inverse


@scalar
def _lift(value: float, ungate: Lanes) -> Lanes:
    return value * ungate if value else lanes(1)


def score(p: Fields, tile: Tile) -> None:
    if tile.family[0]:
        return
    n_states, n_layers, roles = p.lift.shape
    run, capped, summed = n_layers * roles, len(p.tile_passed), lanes(0)
    reported = len(p.tile_silence)
    for s in range(len(tile.layer)):  # the smaller chance is tail * exp(square)
        x = load(p.predictor, (s, 0))
        bell = exp_below_zero(0 - absolute(x) if p.logistic else -0.5 * x * x)
        store(p.factors, (s, 0), 1 / (1 + bell) if p.logistic else scaled_tail(x))
        store(p.cells, (s, _TIE, 0), bell)
    for s in range(len(tile.layer)):
        x, tail = load(p.predictor, (s, 0)), load(p.factors, (s, 0))
        value, weight = load(tile.value, (s, 0)), load(tile.weight, (s, 0))
        bell, square = load(p.cells, (s, _TIE, 0)), 0 - absolute(x) if p.logistic else -0.5 * x * x
        small = bell * tail
        tie, none = if_negative(x, small, 1 - small), if_negative(x, 1 - small, small)
        z, seen, unseen = (2 * value - 1) * x, value, 1 - value
        factor, rest = if_negative(z, tail, 1 - small), if_negative(z, square, 0)
        if capped:
            passed = unseen * load(p.tile_passed, (0, tile.source[s]))
            factor = if_negative(0 - passed, none + passed * tie, factor)
            rest, inverse = if_negative(0 - passed, 0, rest), 1 / factor
            seen = if_negative(0 - passed, passed * tie * inverse, seen)
            unseen = if_negative(0 - passed, none * inverse, unseen)
        channel = p.evidence_channel[tile.time[0], tile.layer[s]]
        if channel >= 0:
            told = load(p.tile_silence, (0, tile.source[s])) + load(
                p.tile_silence, (0, tile.target[s])
            )
            told += load(p.tile_evidence, (channel, tile.pair[s]))
            against, rest = exp_below_zero(0 - absolute(told)), larger(told, lanes(0))
            seen, unseen = tie * if_negative(told, against, 1), none * if_negative(told, 1, against)
            seen, unseen = seen + _TINY, unseen + _TINY
            factor = seen + unseen
            seen, unseen = seen / factor, unseen / factor
        store(p.cells, (s, _TIE, 0), tie)
        store(p.cells, (s, _NONE, 0), none)
        store(p.cells, (s, _TIE_SEEN, 0), if_negative(0 - weight, seen, tie))
        store(p.cells, (s, _NONE_SEEN, 0), if_negative(0 - weight, unseen, none))
        by_odds = lanes(1) if p.logistic else DENSITY_AT_ZERO / (tail * (1 - small))
        store(p.cells, (s, _BY_ODDS, 0), by_odds)
        store(p.cells, (s, _BY_CHANCE, 0), by_odds * tie * none)
        store(p.factors, (s, 0), if_negative(0 - weight, factor, 1))
        summed += weight * rest

    for first in range(0, len(tile.layer), run):
        weight, closeness, alone, alone_twos = lanes(0), lanes(CLOSENESS_FLOOR), lanes(1), lanes(0)
        for s in range(first, first + run):
            weight = larger(weight, load(tile.weight, (s, 0)))
            closeness += (1 / run) * load(p.cells, (s, _TIE, 0))
            alone, alone_twos = _times(alone, alone_twos, load(p.factors, (s, 0)))
        log_closeness = log(closeness)
        gate = exp_below_zero(p.gate[0] * log_closeness)
        ungate, prior_sum, top = 1 / gate, lanes(0), lanes(-1e30)

        for state in range(n_states):
            product, twos = p.state_odds[state] * gate if state else lanes(1), lanes(0)
            prior_sum += product
            for j in range(n_layers):
                s, a = first + j * roles, _lift(p.lift[state, j, 0], ungate)
                if roles == 2:
                    b = _lift(p.lift[state, j, 1], ungate)
                    seen_all = _tilted(p.cells, s, _TIE_SEEN, a, b, p.odds_ratio[j])
                    free = _tilted(p.cells, s, _TIE, a, b, p.odds_ratio[j])
                    ratio = seen_all[0] * free[1]
                    store(p.gains, (state, j, _ARC, 0), seen_all[2] - free[2])
                    store(p.gains, (state, j, _ARC + 1, 0), seen_all[3] - free[3])
                    store(p.gains, (state, j, _BOTH, 0), seen_all[4] - free[4])
                    store(p.gains, (state, j, _ARC_SEEN, 0), seen_all[2])
                    store(p.gains, (state, j, _ARC_SEEN + 1, 0), seen_all[3])
                else:
                    tie, seen = load(p.cells, (s, _TIE, 0)), load(p.cells, (s, _TIE_SEEN, 0))
                    if not state:
                        store(p.gains, (state, j, _ARC, 0), seen - tie)
                        store(p.gains, (state, j, _ARC_SEEN, 0), seen)
                        continue
                    inverse = 1 / (load(p.cells, (s, _NONE, 0)) + a * tie)
                    mean = load(p.cells, (s, _NONE_SEEN, 0)) + a * seen
                    ratio = mean * inverse
                    store(p.gains, (state, j, _ARC, 0), a * (seen / mean - tie * inverse))
                    if reported:
                        store(p.gains, (state, j, _ARC_SEEN, 0), a * seen / mean)
                product, twos = _times(product, twos, ratio)
            store(p.states, (state, 0, 0), product)
            store(p.states, (state, 1, 0), twos)
            top = larger(top, twos)

        mixed = lanes(0)
        for state in range(n_states):
            fewer = larger(load(p.states, (state, 1, 0)) - top, lanes(-60))
            store(p.states, (state, 0, 0), load(p.states, (state, 0, 0)) * power_of_two(fewer))
            mixed += load(p.states, (state, 0, 0))
        summed += weight * (log(alone * mixed / prior_sum) + _LOG_TWO * (alone_twos + top))

        per_mixed, per_prior, by_gate = weight / mixed, weight * gate / prior_sum, lanes(0)
        for state in range(n_states):
            chance = per_mixed * load(p.states, (state, 0, 0))
            store(p.states, (state, 0, 0), chance)
            if state:
                accumulate(p.state_sums, (state, 0), chance - p.state_odds[state] * per_prior)
                by_gate += chance - p.state_odds[state] * per_prior
        for j in range(n_layers):
            for arc in range(roles):
                by_odds, by_lift, expected = lanes(0), lanes(0), lanes(0)
                for state in range(n_states):
                    chance = load(p.states, (state, 0, 0))
                    gain = chance * load(p.gains, (state, j, _ARC + arc, 0))
                    by_odds += gain
                    if p.lift[state, j, arc]:
                        by_lift += gain
                    if capped or reported:
                        expected += chance * load(p.gains, (state, j, _ARC_SEEN + arc, 0))
                s = first + j * roles + arc
                accumulate(p.lift_sums, (j, 0), by_lift)
                by_gate -= by_lift
                store(p.predictor, (s, 0), by_odds * load(p.cells, (s, _BY_ODDS, 0)))
                expected = if_negative(0 - load(tile.weight, (s, 0)), expected, 0)
                channel = p.evidence_channel[tile.time[0], tile.layer[s]]
                if channel >= 0:
                    accumulate(p.d_tile_silence, (0, tile.source[s]), expected)
                    accumulate(p.d_tile_silence, (0, tile.target[s]), expected)
                    accumulate(p.d_tile_evidence, (channel, tile.pair[s]), expected)
                elif capped:
                    expected *= 1 - load(tile.value, (s, 0))
                    accumulate(p.d_tile_passed, (0, tile.source[s]), expected)
            for state in range(n_states * (roles - 1)):
                gain = load(p.states, (state, 0, 0)) * load(p.gains, (state, j, _BOTH, 0))
                accumulate(p.mutual_sums, (j, 0), gain)
        accumulate(p.gate_sums, (0, 0), by_gate * log_closeness)
        by_chance = (p.gate[0] / run) * by_gate / closeness
        for s in range(first, first + run * (n_states > 1)):
            accumulate(p.predictor, (s, 0), by_chance * load(p.cells, (s, _BY_CHANCE, 0)))
    p.logp[0] += total(summed)


def finish(p: Fields) -> None:
    for sums, out in (
        (p.mutual_sums, p.d_odds_ratio),
        (p.state_sums, p.d_state_odds),
        (p.lift_sums, p.d_lift),
        (p.gate_sums, p.d_gate),
    ):
        for n in range(len(out)):
            out[n] = 0
        drain(sums, out)
