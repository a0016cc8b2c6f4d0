"""What the families' kernels share with each other and with the copula.

A value's *edges* are the chances of a value below it, and of one not above it. For the copula a
family fills the first four rows of ``edges`` (strip, row, lane). The copula then replaces the first
two with the log-likelihood's derivatives by them. The other rows are the family's own.
"""

from typing import Any

from ..compiler.jit import scalar
from ..compiler.lanes import (
    Lanes,
    accumulate,
    exp_below_zero,
    if_negative,
    lanes,
    larger,
    load,
    store,
)
from ..parts.likelihoods.binary import scaled_tail
from .probit import DENSITY_AT_ZERO

LOW, HIGH, LOW_BY_PREDICTOR, HIGH_BY_PREDICTOR, OWN, ROWS = 0, 1, 2, 3, 4, 8


@scalar
def decay(exponent: Lanes) -> Lanes:
    """``exp`` of what is 0 or less, however far."""
    return exp_below_zero(larger(exponent, lanes(-41)))


@scalar
def normal_curve(z: Lanes) -> tuple[Lanes, Lanes]:
    """The standard normal's distribution function and density."""
    bell = decay(-0.5 * z * z)
    tail = bell * scaled_tail(z)
    return if_negative(z, tail, 1 - tail), DENSITY_AT_ZERO * bell


@scalar
def hand_back(edges: Any, predictor: Any, s: int, by_low: Lanes, by_high: Lanes) -> None:
    """Store a copula's derivatives by the edges of a strip, and add them to its score."""
    store(edges, (s, LOW, 0), by_low)
    store(edges, (s, HIGH, 0), by_high)
    slope = by_low * load(edges, (s, LOW_BY_PREDICTOR, 0))
    accumulate(predictor, (s, 0), slope + by_high * load(edges, (s, HIGH_BY_PREDICTOR, 0)))
