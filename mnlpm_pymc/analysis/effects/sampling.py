"""Mean predictions at a bearable cost: from some of the draws, and from a sample of the dyads."""

import numpy as np

from mnlpm_pymc.analysis.convergence.diagnostics import MIN_ESS
from mnlpm_pymc.analysis.fitted import Fitted
from mnlpm_pymc.analysis.randomness import seeded
from mnlpm_pymc.analysis.subsets import limits
from mnlpm_pymc.kernels.compiler.jit import Floats
from mnlpm_pymc.model.lazy_draws import LazyDraws

from .averages import mean_predictions
from .changes import Scenario
from .offered import offered_dyads

#: Draws times dyads times scenarios, for independent binary ties.
_WORK = 5 * limits.WORK
#: Where there is more to work out, draws are left out down to this number, and then dyads.
_FEWEST_DRAWS, _FEWEST_DYADS = 1000, 20_000
#: Under a cap, the draws times dyads that are visited whatever the number of scenarios.
_CAPPED_WORK = 40_000_000
_FOLDS = 20


def _affordable(fit: Fitted, n_scenarios: int) -> tuple[int, int]:
    """The numbers of draws and of dyads."""
    spec, capped = fit.spec, bool(fit.spec.max_choices)
    work = _WORK // (n_scenarios * spec.cost_of_a_dyad * (limits.COST_OF_A_CAP if capped else 1))
    if capped:  # a sample of whole senders is far less efficient than one of dyads
        fewest_draws = min(max(_CAPPED_WORK // fit.index.n_listed, MIN_ESS), _FEWEST_DRAWS)
        fewest_dyads = _CAPPED_WORK // MIN_ESS
    else:
        fewest_draws, fewest_dyads = _FEWEST_DRAWS, _FEWEST_DYADS
    n_draws = min(max(work // fit.index.n_listed, fewest_draws), fit.n_samples)
    return n_draws, max(work // n_draws, fewest_dyads)


def _with_sampling_error(means: Floats, totals: Floats, unsampled: float) -> Floats:
    """The mean over random folds of the senders, with noise as large as its sampling error.

    ``means`` is (scenario, draw, layer, fold), and ``totals`` (layer, fold) are the folds' weights.
    """
    shares = totals / totals.sum(axis=1, keepdims=True).clip(1e-300)
    overall = np.nansum(means * shares, axis=-1, keepdims=True)
    gaps = np.nan_to_num((means - overall).mean(axis=1, keepdims=True)) * shares
    noise = seeded().standard_normal((means.shape[1], 1, _FOLDS))
    noise = (noise - noise.mean(axis=0)) * np.sqrt(unsampled * _FOLDS / (_FOLDS - 1))
    return np.where(shares.any(axis=1)[:, None], overall, np.nan) + (gaps * noise).sum(
        axis=-1, keepdims=True
    )


def sampled_means(
    fit: Fitted, draws: LazyDraws, scenarios: list[Scenario], by_group: bool
) -> tuple[Floats, int]:
    """The mean predictions (scenario, draw, layer, group), and the size of any sample of dyads."""
    index, (n_draws, most) = fit.index, _affordable(fit, len(scenarios))
    dyads, weights = offered_dyads(fit, most, by_group)
    sampled = len(dyads) * bool((weights != 1).any())
    in_folds = sampled and fit.spec.max_choices and not by_group
    if by_group:
        n_parts, part = len(index.group_members), index.group_codes[dyads[:, 1] % index.n_actors]
    elif in_folds:
        n_parts, part = _FOLDS, seeded().integers(_FOLDS, size=index.n_appearances)[dyads[:, 1]]
    else:
        n_parts, part = 1, np.zeros(len(dyads), np.int64)
    subset, n_subsets = dyads[:, 0] * n_parts + part, index.n_layers * n_parts
    draws = draws.at(fit.spread_samples(n_draws))
    means = mean_predictions(fit, draws, scenarios, dyads, weights, subset, n_subsets)
    means = means.reshape(len(scenarios), n_draws, -1, n_parts)
    if in_folds:
        totals = np.bincount(subset, weights, n_subsets).astype(float).reshape(-1, n_parts)
        means = _with_sampling_error(means, totals, 1 - 1 / weights.mean())
    return means, sampled
