"""The prior of the social relations model's effects, in coordinates that suit any amount of data.

Each effect is a normal *step*: an actor's overall effect from 0, and its effect in a layer from the
overall one. A receiver's steps start from their regression on the sender's.

Suppose that the ties gave each effect plus its *offset* the value 0, with ``effect_precision``. A
step's coordinate is its standard score in the posterior that this would give. So an effect that the
ties pin down stays in place when a scale or a correlation moves, and the others follow it. The
offset holds the actor's share of the intercept and of the covariates, which such an effect makes up
for. Without that, a sender covariate and the sender effects would creep along a ridge.

The scales have a sign, so that they can pass through zero.
"""

import math
from typing import Any

from ...compiler.jit import Floats, Singles, scalar
from ...compiler.lanes import LANES, Lanes, accumulate, lanes, load, log, root, store, total
from ...functions import log_priors
from ..common import CommonFields

#: The two levels of the effects.
_OVERALL, _IN_LAYER = 0, 1


class Fields(CommonFields):
    effect_scales: Floats  # (role or mode, level); a single layer has only the overall level
    d_effect_scales: Floats
    effect_correlations: Floats  # (level,) their inverse tanh; empty unless directed
    d_effect_correlations: Floats
    overall_scores: Floats  # (role, actor)
    d_overall_scores: Floats
    layer_scores: Floats  # (layer, role, actor), or empty for a single layer
    d_layer_scores: Floats
    level: Floats  # (layer,) the intercepts
    d_level: Floats
    slopes: Floats  # (covariate, layer) the covariates' block
    d_slopes: Floats

    actor_covariates: Singles  # (covariate, role, slot) each actor's additive share of them
    effect_guess: Singles  # (layer, role, slot) with its share of intercept and covariates
    effect_precision: Singles  # likewise
    starts: Singles  # likewise, its offset plus the step's start, less the overall effect
    d_starts: Singles
    steps: Singles  # (layer and then overall, role, slot) in units of their prior sd
    d_sender_steps: Singles  # (layer and then overall, slot) through the receivers' starts
    effects: Singles  # (1, role, layer, slot)
    d_effects: Singles

    sociality_scale: float
    wishart: Floats  # the degrees of freedom and the scale of that prior, or empty


@scalar
def _spread(p: Fields, r: int, level: int, i: int) -> tuple[Lanes, float, float]:
    """A level's scale, and the factors on it that give the regression's slope and the step's sd."""
    scales = p.effect_scales
    if level == scales.shape[1]:
        return lanes(0), 0.0, 1.0
    scale = scales[r, level] + (scales[-1, level] - scales[r, level]) * load(p.is_column, (i,))
    angle = p.effect_correlations[level] if r else 0.0
    return scale, math.tanh(angle), 1 / math.cosh(angle)


@scalar
def _spread_back(p: Fields, r: int, level: int, i: int, d_slope: Lanes, d_sd: Lanes) -> None:
    scale, along, across = _spread(p, r, level, i)
    d_scale = along * d_slope + across * d_sd
    by_columns = total(load(p.is_column, (i,)) * d_scale)
    p.d_effect_scales[r, level] += total(d_scale) - by_columns
    p.d_effect_scales[-1, level] += by_columns
    if r:
        p.d_effect_correlations[level] += across * total(scale * (across * d_slope - along * d_sd))


@scalar
def _step(score: Lanes, sd: Lanes, precision: Lanes, pull: Lanes) -> tuple[Lanes, Lanes]:
    """A step and twice its log density. ``pull`` is the precision times the start's miss."""
    kept = 1 / (1 + precision * sd * sd)
    step = root(kept) * score - sd * kept * pull
    return step, log(kept) - step * step


@scalar
def _step_back(score: Lanes, sd: Lanes, precision: Lanes, pull: Lanes, d_step: Lanes) -> Any:
    """The derivatives by the arguments of ``_step``. ``d_step`` includes the step's own prior."""
    kept = 1 / (1 + precision * sd * sd)
    d_gain = kept * (d_step * (sd * kept * pull - 0.5 * root(kept) * score) - 0.5)
    d_sd = 2 * precision * sd * d_gain - d_step * kept * pull
    return d_step * root(kept), d_sd, sd * sd * d_gain, 0 - d_step * sd * kept


@scalar
def _weight(p: Fields, j: int, r: int, i: int, sd: Lanes) -> Lanes:
    """What a layer adds to the precision of the overall effect."""
    precision = load(p.effect_precision, (j, r, i))
    return precision / (1 + precision * sd * sd)


@scalar
def _pooled(p: Fields, r: int, i: int, sd: Lanes, start: Lanes) -> tuple[Lanes, Lanes]:
    """The precision and the pull on the overall effect."""
    precision, pull = lanes(0), lanes(0)
    for j in range(p.n_layers):
        weight = _weight(p, j, r, i, sd)
        precision, pull = precision + weight, pull + weight * (start + load(p.starts, (j, r, i)))
    return precision, pull


def prepare(p: Fields) -> None:
    last, twice_logp = p.n_layers, 0.0
    for r in range(len(p.overall_scores)):
        for i in range(0, p.n_actors, LANES):
            scale, along, across = _spread(p, r, _IN_LAYER, i)
            slope, sd = scale * along, scale * across
            for j in range(p.n_layers):
                offset = 0.5 * p.level[j] - load(p.effect_guess, (j, r, i))
                for c in range(len(p.slopes)):
                    offset += p.slopes[c, j] * load(p.actor_covariates, (c, r, i))
                shared = slope * load(p.steps, (j, 0, i)) if r else lanes(0)
                store(p.starts, (j, r, i), offset + shared)
                store(p.effects, (0, r, j, i), shared)

            scale, along, across = _spread(p, r, _OVERALL, i)
            start = scale * along * load(p.steps, (last, 0, i)) if r else lanes(0)
            precision, pull = _pooled(p, r, i, sd, start)
            step, summed = _step(load(p.overall_scores, (r, i)), scale * across, precision, pull)
            store(p.steps, (last, r, i), step)
            overall = start + scale * across * step
            for j in range(p.n_layers):
                accumulate(p.effects, (0, r, j, i), overall)

            for j in range(len(p.layer_scores)):
                precision = load(p.effect_precision, (j, r, i))
                pull = precision * (overall + load(p.starts, (j, r, i)))
                step, own = _step(load(p.layer_scores, (j, r, i)), sd, precision, pull)
                store(p.steps, (j, r, i), step)
                accumulate(p.effects, (0, r, j, i), sd * step)
                summed += own
            twice_logp += total(summed)
    p.logp[0] += 0.5 * twice_logp


@scalar
def _by_step(p: Fields, row: int, r: int, i: int) -> Lanes:
    """The derivative by a step, through its prior and through any receiver's start."""
    later = load(p.d_sender_steps, (row, i)) if r + 1 < len(p.overall_scores) else lanes(0)
    return later - load(p.steps, (row, r, i))


@scalar
def _actors_back(p: Fields, r: int, i: int) -> None:
    """``prepare`` in reverse, for one role of the actors from ``i`` on."""
    scale, along, across = _spread(p, r, _IN_LAYER, i)
    slope, sd, d_slope, d_sd = scale * along, scale * across, lanes(0), lanes(0)
    scale, along, across = _spread(p, r, _OVERALL, i)
    last, top_slope, top_sd, d_overall = p.n_layers, scale * along, scale * across, lanes(0)
    top_step, sender_step = load(p.steps, (last, r, i)), load(p.steps, (last, 0, i))
    start = top_slope * sender_step

    for j in range(p.n_layers):
        d_effect, d_start = load(p.d_effects, (0, r, j, i)), lanes(0)
        if len(p.layer_scores):
            score, precision = load(p.layer_scores, (j, r, i)), load(p.effect_precision, (j, r, i))
            pull = precision * (start + top_sd * top_step + load(p.starts, (j, r, i)))
            d_step = d_effect * sd + _by_step(p, j, r, i)
            d_score, by_sd, _, d_pull = _step_back(score, sd, precision, pull, d_step)
            accumulate(p.d_layer_scores, (j, r, i), d_score)
            d_sd += by_sd + d_effect * load(p.steps, (j, r, i))
            d_start = precision * d_pull
        store(p.d_starts, (j, r, i), d_start)
        d_overall += d_effect + d_start

    precision, pull = _pooled(p, r, i, sd, start)
    score, d_step = load(p.overall_scores, (r, i)), d_overall * top_sd + _by_step(p, last, r, i)
    d_score, by_sd, d_precision, d_pull = _step_back(score, top_sd, precision, pull, d_step)
    accumulate(p.d_overall_scores, (r, i), d_score)
    d_start = d_overall + d_pull * precision
    _spread_back(p, r, _OVERALL, i, d_start * sender_step, by_sd + d_overall * top_step)
    store(p.d_sender_steps, (last, i), d_start * top_slope)

    for j in range(p.n_layers):
        weight = _weight(p, j, r, i, sd)
        d_weight = d_precision + d_pull * (start + load(p.starts, (j, r, i)))
        d_sd -= 2 * sd * weight * weight * d_weight
        d_offset = load(p.d_starts, (j, r, i)) + d_pull * weight
        p.d_level[j] += 0.5 * total(d_offset)
        for c in range(len(p.slopes)):
            p.d_slopes[c, j] += total(d_offset * load(p.actor_covariates, (c, r, i)))
        d_shared = d_offset + load(p.d_effects, (0, r, j, i))
        d_slope += d_shared * load(p.steps, (j, 0, i))
        store(p.d_sender_steps, (j, i), d_shared * slope)
    if len(p.layer_scores):
        _spread_back(p, r, _IN_LAYER, i, d_slope, d_sd)


@scalar
def _inverse_wishart(p: Fields) -> float:
    """The log density of two scales and the inverse tanh of their correlation."""
    df, angle = p.wishart[0], p.effect_correlations[0]
    logp, by_angle = (df + 1) * math.log(math.cosh(angle)), df + 1
    for r in range(2):
        scale = p.effect_scales[r, 0]
        square = p.wishart[1] * (math.cosh(angle) / scale) ** 2
        logp -= (df + 1) * math.log(abs(scale)) + 0.5 * square
        p.d_effect_scales[r, 0] += (square - df - 1) / scale
        by_angle -= square
    p.d_effect_correlations[0] += by_angle * math.tanh(angle)
    return logp


def finish(p: Fields) -> None:
    for r in range(len(p.overall_scores) - 1, -1, -1):
        for i in range(0, p.n_actors, LANES):
            _actors_back(p, r, i)
    if len(p.wishart):
        p.logp[0] += _inverse_wishart(p)
        return
    for side in range(len(p.effect_scales)):
        blocks = p.effect_scales[side], p.d_effect_scales[side]
        p.logp[0] += log_priors.normal(*blocks, 0.0, p.sociality_scale**2)
    for level in range(len(p.effect_correlations)):  # uniform between -1 and 1
        p.logp[0] -= 2 * math.log(math.cosh(p.effect_correlations[level]))
        p.d_effect_correlations[level] -= 2 * math.tanh(p.effect_correlations[level])
