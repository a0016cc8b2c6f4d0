"""Series that wander in time around a mean of zero, as ``model/drifts.py`` states.

The sampler moves ``z`` (time, series). It gives ``x[t] = a[t] x[t - 1] + b[t] z[t]``, and the drift
is ``step * (x - mean(x))``. The coefficients would make ``z`` standard normal if the data had the
precision ``information`` (time,) about each drift. So the form is non-centred where the data say
little of a step, and centred where they say much. The mean of ``x``, which nothing else sees, is
given a normal distribution of matching width.

``dynamics`` are the step, whose sign is free so that it can pass through zero, and the logit of the
persistence. ``gaps`` (time,) are the times since the wave before.
"""

import math

import numpy as np

from ..compiler.jit import Floats, index, kernel
from . import log_priors

#: The rows of a table of coefficients. The last two have one entry each.
A, B, KEPT, PRECISION, LEVEL, SPARE, CONSTANT, ROWS = range(8)
#: ``work`` (4, row, time) has the coefficients, the derivatives by them, and two tables for
#: differences. ``state`` (2, time, series) has the drift and ``x``. ``sums`` is (4, series).
Room = tuple[Floats, Floats, Floats]
_NUDGE = 1e-5


@kernel
def coefficients(step: float, logit: float, gaps: Floats, information: Floats, out: Floats) -> None:
    log_rho, rest = -math.log1p(math.exp(-logit)), 2 * log_priors.logistic(-logit)
    later, level, known, constant = 0.0, 0.0, 0.0, 0.0
    for t in range(len(gaps) - 1, -1, -1):
        lost = -math.expm1(gaps[t] * log_rho) if t else 1.0
        variance, own = lost * (2 - lost) / rest, information[t] * step * step
        shrink = 1 / (1 + variance * (own + later))
        out[A, t], out[B, t] = (1 - lost) * shrink, math.sqrt(variance * shrink)
        out[KEPT, t], out[PRECISION, t], out[LEVEL, t] = 1 - lost, 1 / variance, lost / variance
        later = (1 - lost) ** 2 * (own + later) * shrink
        level, known = level + lost * lost / variance, known + own
        constant += 0.5 * math.log(shrink)
    for t in range(len(gaps)):
        out[LEVEL, t] /= math.sqrt(level)
    out[SPARE, 0], out[CONSTANT, 0] = level + known, constant + 0.5 * math.log1p(known / level)


@kernel
def forwards(z: Floats, dynamics: Floats, gaps: Floats, information: Floats, room: Room) -> None:
    """Fill the state with the drift and with ``x``."""
    (T, size), (work, state, sums) = z.shape, room
    c, drift, x, mean = work[0], state[0], state[1], sums[0]
    coefficients(dynamics[0], dynamics[1], gaps, information, c)
    mean[:] = 0
    for t in range(T):
        a, b, before = c[A, t], c[B, t], x[t - 1] if t else z[0]
        for m in range(index(size)):
            x[t, m] = a * before[m] + b * z[t, m]
            mean[m] += x[t, m] * (1 / T)
    for t in range(T):
        for m in range(index(size)):
            drift[t, m] = dynamics[0] * (x[t, m] - mean[m])


@kernel
def _through_series(
    z: Floats, d_z: Floats, step: float, work: Floats, state: Floats, sums: Floats
) -> tuple[float, float]:
    """The log prior and the derivative by the step, with those by the coefficients in ``work``."""
    (T, size), c, d_c, slope, x = z.shape, work[0], work[1], state[0], state[1]
    mean, level, common, carried = sums[0], sums[1], sums[2], sums[3]
    level[:], common[:], carried[:] = 0, 0, 0
    logp, d_step, squares = size * c[CONSTANT, 0], 0.0, 0.0
    for t in range(T):
        kept, weight, before = c[KEPT, t], c[LEVEL, t], x[max(t - 1, 0)]
        for m in range(index(size)):
            level[m] += weight * (x[t, m] - kept * before[m])
            common[m] += slope[t, m]
            d_step += slope[t, m] * (x[t, m] - mean[m])
    for m in range(index(size)):
        common[m] = (step * common[m] + c[SPARE, 0] * mean[m]) * (1 / T)
        logp += 0.5 * level[m] ** 2
        squares += mean[m] ** 2
    logp -= 0.5 * c[SPARE, 0] * squares
    d_c[SPARE, 0], d_c[CONSTANT, 0] = -0.5 * squares, size
    for t in range(T - 1, -1, -1):
        a, b, kept, precision, weight = c[A, t], c[B, t], c[KEPT, t], c[PRECISION, t], c[LEVEL, t]
        before, d_a, d_b, d_kept, d_weight, squares = x[max(t - 1, 0)], 0.0, 0.0, 0.0, 0.0, 0.0
        for m in range(index(size)):
            news = x[t, m] - kept * before[m]
            d_news = weight * level[m] - precision * news
            d_x = carried[m] + d_news + step * slope[t, m] - common[m]
            carried[m] = a * d_x - kept * d_news
            d_z[t, m] += b * d_x
            d_a, d_b, d_kept = (
                d_a + d_x * before[m],
                d_b + d_x * z[t, m],
                d_kept - d_news * before[m],
            )
            d_weight, squares = d_weight + level[m] * news, squares + news * news
        d_c[A, t], d_c[B, t], d_c[KEPT, t], d_c[LEVEL, t] = d_a, d_b, d_kept, d_weight
        d_c[PRECISION, t] = -0.5 * squares
        logp -= 0.5 * precision * squares
    return logp, d_step


@kernel
def backwards(
    z: Floats,
    d_z: Floats,
    dynamics: Floats,
    d_dynamics: Floats,
    gaps: Floats,
    information: Floats,
    room: Room,
    prior: tuple[float, float, float],
) -> float:
    """Return the log prior, with the likelihood's derivative by the drift in the drift's place.

    ``prior`` has the scale of the step and the beta parameters of the persistence.
    """
    work, state, sums = room
    logp, d_step = _through_series(z, d_z, dynamics[0], work, state, sums)
    d_dynamics[0] += d_step
    for k in range(2):  # the coefficients are few and smooth
        step, logit = _NUDGE * (1 - k), _NUDGE * k
        coefficients(dynamics[0] + step, dynamics[1] + logit, gaps, information, work[2])
        coefficients(dynamics[0] - step, dynamics[1] - logit, gaps, information, work[3])
        for row in range(ROWS):
            for t in range(len(gaps)):
                d_dynamics[k] += (
                    work[1, row, t] * (work[2, row, t] - work[3, row, t]) / (2 * _NUDGE)
                )
    logp += log_priors.normal(dynamics[:1], d_dynamics[:1], 0.0, prior[0] ** 2)
    return logp + log_priors.beta(dynamics[1:], d_dynamics[1:], prior[1], prior[2])


@kernel
def _new_room(z: Floats) -> Room:
    return np.zeros((4, ROWS, len(z))), np.zeros((2, len(z), z.shape[1])), np.zeros((4, z.shape[1]))


@kernel
def drift_of(z: Floats, dynamics: Floats, gaps: Floats, information: Floats) -> Floats:
    """The drift (time, series) alone, for a graph."""
    room = _new_room(z)
    forwards(z, dynamics, gaps, information, room)
    return room[1][0]


@kernel
def drift_backwards(
    z: Floats, dynamics: Floats, gaps: Floats, information: Floats, slope: Floats
) -> tuple[Floats, Floats]:
    """The derivatives by ``z`` and ``dynamics``, from ``slope``, which is that by the drift."""
    room, d_z, d_dynamics = _new_room(z), np.zeros(z.shape), np.zeros(2)
    for weight in range(2):  # the first pass gives the prior's share, which the second adds again
        forwards(z, dynamics, gaps, information, room)
        for t in range(len(z)):
            for m in range(z.shape[1]):
                room[1][0, t, m], d_z[t, m] = weight * slope[t, m], -d_z[t, m]
        d_dynamics[0], d_dynamics[1] = -d_dynamics[0], -d_dynamics[1]
        backwards(z, d_z, dynamics, d_dynamics, gaps, information, room, (1.0, 1.0, 1.0))
    return d_z, d_dynamics
