"""The joint distribution of the binary ties of one pair, over their layers and both arcs.

A pair is in one of a few hidden states. Given the state, layers are independent. A tie's odds are
``Phi(x) / Phi(-x)``, times ``lift / gate`` if the state lifts it, and the two arcs of a layer have
the odds ratio ``odds_ratio``. State 0 lifts nothing, and the others' odds against it are
``state_odds * gate``. The gate is the pair's mean of ``Phi(x)``, to the power ``slope``.

Under a cap on choices these are would-be ties, of which ``choices.py`` says which are named.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mnlpm_pymc.kernels.compiler.jit import Floats, Integers
from mnlpm_pymc.kernels.predictions.conditionals import CLOSENESS_FLOOR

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
        """From draws: the odds ratios, the states' odds, the lifts (0 for none) and the slope."""
        lift = np.exp(self.log_lift)[:, None, :, None] * self.lifted
        return np.exp(self.log_odds_ratio), np.exp(self.log_state_odds), lift, self.slope.copy()


def draw_pairs(x: Floats, coupling: Coupling, rng: np.random.Generator) -> Any:
    """Would-be ties for predictors (draw, layer, arc, pair), before any cap."""
    odds_ratio, state_odds, lift, slope = coupling.tables()
    tie, none = coupling.link.chance(x), coupling.link.chance(-x)
    if state_odds.shape[1] > 1:
        gate = (coupling.gate_share @ tie.mean(axis=2) + CLOSENESS_FLOOR) ** slope[:, None]
        bounds = 1 + state_odds[:, 1:, None].cumsum(axis=1) * gate[:, None]
        pick = rng.random(gate.shape) * bounds[:, -1]
        state = (pick > 1) + (pick[:, None] > bounds[:, :-1]).sum(axis=1)
        draw, pair = np.nonzero(state)
        own = lift[draw, state[draw, pair]]
        tie[draw, :, :, pair] *= np.where(own > 0, own / gate[draw, pair, None, None], 1)
    if x.shape[2] == 1:
        return rng.random(x.shape) * (tie + none) < tie
    psi, uniform = odds_ratio[..., None], rng.random(x.shape)
    # The first arc comes from its marginal distribution, and then the second given the first.
    with_tie = tie[:, :, 0] * (none[:, :, 1] + psi * tie[:, :, 1])
    without = none[:, :, 0] * (none[:, :, 1] + tie[:, :, 1])
    first = uniform[:, :, 0] * (with_tie + without) < with_tie
    back = tie[:, :, 1] * np.where(first, psi, 1)
    second = uniform[:, :, 1] * (back + none[:, :, 1]) < back
    return np.stack([first, second], axis=2)
