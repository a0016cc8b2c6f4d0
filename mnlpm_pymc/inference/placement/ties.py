"""The log-likelihood of whole pairs, with its derivative by the predictor.

A predictor is (arc, layer, time, partner, draw), and values are (arc, layer, time, partner) with
NaN where nothing counts. A log-likelihood is (time, partner, draw).
"""

import functools
from typing import Any

import numpy as np
from scipy.special import expit, log_expit, log_ndtr

from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.kernels.predictions.conditionals import CLOSENESS_FLOOR
from mnlpm_pymc.model.likelihood.copula import log_mean_density
from mnlpm_pymc.model.likelihood.valued import strength
from mnlpm_pymc.model.parts.likelihoods.family import Family
from mnlpm_pymc.model.parts.roles import Arrays
from mnlpm_pymc.model.specification import Specification

Terms = tuple[Any, Any]
#: The log odds within which single precision holds a pair's sums.
_LOWEST, _HIGHEST = -30.0, 15.0
#: The tables of a link cover predictors up to this size, with this many steps to a unit.
_REACH, _PER_UNIT = 32, 2048
_NUDGE = 1e-6


def single(values: Any) -> Any:
    return np.ascontiguousarray(values, np.float32)


def _exactly(x: Floats, link: str) -> Terms:
    if link == "logit":
        return log_expit(x), expit(-x)
    return (value := log_ndtr(x)), np.exp(-(x**2) / 2 - value) / np.sqrt(2 * np.pi)


@functools.cache
def _tables(link: str) -> Terms:
    """At the middle of each step. The last one stands for certainty."""
    middles = (np.arange(2 * _REACH * _PER_UNIT) + 0.5) / _PER_UNIT - _REACH
    value, slope = (single(np.where(abs(own) < 1e-12, 0, own)) for own in _exactly(middles, link))
    return value, slope


def _log_chance(x: Any, link: str, scored: bool) -> Terms:
    """With its slope. The table is much faster than the function, and off by 0.0003 in x."""
    place = x * np.float32(_PER_UNIT)
    place += _REACH * _PER_UNIT
    at = place.astype(np.intp)
    found = [table.take(at, mode="clip") for table in _tables(link)[: 1 + scored]]
    if not x.min() > -_REACH:
        far = ~(x > -_REACH)
        for own, exact in zip(found, _exactly(x[far].astype(float), link), strict=False):
            own[far] = exact
    return found[0], found[1] if scored else None


class Independent:
    """Binary ties that do not depend on each other."""

    def __init__(self, spec: Specification, y: Floats) -> None:
        self._sign, self._link = single(np.nan_to_num(2 * y - 1))[..., None], spec.link
        self._unseen = np.isnan(y)

    def __call__(self, x: Any, scored: bool) -> Terms:
        signed = self._sign * x
        signed[self._unseen] = _REACH
        value, slope = _log_chance(signed, self._link, scored)
        return value.sum(axis=(0, 1)), self._sign * slope if scored else None


class Coupled:
    """The distribution of ``model/likelihood/coupling.py``.

    ``passed``, shaped as the predictor, is the chance that a would-be tie was not named.
    """

    def __init__(self, spec: Specification, values: Arrays, y: Floats, passed: Any) -> None:
        J = values["zeta"].shape[1]
        coupling, binary = spec.coupling(values, J), spec.layers_of("binary", J)
        self._logistic, self._slope = coupling.logistic, single(coupling.slope)
        self._psi = single(np.exp(coupling.log_odds_ratio.T[binary]))[:, None, None]
        self._odds = single(np.exp(coupling.log_state_odds.T))[:, None, None]
        self._lift = single(np.exp(coupling.log_lift.T[binary]))[:, None, None]
        self._lifted = single(coupling.lifted[:, binary].swapaxes(1, 2))[..., None, None, None]
        self._named, self._unnamed = single(y == 1)[..., None], (y == 0)[..., None]
        self._if_none = 1 - self._named
        self.set_passed(passed)

    def set_passed(self, passed: Any) -> None:
        self._if_tie = single(np.where(self._unnamed, passed, 1))

    def _sum(self, none: Any, tie: Any) -> Terms:
        """A layer's total weight, and for each arc the weight of the other if this is a tie."""
        if len(tie) == 1:
            return none[0] + tie[0], np.float32(1)
        rest = (none + self._psi * tie)[::-1]
        return none[0] * (none[1] + tie[1]) + tie[0] * rest[0], rest

    def _in_state(self, odds: Any, scored: bool) -> tuple[Any, Any, Any]:
        """The log-likelihood, and its derivatives by the log odds and by ``passed``."""
        given, given_rest = self._sum(self._if_none, self._if_tie * odds)
        free, free_rest = self._sum(np.ones((2, 1, 1, 1, 1), np.float32), odds)
        value = np.log(np.maximum(given / free, 1e-37)).sum(axis=0)
        if not scored:
            return value, None, None
        by_passed = odds * given_rest / given
        return value, self._if_tie * by_passed - odds * free_rest / free, by_passed[0]

    def terms(self, x: Any, scored: bool) -> tuple[Any, Any, Any]:
        """The log-likelihood, and its derivatives by the predictor and the first arc's passed."""
        log_odds, rate = x, np.float32(1)
        if not self._logistic:
            (tie, up), (none, down) = (_log_chance(own, "probit", scored) for own in (x, -x))
            log_odds, rate = tie - none, up + down if scored else rate
        held = log_odds.clip(_LOWEST, _HIGHEST)
        beyond = np.where(self._named, np.minimum(log_odds - held, 0), 0)
        beyond -= (self._if_tie == 0) * np.maximum(log_odds - held, 0)
        odds, beyond = np.exp(held), beyond.sum(axis=(0, 1))
        if len(self._odds) == 1:
            value, score, by_passed = self._in_state(odds, scored)
            return value + beyond, score * rate if scored else None, by_passed
        chance = odds / (1 + odds)
        closeness = chance.mean(axis=(0, 1)) + np.float32(CLOSENESS_FLOOR)
        gate = closeness**self._slope
        gain = odds * (self._lift / gate - 1)
        states = [self._in_state(odds + own * gain, scored) for own in self._lifted]
        prior = self._odds * gate
        prior[0] = 1
        prior /= prior.sum(axis=0)
        values = np.array([own[0] for own in states])
        top = values.max(axis=0)
        shares = prior * np.exp(np.maximum(values - top, _LOWEST))
        total = shares.sum(axis=0)
        value = np.log(total) + top + beyond
        if not scored:
            return value, None, None
        shares /= total
        score, by_passed, by_gate = np.zeros_like(x), np.zeros_like(x[0]), prior[0] - shares[0]
        for (_, own, passing), share, lifted in zip(states, shares, self._lifted, strict=True):
            own *= share
            score += own
            by_passed += share * passing
            by_gate -= np.einsum("ajtpd,aj->tpd", own, lifted[..., 0, 0, 0])
        by_gate *= self._slope / (closeness * x.shape[0] * x.shape[1])
        return value, (score + by_gate * chance * (1 - chance)) * rate, by_passed

    def __call__(self, x: Any, scored: bool) -> Terms:
        return self.terms(x, scored)[:2]


class Valued:
    """The layers of one family. Its derivatives are differences, which only steer."""

    def __init__(self, spec: Specification, part: Family, values: Arrays, y: Floats) -> None:
        self._part, self._values, self._at = part, values, np.nonzero(~np.isnan(y))
        self._layer, self._y = part.layers[self._at[1]], y[self._at]
        both = ~np.isnan(y.sum(axis=0)) & spec.paired
        self._first, self._second = (
            np.flatnonzero(both[self._at[1:]] & (self._at[0] == arc)) for arc in (0, 1)
        )
        if len(self._first):
            self._strength = strength(spec, values, self._layer[self._first])

    def _copula(self, one: Terms, other: Terms) -> Floats:
        first, second = self._first, self._second
        ends = (one[0][:, first], one[1][:, first]), (other[0][:, second], other[1][:, second])
        return log_mean_density(self._strength, *ends)

    def __call__(self, x: Any, scored: bool) -> Terms:
        listed, given = x[self._at].T.astype(float), (self._values, self._layer)
        points = [listed, listed + _NUDGE][: 1 + scored]
        terms = [self._part.log_density(*given, own, self._y) for own in points]
        change = terms[-1] - terms[0]
        if len(self._first):
            edges = [self._part.edges(*given, own, self._y) for own in points]
            terms[0][:, self._first] += (joint := self._copula(edges[0], edges[0]))
            if scored:
                change[:, self._first] += self._copula(edges[1], edges[0]) - joint
                change[:, self._second] += self._copula(edges[0], edges[1]) - joint
        value, score = np.zeros(x.shape), np.zeros_like(x)
        value[self._at], score[self._at] = terms[0].T, change.T / _NUDGE
        return value.sum(axis=(0, 1)), score
