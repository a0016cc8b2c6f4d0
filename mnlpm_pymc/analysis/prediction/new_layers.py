"""Further layers like the fitted ones, from which the calibrated consensus is simulated.

A new layer has a fitted layer's effects, with the actors' deviations dealt to them anew. That alone
keeps the density only if the deviations are independent of the overall positions, as in the prior.
The ties may say otherwise. Where one mode lies in a ring around the other, for instance, dealt
deviations move actors into the ring, where they meet everybody. So the level is set again as well.
"""

import numpy as np
from scipy.special import logit

from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.analysis.subsets.weighted import WeightedDyads
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.lazy_draws import LazyDraws

from .probabilities import posterior_means

#: The share of an analysis's work for one trial of a level, and the limits on its draws.
_SHARE, _FEWEST_DRAWS, _MOST_DRAWS = 0.06, 8, 1000
#: In log odds of the density: about the error of simulating it.
_TOLERANCE = 0.01
_MOST_TRIALS, _LONGEST_STEP = 8, 2.0


def layer_means(fit: Fitted) -> dict[str, str]:
    """The name of each variable's mean over the layers, by its own."""
    return {own: mean for part in fit.spec.prior_parts for own, mean in part.layer_means.items()}


def _shifted(draws: LazyDraws, shift: float) -> LazyDraws:
    def make(name: str) -> Floats:
        return draws[name] + shift if name == "zeta" else draws[name]

    return LazyDraws(make, draws.names)


def new_layers(fit: Fitted, draws: LazyDraws, rng: np.random.Generator, shift: float) -> LazyDraws:
    """Some draws, with the layers' deviations dealt anew and ``shift`` added to each ``zeta``."""
    dealt = fit.index.shuffled_actors(len(draws["zeta"]), rng)

    def make(name: str) -> Floats:
        own = draws[name]
        if fit.spec.dims_of(name)[:2] != ("layer", "actor"):
            return own
        mean = draws[layer_means(fit)[name]][:, None]
        order = np.expand_dims(dealt, (1, *range(3, own.ndim)))
        return mean + np.take_along_axis(own - mean, order, axis=2)

    return _shifted(LazyDraws(make, fit.posterior), shift)


def level_shift(fit: Fitted) -> float:
    """What to add to ``zeta`` for new layers to be as dense as the fitted ones, where observed."""
    if not fit.n_observed:
        return 0.0
    rng = np.random.default_rng(1)
    few = fit.index.n_listed <= limits.MOST_DYADS
    observed = WeightedDyads.every(fit) if few else WeightedDyads.sample(fit, rng)
    dyads, weights = observed.dyads, observed.weights
    work = max(len(dyads) * fit.spec.cost_of_a_dyad, fit.draws.largest[0].size)
    count = int(np.clip(_SHARE * limits.WORK // work, _FEWEST_DRAWS, _MOST_DRAWS))
    draws = fit.draws.at(np.resize(fit.spread_samples(count), count))
    dealt = new_layers(fit, draws, rng, 0.0)

    def log_odds_of_a_tie(new: LazyDraws | None) -> float:
        chances = posterior_means(fit.chances(dyads, draws, new=new), len(dyads))
        return float(logit(np.average(chances, weights=weights).clip(1e-12, 1 - 1e-12)))

    wanted = log_odds_of_a_tie(None)
    shift, slope, excess = 0.0, 1.0, log_odds_of_a_tie(dealt) - wanted
    for _ in range(_MOST_TRIALS):  # the secant method
        if abs(excess) < _TOLERANCE or not slope > 0:  # under a cap, the density can stop rising
            break
        step = float(np.clip(-excess / slope, -_LONGEST_STEP, _LONGEST_STEP))
        shift += step
        before, excess = excess, log_odds_of_a_tie(_shifted(dealt, shift)) - wanted
        slope = (excess - before) / step
    return shift
