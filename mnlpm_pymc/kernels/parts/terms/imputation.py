"""Missing values of covariates: from the sampler's coordinates into the covariates' pair table.

Each *unknown* fills some *blanks* in the factors' values, and those enter some *rows*, which are
entries of the table. The numbers come first among the unknowns.

A category's coordinate has a narrow normal *well* for each code, so far from the next that no path
leaves it. So a sampler can treat it as any other, and only a jump or a drag changes the code.
"""

import math

from ...compiler.fields import TableSums
from ...compiler.jit import Floats, Integers, Singles, index, kernel, scalar
from ...compiler.lanes import accumulate, lanes, load
from ...tiling.tiles import Tile
from ..common import CommonFields

N_KNOTS, KNOT_GAP = 21, 0.35
WELL_GAP = 40.0
#: The entries of ``passage``.
CATEGORY, CODE, SHARE = range(3)


class Fields(CommonFields):
    standard_score: Floats  # (number,)
    d_standard_score: Floats
    score_prior: Floats  # (number, 2) its mean and standard deviation
    well: Floats  # (category,)
    d_well: Floats
    log_chances: Floats  # (category, code)
    n_codes: Integers  # (category,)
    shown_code: Integers  # (category,) the one that the table has
    stale: Integers  # (category,) 1 while its rows do not hold that code
    passage: Floats  # (3,) in a drag, a category whose rows have a share of another code; or -1

    blank_start: Integers  # (unknown + 1,) in `blank_order`
    blank_order: Integers
    blank_owner: Integers  # (blank,)
    blank_table: Floats  # (blank, knot or code)
    blank_value: Floats  # (blank, 2) and its derivative by the score
    rule_weights: Floats  # (rule, 4) of a, b, ab and |a - b|
    rule_size: Integers  # (rule,) the side of its square in `rule_lookup`, or 0 if it has weights
    rule_start: Integers
    rule_lookup: Floats
    row_start: Integers  # (unknown + 1,)
    row_at: Integers  # (row, 2) the channel and the slot
    row_rule: Integers  # (row, factor) or -1 after the last
    row_blank: Integers  # (row, factor, end) or -1
    row_known: Floats  # (row, factor, end)
    row_constant: Floats  # (row,) the product of its other factors, over the standard deviation
    row_offset: Floats
    row_slope: Floats  # (row,) its derivative by the score

    covariates: Singles  # (channel, slot)
    covariate_channel: Integers  # (covariate, time)
    beta: Floats  # (covariate, layer)
    with_numbers: Integers  # (n, 2) covariates that numbers enter, and their group slope or 0
    tile_group_table: Singles
    d_imputed: Singles  # the derivative by `covariates`
    d_tile_imputed: TableSums


@scalar
def _between(value: float, low: float, high: float) -> float:
    """NaN gives ``low``, so that an index is always safe."""
    return (value if value < high else high) if value > low else low


@kernel
def _show_score(p: Fields, unknown: int, score: float) -> None:
    wanted = score / KNOT_GAP + N_KNOTS // 2
    place = _between(wanted, 1.0, N_KNOTS - 2.0)
    knot, rate = int(place + 0.5), (place == wanted) / KNOT_GAP
    t = place - knot
    for n in range(p.blank_start[unknown], p.blank_start[unknown + 1]):
        blank = p.blank_order[n]
        middle = p.blank_table[blank, knot]
        down, up = p.blank_table[blank, knot - 1] - middle, p.blank_table[blank, knot + 1] - middle
        p.blank_value[blank, 0] = middle + 0.5 * (down * (0.5 - t) ** 2 + up * (0.5 + t) ** 2)
        p.blank_value[blank, 1] = rate * (up * (0.5 + t) - down * (0.5 - t))


@kernel
def show_code(p: Fields, category: int, code: int) -> None:
    unknown, p.shown_code[category] = len(p.standard_score) + category, code
    for n in range(p.blank_start[unknown], p.blank_start[unknown + 1]):
        p.blank_value[p.blank_order[n], 0] = p.blank_table[p.blank_order[n], code]


@scalar
def _end(p: Fields, row: int, f: int, side: int, unknown: int) -> tuple[float, float]:
    """A factor's value at one end, and its derivative by this unknown."""
    blank = p.row_blank[row, f, side]
    if blank < 0:
        return p.row_known[row, f, side], 0.0
    own = index(blank)
    return p.blank_value[own, 0], p.blank_value[own, 1] * (p.blank_owner[own] == unknown)


@kernel
def fill_rows(p: Fields, unknown: int, share: float) -> None:
    """Each entry keeps the rest of what it had."""
    for row in range(index(p.row_start[unknown]), index(p.row_start[unknown + 1])):
        value, slope = p.row_constant[row], 0.0
        for f in range(index(p.row_rule.shape[1])):
            if p.row_rule[row, f] < 0:
                break
            rule, w = index(p.row_rule[row, f]), p.rule_weights
            (a, da), (b, db) = _end(p, row, f, 0, unknown), _end(p, row, f, 1, unknown)
            if p.rule_size[rule]:
                entry = p.rule_start[rule] + int(a * p.rule_size[rule] + b)
                own, change = p.rule_lookup[entry], 0.0
            else:
                signed = math.copysign(w[rule, 3], a - b)
                own = (w[rule, 0] + signed + w[rule, 2] * b) * a + (w[rule, 1] - signed) * b
                change = (w[rule, 0] + signed + w[rule, 2] * b) * da
                change += (w[rule, 1] - signed + w[rule, 2] * a) * db
            value, slope = value * own, slope * own + value * change
        at = index(p.row_at[row, 0]), index(p.row_at[row, 1])
        kept = (1 - share) * p.covariates[at] if share < 1 else 0.0
        p.covariates[at] = share * (value - p.row_offset[row]) + kept
        p.row_slope[row] = slope


def prepare(p: Fields) -> None:
    n_numbers = len(p.standard_score)
    for n in range(n_numbers):
        _show_score(p, n, p.score_prior[n, 0] + p.score_prior[n, 1] * p.standard_score[n])
    for n in range(len(p.well)):
        code = int(_between(p.well[n] / WELL_GAP + 0.5, 0.0, p.n_codes[n] - 1.0))
        p.stale[n] |= code != p.shown_code[n]
        show_code(p, n, code)
    for n in range(n_numbers + len(p.well)):
        if n < n_numbers or p.stale[n - n_numbers]:
            fill_rows(p, n, 1.0)
    for n in range(len(p.well)):
        p.stale[n] = n == p.passage[CATEGORY]
        if p.stale[n]:
            code = p.shown_code[n]
            show_code(p, n, int(p.passage[CODE]))
            fill_rows(p, n_numbers + n, p.passage[SHARE])
            show_code(p, n, code)


def pull(p: Fields, tile: Tile) -> None:
    for n in range(len(p.with_numbers)):
        c, effect = p.with_numbers[n, 0], p.with_numbers[n, 1]
        channel = p.covariate_channel[c, tile.time[0]]
        for s in range(len(tile.layer)):
            slope = lanes(p.beta[c, tile.layer[s]])
            if effect:
                slope += load(p.tile_group_table, (effect, tile.source[s]))
            accumulate(p.d_tile_imputed, (channel, tile.pair[s]), slope * load(p.predictor, (s, 0)))


def finish(p: Fields) -> None:
    for n in range(len(p.standard_score)):
        summed = 0.0
        for row in range(index(p.row_start[n]), index(p.row_start[n + 1])):
            channel, slot = index(p.row_at[row, 0]), index(p.row_at[row, 1])
            summed += p.row_slope[row] * p.d_imputed[channel, slot]
        p.d_standard_score[n] += p.score_prior[n, 1] * summed
    for n in range(len(p.well)):
        within = p.well[n] - WELL_GAP * p.shown_code[n]
        p.logp[0] += p.log_chances[n, p.shown_code[n]] - 0.5 * within * within
        p.d_well[n] -= within
