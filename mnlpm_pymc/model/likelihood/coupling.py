"""The joint distribution of the binary ties of one pair, over their layers and both arcs.

A pair is in one of a few hidden states. Given the state, layers are independent. A tie's odds are
``Phi(x) / Phi(-x)``, times ``lift / gate`` if the state lifts it, and the two arcs of a layer have
the odds ratio ``odds_ratio``. State 0 lifts nothing, and the others' odds against it are
``state_odds * gate``. The gate is the pair's mean of ``Phi(x)``, to the power ``slope``.

Under a cap on choices these are would-be ties, of which ``choices.py`` says which are named.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.conditionals import CLOSENESS_FLOOR, HIGHEST_ODDS
from mnlpm_pymc.model.lazy_draws import last

from .arithmetic import exponential
from .link import PROBIT, LinkFunction


@dataclass(frozen=True)
class Coupling:
    """The parameters, as PyTensor variables or as NumPy draws. Parts fill in what they have.

    Attributes
    ----------
    log_odds_ratio : (..., layer)
    log_state_odds : (..., state)
    log_lift : (..., layer)
    slope : (...)
    lifted : array (state, layer, arc) of 0 and 1
    gate_share : array (layer,)
        What each layer counts towards the gate, which for a valued one is nothing.
    link : LinkFunction
        With the logit, the logistic function takes the place of Phi.
    """

    log_odds_ratio: Any
    log_state_odds: Any
    log_lift: Any
    slope: Any
    lifted: Floats
    gate_share: Floats
    link: LinkFunction = PROBIT

    @classmethod
    def create(
        cls, zeta: Any, n_layers: int, binary: Integers, roles: int, **given: Any
    ) -> "Coupling":
        """Independent ties, apart from what is ``given``. ``zeta`` lends its shape."""
        zero = 0 * zeta
        independent = {
            "log_odds_ratio": zero,
            "log_state_odds": zero[..., :1],
            "log_lift": zero,
            "slope": zero[..., 0],
            "lifted": np.zeros((1, n_layers, roles)),
            "gate_share": np.isin(np.arange(n_layers), binary) / len(binary),
        }
        return cls(**independent | given)

    def tables(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The odds ratios, the states' odds, the lifts (0 for none) and the slope, draws last."""
        odds_ratio, state_odds, lift = (
            np.exp(last(own)) for own in (self.log_odds_ratio, self.log_state_odds, self.log_lift)
        )
        return odds_ratio, state_odds, self.lifted[..., None] * lift[:, None], np.array(self.slope)


def _odds_after_bonds(x: Floats, coupling: Coupling, rng: np.random.Generator) -> Floats:
    """The odds (layer, arc, pair, draw), once each pair's state has been drawn."""
    _, state_odds, lift, slope = coupling.tables()
    odds = coupling.link.odds(last(x))
    odds = np.minimum(odds, HIGHEST_ODDS, out=odds)
    if len(state_odds) > 1:
        shares = np.repeat(coupling.gate_share / x.shape[2], x.shape[2])
        closeness = np.tensordot(shares, (odds / (1 + odds)).reshape(-1, *odds.shape[2:]), 1)
        gate = exponential(slope * np.log(closeness + CLOSENESS_FLOOR))
        bounds = state_odds[1:].cumsum(axis=0)  # in units of the gate, beyond state 0
        pick = rng.random(gate.shape) * (1 / gate + bounds[-1]) - 1 / gate
        pair, draw = np.nonzero(pick > 0)
        own = lift[1 + (pick[pair, draw] > bounds[:-1, draw]).sum(axis=0), :, :, draw]
        lifts = np.where(own > 0, own / gate[pair, draw, None, None], 1)
        odds[:, :, pair, draw] *= np.moveaxis(lifts, 0, -1)
    return odds


def draw_bond_shifts(x: Floats, coupling: Coupling, rng: np.random.Generator) -> Floats:
    """What drawn states add to the predictors (draw, layer, arc, pair), on the link's scale."""
    link, after = coupling.link, np.moveaxis(_odds_after_bonds(x, coupling, rng), -1, 0)
    before = np.moveaxis(np.minimum(link.odds(last(x)), HIGHEST_ODDS), -1, 0)
    lifted, shifts = after != before, np.zeros(x.shape)
    chance = (after[lifted] / (1 + after[lifted])).clip(1e-300, 1 - 1e-15)
    shifts[lifted] = link.predictor(chance) - x[lifted]
    return shifts


def draw_pairs(x: Floats, coupling: Coupling, rng: np.random.Generator) -> Any:
    """Would-be ties for predictors (draw, layer, arc, pair), before any cap."""
    odds, odds_ratio = _odds_after_bonds(x, coupling, rng), np.exp(last(coupling.log_odds_ratio))
    if x.shape[2] == 1:
        return np.moveaxis(rng.random(odds.shape) * (1 + odds) < odds, -1, 0)
    # One number picks among both arcs, only the first, only the second, and neither.
    first, second = odds.swapaxes(0, 1)
    both = odds_ratio[:, None] * first * second
    with_first = both + first
    with_either = with_first + second
    pick = rng.random(both.shape) * (with_either + 1)
    one = pick < with_first
    back = (pick < both) | (~one & (pick < with_either))
    return np.moveaxis(np.stack([one, back], axis=1), -1, 0)


def _pick(weights: Floats, rng: np.random.Generator) -> Integers:
    """A place along the first axis, with these weights."""
    bounds = weights.cumsum(axis=0)
    return np.asarray((rng.random(weights.shape[1:]) * bounds[-1] >= bounds[:-1]).sum(axis=0))


def draw_pairs_given(
    x: Floats, coupling: Coupling, if_none: Floats, if_tie: Floats, rng: np.random.Generator
) -> Any:
    """As :func:`draw_pairs`, given what was seen.

    That has the chance (layer, arc, pair, draw) ``if_none`` without a would-be tie, and ``if_tie``
    with one.
    """
    odds_ratio, state_odds, lift, slope = coupling.tables()
    odds, n_arcs = np.minimum(coupling.link.odds(last(x)), HIGHEST_ODDS), x.shape[2]
    closeness = np.tensordot(coupling.gate_share, (odds / (1 + odds)).mean(axis=1), 1)
    gate, lift = (closeness + CLOSENESS_FLOOR) ** slope, lift[:, :, :, None]
    odds = odds * np.where(lift > 0, lift / gate, 1)
    outcomes = np.array(list(product((False, True), repeat=n_arcs)))
    free = np.array([odds[:, :, own].prod(axis=2) for own in outcomes])
    free[-1] *= odds_ratio[:, None] ** (n_arcs - 1)
    seen = [np.where(own[:, None, None], if_tie, if_none).prod(axis=1) for own in outcomes]
    given = free / free.sum(axis=0) * np.array(seen)[:, None]  # (outcome, state, layer, pair, draw)
    evidence = np.log(given.sum(axis=0) + 1e-300).sum(axis=1) + np.log(state_odds)[:, None]
    evidence[1:] += np.log(gate)
    state = _pick(np.exp(evidence - evidence.max(axis=0)), rng)
    chosen = np.take_along_axis(given, state[None, None, None], axis=1)[:, 0]
    return outcomes[_pick(chosen, rng)].transpose(2, 0, 3, 1)
